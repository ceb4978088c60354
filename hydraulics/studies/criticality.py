"""What the customers lose while one link is out, for each link in turn."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from epanet_plus import EpanetConstants as EN

from hydraulics.cut_off import CutOffFinder
from hydraulics.emitters import Emitters
from hydraulics.power_pumps import WeakPumpFinder
from hydraulics.project import SolverError, engine_name
from hydraulics.studies.cases import Answer, Model, NotConvergedError, Progress, solve_or_raise, with_progress
from hydraulics.supply import demand_and_delivery
from hydraulics.timetable import Timekeeper, Timetable
from hydraulics.toolkit import Array, junction_count, silence_control, trickle

_PRESSURE_EXPONENT = 0.5
_SHORT_BY = 1e-3  # of its demand, before a customer counts as short. The solver's own noise is below that.


@dataclass(frozen=True, slots=True)
class CriticalityLimits:
    required_m: float
    minimum_m: float


class Impact(NamedTuple):
    """Of one link's outage."""

    unmet_m3: float
    peak_unmet_lps: float
    cut_off_count: int
    low_pressure_count: int
    newly_affected_count: int
    first_impact_s: int | None
    traps_inflow: bool
    has_weak_pump: bool
    has_emitter_inflow: bool


@dataclass(frozen=True, slots=True)
class CriticalityJob:
    model: Model
    limits: CriticalityLimits
    links: Sequence[int]

    def solve(self, folder: Path, progress: Progress) -> Answer[Impact | None]:
        """A link's row is None where its case did not converge."""
        with _Outages(self.model, self.limits, folder) as outages:
            try:
                base = outages.run(None)
            except NotConvergedError:
                message = "with nothing out, the scenario does not converge pressure-driven; raise its trials"
                raise SolverError(message) from None
            rows: dict[int, Impact | None] = {}
            for link in with_progress(self.links, progress):
                try:
                    rows[link] = outages.run(link + 1).beyond(base)
                except NotConvergedError:
                    rows[link] = None
            return Answer(outages.engine, rows, base.unmet_m3)


class _Shortage:
    """What one run failed to supply. Each array has an item for each junction."""

    def __init__(self, junctions: int) -> None:
        self.unmet_m3, self.peak_unmet_lps = 0.0, 0.0
        self.was_cut_off, self.was_low = np.zeros((2, junctions), dtype=bool)
        self.first_affected_s = np.full(junctions, np.inf)
        self.traps_inflow, self.has_weak_pump, self.has_emitter_inflow = False, False, False

    def add(self, now: int, seconds: int, unmet_lps: float, is_cut_off: Array, is_low: Array) -> None:
        self.unmet_m3 += unmet_lps * seconds / 1000
        self.peak_unmet_lps = max(self.peak_unmet_lps, unmet_lps)
        self.was_cut_off |= is_cut_off
        self.was_low |= is_low
        np.minimum(self.first_affected_s, now, out=self.first_affected_s, where=is_cut_off | is_low)

    def beyond(self, base: "_Shortage") -> Impact:
        is_newly_cut_off = self.was_cut_off & ~base.was_cut_off
        is_new = is_newly_cut_off | (self.was_low & ~base.was_low & ~base.was_cut_off)
        return Impact(
            self.unmet_m3,
            self.peak_unmet_lps,
            cut_off_count=int(self.was_cut_off.sum()),
            low_pressure_count=int(self.was_low.sum()),
            newly_affected_count=int(is_new.sum()),
            first_impact_s=int(self.first_affected_s[is_new].min()) if is_new.any() else None,
            traps_inflow=self.traps_inflow,
            has_weak_pump=self.has_weak_pump,
            has_emitter_inflow=self.has_emitter_inflow,
        )


class _Outages(ExitStack):
    """Runs one model many times. A plain pipe is closed and opened in place; after other changes it is read again."""

    def __init__(self, model: Model, limits: CriticalityLimits, folder: Path) -> None:
        super().__init__()
        self._model, self._limits, self._folder = model, limits, folder
        self._open()
        api = self._api
        self.engine, self._junctions, self._trickle = engine_name(api), junction_count(api), trickle(api)
        self._end = api.gettimeparam(EN.EN_DURATION)
        self._controls, self._actions = _controls_by_link(api), _actions_by_link(api)

    def _open(self) -> None:
        self.close()
        self._api = api = self.enter_context(self._model.open(self._folder))
        low, high = (limit_m / self._model.metres for limit_m in (self._limits.minimum_m, self._limits.required_m))
        api.setdemandmodel(EN.EN_PDA, low, high, _PRESSURE_EXPONENT)
        self._finder, self._weak_pumps, self._emitters = CutOffFinder(api), WeakPumpFinder(api), Emitters(api)
        self._is_changed, self._is_solver_open = False, False

    def run(self, link: int | None) -> _Shortage:
        """`link` counts from 1."""
        is_plain = link is None or self._is_plain_pipe(link)
        if self._is_changed or (not is_plain and self._is_solver_open):
            self._open()
        others = [outage for outage in self._model.timetable.outages if outage.link != link]
        timetable = replace(self._model.timetable, outages=others)
        self._is_changed = not is_plain or bool(timetable.outages or timetable.draws)
        if link is None:
            return self._steps(timetable)
        if not is_plain:
            self._silence(link)
        status = self._api.getlinkvalue(link, EN.EN_INITSTATUS)
        self._api.setlinkvalue(link, EN.EN_INITSTATUS, EN.EN_CLOSED)
        try:
            return self._steps(timetable)
        finally:
            if is_plain:
                self._api.setlinkvalue(link, EN.EN_INITSTATUS, status)

    def _is_plain_pipe(self, link: int) -> bool:
        if self._is_changed:
            self._open()
        return self._api.getlinktype(link) == EN.EN_PIPE and link not in self._controls and link not in self._actions

    def _silence(self, link: int) -> None:
        """Takes away all that could open the link."""
        api, link_type = self._api, self._api.getlinktype(link)
        if link_type == EN.EN_CVPIPE:
            api.setlinktype(link, EN.EN_PIPE, EN.EN_UNCONDITIONAL)
        if link_type == EN.EN_PUMP:
            api.setlinkvalue(link, EN.EN_LINKPATTERN, 0)
        for control in self._controls.get(link, ()):
            silence_control(api, control)
        for rule, place, is_else in self._actions.get(link, ()):
            set_action = api.setelseaction if is_else else api.setthenaction
            set_action(rule, place, link, EN.EN_R_IS_CLOSED, EN.EN_MISSING)

    def _steps(self, timetable: Timetable) -> _Shortage:
        api, shortage = self._api, _Shortage(self._junctions)
        if not self._is_solver_open:
            api.openH()
            self._is_solver_open = True
        api.initH(EN.EN_INITFLOW)  # so that no case depends on the one before it
        timekeeper, now = Timekeeper(api, timetable), 0
        while now <= self._end:
            solve_or_raise(timekeeper.solve)
            is_cut_off = self._finder.find()
            shortage.traps_inflow |= bool(self._finder.is_overfed.any())
            shortage.has_weak_pump |= bool(self._weak_pumps.find(self._finder.has_no_pressure).any())
            shortage.has_emitter_inflow |= bool(self._emitters.drawing_in(self._finder.has_no_pressure).any())
            asked, delivered = demand_and_delivery(api, is_cut_off, is_demand_driven=False)
            unmet = asked - delivered
            is_low = (unmet > np.maximum(asked * _SHORT_BY, self._trickle)) & ~is_cut_off
            unmet_lps = float(unmet.sum()) * self._model.litres_per_second
            if not np.isfinite(unmet_lps):
                raise NotConvergedError
            seconds = timekeeper.advance()
            shortage.add(now, min(seconds, self._end - now), unmet_lps, is_cut_off, is_low)
            if seconds <= 0:
                break
            now += seconds
        return shortage


def _controls_by_link(api: Any) -> dict[int, list[int]]:
    controls: dict[int, list[int]] = {}
    for control in range(1, api.getcount(EN.EN_CONTROLCOUNT) + 1):
        _, link, *_ = api.getcontrol(control)
        controls.setdefault(link, []).append(control)
    return controls


def _actions_by_link(api: Any) -> dict[int, list[tuple[int, int, bool]]]:
    """For each action of a rule: the rule, the action's place, and whether it follows ELSE."""
    actions: dict[int, list[tuple[int, int, bool]]] = {}
    for rule in range(1, api.getcount(EN.EN_RULECOUNT) + 1):
        _, then_count, else_count, _ = api.getrule(rule)
        for is_else, size in ((False, then_count), (True, else_count)):
            get_action = api.getelseaction if is_else else api.getthenaction
            for place in range(1, size + 1):
                link, *_ = get_action(rule, place)
                actions.setdefault(link, []).append((rule, place, is_else))
    return actions
