"""Read-only copies of the embedded store for the workers, as new as the last write."""

import shutil
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from graph.store.embedded import EmbeddedStore
from service.sparql.evaluation import Source, query_checkpoint


class Checkpoints:
    def __init__(self, store: EmbeddedStore) -> None:
        self._store, self._folder = store, store.folder.scratch / "checkpoints"
        self._readers: Counter[int] = Counter()  # by the number of commits that each copy holds
        self._lock = threading.Lock()

    @contextmanager
    def source(self) -> Iterator[Source]:
        with self._lock:
            commits = self._store.commits
            if commits not in self._readers:
                self._folder.mkdir(exist_ok=True)
                self._store.checkpoint(self._folder / str(commits))
            self._readers[commits] += 1
        try:
            yield partial(query_checkpoint, str(self._folder / str(commits)))
        finally:
            with self._lock:
                self._readers[commits] -= 1
                for stale in [
                    each for each, count in self._readers.items() if not count and each < self._store.commits
                ]:
                    shutil.rmtree(self._folder / str(stale), ignore_errors=True)
                    del self._readers[stale]

    def close(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
