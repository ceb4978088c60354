"""A worker's copy in memory answers as the checkpoint does, and never outlasts a write."""

import pytest

from service.sparql import checkpoints, engine, local
from tests.support import entity, eventually, running

QUERIES = [
    "SELECT * { ?s ?p ?o }",
    "SELECT * { GRAPH ?g { ?s ?p ?o } }",
    "SELECT ?d (COUNT(*) AS ?n) (MAX(?l) AS ?most) { [] w:diameter ?d ; w:length ?l FILTER(?l > 99.5) } GROUP BY ?d",
    "SELECT ?s ?link { ?s w:operationalControl/w:controlledLink ?link OPTIONAL { ?link w:speed ?v } }",
]
COUNT = "SELECT (COUNT(*) AS ?n) { ?s a ?type }"


@pytest.fixture
def path(demo, tmp_path):
    demo.app.graph.store.checkpoint(tmp_path / "copy")
    yield str(tmp_path / "copy")
    local._opened.cache_clear()
    local._copy_of.cache_clear()


def rows(path, query, room=2**24):
    return [tuple(map(str, row)) for row in local.query_checkpoint(path, "a state", room, query)]


def test_memory_and_disk_give_the_same_rows_and_pages_keep_their_order(path, monkeypatch):
    page = "SELECT * { ?s ?p ?o } OFFSET 100 LIMIT 50"
    from_disk, first_page = [sorted(rows(path, each, 0)) for each in QUERIES], rows(path, page)
    rows(path, COUNT)
    eventually(lambda: local._copy_of("a state").store is not None)
    assert rows(path, page) == first_page
    monkeypatch.setattr(local, "_opened", pytest.fail)
    assert [sorted(rows(path, each)) for each in QUERIES] == from_disk
    assert [bool(each) for each in from_disk] == [True, False, True, True]
    monkeypatch.undo()


def test_a_store_that_is_too_large_is_not_copied(path):
    copy = local._Copy()
    copy._fill(local._opened(path), 10_000)
    assert copy.store is None


def test_a_query_sees_the_write_before_it(service, monkeypatch):
    monkeypatch.setattr(checkpoints, "_AT_REST_S", -1)
    for count in range(1, 5):
        service.load(entity("User", count))
        assert [service.sparql(COUNT) for _ in range(5)] == [[{"n": str(count)}]] * 5


def test_an_outdated_checkpoint_is_freed_with_no_further_query(tmp_path, monkeypatch):
    monkeypatch.setattr(engine, "_TIDY_EVERY_S", 0.02)
    with running(tmp_path) as service:
        service.sparql(COUNT)
        assert list(tmp_path.glob("scratch/checkpoints/*"))
        service.load(entity("User", "u"))
        eventually(lambda: not list(tmp_path.glob("scratch/checkpoints/*")))
        assert service.sparql(COUNT) == [{"n": "1"}]
