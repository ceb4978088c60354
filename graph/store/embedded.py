"""The embedded store: an rdflib Dataset on Oxigraph, in a folder that one process owns.

The default graph holds the public triples, and a private named graph each entity's record. Hot paths go to the
Dataset's pyoxigraph store directly.
"""

import math
import shutil
import threading
import time
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from heapq import merge
from itertools import islice
from pathlib import Path

import pyoxigraph as ox
from oxrdflib import OxigraphStore
from rdflib import Dataset, URIRef

from contexts.names import iri_of
from graph.entity import Entity, Json
from graph.query.search import Search
from graph.query.sparql import Compiler, is_trivial, values_of
from graph.store import records
from graph.store.base import Revision, Row, Snapshot, Store, records_query, row_value
from graph.store.cache import EntityCache, Sized
from graph.store.disk import sync_path, write_failure
from graph.store.flusher import Flusher
from graph.store.folder import DataFolder
from graph.store.quads import RECORDS, changed_quads

_RECORDS = ox.NamedNode(RECORDS)
_CACHE_CHARACTERS = 24_000_000
_BYTES_FOR_A_TRIPLE = 600  # in the log and the indexes, before they are compressed
_LOOK_AHEAD = 8  # how many pages' worth of ids a filter is tried on before the whole type is searched


@contextmanager
def _disk_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError) as cause:
        raise write_failure(f"the store in {folder} cannot be written", cause) from cause


class EmbeddedStore(Store):
    _is_replaced = False

    def __init__(self, folder: DataFolder, path: Path | None = None) -> None:
        self.folder, self.path = folder, path or folder.graph
        with _disk_errors(folder.path):
            self._oxigraph = ox.Store(self.path)
        self.dataset = Dataset(store=OxigraphStore(store=self._oxigraph))
        self._flusher = Flusher(self._oxigraph, self.path)
        self.committed_at = -math.inf  # by the monotonic clock
        self.cache = EntityCache(_CACHE_CHARACTERS)
        self._ids_by_type: dict[str, list[str]] = {}  # sorted; made on first use
        self._snapshots: dict[object, dict[str, Entity | None]] = {}  # what each open one has lost to later writes
        self._committing = threading.Lock()

    @property
    def commits(self) -> int:
        return self._flusher.commits

    def get(self, entity_ids: Sequence[str]) -> Mapping[str, Entity]:
        wanted = dict.fromkeys(entity_ids)
        found, ticket = self.cache.get(wanted)
        if len(found) < len(wanted):
            read = self._read([each for each in wanted if each not in found])
            self.cache.offer(read, ticket)
            found |= {entity.id: entity for entity, _ in read}
        return found

    def _read(self, entity_ids: Sequence[str]) -> list[Sized]:
        texts = [row[0].value for row in self._solutions(records_query(entity_ids), _RECORDS)]
        return [(records.decode(text), len(text)) for text in texts]

    def _solutions(self, query: str, graph: ox.NamedNode | None = None) -> ox.QuerySolutions:
        solutions = self._oxigraph.query(query, default_graph=graph)
        assert isinstance(solutions, ox.QuerySolutions)
        return solutions

    def select(self, query: str, *, private: bool = False) -> list[Row]:
        return [[_value(item) for item in row] for row in self._solutions(query, _RECORDS if private else None)]

    def find(self, search: Search, after: str | None = None, limit: int | None = None) -> list[str]:
        if not search.types or limit is None:
            return super().find(search, after, limit)
        if is_trivial(search.where):
            return self._next_ids(search.types, after, limit)
        found, tried, pattern = list[str](), 0, Compiler().pattern(search.where, "?s")
        while len(found) < limit and tried < limit * _LOOK_AHEAD:
            window = self._next_ids(search.types, after, max(limit + 8, tried // 2))
            if not window:
                return found
            found += sorted({row[0] for row in self.select(f"SELECT ?s {{ {values_of('?s', window)} {pattern} }}")})
            after, tried = window[-1], tried + len(window)
        return found[:limit] if len(found) >= limit else found + super().find(search, after, limit - len(found))

    def count(self, search: Search) -> int:
        if len(search.types) == 1 and is_trivial(search.where):
            return len(self._ids_of(search.types[0]))
        return super().count(search)

    def _next_ids(self, types: Sequence[str], after: str | None, limit: int) -> list[str]:
        starts = [(known, bisect_right(known, after or "")) for known in map(self._ids_of, types)]
        return list(islice(dict.fromkeys(merge(*(known[start : start + limit] for known, start in starts))), limit))

    def _ids_of(self, type_iri: str) -> list[str]:
        known = self._ids_by_type.get(type_iri)
        if known is None:
            commits, known = self.commits, super().find(Search([type_iri]))
            if known and self._committing.acquire(blocking=False):  # a reader never waits for a writer
                if commits == self.commits:
                    self._ids_by_type[type_iri] = known
                self._committing.release()
        return known

    def commit(self, revisions: Sequence[Revision]) -> None:
        gone, added, entries = changed_quads(revisions)
        if len(added.public) >= max(1, len(gone.public)):  # deleting goes on, and so does ending a run
            self.folder.check_room(_BYTES_FOR_A_TRIPLE * len(added.public))
        with self._committing:
            for lost in list(self._snapshots.values()):
                lost.update({each.id: each.old for each in revisions if each.id not in lost})
            with self.cache.replacing((each.id for each in revisions), entries), _disk_errors(self.folder.path):
                if gone:
                    self._oxigraph.update(
                        f"DELETE DATA {{ {gone.as_sparql()} }} ; INSERT DATA {{ {added.as_sparql()} }}"
                    )
                else:
                    self._oxigraph.load(added.as_nquads(), ox.RdfFormat.N_QUADS, lenient=True)
            if self._ids_by_type:
                self._index(revisions)
            self._flusher.count_commit(len(gone) + len(added))
            self.committed_at = time.monotonic()

    def _index(self, revisions: Sequence[Revision]) -> None:
        changes: dict[str, dict[str, bool]] = {}
        for entity_id, old, new in revisions:
            before, after = set(old.types if old else ()), set(new.types if new else ())
            for name in before ^ after:
                changes.setdefault(iri_of(name), {})[entity_id] = name in after
        for type_iri in changes.keys() & self._ids_by_type.keys():
            known = self._ids_by_type[type_iri].copy()  # readers may be using the old list
            for entity_id, is_there in sorted(changes[type_iri].items()):
                place = bisect_left(known, entity_id)
                known[place : place + (not is_there)] = [entity_id] * is_there
            self._ids_by_type[type_iri] = known

    def sync(self) -> None:
        with _disk_errors(self.folder.path):
            self._flusher.sync()

    @contextmanager
    def snapshot(self) -> Iterator[Snapshot]:
        key, lost = object(), dict[str, Entity | None]()

        def get(entity_ids: Sequence[str]) -> Mapping[str, Entity]:
            found, _ = self.cache.get(entity_ids)  # an export would only push out what queries need
            found |= {entity.id: entity for entity, _ in self._read([each for each in entity_ids if each not in found])}
            then = ((each, lost[each] if each in lost else found.get(each)) for each in entity_ids)
            return {each: entity for each, entity in then if entity}

        def list_ids() -> list[str]:
            now = {str(subject) for subject in self.dataset.get_context(URIRef(RECORDS)).subjects()}
            return sorted(each for each in now | set(lost) if lost.get(each, True))

        with self._committing:
            self._snapshots[key] = lost
        try:
            yield Snapshot(list_ids, get)
        finally:
            del self._snapshots[key]

    def rebuilt(self, entities: Iterable[Sequence[Entity]]) -> "EmbeddedStore":
        """In a new folder, for Oxigraph never forgets a string. This one goes when its last reader is done."""
        path = self.folder.new_graph()
        try:
            EmbeddedStore(self.folder, path)._fill(entities)
            fresh = EmbeddedStore(self.folder, path)  # opening it again frees the spent logs
        except BaseException:
            shutil.rmtree(path, ignore_errors=True)
            raise
        with _disk_errors(self.folder.path):
            self.folder.switch_to(fresh.path)
        self._is_replaced = True
        return fresh

    def _fill(self, entities: Iterable[Sequence[Entity]]) -> None:
        try:
            for some in entities:
                self.commit([Revision(entity.id, None, entity) for entity in some])
                self.sync()
            with _disk_errors(self.folder.path):
                self._flusher.finish()
                sync_path(self.path.parent)
        finally:
            self._let_go()

    def _let_go(self) -> None:
        self._flusher.wait()
        self.dataset.close()
        del self.dataset, self._oxigraph, self._flusher

    def __del__(self) -> None:
        if self._is_replaced:
            self._let_go()
            shutil.rmtree(self.path, ignore_errors=True)

    def checkpoint(self, path: Path) -> None:
        """A read-only copy for another process, made of hard links."""
        with _disk_errors(self.folder.path):
            self._flusher.checkpoint(path, self._committing)

    def close(self) -> None:
        try:
            with _disk_errors(self.folder.path):
                self._flusher.finish()
        finally:
            self._let_go()
            self.folder.release()


def _value(item: Json) -> Json:
    if isinstance(item, ox.Literal):
        return row_value(item.value, item.datatype.value)
    return item and item.value
