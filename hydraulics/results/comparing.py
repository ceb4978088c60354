"""Two results side by side. What cannot be compared is refused, and what is left out is said."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from graph.entity import Entity
from graph.errors import WatergraphError
from graph.findings import some_of
from hydraulics import clock
from hydraulics.results.series import Array, Series, Table, listed, rounded


class IncomparableError(WatergraphError):
    code, title, status = "not-comparable", "The results cannot be compared", 422


class Side(NamedTuple):
    result: Entity
    table: Table

    @property
    def statistic(self) -> str:
        return str(self.result.get("statistic", "none"))


@dataclass(frozen=True, slots=True)
class Difference:
    target: str
    unit: str
    time: int | None
    first: float | None
    second: float | None
    difference: float | None


class Comparison(NamedTuple):
    differences: list[Difference]  # the largest first
    left_out: list[str]  # a sentence for each kind of thing


class _Pairing(NamedTuple):
    """Which values of a first series go with which of a second."""

    times: Array | None = None
    first: Array | slice = slice(None)
    second: Array | slice = slice(None)
    left_out: Sequence[str] = ()


def compare(
    first: Side, second: Side, parameter: str, start: int | None, end: int | None, *, own_units: bool
) -> Comparison:
    """For each element that both results have, where they differ most between `start` and `end`."""
    pairing = _pairing(first, second, start, end)
    others = {series.target: series for series in second.table.series(parameter)}
    differences, only_in_first, unlike, with_gaps = [], [], [], []
    compared = 0
    for series in first.table.series(parameter):
        other = others.pop(series.target, None)
        if other is None:
            only_in_first.append(series)
            continue
        ours, theirs = series.values[pairing.first], other.values[pairing.second]
        if series.unit.metric != other.unit.metric or len(ours) != len(theirs):
            unlike.append(series)
            continue
        compared += 1
        is_known = np.isfinite(theirs - ours)
        if not is_known.all():
            with_gaps.append(series)
        if is_known.any():
            differences.append(_largest(series, ours, theirs, pairing.times, own_units))
    if not compared:
        raise WatergraphError(
            f"the two results have no element in common that has {parameter} in the same unit, and as many values"
        )

    omissions = {
        "elements that only the first result has": only_in_first,
        "elements that only the second result has": list(others.values()),
        "elements whose series differ in unit or in length": unlike,
        "the times at which an element has no value in one result, as when a junction is cut off": with_gaps,
    }
    left_out = list(pairing.left_out)
    for what, omitted in omissions.items():
        if omitted:
            left_out.append(f"{what}: {some_of([series.name or series.target for series in omitted])}")
    return Comparison(sorted(differences, key=lambda row: -abs(row.difference or 0)), left_out)


def _pairing(first: Side, second: Side, start: int | None, end: int | None) -> _Pairing:
    if first.statistic != second.statistic:
        raise IncomparableError(
            f"the first result holds {_kind(first)}, and the second {_kind(second)}; run both with the same statistic"
        )
    first_times, second_times = first.table.times, second.table.times
    if first_times is not None and second_times is not None and first.statistic == "none":
        return _by_time(first_times, second_times, start, end)
    if start is not None or end is not None:
        raise IncomparableError("a statistic or a loaded result has no times to choose among; leave out from and to")
    if first_times is None or second_times is None:
        return _Pairing(left_out=["the times, which a loaded result does not have: values are paired in their order"])
    return _Pairing(np.array(first_times), left_out=_check_statistic_periods(first.table, second.table))


def _kind(side: Side) -> str:
    return "whole series" if side.statistic == "none" else f"the statistic {side.statistic.upper()}"


def _check_statistic_periods(first: Table, second: Table) -> list[str]:
    if not (first.served and second.served):
        return ["a check that both statistics are of the same period, which one result does not record"]
    periods = first.served.report_period, second.served.report_period
    if periods[0] != periods[1]:
        raise IncomparableError(f"{_covered(*periods)}; run both with the same duration and reportStart")
    return []


def _by_time(first: Sequence[int], second: Sequence[int], start: int | None, end: int | None) -> _Pairing:
    times, ours, theirs = np.intersect1d(first, second, return_indices=True)
    is_wanted = _is_within(times, start, end)
    if not is_wanted.any():
        raise WatergraphError("the two results have no report time in common" + (" then" if len(times) else ""))

    unshared = np.setxor1d(first, second)
    unshared = unshared[_is_within(unshared, start, end)]
    shared_start, shared_end = max(first[0], second[0]), min(first[-1], second[-1])
    if not _is_within(unshared, shared_start, shared_end).all():
        raise IncomparableError(
            f"{_covered(first, second)}; to compare what both cover, give from: {shared_start} and to: {shared_end}"
        )
    written = [clock.written(time) for time in unshared.tolist()]
    left_out = [f"report times that only one result has: {some_of(written)}"] if written else []
    return _Pairing(times[is_wanted], ours[is_wanted], theirs[is_wanted], left_out)


def _is_within(times: Array, start: int | None, end: int | None) -> Array:
    is_within: Array = (times >= (start or 0)) & (times <= (np.inf if end is None else end))
    return is_within


def _covered(first: Sequence[int], second: Sequence[int]) -> str:
    return f"the results cover different periods, {_period(first)} and {_period(second)}"


def _period(times: Sequence[int]) -> str:
    return f"{clock.written(times[0])} to {clock.written(times[-1])}" if times else "none"


def _largest(series: Series, ours: Array, theirs: Array, times: Array | None, own_units: bool) -> Difference:
    place = int(np.nanargmax(np.abs(theirs - ours)))
    size, unit = (series.unit.size, series.unit.own) if own_units else (1, series.unit.metric)
    one, other = float(ours[place]) / size, float(theirs[place]) / size
    figures = listed(rounded(np.array([one, other, other - one])))
    return Difference(series.target, unit, None if times is None else int(times[place]), *figures)
