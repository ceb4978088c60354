"""One Oxigraph folder, read and written as an rdflib Dataset.

The default graph holds the public triples, and a private named graph holds each entity's record.
"""

import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import pyoxigraph
from oxrdflib import OxigraphStore
from rdflib import Dataset, URIRef
from rdflib.query import Result

from contexts.namespaces import OWN
from graph.entity import Entity
from graph.ids import is_private
from graph.query.sparql import values_of
from graph.stopping import stop_if_due
from graph.store import records, vocabulary
from graph.store.base import ALL_IDS_QUERY, PUBLIC_IDS_QUERY, Replacement, Snapshot, Solution, records_query
from graph.store.disk import write_failure
from graph.store.embedded.cache import EntityCache, Sized
from graph.store.embedded.flusher import Flusher
from graph.store.embedded.folder import DataFolder
from graph.store.faults import WriteFault
from graph.store.statements import Statements
from graph.triples import turtle_of

RECORDS = URIRef("urn:watergraph:records")
_PREFIXES = {"wg": OWN}  # given none, rdflib would hand its own thirty to each query
_CACHE_CHARACTERS = 32_000_000
_PRIVATE_CACHE_CHARACTERS = 3_000_000  # enough for the runs of a large sweep
_BYTES_FOR_A_TRIPLE = 600  # in the log and the indexes, before they are compressed


class Database:
    def __init__(self, folder: DataFolder, path: Path, fault: WriteFault, *, is_read_only: bool = False) -> None:
        self.path, self._folder, self._fault = path, folder, fault
        with self._disk_errors():
            oxigraph = pyoxigraph.Store.read_only(str(path)) if is_read_only else pyoxigraph.Store(path)
        self.dataset = Dataset(store=OxigraphStore(store=oxigraph))
        self._flusher = Flusher(oxigraph, path)
        self._cache = EntityCache(_CACHE_CHARACTERS, _PRIVATE_CACHE_CHARACTERS)
        self._snapshots: dict[object, dict[str, Entity | None]] = {}  # for each, the entities that have changed since
        self._committing = threading.Lock()
        self._vocabulary_graph: str | None = None  # until it is known to fit the data

    @contextmanager
    def _disk_errors(self, outcome: str = "") -> Iterator[None]:
        with self._fault.noticing():
            try:
                yield
            except (OSError, RuntimeError) as cause:
                raise write_failure(f"{outcome}the store in {self._folder.path} cannot be written", cause) from cause

    def solutions(self, query: str, *, private: bool = False) -> list[Solution]:
        graph = self.dataset.get_context(RECORDS) if private else self.dataset
        solutions: list[Solution] = []
        stop_if_due()
        with _rows_of(graph.query(query, initNs=_PREFIXES)) as rows:
            for row in rows:
                solutions.append(row)  # type: ignore[arg-type]
                stop_if_due()
        return solutions

    def get(self, entity_ids: Sequence[str]) -> Mapping[str, Entity]:
        stop_if_due()
        found, ticket = self._cache.get(entity_ids)
        read = self._read_others(entity_ids, found)
        self._cache.offer(read, ticket)
        return found | {entity.id: entity for entity, _ in read}

    def _read_others(self, entity_ids: Sequence[str], found: Mapping[str, Entity]) -> list[Sized]:
        others = [entity_id for entity_id in dict.fromkeys(entity_ids) if entity_id not in found]
        if not others:
            return []
        read = []
        for subject, record in self.solutions(records_query(others), private=True):
            stop_if_due()
            text = str(record)
            read.append((records.decode_stored(str(subject), text), len(text)))
        return read

    def commit(self, replacements: Sequence[Replacement], subjects_to_clear: Sequence[str]) -> None:
        """One SPARQL update, which Oxigraph runs as one transaction. It has no other kind that rdflib can reach."""
        statements, written = Statements(), []
        for replacement in replacements:
            stop_if_due()
            if replacement.new:
                written.append((replacement.new, statements.add(replacement.new)))
                statements.public += replacement.line
        if _grows_the_data(replacements):
            self._folder.check_room(_BYTES_FOR_A_TRIPLE * len(statements.public))
        update = _update_text(subjects_to_clear, statements)
        with self._committing:
            self._tell_snapshots(replacements)
            replaced_ids = [replacement.id for replacement in replacements]
            if self._vocabulary_graph and not vocabulary.open_subjects().isdisjoint(replaced_ids):
                self._vocabulary_graph = None
            with self._cache.replacing(replaced_ids, written), self._disk_errors():
                self.dataset.update(update, initNs=_PREFIXES)
            self._flusher.count_commit(len(statements), len(subjects_to_clear))

    def _tell_snapshots(self, replacements: Sequence[Replacement]) -> None:
        for earlier in list(self._snapshots.values()):
            for replacement in replacements:
                earlier.setdefault(replacement.id, replacement.old)

    @contextmanager
    def snapshot(self) -> Iterator[Snapshot]:
        """Reads the present state, and puts back whatever a write has replaced since the snapshot began."""
        key, earlier = object(), dict[str, Entity | None]()

        def get(entity_ids: Sequence[str]) -> Mapping[str, Entity]:
            stop_if_due()
            present, _ = self._cache.get(entity_ids)  # nothing is offered: an export would push out what queries need
            for entity, _ in self._read_others(entity_ids, present):
                present[entity.id] = entity
            found = {}
            for entity_id in entity_ids:
                if then := earlier.get(entity_id, present.get(entity_id)):
                    found[entity_id] = then
            return found

        def ids_found_by(query: str) -> list[str]:
            present = {str(solution[0]) for solution in self.solutions(query, private=True)}
            return sorted(entity_id for entity_id in present | set(earlier) if earlier.get(entity_id, True))

        def public_ids() -> list[str]:
            return [entity_id for entity_id in ids_found_by(PUBLIC_IDS_QUERY) if not is_private(entity_id)]

        with self._committing:
            self._snapshots[key] = earlier
        try:
            yield Snapshot(public_ids, lambda: ids_found_by(ALL_IDS_QUERY), get)
        finally:
            del self._snapshots[key]

    def sync(self) -> None:
        with self._disk_errors("the last write was made, but a crash could still lose it, because "):
            self._flusher.sync()

    def checkpoint(self, path: Path) -> str:
        """Gives the name of the graph in it that holds the vocabulary. Only users' queries read that."""
        with self._disk_errors():
            vocabulary_graph = self._vocabulary_graph or self._store_vocabulary()
            self._flusher.checkpoint(path, self._committing)
        return vocabulary_graph

    def _store_vocabulary(self) -> str:
        with self._committing:
            wanted = vocabulary.beside_the_data(self.get)
            graph, size = wanted.graph_name(), len(wanted.statements)
            stored = self.dataset.get_context(URIRef(graph))
            if not stored.query(wanted.last_statement_query(), initNs=_PREFIXES).bindings:
                self.dataset.update(next(wanted.insertions(graph, size)), initNs=_PREFIXES)
                self._flusher.count_commit(size, 0)
            self._vocabulary_graph = graph
        return graph

    def flush(self) -> None:
        """Leaves no log to replay at the next start."""
        with self._disk_errors():
            self._flusher.finish()

    def close(self) -> None:
        """pyoxigraph has no `close`. It frees the folder when the last reference to its store goes."""
        self._flusher.wait()
        self.dataset.close()
        del self._flusher


@contextmanager
def _rows_of(result: Result) -> Iterator[Iterator[object]]:
    """Oxigraph's unread rows may only be freed by this thread, so they are not left to the garbage collector."""
    rows = (row for row in result)
    try:
        yield rows
    finally:
        rows.close()
        result.bindings = islice((), 0)  # only another lazy source takes the place of the unread rows


def _grows_the_data(replacements: Sequence[Replacement]) -> bool:
    """On a full disk, a user can still delete, and a run can still end."""
    public = [replacement for replacement in replacements if not is_private(replacement.id)]
    deletions = sum(replacement.new is None for replacement in public)
    changes = sum(replacement.new is not None and replacement.new is not replacement.old for replacement in public)
    return changes > deletions


def _update_text(subjects_to_clear: Sequence[str], statements: Statements) -> str:
    operations = []
    if subjects_to_clear:
        subjects = values_of("?s", subjects_to_clear)
        for pattern in ("?s ?p ?o", f"GRAPH <{RECORDS}> {{ ?s ?p ?o }}"):
            operations.append(f"DELETE {{ {pattern} }} WHERE {{ {subjects} {pattern} }}")
    public, private = turtle_of(statements.public), turtle_of(statements.private)
    operations.append(f"INSERT DATA {{ {public} GRAPH <{RECORDS}> {{ {private} }} }}")
    return " ;\n".join(operations)
