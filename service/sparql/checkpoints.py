"""Read-only copies of the embedded store for the workers, as new as the last write."""

import shutil
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from graph.knowledge import KnowledgeGraph
from graph.store.embedded import EmbeddedStore
from service.sparql.evaluation import Source, query_checkpoint


class Checkpoints:
    def __init__(self, graph: KnowledgeGraph, folder: Path) -> None:
        self._graph, self._folder = graph, folder
        self._readers: Counter[Path] = Counter()
        self._lock = threading.Lock()

    def _latest(self) -> tuple[EmbeddedStore, Path]:
        store = self._graph.store
        assert isinstance(store, EmbeddedStore)
        return store, self._folder / f"{store.path.name}-{store.commits}"

    @contextmanager
    def source(self) -> Iterator[Source]:
        with self._lock:
            store, path = self._latest()
            if path not in self._readers:
                store.checkpoint(path)
            self._readers[path] += 1
        try:
            yield partial(query_checkpoint, str(path))
        finally:
            with self._lock:
                self._readers[path] -= 1
            self.tidy()

    def tidy(self) -> None:
        """Removes the copies that are out of date and unused."""
        with self._lock:
            for path in [each for each, count in self._readers.items() if not count and each != self._latest()[1]]:
                shutil.rmtree(path, ignore_errors=True)
                del self._readers[path]

    def close(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
