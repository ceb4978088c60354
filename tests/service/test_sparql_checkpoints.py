"""A SPARQL worker reads a checkpoint, which never outlasts a write."""

from service.sparql import engine
from tests.support import entity, eventually, running

COUNT = "SELECT (COUNT(*) AS ?n) { ?s a ?type }"


def test_a_query_sees_the_write_before_it(service):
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
