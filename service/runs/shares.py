"""Spreads a study's cases over all the workers."""

import math
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from hydraulics.studies.cases import Answer
from service.runs.solvers import Solver, Work, out_of_time
from service.workers import Watch

# A worker reads the model once for each share. Between two shares it can take another run, so a share is not larger.
_MOST_CASES = 500


def shares_of(cases: Sequence[int], workers: int) -> list[Sequence[int]]:
    """Neighbours go to different shares, because the cases of one district take about as long as each other."""
    count = min(workers * math.ceil(len(cases) / workers / _MOST_CASES), len(cases))
    return [cases[start::count] for start in range(count)]


class _AbandonedError(Exception):
    """Ends the other shares of a study once one has failed."""


def solve_together(
    jobs: Sequence[Work[Answer[Any]]], solver: Solver, workers: int, timeout_s: float, watch: Watch
) -> Answer[Any]:
    """The time limit is for all of them, and `watch` gets their progress as one figure."""
    deadline, progress = time.monotonic() + timeout_s, [0.0] * len(jobs)
    failures: list[Exception] = []
    watching = threading.Lock()

    def solve(number: int) -> Answer[Any] | None:
        def watch_share(done: float | None) -> None:
            if failures:
                raise _AbandonedError
            if time.monotonic() > deadline:
                raise out_of_time(timeout_s)
            progress[number] = max(progress[number], done or 0)
            with watching:
                watch(sum(progress) / len(jobs))

        try:
            watch_share(None)
            answer = solver.solve(jobs[number], timeout_s, watch_share)
        except Exception as failure:
            failures.append(failure)
            return None
        progress[number] = 1
        return answer

    with ThreadPoolExecutor(workers, thread_name_prefix="study") as threads:
        answers = [answer for answer in threads.map(solve, range(len(jobs))) if answer]
    if failures:
        raise failures[0]
    rows = {}
    for answer in answers:
        rows.update(answer.rows)
    return answers[0]._replace(rows=rows)
