"""Timing, and reporting against a target."""

import statistics
import time
from collections.abc import Callable


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def medians(repeats: int, *works: Callable[[int], object]) -> list[float]:
    """The works take turns, so that a busy moment on the machine falls on all of them."""
    taken = [[seconds(lambda work=work, turn=turn: work(turn)) for work in works] for turn in range(repeats)]  # type: ignore[misc]
    return [statistics.median(times) for times in zip(*taken, strict=True)]


def report(what: str, figures: str, ratio: float, *, at_least: float = 0, at_most: float = float("inf")) -> bool:
    is_met = at_least <= ratio <= at_most
    target = f"at least {at_least:g}" if at_least else f"at most {at_most:g}"
    print(f"{what:44} {figures:36} {ratio:7.2f}  {target:15} {'met' if is_met else 'MISSED'}", flush=True)
    return is_met


def ms(*times: float) -> str:
    return " / ".join(f"{time_s * 1000:,.1f}" for time_s in times) + " ms"
