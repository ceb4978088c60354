"""What both studies share in a worker: a model that is solved again and again, and the report of progress."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from hydraulics.project import opened
from hydraulics.timetable import Timetable

Row = TypeVar("Row")
Progress = Callable[[float], None]
_REPORT_EVERY_S = 0.1


@dataclass(frozen=True, slots=True)
class Model:
    """A scenario as the toolkit takes it."""

    text: str
    timetable: Timetable
    litres_per_second: float  # in one of the text's units of flow
    metres: float  # in one of its units of pressure

    @contextmanager
    def open(self, folder: Path) -> Iterator[Any]:
        with opened(self.text, folder, must_converge=True) as api:
            api.setreport("MESSAGES NO")  # thousands of cases would fill the disk with warnings
            yield api


class Answer(NamedTuple, Generic[Row]):
    """Of one share of a study's cases."""

    engine: str
    rows: dict[int, Row]  # by the junction's or the link's place in the model, from 0
    base_unmet_m3: float = 0  # for criticality: with nothing out


class NotConvergedError(Exception):
    pass


def solve_or_raise(solve: Callable[[], object]) -> None:
    """Calls `solve`, which is to run one hydraulic step."""
    try:
        solve()
    except RuntimeError:  # the trials ran out, or the equations have no solution
        raise NotConvergedError from None


def with_progress(cases: Sequence[int], progress: Progress) -> Iterator[int]:
    reported = 0.0
    for done, case in enumerate(cases):
        if time.monotonic() - reported > _REPORT_EVERY_S:
            reported = time.monotonic()
            progress(done / len(cases))
        yield case
