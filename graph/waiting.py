"""A lock for writers, who get it in the order in which they came."""

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from graph.stopping import stop_if_due

_LOOK_UP_EVERY_S = 0.25


class FairLock:
    """A waiter leaves when its request is stopped. With a plain lock, it would lose its place each time it looked."""

    def __init__(self) -> None:
        self._line: deque[threading.Event] = deque()  # the first holds the lock
        self._changing = threading.Lock()

    @contextmanager
    def held(self) -> Iterator[None]:
        turn = threading.Event()
        with self._changing:
            self._line.append(turn)
            self._line[0].set()
        try:
            while not turn.wait(_LOOK_UP_EVERY_S):
                stop_if_due()
            yield
        finally:
            with self._changing:
                self._line.remove(turn)
                if self._line:
                    self._line[0].set()
