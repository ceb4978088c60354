"""Where a job is solved."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Protocol, TypeVar

from graph.errors import LimitError
from hydraulics.project import SolverError
from service.workers import Bounds, CrashedError, OutOfTimeError, Watch, WorkerPool

Outcome = TypeVar("Outcome", covariant=True)


class Work(Protocol[Outcome]):
    """A run, or a share of a study. It can be sent to another process or machine."""

    def solve(self, folder: Path, progress: Callable[[float], None]) -> Outcome: ...


def out_of_time(timeout_s: float) -> LimitError:
    return LimitError(f"the run took more than {timeout_s:g} s (WATERGRAPH_RUN_TIMEOUT_S)")


class Solver(Protocol):
    def solve(self, job: Work[Outcome], timeout_s: float, watch: Watch) -> Outcome:
        """Blocks until the job is solved. `watch` is called often, and an exception from it ends the work."""

    def close(self) -> None: ...


class LocalSolver:
    """Worker processes on this machine, each run in a folder of its own."""

    def __init__(self, workers: int, scratch: Path | None) -> None:
        self._pool, self._scratch = WorkerPool(workers), scratch

    def solve(self, job: Work[Outcome], timeout_s: float, watch: Watch) -> Outcome:
        with tempfile.TemporaryDirectory(prefix="run-", dir=self._scratch) as folder:
            try:
                return self._pool.call(job.solve, Path(folder), bounds=Bounds(timeout_s), watch=watch)
            except OutOfTimeError:
                raise out_of_time(timeout_s) from None
            except CrashedError:
                raise SolverError("the solver's process ended without an answer") from None

    def close(self) -> None:
        self._pool.close()
