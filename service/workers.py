"""A bounded pool of worker processes, for work that may crash, or that must be stopped at a limit."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any, TypeVar

import psutil

T = TypeVar("T")
_POLL_S = 0.05
_GRACE_S = 5
_parent: Connection | None = None  # set inside a worker


class WorkerStoppedError(Exception):
    """The worker was ended before it answered."""


class OutOfTimeError(WorkerStoppedError):
    pass


class OutOfMemoryError(WorkerStoppedError):
    pass


class CrashedError(WorkerStoppedError):
    pass


@dataclass(frozen=True, slots=True)
class Bounds:
    timeout_s: float
    memory_mb: int | None = None


def report(progress: float) -> None:
    """From inside a worker, tells the caller how far the work is."""
    if _parent:
        _parent.send(("progress", progress))


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(1)


def _serve(connection: Connection) -> None:
    global _parent  # noqa: PLW0603
    _parent = connection
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the service, which then ends its workers
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            function, arguments, timeout_s = connection.recv()
            connection.send(("started", None))
            _set_alarm(int(timeout_s) + _GRACE_S)  # native code that holds the GIL would outlive a killed service
            try:
                reply = ("returned", function(*arguments))
            except Exception as error:
                reply = ("raised", error)
            _set_alarm(0)
            connection.send(reply)


def _set_alarm(seconds: int) -> None:
    if hasattr(signal, "alarm"):
        signal.alarm(min(seconds, 2**30))


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.connection, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self.process.start()
        theirs.close()

    def call(self, job: tuple[Any, ...], bounds: Bounds, watch: Callable[[float | None], None]) -> tuple[str, Any]:
        self.connection.send((*job, bounds.timeout_s))
        deadline = time.monotonic() + bounds.timeout_s + 6 * _GRACE_S  # until it has started, and imported its job
        while True:
            kind, content = self.connection.recv() if self.connection.poll(_POLL_S) else ("silent", None)
            if kind in ("returned", "raised"):
                return kind, content
            if kind == "started":
                deadline = time.monotonic() + bounds.timeout_s
            watch(content)
            if time.monotonic() > deadline:
                raise OutOfTimeError
            if bounds.memory_mb and psutil.Process(self.process.pid).memory_info().rss > bounds.memory_mb * 2**20:
                raise OutOfMemoryError

    def kill(self) -> None:
        self.process.kill()
        self.process.join()


class WorkerPool:
    """Workers start on first use and are used again. `call` blocks, and waits for a free one."""

    def __init__(self, size: int) -> None:
        self._slots, self._lock = threading.Semaphore(size), threading.Lock()
        self._idle: list[_Worker] = []
        self._all: set[_Worker] = set()
        self._is_closed = False

    def call(
        self,
        function: Callable[..., T],
        *arguments: Any,
        bounds: Bounds,
        watch: Callable[[float | None], None] = lambda _: None,
    ) -> T:
        """`watch` is called often, with any new progress. An exception from it ends the work."""
        with self._slots, self._worker() as worker:
            try:
                kind, content = worker.call((function, arguments), bounds, watch)
            except (EOFError, OSError, psutil.Error):
                raise CrashedError from None
        if kind == "raised":
            raise content
        return content  # type: ignore[no-any-return]

    @contextmanager
    def _worker(self) -> Iterator[_Worker]:
        with self._lock:
            if self._is_closed:
                raise CrashedError
            self._idle = [worker for worker in self._idle if worker.process.is_alive()]
            worker = self._idle.pop() if self._idle else _Worker()
            self._all.add(worker)
        try:
            yield worker
        except BaseException:
            with self._lock:
                self._all.discard(worker)
                worker.kill()
            raise
        with self._lock:
            self._idle.append(worker)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for worker in self._all:
                worker.kill()
