"""Read-only copies of the embedded store for the workers, as new as the last write."""

import os
import shutil
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import count
from pathlib import Path
from typing import NamedTuple

from graph.knowledge import KnowledgeGraph
from graph.store.embedded import EmbeddedStore
from service.sparql.evaluation import Source
from service.sparql.local import query_checkpoint

_AT_REST_S = 3


class _Checkpoint(NamedTuple):
    path: Path
    origin: Path
    commits: int
    tables: frozenset[str]


class Checkpoints:
    def __init__(self, graph: KnowledgeGraph, folder: Path, memory_mb: int) -> None:
        self._graph, self._folder = graph, folder
        self.extra_mb = memory_mb // 3  # for a worker's copy in memory, which takes up to eight times its text
        self._room = self.extra_mb * 2**20 // 8
        self._readers: Counter[_Checkpoint] = Counter()
        self._numbers, self._lock = count(), threading.Lock()

    @property
    def _store(self) -> EmbeddedStore:
        store = self._graph.store
        assert isinstance(store, EmbeddedStore)
        return store

    def _is_current(self, copy: _Checkpoint) -> bool:
        """The store merges its tables soon after a write, and a join over the merged ones is a third faster."""
        store = self._store
        return (copy.origin, copy.commits) == (store.path, store.commits) and copy.tables <= _tables_in(store.path)

    def _made(self) -> _Checkpoint:
        store, path = self._store, self._folder / str(next(self._numbers))
        commits = store.commits
        store.checkpoint(path)
        return _Checkpoint(path, store.path, commits, _tables_in(path))

    @contextmanager
    def source(self) -> Iterator[Source]:
        with self._lock:
            copy = next(filter(self._is_current, self._readers), None) or self._made()
            self._readers[copy] += 1
        try:
            is_at_rest = time.monotonic() - self._store.committed_at > _AT_REST_S
            yield partial(query_checkpoint, str(copy.path), (copy.origin, copy.commits), self._room * is_at_rest)
        finally:
            with self._lock:
                self._readers[copy] -= 1
            self.tidy()

    def tidy(self) -> bool:
        """Removes the checkpoints that are out of date and unused, and tells whether there were any."""
        with self._lock:
            spent = [each for each, readers in self._readers.items() if not (readers or self._is_current(each))]
            for copy in spent:
                shutil.rmtree(copy.path, ignore_errors=True)
                del self._readers[copy]
        return bool(spent)

    def close(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)


def _tables_in(folder: Path) -> frozenset[str]:
    return frozenset(name for name in os.listdir(folder) if name.endswith(".sst"))  # noqa: PTH208
