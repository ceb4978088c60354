import json
import random
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pyoxigraph
import pytest
import rdflib

from graph.changes import Change
from graph.errors import StoreError
from graph.exporting import export
from graph.knowledge import KnowledgeGraph
from graph.store.embedded import flusher
from graph.store.embedded.folder import DataFolder
from graph.store.embedded.store import EmbeddedStore
from graph.writing.formats import FORMATS
from tests.support import delete, entity, eventually, one, prop, put, urn


@pytest.fixture
def graph(tmp_path):
    with closing(EmbeddedStore(DataFolder(tmp_path / "data"))) as store:
        yield KnowledgeGraph(store)


def test_a_write_outlives_a_restart(tmp_path):
    with closing(EmbeddedStore(DataFolder(tmp_path))) as store:
        (written,) = put(KnowledgeGraph(store), entity("Pattern", 1, multipliers=[1.0, 2])).entities
    with closing(EmbeddedStore(DataFolder(tmp_path))) as store:
        (kept,) = store.get([written.id]).values()
    assert (repr(kept.get("multipliers")), kept.stamp.version) == ("[1.0, 2]", written.stamp.version)


def test_the_store_is_an_rdflib_dataset(graph):
    put(graph, entity("User", 1, name="Planning"))
    assert rdflib.Literal("Planning").eq(
        next(graph.store.dataset.objects(None, rdflib.URIRef("https://smartdatamodels.org/name")))
    )


def test_a_second_opener_is_pointed_to_url(graph, tmp_path):
    with pytest.raises(StoreError, match="--url"):
        EmbeddedStore(DataFolder(tmp_path / "data"))


def test_a_newer_format_is_refused_by_name(tmp_path):
    (tmp_path / "watergraph.json").write_text('{"format": 99}')
    with pytest.raises(StoreError, match="format version 99"):
        EmbeddedStore(DataFolder(tmp_path))


def test_an_export_shows_one_moment(graph):
    put(graph, *(entity("Junction", n, elevation=1) for n in range(600)))
    chunks = export(graph.store, None, FORMATS["ngsi-v2-keyvalues"])
    start = next(chunks) + next(chunks)
    put(graph, *(entity("Junction", n, elevation=2) for n in range(700)))
    delete(graph, urn("Junction", 99))
    assert [each["elevation"] for each in json.loads(start + b"".join(chunks))] == [1] * 600


def test_readers_never_see_half_a_batch(graph):
    ids = [urn("Junction", n) for n in range(30)]

    def write():
        for n in range(20):
            put(graph, *({"id": each, "type": "Junction", "elevation": prop(n)} for each in ids))

    with ThreadPoolExecutor() as pool:
        writer, seen = pool.submit(write), set()
        while not writer.done():
            seen.add(len({each.get("elevation") for each in graph.store.get(ids).values()}))
        writer.result()
    assert max(seen) == 1


def test_each_write_is_in_a_file_that_was_synced_before_it_returned(graph, tmp_path, monkeypatch):
    synced, sync_path = {}, flusher.sync_path

    def watched(path):
        synced[path] = path.is_file() and path.read_bytes()
        sync_path(path)

    monkeypatch.setattr(flusher, "sync_path", watched)
    for turn in range(6):
        synced.clear()
        put(graph, entity("User", turn % 2, name=f"the name of turn {turn}"))
        assert any(f"the name of turn {turn}".encode() in content for content in synced.values() if content)
        assert (graph.store.path in synced) == (turn % 2 == 0)  # the folder too, once for each new log
        if turn % 2:
            graph.store.checkpoint(tmp_path / "copy")


def test_tables_are_written_behind_once_the_log_is_long(graph, monkeypatch):
    monkeypatch.setattr(flusher, "_MOST_UNWRITTEN", 100)
    tables = set(graph.store.path.glob("*.sst"))
    put(graph, entity("User", "one"))
    assert set(graph.store.path.glob("*.sst")) == tables
    put(graph, *(entity("User", n) for n in range(100)))
    eventually(lambda: set(graph.store.path.glob("*.sst")) - tables)


@pytest.mark.slow
def test_checkpoints_and_flushes_that_overlap_all_end(graph, tmp_path, monkeypatch):
    """Unless they take turns, a flush soon waits for ever."""
    monkeypatch.setattr(flusher, "_MOST_UNWRITTEN", 0)
    chance = random.Random(1)

    def change(name, turn):
        graph.commit(lambda _: Change([one(entity("User", name, name=f"{turn}"))]))

    def write(name, turn):
        change(name, turn)
        graph.store.sync()

    def after(pause, work, *arguments):
        time.sleep(pause)
        work(*arguments)

    with ThreadPoolExecutor(5) as threads:
        for turn in range(60):
            change("before", turn)
            works = [(work, n, turn) for n, work in enumerate([change, write] * 2)]
            works.append((graph.store.checkpoint, tmp_path / "copy"))
            for each in [threads.submit(after, chance.uniform(0, 0.02), *work) for work in works]:
                each.result(timeout=60)
    assert pyoxigraph.Store.read_only(str(tmp_path / "copy")).query('ASK { ?s ?p "59" }')
