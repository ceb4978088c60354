"""A restore into a shared store lasts, and one that breaks off is known."""

import pytest

from graph.errors import StoreError
from graph.store.remote.endpoint import Endpoint
from graph.store.remote.updates import REVISION
from tests import servers
from tests.stores.damage import tamper
from tests.support import entity, running, urn

pytestmark = pytest.mark.slow

COUNTS = "SELECT ?p (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?p ORDER BY ?p"
JUNCTIONS = [entity("Junction", number, name=f"J{number}", elevation=number) for number in range(1500)]


def test_a_restore_into_virtuoso_outlasts_a_restart(tmp_path):
    results = str(tmp_path / "results")
    with servers.virtuoso_process(tmp_path) as (process, settings):
        with running(tmp_path / "data", results=results, **settings) as service:
            service.load(JUNCTIONS)
            before = service.sparql(COUNTS)
            service.post("/restore?overwrite=true", content=service.get("/backup").content).raise_for_status()
        process.terminate()
        process.wait()
    with servers.virtuoso(tmp_path) as settings, running(tmp_path / "data", results=results, **settings) as service:
        assert service.sparql(COUNTS) == before
        backup = service.get("/backup").raise_for_status().content
    with running(tmp_path / "embedded") as embedded:
        assert embedded.post("/restore", content=backup).json()["entities"] == len(JUNCTIONS)


@pytest.fixture
def virtuoso(settings_for):
    return settings_for("virtuoso")


@pytest.fixture
def shared(virtuoso):
    with running(**virtuoso) as service:
        service.load(JUNCTIONS[:3])
        yield service


def test_an_upgrade_gives_back_a_lost_revision(shared, virtuoso):
    store = shared.app.graph.store
    tamper(shared.app.graph, "DELETE WHERE", f"<{urn('Junction', 1)}> <{REVISION}> ?version", private=True)
    old_format = "<urn:watergraph:store> <urn:watergraph:vocab:formatVersion> 1"
    store.endpoint.update(f"INSERT DATA {{ GRAPH <{store.graphs.private}> {{ {old_format} }} }}")
    with running(**virtuoso) as upgraded:
        assert upgraded.get("/backup").status_code == 200


def test_a_bad_backup_changes_nothing_and_a_restore_that_breaks_off_is_known(shared, monkeypatch):
    backup, before, update = shared.get("/backup").content, shared.sparql(COUNTS), Endpoint.update
    assert shared.post("/restore?overwrite=true", content=backup[:-40]).status_code == 400
    assert shared.sparql(COUNTS) == before

    def failing(endpoint, text):
        if urn("Junction", 1) in text:
            raise StoreError("the store cannot be reached")
        update(endpoint, text)

    with monkeypatch.context() as patch:
        patch.setattr(Endpoint, "update", failing)
        assert shared.post("/restore?overwrite=true", content=backup).status_code == 503
    assert "has not finished" in shared.get("/backup").json()["detail"]
    shared.post("/restore?overwrite=true", content=backup).raise_for_status()
    assert (shared.get("/backup").status_code, shared.sparql(COUNTS)) == (200, before)
