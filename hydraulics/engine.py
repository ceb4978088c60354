"""Solves one file with the EPANET toolkit, and records its series."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from epanet_plus import EpanetConstants as EN

from graph.errors import LimitError
from hydraulics.project import engine_name, opened, report_in
from hydraulics.supply import Supply, SupplyMeter
from hydraulics.timetable import Timekeeper, Timetable
from hydraulics.toolkit import Array, link_values, node_values

_OF_NODES = {
    "head": EN.EN_HEAD,
    "pressure": EN.EN_PRESSURE,
    "demand": EN.EN_DEMAND,
    "quality": EN.EN_QUALITY,
    "level": EN.EN_PRESSURE,
}
_OF_LINKS = {
    "flow": EN.EN_FLOW,
    "velocity": EN.EN_VELOCITY,
    "headloss": EN.EN_HEADLOSS,
    "status": EN.EN_STATUS,
    "setting": EN.EN_SETTING,
    "energyUse": EN.EN_ENERGY,
}
_OF_A_FEW = ("level", "setting", "energyUse")  # tanks, pumps and valves
_REPORT_EVERY_S = 0.1


@dataclass(frozen=True, slots=True)
class Totals:
    """Pumping, summed over every hydraulic step. The arrays have one item for each pump."""

    pump_kwh: Array
    pump_cost: Array
    pump_seconds: Array
    peak_kw: float
    demand_charge: float


@dataclass(frozen=True, slots=True)
class Solution:
    engine: str
    times: list[int]
    values: Mapping[str, Array]  # for each quantity, a row for each time and a column for each element
    totals: Totals | None  # None for a single moment
    supply: Supply
    halted_at: int | None
    report: str


def solve(
    text: str,
    timetable: Timetable,
    wanted: Mapping[str, Sequence[int]],
    folder: Path,
    max_output_mb: int,
    progress: Callable[[float], None],
) -> Solution:
    """`wanted` has the indices, from 0, of the nodes or links to record for each quantity."""
    with opened(text, folder) as api:
        run = _Run(api, wanted, max_output_mb)
        try:
            halted_at = run.steps(Timekeeper(api, timetable), progress)
        finally:
            run.close()
        engine, totals = engine_name(api), run.energy.totals()
    values = {name: table[: len(run.times)] for name, table in run.tables.items()}
    return Solution(engine, run.times, values, totals, run.water.supply, halted_at, report_in(folder))


class _Run:
    def __init__(self, api: Any, wanted: Mapping[str, Sequence[int]], max_output_mb: int) -> None:
        self._api, self._wanted = api, {name: np.array(indices, dtype=int) for name, indices in wanted.items()}
        self._end, start, step = (
            api.gettimeparam(code) for code in (EN.EN_DURATION, EN.EN_REPORTSTART, EN.EN_REPORTSTEP)
        )
        self._due = range(start, self._end + 1, step)
        size_mb = 4 * len(self._due) * sum(map(len, wanted.values())) / 2**20
        if size_mb > max_output_mb:
            raise LimitError(
                f"the series would take {size_mb:,.0f} MB, and a run may store {max_output_mb:,} MB "
                "(WATERGRAPH_RUN_MAX_OUTPUT_MB); give a longer reportStep or a later reportStart"
            )
        self.tables = {name: np.empty((len(self._due), len(indices)), np.float32) for name, indices in wanted.items()}
        self.times: list[int] = []
        self.energy = _EnergyMeter(api, wanted.get("energyUse", ()))
        self.water = SupplyMeter(api)
        self._is_quality_open = False

    def close(self) -> None:
        """Deleting the project would not free the quality solver's memory."""
        if self._is_quality_open:
            self._api.closeQ()

    def steps(self, timekeeper: Timekeeper, progress: Callable[[float], None]) -> int | None:
        """Gives the time at which EPANET halted, if it did."""
        api, reported = self._api, 0.0
        api.openH()
        api.initH(EN.EN_NOSAVE)
        has_quality = "quality" in self._wanted
        if has_quality:
            api.openQ()
            self._is_quality_open = True
            api.initQ(EN.EN_NOSAVE)
        while True:
            now = timekeeper.solve()
            if has_quality:
                api.runQ()
            self._observe(now)
            seconds = timekeeper.advance(stop_at=self._next_odd_report())
            if has_quality:
                api.nextQ()
            self._add_up(now, seconds)
            if seconds <= 0:
                return int(now) if now < self._end else None
            if time.monotonic() - reported > _REPORT_EVERY_S:
                reported = time.monotonic()
                progress(min(now / self._end, 1))

    def _next_odd_report(self) -> int:
        """With no water quality, EPANET stops by itself only at multiples of the report step."""
        if self._due.start % self._due.step and len(self.times) < len(self._due):
            return self._due[len(self.times)]
        return 0

    def _observe(self, now: int) -> None:
        self.water.read()
        self.energy.read(now)
        if now in self._due:
            self._record(now)

    def _add_up(self, now: int, step_s: int) -> None:
        """EPANET's last step can reach past the end of the run, and that part does not count."""
        if now <= self._end:
            seconds = min(step_s, self._end - now)
            self.water.add(now, seconds)
            self.energy.add(seconds)

    def _record(self, now: int) -> None:
        for name, indices in self._wanted.items():
            self.tables[name][len(self.times)] = self._read(name, indices)
        self.times.append(now)

    def _read(self, name: str, indices: Array) -> Array | list[float]:
        if name == "unmetDemand":
            values = self.water.unmet
        elif name in _OF_A_FEW:
            read_one = self._api.getnodevalue if name in _OF_NODES else self._api.getlinkvalue
            code = _OF_NODES.get(name, _OF_LINKS.get(name))
            return [read_one(index + 1, code) for index in indices.tolist()]
        elif name in _OF_NODES:
            values = node_values(self._api, _OF_NODES[name])
        else:
            values = link_values(self._api, _OF_LINKS[name])
        if name == "pressure":
            values = _with_junctions_set(values, self.water.has_no_pressure, np.nan)
        elif name == "demand":
            values = _with_junctions_set(values, self.water.is_cut_off, 0)
        found: Array = values[indices]
        return found


def _with_junctions_set(values: Array, is_chosen: Array, value: float) -> Array:
    changed = values.copy()
    changed[np.flatnonzero(is_chosen)] = value
    return changed


class _EnergyMeter:
    """Adds up energy as EPANET does: each step's rate, for the length of that step."""

    def __init__(self, api: Any, pumps: Sequence[int]) -> None:
        self._api, self._pumps = api, [index + 1 for index in pumps]
        self._pattern_step, self._pattern_start = (
            api.gettimeparam(code) for code in (EN.EN_PATTERNSTEP, EN.EN_PATTERNSTART)
        )
        self._tariffs = [self._tariff(pump) for pump in self._pumps]
        self._pump_sums = np.zeros((3, len(pumps)))
        self._peak_kw, self._seconds = 0.0, 0

    def _tariff(self, pump: int) -> list[float]:
        api = self._api
        price = api.getlinkvalue(pump, EN.EN_PUMP_ECOST) or api.getoption(EN.EN_GLOBALPRICE)
        pattern = int(api.getlinkvalue(pump, EN.EN_PUMP_EPAT) or api.getoption(EN.EN_GLOBALPATTERN))
        factors = (
            [api.getpatternvalue(pattern, period + 1) for period in range(api.getpatternlen(pattern))]
            if pattern
            else [1]
        )
        return [price * factor for factor in factors]

    def read(self, now: int) -> None:
        api, period = self._api, (now + self._pattern_start) // self._pattern_step
        power = np.array([api.getlinkvalue(pump, EN.EN_ENERGY) for pump in self._pumps])
        prices = np.array([tariff[period % len(tariff)] for tariff in self._tariffs])
        self._rates = np.array([power / 3600, power * prices / 3600, power > 0])

    def add(self, seconds: int) -> None:
        if seconds > 0:
            self._pump_sums += self._rates * seconds
            self._peak_kw = max(self._peak_kw, float(self._rates[0].sum()) * 3600)
            self._seconds += seconds

    def totals(self) -> Totals | None:
        kwh, cost, seconds = self._pump_sums
        charge = self._peak_kw * self._api.getoption(EN.EN_DEMANDCHARGE)
        return Totals(kwh, cost, seconds, self._peak_kw, charge) if self._seconds else None
