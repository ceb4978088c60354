"""What became of the demand, over every hydraulic step of a run: delivered, unmet, cut off or leaked."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from epanet_plus import EpanetConstants as EN

from hydraulics.cut_off import CutOffFinder
from hydraulics.emitters import Emitters
from hydraulics.power_pumps import WeakPumpFinder
from hydraulics.toolkit import Array, junction_count, link_values, node_values


@dataclass(slots=True)
class Spell:
    """Hydraulic steps in a row, in seconds from the start. `until` is the first moment after them."""

    start: int
    last_step: int
    until: int


class SpellLog:
    """When something was true of each junction."""

    def __init__(self, junctions: int) -> None:
        self.spells: dict[int, list[Spell]] = {}  # by the junction's place
        self._held = np.zeros(junctions, dtype=bool)
        self._current: list[Spell] = []

    def add(self, holds: Array, now: int, seconds: int) -> None:
        if not np.array_equal(holds, self._held):
            for place in np.flatnonzero(holds & ~self._held).tolist():
                self.spells.setdefault(place, []).append(Spell(now, now, now))
            self._held = holds
            self._current = [self.spells[place][-1] for place in np.flatnonzero(holds).tolist()]
        for spell in self._current:
            spell.last_step, spell.until = now, now + seconds


@dataclass(frozen=True, slots=True)
class Supply:
    """Each array has an item for each junction. A volume is a flow in the file's units, times seconds."""

    is_customer: Array
    delivered: Array
    unmet: Array
    leaked: Array
    cut_off: SpellLog
    negative_pressure: SpellLog  # of junctions that are given their demand regardless
    emitter_inflow: SpellLog
    overfed: SpellLog  # of junctions in a zone whose inflow has nowhere to go
    stalled: SpellLog  # of junctions at a running pump that can move no water
    weak_pumps: SpellLog  # of links, and not of junctions: open pumps that give almost none of their constant power


class SupplyMeter:
    """Call `read` after each step is solved, and `add` once its length is known."""

    def __init__(self, api: Any) -> None:
        self._api, self._junctions = api, junction_count(api)
        self._finder, self._weak_pumps = CutOffFinder(api), WeakPumpFinder(api)
        self._is_demand_driven = api.getdemandmodel()[0] == EN.EN_DDA
        self._emitters = Emitters(api)
        self._has_leaks = link_values(api, EN.EN_LEAK_AREA).any() or link_values(api, EN.EN_LEAK_EXPAN).any()
        self._none = np.zeros(self._junctions)
        volumes = np.zeros((3, self._junctions))
        logs = [SpellLog(self._junctions) for _ in range(5)]
        logs.append(SpellLog(self._weak_pumps.link_count))
        self.supply = Supply(have_base_demands(api), *volumes, *logs)

    def read(self) -> None:
        self.is_cut_off = self._finder.find()
        self.has_no_pressure = self._finder.has_no_pressure
        self._is_weak_pump = self._weak_pumps.find(self.has_no_pressure)
        is_joined = ~self.is_cut_off
        asked, self._delivered = demand_and_delivery(
            self._api, self.is_cut_off, is_demand_driven=self._is_demand_driven
        )
        self.unmet = asked - self._delivered

        emitted = self._emitters.outflows()
        seeped = self._of_junctions(EN.EN_LEAKAGEFLOW) if self._has_leaks else self._none
        self._leaked = (emitted.clip(min=0) + seeped.clip(min=0)) * is_joined

        is_negative = ~self.has_no_pressure & (self._of_junctions(EN.EN_PRESSURE) < 0)
        self._is_overdrawn = is_negative & (asked > 0) & self._is_demand_driven
        self._draws_in = self._emitters.drawing_in(self.has_no_pressure)
        self.supply.is_customer[asked > 0] = True

    def add(self, now: int, seconds: int) -> None:
        supply = self.supply
        supply.delivered[:] += self._delivered * seconds
        supply.unmet[:] += self.unmet * seconds
        supply.leaked[:] += self._leaked * seconds
        supply.cut_off.add(self.is_cut_off, now, seconds)
        supply.negative_pressure.add(self._is_overdrawn, now, seconds)
        supply.emitter_inflow.add(self._draws_in, now, seconds)
        supply.overfed.add(self._finder.is_overfed, now, seconds)
        supply.stalled.add(self._finder.is_stalled, now, seconds)
        supply.weak_pumps.add(self._is_weak_pump, now, seconds)

    def _of_junctions(self, code: int) -> Array:
        return node_values(self._api, code)[: self._junctions]


def demand_and_delivery(api: Any, is_cut_off: Array, *, is_demand_driven: bool) -> tuple[Array, Array]:
    """What each junction asks for in the step that has just been solved, and what it gets."""
    asked = node_values(api, EN.EN_FULLDEMAND)[: len(is_cut_off)].clip(min=0)
    given = asked if is_demand_driven else node_values(api, EN.EN_DEMANDFLOW)[: len(is_cut_off)].clip(0, asked)
    return asked, given * ~is_cut_off


def have_base_demands(api: Any) -> Array:
    """Such a junction is a customer even if its pattern is 0 throughout this run."""
    has_demand = np.zeros(junction_count(api), dtype=bool)
    for node in range(1, len(has_demand) + 1):
        categories = range(1, api.getnumdemands(node) + 1)
        has_demand[node - 1] = any(api.getbasedemand(node, category) > 0 for category in categories)
    return has_demand
