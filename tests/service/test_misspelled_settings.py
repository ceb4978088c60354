"""A misspelled setting is not ignored in silence."""

import pytest

from service.settings import misspelled_variables
from tests.support import spawned


@pytest.mark.parametrize(
    ("variable", "meant"),
    [
        ("WATERGRAPH_READONLY", "WATERGRAPH_READ_ONLY"),
        ("WATERGRAPH_RUN_TIMEOUT", "WATERGRAPH_RUN_TIMEOUT_S"),
        ("watergraph_tokens", "WATERGRAPH_TOKEN"),
        ("WATERGRAPH_READ_ONLY", None),
        ("watergraph_read_only", None),
        ("WATERGRAPH_SERVICE_HOST", None),
        ("WATERGRAPH_PORT_8000_TCP", None),
        ("OTHER_READONLY", None),
    ],
)
def test_only_a_name_that_is_nearly_a_setting_counts_as_misspelled(monkeypatch, variable, meant):
    monkeypatch.setenv(variable, "1")
    assert misspelled_variables().get(variable) == meant


@pytest.mark.slow
def test_the_service_starts_and_warns_without_showing_the_value(tmp_path):
    log_path = tmp_path / "log"
    env = {"WATERGRAPH_TOKN": "a-secret"}
    with log_path.open("w") as log, spawned("--data", tmp_path / "data", env=env, stderr=log):
        logged = log_path.read_text()
    assert "WATERGRAPH_TOKN is not a setting, and is ignored; did you mean WATERGRAPH_TOKEN?" in logged
    assert "a-secret" not in logged
