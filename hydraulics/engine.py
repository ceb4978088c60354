"""Solves one file with the EPANET toolkit. It runs in a worker: the toolkit holds the GIL, and can crash."""

import re
import struct
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import chdir, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from epanet_plus import EpanetAPI
from epanet_plus import EpanetConstants as EN

from graph.errors import LimitError, WatergraphError

Array = np.ndarray[Any, Any]
_WARNING_CODES = [1, 2, 3, 4, 5, 6]
_OF_NODES = {
    "head": EN.EN_HEAD,
    "pressure": EN.EN_PRESSURE,
    "demand": EN.EN_DEMAND,
    "quality": EN.EN_QUALITY,
    "unmetDemand": EN.EN_DEMANDDEFICIT,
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


class SolverError(WatergraphError):
    code, title, status = "not-solved", "EPANET could not solve it", 422


@dataclass(frozen=True, slots=True)
class Totals:
    """Sums over every hydraulic step, in the file's units. The arrays have one item for each pump."""

    pump_kwh: Array
    pump_cost: Array
    pump_seconds: Array
    peak_kw: float
    demand_charge: float
    delivered: float  # flow times seconds
    unmet: float


@dataclass(frozen=True, slots=True)
class Solution:
    engine: str
    times: list[int]
    values: Mapping[str, Array]  # for each quantity, a row for each time and a column for each element
    totals: Totals | None  # None for a single moment
    halted_at: int | None
    report: str


def solve(
    text: str, wanted: Mapping[str, Sequence[int]], folder: Path, max_output_mb: int, progress: Callable[[float], None]
) -> Solution:
    """`wanted` has the indices, from 0, of the nodes or links to record for each quantity."""
    with chdir(folder):
        Path("run.inp").write_bytes(text.encode())
        try:
            with _project() as api:
                api.open("run.inp", "run.rpt", "")
                run = _Run(api, wanted, max_output_mb)
                halted_at = run.steps(progress)
                version, totals = api.getversion(), run.meter.totals()
        except RuntimeError as cause:
            raise SolverError(_explained(cause, _report())) from None
        values = {name: table[: len(run.times)] for name, table in run.tables.items()}
        engine = f"EPANET {version // 10000}.{version // 100 % 100}.{version % 100}"
        return Solution(engine, run.times, values, totals, halted_at, _report())


@contextmanager
def _project() -> Iterator[Any]:
    api = EpanetAPI(use_project=True, ignore_error_codes=_WARNING_CODES)
    api.createproject()
    try:
        yield api
    finally:
        api.deleteproject()  # which closes it; closing twice would abort the process


def _array(values: list[float]) -> Array:
    """The toolkit's own `_numpy` readers leak every array that they return."""
    return np.frombuffer(struct.pack(f"{len(values)}d", *values))


def _report() -> str:
    return Path("run.rpt").read_text(errors="replace") if Path("run.rpt").exists() else ""


def _explained(cause: RuntimeError, report: str) -> str:
    details = [
        " ".join(each.split()) for each in re.findall(r"(?m)^\s*(?:Error \d+: )*(.*(?:Error \d+|ill-cond).*)", report)
    ]
    return "EPANET could not solve the scenario: " + "; ".join(dict.fromkeys([str(cause), *details[:5]]))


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
        self.meter = _Meter(api, wanted.get("energyUse", ()), "unmetDemand" in wanted)

    def steps(self, progress: Callable[[float], None]) -> int | None:
        """Gives the time at which EPANET halted, if it did."""
        api, reported = self._api, 0.0
        api.openH()
        api.initH(EN.EN_NOSAVE)
        api.openQ()
        api.initQ(EN.EN_NOSAVE)
        while True:
            now = api.runH()
            api.runQ()
            if now in self._due:
                self._record(now)
            rates = self.meter.rates(now)
            seconds = api.nextH()
            api.nextQ()
            self.meter.add(rates, min(seconds, self._end - now))
            if seconds <= 0:
                return int(now) if now < self._end else None
            if time.monotonic() - reported > _REPORT_EVERY_S:
                reported = time.monotonic()
                progress(min(now / self._end, 1))

    def _record(self, now: int) -> None:
        for name, indices in self._wanted.items():
            self.tables[name][len(self.times)] = self._read(name, indices)
        self.times.append(now)

    def _read(self, name: str, indices: Array) -> Array | list[float]:
        api, code = self._api, _OF_NODES.get(name, _OF_LINKS.get(name))
        one, every = (
            (api.getnodevalue, api.getnodevalues) if name in _OF_NODES else (api.getlinkvalue, api.getlinkvalues)
        )
        if name in _OF_A_FEW:
            return [one(index + 1, code) for index in indices.tolist()]
        found: Array = _array(every(code))[indices]
        return found


class _Meter:
    """Adds up energy and demand as EPANET does: each step's rate, for the length of that step."""

    def __init__(self, api: Any, pumps: Sequence[int], has_deficits: bool) -> None:
        self._api, self._pumps, self._has_deficits = api, [index + 1 for index in pumps], has_deficits
        self._pattern_step, self._pattern_start = (
            api.gettimeparam(code) for code in (EN.EN_PATTERNSTEP, EN.EN_PATTERNSTART)
        )
        self._tariffs = [self._tariff(pump) for pump in self._pumps]
        self._pump_sums, self._demand_sums = np.zeros((3, len(pumps))), np.zeros(2)
        self._peak_kw, self._seconds = 0.0, 0
        self._period, self._demands = -1, np.zeros(2)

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

    def rates(self, now: int) -> tuple[Array, Array]:
        api, period = self._api, (now + self._pattern_start) // self._pattern_step
        power = np.array([api.getlinkvalue(pump, EN.EN_ENERGY) for pump in self._pumps])
        prices = np.array([tariff[period % len(tariff)] for tariff in self._tariffs])
        if self._has_deficits or period != self._period:  # unless pressure drives it, demand follows its pattern alone
            delivered = _array(api.getnodevalues(EN.EN_DEMANDFLOW)).clip(min=0).sum()
            unmet = sum(api.getnodevalues(EN.EN_DEMANDDEFICIT)) if self._has_deficits else 0
            self._period, self._demands = period, np.array([delivered, unmet])
        return np.array([power / 3600, power * prices / 3600, power > 0]), self._demands

    def add(self, rates: tuple[Array, Array], seconds: int) -> None:
        if seconds > 0:
            self._pump_sums += rates[0] * seconds
            self._demand_sums += rates[1] * seconds
            self._peak_kw, self._seconds = max(self._peak_kw, float(rates[0][0].sum()) * 3600), self._seconds + seconds

    def totals(self) -> Totals | None:
        kwh, cost, seconds = self._pump_sums
        charge = self._peak_kw * self._api.getoption(EN.EN_DEMANDCHARGE)
        return (
            Totals(kwh, cost, seconds, self._peak_kw, charge, *map(float, self._demand_sums)) if self._seconds else None
        )
