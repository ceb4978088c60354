"""Read-only copies of the embedded store for the workers, as new as the last write."""

import os
import shutil
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import count
from pathlib import Path
from typing import NamedTuple

from graph.knowledge import KnowledgeGraph
from graph.store.embedded import EmbeddedStore
from service.sparql.evaluation import Source, query_checkpoint


class _Copy(NamedTuple):
    path: Path
    origin: Path
    commits: int
    tables: frozenset[str]


class Checkpoints:
    def __init__(self, graph: KnowledgeGraph, folder: Path) -> None:
        self._graph, self._folder = graph, folder
        self._readers: Counter[_Copy] = Counter()
        self._numbers, self._lock = count(), threading.Lock()

    @property
    def _store(self) -> EmbeddedStore:
        store = self._graph.store
        assert isinstance(store, EmbeddedStore)
        return store

    def _is_current(self, copy: _Copy) -> bool:
        """The store merges its tables soon after a write, and a join over the merged ones is a third faster."""
        store = self._store
        return (copy.origin, copy.commits) == (store.path, store.commits) and copy.tables <= _tables_in(store.path)

    def _made(self) -> _Copy:
        store, path = self._store, self._folder / str(next(self._numbers))
        commits = store.commits
        store.checkpoint(path)
        return _Copy(path, store.path, commits, _tables_in(path))

    @contextmanager
    def source(self) -> Iterator[Source]:
        with self._lock:
            copy = next(filter(self._is_current, self._readers), None) or self._made()
            self._readers[copy] += 1
        try:
            yield partial(query_checkpoint, str(copy.path))
        finally:
            with self._lock:
                self._readers[copy] -= 1
            self.tidy()

    def tidy(self) -> None:
        """Removes the copies that are out of date and unused."""
        with self._lock:
            for copy in [each for each, readers in self._readers.items() if not (readers or self._is_current(each))]:
                shutil.rmtree(copy.path, ignore_errors=True)
                del self._readers[copy]

    def close(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)


def _tables_in(folder: Path) -> frozenset[str]:
    return frozenset(name for name in os.listdir(folder) if name.endswith(".sst"))  # noqa: PTH208
