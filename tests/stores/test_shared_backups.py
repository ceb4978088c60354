"""A restore into a shared store lasts, and a backup of one that has lost something fails."""

import pytest

from graph.errors import StoreError
from graph.store.base import RECORD
from graph.store.remote.endpoint import Endpoint
from graph.store.remote.updates import REVISION
from tests import servers
from tests.support import entity, running, urn

COUNTS = "SELECT ?p (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?p ORDER BY ?p"
JUNCTIONS = [entity("Junction", number, name=f"J{number}", elevation=number) for number in range(1500)]
NAME = "https://smartdatamodels.org/name"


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


@pytest.fixture(scope="module")
def virtuoso(tmp_path_factory):
    with servers.virtuoso(tmp_path_factory.mktemp("virtuoso")) as settings:
        yield settings


@pytest.fixture
def shared(virtuoso, tmp_path):
    with running(tmp_path, results=str(tmp_path / "results"), **servers.own_graph(virtuoso)) as service:
        service.load(JUNCTIONS[:3])
        yield service


def lose(service, predicate):
    store = service.app.graph.store
    for graph in store.graphs:
        pattern = f"GRAPH <{graph}> {{ <{urn('Junction', 1)}> <{predicate}> ?o }}"
        store.endpoint.update(f"DELETE {{ {pattern} }} WHERE {{ {pattern} }}")


@pytest.mark.parametrize(("predicate", "entities_left"), [(RECORD, 2), (REVISION, 3), (NAME, 3)])
def test_a_backup_fails_where_the_store_has_lost_a_triple(shared, predicate, entities_left):
    lose(shared, predicate)
    refusal = shared.get("/backup")
    assert (refusal.status_code, urn("Junction", 1) in refusal.json()["detail"]) == (500, True)
    rest = shared.get("/backup?skipDamaged=true").content
    assert shared.post("/restore?overwrite=true", content=rest).json()["entities"] == entities_left
    assert shared.get("/backup").status_code == 200


def test_an_upgrade_gives_back_a_lost_revision(shared, virtuoso, tmp_path):
    store = shared.app.graph.store
    lose(shared, REVISION)
    old_format = "<urn:watergraph:store> <urn:watergraph:vocab:formatVersion> 1"
    store.endpoint.update(f"INSERT DATA {{ GRAPH <{store.graphs.private}> {{ {old_format} }} }}")
    with running(tmp_path, results=str(tmp_path / "results"), store_graph=store.graphs.public, **virtuoso) as upgraded:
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
