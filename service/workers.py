"""A bounded pool of worker processes, for work that may crash, or that must be stopped at a limit.

Jobs and replies are pickles on a worker's standard input and output. A worker ends as soon as its input does,
and so does not outlive a service that is killed.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import IO, Any, TypeVar

import psutil

from graph.stopping import stop_if_due

T = TypeVar("T")
Watch = Callable[[float | None], None]
_POLL_S = 0.05
_START_S = 60  # for a new worker to start, and to import its job's code
_GRACE_S = 5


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


def _receive(stream: IO[bytes], inbox: "queue.SimpleQueue[Any]", at_end: Callable[[], object]) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError), stream:
        while True:
            inbox.put(pickle.load(stream))
    at_end()


def _send(stream: IO[bytes], *message: Any) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


def work() -> None:
    """A worker's whole life."""
    replies, jobs = os.fdopen(os.dup(1), "wb"), queue.SimpleQueue[Any]()
    os.dup2(2, 1)  # whatever a library prints must not be taken for a reply
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the service, which then ends its workers
    threading.Thread(target=_receive, args=(sys.stdin.buffer, jobs, lambda: os._exit(0)), daemon=True).start()
    with suppress(BrokenPipeError):  # the service is gone
        _take_jobs(jobs, replies)
    os._exit(0)


def _take_jobs(jobs: "queue.SimpleQueue[Any]", replies: IO[bytes]) -> None:
    while True:
        function, arguments, reports, timeout_s = jobs.get()
        _send(replies, "started", None)
        _set_alarm(int(timeout_s) + _GRACE_S)  # native code that holds the GIL would not notice the input ending
        try:
            more = (lambda progress: _send(replies, "progress", progress),) if reports else ()
            reply = ("returned", function(*arguments, *more))
        except Exception as error:
            reply = ("raised", error)
        _set_alarm(0)
        _send(replies, *reply)


def _set_alarm(seconds: int) -> None:
    if hasattr(signal, "alarm"):
        signal.alarm(min(seconds, 2**30))


class _Worker:
    def __init__(self) -> None:
        command = [sys.executable, "-P", "-c", f"from {__name__} import work; work()"]
        environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)
        self._replies = replies = queue.SimpleQueue[Any]()
        arguments = (self.process.stdout, replies, lambda: replies.put(("ended", None)))
        threading.Thread(target=_receive, args=arguments, daemon=True).start()

    def call(self, function: Any, arguments: Any, bounds: Bounds, watch: Watch | None) -> tuple[str, Any]:
        assert self.process.stdin
        _send(self.process.stdin, function, arguments, watch is not None, bounds.timeout_s)
        deadline = time.monotonic() + _START_S
        while True:
            try:
                kind, content = self._replies.get(timeout=_POLL_S)
            except queue.Empty:
                kind, content = "silent", None
            if kind in ("returned", "raised"):
                return kind, content
            if kind == "ended":
                raise CrashedError
            if kind == "started":
                deadline = time.monotonic() + bounds.timeout_s
            stop_if_due()
            if watch:
                watch(content)
            if time.monotonic() > deadline:
                raise OutOfTimeError
            if bounds.memory_mb and psutil.Process(self.process.pid).memory_info().rss > bounds.memory_mb * 2**20:
                raise OutOfMemoryError

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
        with suppress(OSError):
            assert self.process.stdin
            self.process.stdin.close()


class WorkerPool:
    """Workers start on first use and are used again. `call` blocks, and waits for a free one."""

    def __init__(self, size: int) -> None:
        self._slots, self._lock = threading.Semaphore(size), threading.Lock()
        self._idle: list[_Worker] = []
        self._all: set[_Worker] = set()
        self._is_closed = False

    def call(self, function: Callable[..., T], *arguments: Any, bounds: Bounds, watch: Watch | None = None) -> T:
        """With `watch`, the function's last argument reports its progress.

        `watch` is then called often, with any new progress, and an exception from it ends the work.
        """
        with self._slots, self._worker() as worker:
            try:
                kind, content = worker.call(function, arguments, bounds, watch)
            except (OSError, ValueError, psutil.Error):
                raise CrashedError from None
        if kind == "raised":
            raise content
        return content  # type: ignore[no-any-return]

    @contextmanager
    def _worker(self) -> Iterator[_Worker]:
        with self._lock:
            if self._is_closed:
                raise CrashedError
            while self._idle and self._idle[-1].process.poll() is not None:
                self._discard(self._idle.pop())
            worker = self._idle.pop() if self._idle else _Worker()
            self._all.add(worker)
        try:
            yield worker
        except BaseException:
            with self._lock:
                self._discard(worker)
            raise
        with self._lock:
            self._idle.append(worker)

    def _discard(self, worker: _Worker) -> None:
        self._all.discard(worker)
        worker.kill()

    def end_idle(self) -> None:
        with self._lock:
            while self._idle:
                self._discard(self._idle.pop())

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for worker in list(self._all):
                self._discard(worker)
