"""What a worker queries the embedded store with: a checkpoint, and for a small store at rest a copy in memory.

On disk every row of a join is a seek, which takes three times as long. The copy is made in the background.
"""

import io
import re
import threading
from collections.abc import Hashable
from contextlib import suppress
from functools import lru_cache
from typing import Any

import pyoxigraph as ox

from contexts.namespaces import PREFIXES
from service.sparql.evaluation import Results

_PAGED = re.compile("limit|offset", re.IGNORECASE)


class _Bounded(io.BytesIO):
    def __init__(self, most: int) -> None:
        super().__init__()
        self._most = most

    def write(self, data: Any) -> int:
        if self.tell() > self._most:
            raise OSError
        return super().write(data)


class _Copy:
    """Of one state of the store."""

    def __init__(self) -> None:
        self.store: ox.Store | None = None
        self._is_begun = False

    def begin(self, source: ox.Store, most_bytes: int) -> None:
        if not self._is_begun:
            self._is_begun = True
            threading.Thread(target=self._fill, args=(source, most_bytes), daemon=True).start()

    def _fill(self, source: ox.Store, most_bytes: int) -> None:
        with suppress(OSError, RuntimeError), _Bounded(most_bytes) as text:  # too large, or its files have gone
            source.dump(text, ox.RdfFormat.N_TRIPLES, from_graph=ox.DefaultGraph())
            store = ox.Store()
            store.bulk_load(text.getvalue(), ox.RdfFormat.N_TRIPLES, lenient=True)
            self.store = store


@lru_cache(maxsize=1)
def _opened(path: str) -> ox.Store:
    return ox.Store.read_only(path)


@lru_cache(maxsize=1)
def _copy_of(state: Hashable) -> _Copy:
    return _Copy()


def query_checkpoint(path: str, state: Hashable, room: int, query: str) -> Results:
    """`room` is the most N-Triples to copy, in bytes. The private graph is no part of the dataset."""
    copy = _copy_of(state)
    is_paged = _PAGED.search(query)  # the two give unsorted rows in different orders, and pages must fit together
    store = _opened(path) if is_paged or copy.store is None else copy.store
    if room and not is_paged:
        copy.begin(store, room)
    return store.query(query, prefixes=PREFIXES, default_graph=ox.DefaultGraph(), named_graphs=[])
