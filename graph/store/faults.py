"""Remembers that a store could not be written, until it can again."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from graph.errors import StoreError

_log = logging.getLogger("watergraph")


class WriteFault:
    def __init__(self) -> None:
        self.cause: str | None = None
        self._kind = StoreError

    @contextmanager
    def noticing(self) -> Iterator[None]:
        """Only the error's text is kept, because its traceback would keep the store's files open."""
        try:
            yield
        except StoreError as error:
            if self.cause is None:
                _log.error("writes fail: %s", error)
            self.cause, self._kind = str(error), type(error)
            raise

    def clear(self) -> None:
        if self.cause is not None:
            _log.warning("the store can be written again")
        self.cause = None

    def raise_any(self) -> None:
        if self.cause is not None:
            raise self._kind(self.cause)
