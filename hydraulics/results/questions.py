"""What series answer, without all of their values being sent."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from graph.errors import WatergraphError
from hydraulics.results.series import Array, Table, listed, rounded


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


def span_of(times: Sequence[int], start: int | None, end: int | None) -> slice:
    """The places of the times from `start` to `end`, with both included."""
    first = 0 if start is None else int(np.searchsorted(times, start))
    return slice(first, len(times) if end is None else int(np.searchsorted(times, end, side="right")))


def windows(
    table: Table, parameter: str, targets: Sequence[str] | None, start: int | None, end: int | None, *, own_units: bool
) -> Iterator[Window]:
    times, span = table.times, slice(None)
    if times is not None:
        span = span_of(times, start, end)
        times = times[span]
    for series in table.series(parameter, targets):
        values = series.values[span] / np.float32(series.unit.size) if own_units else series.values[span].copy()
        yield Window(series.target, parameter, series.unit.own if own_units else series.unit.metric, times, values)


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


def low_pressures(
    table: Table, threshold: float, targets: Sequence[str] | None, *, own_units: bool
) -> list[LowPressure]:
    """The worst first. Each report time counts until the next one."""
    found, times = [], table.times
    spans = None if times is None else np.diff(times, append=times[-1:])
    for window in windows(table, "pressure", targets, None, None, own_units=own_units):
        if (is_low := window.raw < threshold).any():
            first, duration = (
                (None, None)
                if times is None or spans is None
                else (times[int(is_low.argmax())], int(spans[is_low].sum()))
            )
            found.append(LowPressure(window.target, window.unit, figure(np.nanmin(window.raw)), first, duration))
    return sorted(found, key=lambda low: low.minimum or 0)


@dataclass(frozen=True, slots=True)
class CutOff:
    target: str
    has_demand: bool
    periods: Sequence[Sequence[int]]
    unmet_volume: float | None

    @property
    def first_time(self) -> int:
        return self.periods[0][0]

    @property
    def duration(self) -> int:
        return sum(until - start for start, until in self.periods)


def cut_offs(table: Table) -> list[CutOff] | None:
    """Those that lost the most water first, and then those cut off longest. None where the result does not say."""
    if table.served is None:
        return None
    targets, customers = table.targets("pressure"), set(table.served.customers)
    found = []
    for group in table.served.cut_off:
        for place, unmet_m3 in zip(group.places, group.unmet_m3, strict=True):
            found.append(CutOff(targets[place], place in customers, group.periods, figure(unmet_m3)))
    return sorted(found, key=lambda row: (row.unmet_volume or 0, row.has_demand, row.duration), reverse=True)


def customer_ids(table: Table) -> list[str] | None:
    """The junctions that had a demand in the run. None where the result does not say."""
    if table.served is None:
        return None
    targets = table.targets("pressure")
    return [targets[place] for place in table.served.customers]
