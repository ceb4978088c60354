"""Solves jobs on a Dask cluster. There too a job has its own process, for EPANET holds the GIL and can crash."""

import sys
import threading
import time
import uuid
from concurrent.futures import CancelledError
from functools import cache
from typing import Any

from distributed import Client, KilledWorker, get_client, get_worker

from graph.errors import WatergraphError
from hydraulics.project import SolverError
from service.runs.solvers import LocalSolver, Outcome, Work
from service.workers import Watch

_POLL_S, _CONNECT_S = 0.1, 10
_CHECK_WANTED_EVERY_S = 0.5


class DaskSolver:
    """Dask gives the job of a worker that dies to another. Its file then takes the place of any first attempt's."""

    def __init__(self, address: str) -> None:
        self._address, self._topic = address, f"watergraph-{uuid.uuid4().hex}"
        self._client: Any = None
        self._progress: dict[str, float | None] = {}  # None until a worker has begun
        self._lock, self._is_closed = threading.Lock(), False
        self._next_attempt = 0.0

    def _connected(self) -> Any:
        """Runs that wait for one attempt, or come soon after it, share its failure."""
        with self._lock:
            if self._is_closed or time.monotonic() < self._next_attempt:
                raise ConnectionError
            if self._client is None or self._client.status != "running":
                self._disconnect()
                try:
                    self._client = Client(self._address, timeout=_CONNECT_S, set_as_default=False)
                except OSError:
                    self._next_attempt = time.monotonic() + _CONNECT_S / 2
                    raise
                self._client.subscribe_topic(self._topic, self._hear)
            return self._client

    def _hear(self, event: tuple[float, tuple[str, float]]) -> None:
        key, progress = event[1]
        if key in self._progress:
            self._progress[key] = progress

    def solve(self, job: Work[Outcome], timeout_s: float, watch: Watch) -> Outcome:
        key = f"watergraph-run-{uuid.uuid4().hex}"
        self._progress[key] = None
        try:
            future = self._connected().submit(_solve_here, job, timeout_s, self._topic, key, key=key)
            try:
                outcome: Outcome = self._outcome(future, timeout_s, watch)
                return outcome
            finally:
                future.release()  # which also cancels it
        except KilledWorker:
            raise SolverError("every Dask worker that took the run ended without an answer") from None
        except (OSError, CancelledError):
            raise SolverError("the Dask scheduler cannot be reached (WATERGRAPH_DASK)") from None
        finally:
            del self._progress[key]

    def _outcome(self, future: Any, timeout_s: float, watch: Watch) -> Any:
        """A worker keeps the time limit. This one is for a job that no worker has, or has any longer."""
        heard, since = None, time.monotonic()
        while True:
            try:
                outcome = future.result(_POLL_S)
            except TimeoutError:
                watch(progress := self._progress[future.key])
            else:
                return outcome
            if progress != heard:
                heard, since = progress, time.monotonic()
            if time.monotonic() - since > timeout_s + _CONNECT_S:
                raise SolverError(f"no Dask worker took the run within {timeout_s:g} s (WATERGRAPH_RUN_TIMEOUT_S)")

    def _disconnect(self) -> None:
        if self._client:
            self._client.close(timeout=_CONNECT_S)

    def close(self) -> None:
        self._is_closed = True
        with self._lock:
            self._disconnect()


@cache
def _solver() -> LocalSolver:
    """The Dask worker's threads limit how many jobs run at once, and a process starts only when a job needs it."""
    return LocalSolver(sys.maxsize, None)


def _solve_here(job: Work[Outcome], timeout_s: float, topic: str, key: str) -> Outcome:
    """Runs on a Dask worker. Dask cannot stop a task that has begun, so the task asks whether it is still wanted."""
    worker = get_worker()
    checked_at = time.monotonic()

    def watch(progress: float | None) -> None:
        nonlocal checked_at
        if progress is not None:
            worker.log_event(topic, (key, progress))
        if time.monotonic() - checked_at > _CHECK_WANTED_EVERY_S:
            if not _is_wanted(key, worker.address):
                raise WatergraphError("the run was cancelled")
            checked_at = time.monotonic()

    watch(0)
    return _solver().solve(job, timeout_s, watch)


def _is_wanted(key: str, worker_address: str) -> bool:
    """The scheduler takes a task off the worker's list when the run is cancelled, or when its replica has gone."""
    tasks_by_worker = get_client().processing([worker_address])
    return key in tasks_by_worker.get(worker_address, ())
