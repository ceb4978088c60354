"""Apollo's automatic persisted queries: a client sends a query's text once, and from then on only its hash."""

import hashlib
import threading
from collections.abc import Mapping
from typing import ClassVar

from cachetools import LRUCache

from graph.errors import WatergraphError
from service.settings import Settings


class PersistedQueryNotFoundError(WatergraphError):
    """A step of the protocol: the client answers it with the text. Apollo fixes its message, code and status."""

    code, title, status = "PERSISTED_QUERY_NOT_FOUND", "The query's text is needed", 200
    headers: ClassVar[Mapping[str, str]] = {"Cache-Control": "no-store"}

    def __init__(self) -> None:
        super().__init__("PersistedQueryNotFound")


class HashMismatchError(WatergraphError):
    code, title = "hash-mismatch", "The hash is not that of the query"


def hash_of(query: str) -> str:
    return hashlib.sha256(query.encode()).hexdigest()


class PersistedQueries:
    """The texts that were used last, by their hashes. They are in this process's memory only."""

    def __init__(self, settings: Settings) -> None:
        self._max_count = settings.graphql_max_persisted
        self._texts = LRUCache[str, bytes](settings.graphql_max_persisted_kb * 1024, getsizeof=len)
        self._lock = threading.Lock()

    def find(self, query_hash: str) -> str:
        with self._lock:
            text = self._texts.get(query_hash)
        if text is None:
            raise PersistedQueryNotFoundError
        return text.decode()

    def keep(self, query_hash: str, query: str) -> None:
        """A text that is larger than the whole cache is not kept, so its client sends it each time."""
        if query_hash != hash_of(query):
            raise HashMismatchError("sha256Hash is not the SHA-256 of the query's text, as UTF-8")
        text = query.encode()
        if len(text) > self._texts.maxsize:
            return
        with self._lock:
            self._texts[query_hash] = text
            if len(self._texts) > self._max_count:
                self._texts.popitem()
