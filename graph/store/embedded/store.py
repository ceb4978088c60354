"""The store that a data folder holds. A restore, a compaction or an upgrade moves it to a new database."""

import gc
import logging
import shutil
import threading
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from rdflib import Dataset

from graph.entity import Entity
from graph.errors import StoreError
from graph.history.first_write import upgraded_batches
from graph.query.search import Search
from graph.query.sparql import Compiler, is_trivial, values_of
from graph.store.auditing import ReadableRecords
from graph.store.base import Replacement, Snapshot, Solution, Store
from graph.store.disk import takes_writes
from graph.store.embedded.database import Database
from graph.store.embedded.folder import DataFolder
from graph.store.embedded.type_index import ANY_TYPE, TypeIndex
from graph.store.faults import WriteFault
from graph.store.link_lines import as_first_writes, with_lines

_RECOVER_EVERY_S = 0.5
_DRAIN_S = 0.5  # how long new readers wait while the earlier ones end
_LOOK_AHEAD = 8  # how many pages' worth of ids a filter is tried on before the whole type is searched


class EmbeddedStore(Store):
    def __init__(self, folder: DataFolder) -> None:
        self.folder = folder
        self.commits = 0  # goes up with each change to what is stored
        self._index = TypeIndex(self._read_ids)
        self._users: Counter[Database] = Counter()
        self._lock = threading.Condition()
        self._fault = WriteFault()
        self._recovering = threading.Lock()
        self._next_recovery_at = 0.0
        self._is_draining = False
        self._is_closed = False
        try:
            self._database = Database(folder, folder.graph, self._fault)
        except BaseException:
            folder.release()
            raise
        if not folder.is_up_to_date:
            self._upgrade()

    def _upgrade(self) -> None:
        """Copies the records into a new database. Until that is whole, the folder still opens with the old one."""
        logging.getLogger("watergraph").warning("upgrading the store in %s, which is done once", self.folder.path)
        try:
            with self.snapshot() as snapshot:
                self.replace_all(upgraded_batches(snapshot.batches(snapshot.all_ids())))
        except BaseException:
            self.close()
            raise

    @property
    def path(self) -> Path:
        return self._database.path

    @property
    def dataset(self) -> Dataset:
        return self._database.dataset

    @contextmanager
    def _open_database(self) -> Iterator[Database]:
        """The current database, which stays open for the block even if it is replaced meanwhile."""
        with self._lock:
            if self._is_draining:
                self._lock.wait_for(lambda: not self._is_draining)
            if self._is_closed:
                raise StoreError("the store is closed, as the service is stopping")
            database = self._database
            self._users[database] += 1
        try:
            yield database
        finally:
            self._leave(database)

    def _leave(self, database: Database) -> None:
        """The last user of a replaced database closes it, and deletes its folder."""
        with self._lock:
            self._users[database] -= 1
            if self._is_draining:
                self._lock.notify_all()
            is_replaced = database is not self._database
            if self._users[database] or not (is_replaced or self._is_closed):
                return
            del self._users[database]
        database.close()
        if is_replaced:
            shutil.rmtree(database.path, ignore_errors=True)

    def get(self, entity_ids: Sequence[str]) -> Mapping[str, Entity]:
        with self._open_database() as database:
            return database.get(entity_ids)

    def solutions(self, query: str, *, private: bool = False) -> list[Solution]:
        with self._open_database() as database:
            return database.solutions(query, private=private)

    def _read_ids(self, type_iri: str) -> list[str]:
        return super()._find(Search([] if type_iri == ANY_TYPE else [type_iri]), None, None)

    def _find(self, search: Search, after: str | None, limit: int | None) -> list[str]:
        """Tries the filter on the next few pages of ids first, which is enough where many entities match."""
        types = search.types or [ANY_TYPE]
        if is_trivial(search.where):
            return self._index.next_ids(types, after, limit)
        if limit is None:
            return super()._find(search, after, limit)
        pattern = Compiler().pattern(search.where, "?s")
        matches: list[str] = []
        tried = 0
        while len(matches) < limit:
            if tried >= limit * _LOOK_AHEAD:
                return matches + super()._find(search, after, limit - len(matches))
            candidates = self._index.next_ids(types, after, max(limit + 8, tried // 2))
            if not candidates:
                break
            rows = self.select(f"SELECT DISTINCT ?s {{ {values_of('?s', candidates)} {pattern} }}")
            matches += sorted(row[0] for row in rows)
            after = candidates[-1]
            tried += len(candidates)
        return matches[:limit]

    def _find_last(self, search: Search, before: str | None, limit: int) -> list[str]:
        if len(search.types) <= 1 and is_trivial(search.where):
            return self._index.previous_ids(next(iter(search.types), ANY_TYPE), before, limit)
        return super()._find_last(search, before, limit)

    def _count(self, search: Search) -> int:
        if len(search.types) <= 1 and is_trivial(search.where):
            return len(self._index.ids_of(next(iter(search.types), ANY_TYPE)))
        return super()._count(search)

    def commit(self, replacements: Sequence[Replacement]) -> None:
        replacements = with_lines(replacements, self, ReadableRecords(self.get).get)
        with self._open_database() as database, self._index.updating(replacements):
            database.commit(replacements, self.subjects_to_clear(replacements))
            self.commits += 1
        if any(replacement.strays for replacement in replacements):
            self._index.clear()  # it may have been read from the triples that are now mended

    def sync(self) -> None:
        with self._open_database() as database:
            database.sync()

    def check_writable(self) -> None:
        if self._fault.cause:
            with self._recovering:
                if self._fault.cause and time.monotonic() >= self._next_recovery_at:
                    self._recover()
                    self._next_recovery_at = time.monotonic() + _RECOVER_EVERY_S
        self._fault.raise_any()

    def _recover(self) -> None:
        """After one failed write RocksDB refuses all others, until it is opened again. That needs a moment alone."""
        if not takes_writes(self.path):
            return
        with self._lock:
            self._is_draining = True
            try:
                is_alone = self._lock.wait_for(lambda: not self._users[self._database], _DRAIN_S)
                if is_alone and not self._is_closed:
                    self._open_again()
            finally:
                self._is_draining = False
                self._lock.notify_all()
        self._index.clear()

    def _open_again(self) -> None:
        path = self.path
        del self._users[self._database]
        self._database.close()
        gc.collect()  # the folder stays locked while anything, such as an old traceback, refers to the database
        try:
            self._database = Database(self.folder, path, self._fault)
            self._fault.clear()
        except StoreError:
            self._database = Database(self.folder, path, self._fault, is_read_only=True)
        self.commits += 1

    @contextmanager
    def snapshot(self) -> Iterator[Snapshot]:
        with self._open_database() as database, database.snapshot() as snapshot:
            yield snapshot

    def replace_all(self, entities: Iterable[Sequence[Entity]]) -> None:
        """In a new folder, because Oxigraph never forgets a string that it has stored."""
        path = self.folder.new_graph()
        try:
            self._fill(path, entities)
            fresh = Database(self.folder, path, self._fault)  # opening it a second time frees the spent logs
        except BaseException:
            shutil.rmtree(path, ignore_errors=True)
            raise
        self.folder.switch_to(path)
        with self._open_database(), self._lock:
            self._database = fresh
        self._index.clear()
        self.commits += 1

    def _fill(self, path: Path, entities: Iterable[Sequence[Entity]]) -> None:
        with closing(Database(self.folder, path, WriteFault())) as database:
            for creations in as_first_writes(entities):
                database.commit(creations, ())
                database.sync()
            database.flush()

    def checkpoint(self, path: Path) -> str:
        """A read-only copy for another process, made of hard links. Gives the name of its vocabulary's graph."""
        with self._open_database() as database:
            return database.checkpoint(path)

    def close(self) -> None:
        if self._is_closed:
            return
        try:
            with self._open_database() as database:
                self._is_closed = True
                if not self._fault.cause:
                    database.flush()
        finally:
            self.folder.release()
