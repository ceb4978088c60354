"""What became of the demand, over every hydraulic step of a run: delivered, unmet, cut off or leaked."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from epanet_plus import EpanetConstants as EN

from hydraulics.cut_off import CutOffFinder
from hydraulics.toolkit import Array, junction_count, link_values, node_values, trickle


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


class SupplyMeter:
    """Call `read` after each step is solved, and `add` once its length is known."""

    def __init__(self, api: Any) -> None:
        self._api, self._junctions, self._trickle = api, junction_count(api), trickle(api)
        self._finder = CutOffFinder(api)
        self._is_demand_driven = api.getdemandmodel()[0] == EN.EN_DDA
        self._has_emitters = self._of_junctions(EN.EN_EMITTER).any()
        self._has_leaks = link_values(api, EN.EN_LEAK_AREA).any() or link_values(api, EN.EN_LEAK_EXPAN).any()
        self._none = np.zeros(self._junctions)
        volumes = np.zeros((3, self._junctions))
        logs = [SpellLog(self._junctions) for _ in range(3)]
        self.supply = Supply(self._have_base_demands(), *volumes, *logs)

    def read(self) -> None:
        self.is_cut_off = self._finder.find()
        is_joined = ~self.is_cut_off
        asked = self._of_junctions(EN.EN_FULLDEMAND).clip(min=0)
        given = asked if self._is_demand_driven else self._of_junctions(EN.EN_DEMANDFLOW).clip(0, asked)
        self._delivered = given * is_joined
        self.unmet = asked - self._delivered

        emitted = self._of_junctions(EN.EN_EMITTERFLOW) if self._has_emitters else self._none
        seeped = self._of_junctions(EN.EN_LEAKAGEFLOW) if self._has_leaks else self._none
        self._leaked = (emitted.clip(min=0) + seeped.clip(min=0)) * is_joined

        is_negative = is_joined & (self._of_junctions(EN.EN_PRESSURE) < 0)
        self._is_overdrawn = is_negative & (asked > 0) & self._is_demand_driven
        self._draws_in = is_negative & (emitted < -self._trickle)
        self.supply.is_customer[asked > 0] = True

    def add(self, now: int, seconds: int) -> None:
        supply = self.supply
        supply.delivered[:] += self._delivered * seconds
        supply.unmet[:] += self.unmet * seconds
        supply.leaked[:] += self._leaked * seconds
        supply.cut_off.add(self.is_cut_off, now, seconds)
        supply.negative_pressure.add(self._is_overdrawn, now, seconds)
        supply.emitter_inflow.add(self._draws_in, now, seconds)

    def _of_junctions(self, code: int) -> Array:
        return node_values(self._api, code)[: self._junctions]

    def _have_base_demands(self) -> Array:
        """Such a junction is a customer even if its pattern is 0 throughout this run."""
        has_demand = np.zeros(self._junctions, dtype=bool)
        for node in range(1, self._junctions + 1):
            categories = range(1, self._api.getnumdemands(node) + 1)
            has_demand[node - 1] = any(self._api.getbasedemand(node, category) > 0 for category in categories)
        return has_demand
