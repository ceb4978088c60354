"""The runs that wait, in an order that is fair to everyone."""

import threading
from collections import deque
from collections.abc import Iterable
from typing import Generic, TypeVar

T = TypeVar("T")


class FairQueue(Generic[T]):
    """The groups take turns, so one run need not wait for a sweep of thousands that came before it."""

    def __init__(self) -> None:
        self._groups: deque[deque[T]] = deque()
        self._lock = threading.Lock()

    def add_group(self, items: Iterable[T]) -> None:
        if group := deque(items):
            with self._lock:
                self._groups.append(group)

    def take(self) -> T:
        with self._lock:
            group = self._groups.popleft()
            item = group.popleft()
            if group:
                self._groups.append(group)
            return item
