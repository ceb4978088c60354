"""Where a job is solved."""

import tempfile
from pathlib import Path
from typing import Protocol

from graph.errors import LimitError
from hydraulics.engine import SolverError
from hydraulics.simulation import Job, simulate
from service.workers import Bounds, CrashedError, OutOfTimeError, Watch, WorkerPool


class Solver(Protocol):
    def solve(self, job: Job, timeout_s: float, watch: Watch) -> str:
        """Blocks until `simulate` returns. `watch` is called often, and an exception from it ends the work."""

    def close(self) -> None: ...


class LocalSolver:
    """Worker processes on this machine, each run in a folder of its own."""

    def __init__(self, workers: int, scratch: Path | None) -> None:
        self._pool, self._scratch = WorkerPool(workers), scratch

    def solve(self, job: Job, timeout_s: float, watch: Watch) -> str:
        with tempfile.TemporaryDirectory(prefix="run-", dir=self._scratch) as folder:
            try:
                return self._pool.call(simulate, job, Path(folder), bounds=Bounds(timeout_s), watch=watch)
            except OutOfTimeError:
                raise LimitError(f"the run took more than {timeout_s:g} s (WATERGRAPH_RUN_TIMEOUT_S)") from None
            except CrashedError:
                raise SolverError("the solver's process ended without an answer") from None

    def close(self) -> None:
        self._pool.close()
