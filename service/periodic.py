"""Work that is repeated in the background while the service runs."""

import threading
from collections.abc import Callable

from service.logs import log


class Periodic:
    """Calls `work` on a thread of its own, after each wait of `interval_s`. A failure is logged, and ends nothing."""

    def __init__(self, name: str, interval_s: float, work: Callable[[], object]) -> None:
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._repeat, args=(name, interval_s, work), name=name, daemon=True)
        self._thread.start()

    def _repeat(self, name: str, interval_s: float, work: Callable[[], object]) -> None:
        while not self._stopping.wait(interval_s):
            try:
                work()
            except Exception:
                log.exception(f"{name} failed")

    def close(self, *, wait: bool = True) -> None:
        """With `wait`, a call that is under way has ended when this returns."""
        self._stopping.set()
        if wait:
            self._thread.join()
