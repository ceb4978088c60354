"""How a request's work is stopped: at its time limit, when its client has left, or when the service shuts down.

Every read of the store calls `stop_if_due`. A long loop calls it too, or goes through `stoppable`. Work that has stored
a write is not stopped any more, so that its reply tells of the write. GraphQL can tell of a write in an error too, and
so stops what follows one, with `waived_reasons`.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import chain, compress, repeat
from operator import length_hint
from typing import TypeVar

from graph.errors import WatergraphError

T = TypeVar("T")
_ITEMS_BETWEEN_CHECKS = 32


@dataclass(slots=True)
class _Watch:
    reason_to_stop: Callable[[], WatergraphError | None]
    has_written: bool = False


class _Stopped(BaseException):
    """It is no Exception, so no handler on its way takes it for a fault of the data, and makes a finding of it."""

    def __init__(self, watch: _Watch, reason: WatergraphError) -> None:
        self.watch, self.reason = watch, reason


_watches: ContextVar[tuple[_Watch, ...]] = ContextVar("watches", default=())


def stop_if_due() -> None:
    for watch in _watches.get():
        if not watch.has_written and (reason := watch.reason_to_stop()):
            raise _Stopped(watch, reason)


def stoppable(items: Iterable[T]) -> Iterator[T]:
    """The same items, with a `stop_if_due` after every few. It is cheap enough for a loop over millions."""
    if length_hint(items, _ITEMS_BETWEEN_CHECKS) < _ITEMS_BETWEEN_CHECKS:
        return iter(items)

    def runs_between_checks() -> Iterator[Iterator[bool]]:
        while True:
            yield repeat(True, _ITEMS_BETWEEN_CHECKS)
            stop_if_due()

    # `compress` asks for one True with each item. So the items pass through in C, and Python runs only for the checks.
    return compress(items, chain.from_iterable(runs_between_checks()))


def note_write() -> None:
    for watch in _watches.get():
        watch.has_written = True


def waived_reasons() -> Callable[[], WatergraphError | None]:
    """Gives a function that tells why the present work would stop, had it not stored a write."""
    watches = _watches.get()

    def first_reason() -> WatergraphError | None:
        for watch in watches:
            if watch.has_written and (reason := watch.reason_to_stop()):
                return reason
        return None

    return first_reason


@contextmanager
def watching(reason_to_stop: Callable[[], WatergraphError | None]) -> Iterator[None]:
    """As soon as `reason_to_stop` gives an error, the block ends with that error."""
    watch = _Watch(reason_to_stop)
    token = _watches.set((*_watches.get(), watch))
    try:
        yield
    except _Stopped as stopped:
        if stopped.watch is not watch:
            raise
        raise stopped.reason from None
    finally:
        _watches.reset(token)


def time_limit(seconds: float, refusal: WatergraphError) -> AbstractContextManager[None]:
    deadline = time.monotonic() + seconds
    return watching(lambda: refusal if time.monotonic() > deadline else None)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """For work of several steps that must not be left half done."""
    token = _watches.set(())
    try:
        yield
    finally:
        _watches.reset(token)
