"""What series answer, without all of their values being sent."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from graph.errors import WatergraphError
from hydraulics.results.series import Array, Series, Table, listed, rounded


@dataclass(frozen=True, slots=True)
class Window:
    """Part of one series, in the unit that was asked for."""

    target: str
    parameter: str
    unit: str
    times: Sequence[int] | None
    raw: Array

    @property
    def values(self) -> Array:
        return rounded(self.raw) if self.raw.dtype == np.float32 else self.raw


def windows(
    table: Table, parameter: str, targets: Sequence[str] | None, start: int | None, end: int | None, *, own_units: bool
) -> Iterator[Window]:
    times, span = table.times, slice(None)
    if times is not None:
        first = 0 if start is None else int(np.searchsorted(times, start))
        span = slice(first, len(times) if end is None else int(np.searchsorted(times, end, side="right")))
        times = times[span]
    for each in table.series(parameter, targets):
        values = each.values[span] / np.float32(each.unit.size) if own_units else each.values[span].copy()
        yield Window(each.target, parameter, each.unit.own if own_units else each.unit.metric, times, values)


def time_in_force(table: Table, time: int) -> int | None:
    """The last report time that is not after `time`."""
    if table.times is None:
        return None
    if not table.times or time < table.times[0]:
        raise WatergraphError(f"the result has no report at or before {time} s")
    return table.times[int(np.searchsorted(table.times, time, side="right")) - 1]


def figure(value: float) -> float | None:
    found: float | None = listed(rounded(np.array([value])))[0]
    return found


@dataclass(frozen=True, slots=True)
class LowPressure:
    target: str
    unit: str
    minimum: float | None
    first_time: int | None
    duration: int | None


def low_pressures(table: Table, threshold: float, *, own_units: bool) -> list[LowPressure]:
    """The worst first. Each report time counts until the next one."""
    found, times = [], table.times
    spans = None if times is None else np.diff(times, append=times[-1:])
    for each in windows(table, "pressure", None, None, None, own_units=own_units):
        if (is_low := each.raw < threshold).any():
            first, duration = (
                (None, None)
                if times is None or spans is None
                else (times[int(is_low.argmax())], int(spans[is_low].sum()))
            )
            found.append(LowPressure(each.target, each.unit, figure(np.nanmin(each.raw)), first, duration))
    return sorted(found, key=lambda low: low.minimum or 0)


@dataclass(frozen=True, slots=True)
class Difference:
    target: str
    unit: str
    time: int | None
    first: float | None
    second: float | None
    difference: float | None


def largest_differences(first: Table, second: Table, parameter: str, *, own_units: bool) -> list[Difference]:
    """For each element that both have, where they differ most among the times that both have. The largest first."""
    times, ours, theirs = None, slice(None), slice(None)
    if first.times is not None and second.times is not None:
        times, ours, theirs = np.intersect1d(first.times, second.times, return_indices=True)  # type: ignore[assignment]
        if not len(times):
            raise WatergraphError("the two results have no report time in common")
    others = {each.target: each for each in second.series(parameter)}
    pairs = ((each, others[each.target]) for each in first.series(parameter) if each.target in others)
    found = [
        _largest(one, one.values[ours], other.values[theirs], times, own_units)
        for one, other in pairs
        if one.unit.metric == other.unit.metric
    ]
    if not found:
        raise WatergraphError(f"the two results have no element in common that has {parameter} in the same unit")
    return sorted(filter(None, found), key=lambda each: -abs(each.difference or 0))


def _largest(series: Series, ours: Array, theirs: Array, times: Array | None, own_units: bool) -> Difference | None:
    count = min(len(ours), len(theirs))
    if not count:
        return None
    place, size = (
        int(np.abs(np.nan_to_num(theirs[:count] - ours[:count])).argmax()),
        series.unit.size if own_units else 1,
    )
    one, other = float(ours[place]) / size, float(theirs[place]) / size
    figures = listed(rounded(np.array([one, other, other - one])))
    unit = series.unit.own if own_units else series.unit.metric
    return Difference(series.target, unit, None if times is None else int(times[place]), *figures)
