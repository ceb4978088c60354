import json

import pytest

from tests.ngsi.payloads import DEVICE, GERMAN, GERMAN_TERMS
from tests.support import running


@pytest.fixture(scope="session")
def shared(tmp_path_factory):
    """A service that also knows a context with German terms."""
    folder = tmp_path_factory.mktemp("broker")
    (folder / "de.json").write_text(json.dumps({"@context": GERMAN_TERMS}))
    with running(folder / "data", context_files={GERMAN: folder / "de.json"}) as client:
        yield client


@pytest.fixture
def broker(shared):
    shared.load(DEVICE)
    return shared
