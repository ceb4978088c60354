"""SPARQL on the embedded store: a worker process reads a checkpoint, which is as new as the last write.

A checkpoint is a read-only copy of the store. It is cheap to make, as it shares the store's table files by hard links.
"""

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
from graph.store.embedded.store import EmbeddedStore
from hydraulics.results.files import ResultFiles
from service.sparql.evaluation import Source
from service.sparql.local import results_at


class _Checkpoint(NamedTuple):
    path: Path
    origin: Path
    commits: int
    tables: frozenset[str]
    vocabulary_graph: str


class Checkpoints:
    def __init__(self, graph: KnowledgeGraph, files: ResultFiles, folder: Path) -> None:
        self._graph, self._files, self._folder = graph, files, folder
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
        vocabulary_graph = store.checkpoint(path)
        return _Checkpoint(path, store.path, commits, _tables_in(path), vocabulary_graph)

    @contextmanager
    def source(self, text: str) -> Iterator[Source]:
        """Every query reads the same one, whatever its text."""
        with self._lock:
            copy = next(filter(self._is_current, self._readers), None) or self._made()
            self._readers[copy] += 1
        try:
            yield partial(results_at, str(copy.path), copy.vocabulary_graph, self._files)
        finally:
            with self._lock:
                self._readers[copy] -= 1
            self.tidy()

    def tidy(self) -> bool:
        """Removes the checkpoints that are out of date and unused, and tells whether there were any."""
        with self._lock:
            outdated = [copy for copy, readers in self._readers.items() if not (readers or self._is_current(copy))]
            for copy in outdated:
                shutil.rmtree(copy.path, ignore_errors=True)
                del self._readers[copy]
        return bool(outdated)

    def close(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)


def _tables_in(folder: Path) -> frozenset[str]:
    return frozenset(name for name in os.listdir(folder) if name.endswith(".sst"))  # noqa: PTH208
