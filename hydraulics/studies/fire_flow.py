"""How much can be drawn at a junction, at one moment, before a pressure falls below its limit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from epanet_plus import EpanetConstants as EN

from hydraulics import clock
from hydraulics.cut_off import CutOffFinder
from hydraulics.emitters import Emitters
from hydraulics.power_pumps import WeakPumpFinder, constant_power_pumps
from hydraulics.project import SolverError, engine_name
from hydraulics.studies.cases import Answer, Model, NotConvergedError, Progress, solve_or_raise, with_progress
from hydraulics.studies.search import TOLERANCE_LPS, Trial, largest_flow
from hydraulics.supply import have_base_demands
from hydraulics.timetable import Timekeeper
from hydraulics.toolkit import Array, junction_count, link_state, node_values, set_link_state

_USUAL_ACCURACY = 1e-3  # EPANET's default. Under a looser one, it stops too close to its first guess.
_POWER_TOLERANCE = 1e-3  # relative
_LEVEL_ROUNDING = 1e-9  # in metres or feet


@dataclass(frozen=True, slots=True)
class FireFlowLimits:
    time_s: int
    residual_m: float
    system_m: float | None
    max_flow_lps: float
    required_lps: float | None = None


class FireFlow(NamedTuple):
    """The answer at one junction."""

    static_pressure_m: float | None  # None where it is cut off
    available_lps: float | None  # None where the search did not converge
    limited_by: int | None = None  # the place of the junction whose pressure sets the limit
    pressure_at_flow_m: float | None = None
    has_weak_pump: bool = False  # before the draw, or in one of the two trials that the answer lies between
    has_emitter_inflow: bool = False  # while it gives the available flow


@dataclass(frozen=True, slots=True)
class FireFlowJob:
    model: Model
    limits: FireFlowLimits
    junctions: Sequence[int]

    def solve(self, folder: Path, progress: Progress) -> Answer[FireFlow]:
        with self.model.open(folder) as api:
            hydrants = _Hydrants(api, self.model, self.limits)
            rows = {junction: hydrants.test(junction) for junction in with_progress(self.junctions, progress)}
            return Answer(engine_name(api), rows)


class _Moment:
    """Runs a scenario up to one time, and can then put the tanks and links back as they were, as often as needed."""

    def __init__(self, api: Any, model: Model, time_s: int) -> None:
        self._api, self._time_s = api, time_s
        links = range(1, api.getcount(EN.EN_LINKCOUNT) + 1)
        settable = [link for link in links if api.getlinktype(link) != EN.EN_CVPIPE]
        api.openH()
        api.initH(EN.EN_INITFLOW)
        at_start = {link: link_state(api, link) for link in settable}
        self._run_to_moment(Timekeeper(api, model.timetable))

        states = {link: link_state(api, link) for link in links if api.getlinktype(link) != EN.EN_CVPIPE}
        self._changed_links = {link: state for link, state in states.items() if state != at_start.get(link, "OPEN")}
        if time_s:
            self._keep_tank_levels()

    def _run_to_moment(self, timekeeper: Timekeeper) -> None:
        now = 0
        while now < self._time_s:
            try:
                solve_or_raise(timekeeper.solve)
            except NotConvergedError:
                raise _unsolvable(now) from None
            now += timekeeper.advance(stop_at=self._time_s)
        timekeeper.prepare()

    def _keep_tank_levels(self) -> None:
        api = self._api
        for node in range(junction_count(api) + 1, api.getcount(EN.EN_NODECOUNT) + 1):
            if api.getnodetype(node) == EN.EN_TANK:
                self._keep_level(node)

    def _keep_level(self, tank: int) -> None:
        """The toolkit refuses a level that rounding puts past a limit, and shuts a tank only at the limit itself.

        So an empty or a full tank gets a level just inside its limit, and the limit is moved to that level.
        """
        api = self._api
        level = api.getnodevalue(tank, EN.EN_HEAD) - api.getnodevalue(tank, EN.EN_ELEVATION)
        empty = api.getnodevalue(tank, EN.EN_MINLEVEL) + _LEVEL_ROUNDING
        full = api.getnodevalue(tank, EN.EN_MAXLEVEL) - _LEVEL_ROUNDING
        if full <= empty:
            return  # its level cannot move
        api.setnodevalue(tank, EN.EN_TANKLEVEL, min(max(level, empty), full))
        if level <= empty:
            api.setnodevalue(tank, EN.EN_MINLEVEL, empty)
        elif level >= full:
            api.setnodevalue(tank, EN.EN_MAXLEVEL, full)

    def restore(self, *, forget_flows: bool) -> None:
        """The last solution's flows are a good first guess for a similar draw."""
        self._api.initH(EN.EN_INITFLOW if forget_flows else EN.EN_NOSAVE)
        self._api.settimeparam(EN.EN_HTIME, self._time_s)
        for link, state in self._changed_links.items():
            set_link_state(self._api, link, state)


def _unsolvable(time_s: int) -> SolverError:
    return SolverError(f"with no draw, the scenario does not converge at {clock.written(time_s)}; run it to see why")


class _Reading(NamedTuple):
    """Of one solution."""

    pressures_m: Array
    has_weak_pump: bool
    has_emitter_inflow: bool


class _Hydrants:
    def __init__(self, api: Any, model: Model, limits: FireFlowLimits) -> None:
        self._api, self._model, self._limits = api, model, limits
        self._junctions = junction_count(api)
        self._moment = _Moment(api, model, limits.time_s)
        api.setdemandmodel(EN.EN_DDA, *api.getdemandmodel()[1:])
        self._pattern = _add_steady_pattern(api)
        self._demand_per_lps = 1 / model.litres_per_second / api.getoption(EN.EN_DEMANDMULT)

        try:
            self._solve(forget_flows=True)
        except NotConvergedError:
            raise _unsolvable(limits.time_s) from None
        self._finder, self._weak_pumps, self._emitters = CutOffFinder(api), WeakPumpFinder(api), Emitters(api)
        self._finder.find()
        self._is_overfed, self._lacks_pressure = self._finder.is_overfed, self._finder.has_no_pressure
        self._starts_with_weak_pump = self._has_weak_pump()
        self._static_m = self._pressures_m(np.arange(self._junctions))
        self._guarded = self._find_guarded()
        self._can_reuse_flows = api.getoption(EN.EN_ACCURACY) <= _USUAL_ACCURACY
        self._static_statuses = _statuses_of_pumps_and_valves(api)
        self._static_powers = {pump: _power(api, pump) for pump in constant_power_pumps(api)}

    def _find_guarded(self) -> Array:
        """The places of the customers that have the system pressure before any draw."""
        if self._limits.system_m is None:
            return np.array([], dtype=int)
        has_demand = have_base_demands(self._api) | (node_values(self._api, EN.EN_FULLDEMAND)[: self._junctions] > 0)
        return np.flatnonzero(has_demand & ~self._lacks_pressure & (self._static_m >= self._limits.system_m))

    def test(self, junction: int) -> FireFlow:
        found = self._available_at(junction)
        return found._replace(has_weak_pump=found.has_weak_pump or self._starts_with_weak_pump)

    def _available_at(self, junction: int) -> FireFlow:
        if self._is_overfed[junction]:
            return FireFlow(None, None)
        static_m = None if self._lacks_pressure[junction] else float(self._static_m[junction])
        if static_m is not None and static_m < self._limits.residual_m:
            return FireFlow(static_m, 0, junction, static_m)
        api, node = self._api, junction + 1
        api.adddemand(node, 0, self._pattern, "")
        found = self._search(junction, static_m)
        api.deletedemand(node, api.getnumdemands(node))
        return found

    def _search(self, junction: int, static_m: float | None) -> FireFlow:
        """The junction's last demand is the draw."""
        api, limits, node = self._api, self._limits, junction + 1
        watched = np.concatenate(([junction], self._guarded))
        floors_m = np.array([limits.residual_m] + [limits.system_m] * len(self._guarded))
        category, solves = api.getnumdemands(node), count()
        readings: dict[float, _Reading] = {}  # by the flow that was tried

        def margins_at(flow_lps: float) -> Array | None:
            api.setbasedemand(node, category, flow_lps * self._demand_per_lps)
            # Each junction starts afresh, so that its answer does not depend on which came before it.
            is_afresh = next(solves) == 0 or not self._can_reuse_flows
            reading = self._solve_afresh(watched) if is_afresh else self._solve_from_last_flows(watched)
            if reading is None:
                return None
            readings[flow_lps] = reading
            margins: Array = reading.pressures_m - floors_m
            return margins

        start = Trial(0, self._static_m[watched] - floors_m)
        if static_m is None:  # a pump or a valve that stands idle for want of demand opens for a draw
            start = Trial(TOLERANCE_LPS, margins_at(TOLERANCE_LPS))
            if not start.holds or self._finder.find()[junction]:
                return FireFlow(None, 0, junction)
        best, failing = largest_flow(margins_at, start, limits.max_flow_lps)
        if failing and limits.required_lps and best.flow < limits.required_lps < failing.flow:
            # Whether it passes must not hang on the search's tolerance.
            trial = Trial(limits.required_lps, margins_at(limits.required_lps))
            best, failing = (trial, failing) if trial.holds else (best, trial)
        if failing and failing.margins is None:
            return FireFlow(static_m, None)
        assert best.margins is not None
        limited_by = int(watched[np.argmin(failing.margins)]) if failing and failing.margins is not None else None
        around = [readings[trial.flow] for trial in (best, failing) if trial and trial.flow in readings]
        return FireFlow(
            static_m,
            best.flow,
            limited_by,
            pressure_at_flow_m=float(best.margins[0]) + limits.residual_m,
            has_weak_pump=any(reading.has_weak_pump for reading in around),
            has_emitter_inflow=best.flow in readings and readings[best.flow].has_emitter_inflow,
        )

    def _solve_afresh(self, watched: Array) -> _Reading | None:
        return self._read_if_solved(watched, forget_flows=True)

    def _solve_from_last_flows(self, watched: Array) -> _Reading | None:
        """This is faster, but those flows can mislead EPANET, and it then gets a second try without them.

        It may not converge. It may stop early, with a constant-power pump that is far from its power. Or it may settle
        with a pump or a valve wrongly shut. So can the second try, which loses if it alone cuts the hydrant off.
        """
        first = self._read_if_solved(watched, forget_flows=False)
        if first is None or not self._pumps_keep_their_power():
            return self._solve_afresh(watched)
        if self._links_keep_their_status():
            return first
        hydrant = watched[0]
        was_supplied = not self._finder.find()[hydrant]
        second = self._solve_afresh(watched)
        return first if second and was_supplied and self._finder.find()[hydrant] else second

    def _read_if_solved(self, watched: Array, *, forget_flows: bool) -> _Reading | None:
        try:
            self._solve(forget_flows=forget_flows)
        except NotConvergedError:
            return None
        if not math.isfinite(self._api.getnodevalue(1, EN.EN_HEAD)):
            return None
        has_emitter_inflow = bool(self._emitters.drawing_in(self._lacks_pressure).any())
        return _Reading(self._pressures_m(watched), self._has_weak_pump(), has_emitter_inflow)

    def _has_weak_pump(self) -> bool:
        return bool(self._weak_pumps.find(self._lacks_pressure).any())

    def _links_keep_their_status(self) -> bool:
        read = self._api.getlinkvalue
        return all(read(link, EN.EN_STATUS) == status for link, status in self._static_statuses.items())

    def _pumps_keep_their_power(self) -> bool:
        for pump, static_power in self._static_powers.items():
            if not math.isclose(_power(self._api, pump), static_power, rel_tol=_POWER_TOLERANCE):
                return False
        return True

    def _solve(self, *, forget_flows: bool) -> None:
        self._moment.restore(forget_flows=forget_flows)
        solve_or_raise(self._api.runH)

    def _pressures_m(self, places: Array) -> Array:
        if len(places) == 1:
            return np.array([self._api.getnodevalue(int(places[0]) + 1, EN.EN_PRESSURE) * self._model.metres])
        pressures: Array = node_values(self._api, EN.EN_PRESSURE)[places] * self._model.metres
        return pressures


def _statuses_of_pumps_and_valves(api: Any) -> dict[int, float]:
    """Check valves count too."""
    links = range(1, api.getcount(EN.EN_LINKCOUNT) + 1)
    return {link: api.getlinkvalue(link, EN.EN_STATUS) for link in links if api.getlinktype(link) != EN.EN_PIPE}


def _power(api: Any, pump: int) -> float:
    """Flow times lift, in the file's units."""
    return float(api.getlinkvalue(pump, EN.EN_FLOW) * -api.getlinkvalue(pump, EN.EN_HEADLOSS))


def _add_steady_pattern(api: Any) -> str:
    taken = {api.getpatternid(index + 1) for index in range(api.getcount(EN.EN_PATCOUNT))}
    name = next(f"fire{number}" for number in count() if f"fire{number}" not in taken)
    api.addpattern(name)
    return name
