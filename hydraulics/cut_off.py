"""Finds the junctions that no open path joins to a source, in the step that EPANET has just solved."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from epanet_plus import EpanetConstants as EN

from hydraulics.pumped_zones import PumpedZones, RunningPumps
from hydraulics.toolkit import Array, junction_count, link_values, node_values, trickle

_ZONINGS_KEPT = 16  # pumps start and stop, so the same links are open again and again


class _Zoning(NamedTuple):
    """How the open links divide the network. Each array has an item for each junction."""

    zones: Array
    lacks_storage: Array  # its zone has no tank or reservoir
    pumped_zones: PumpedZones


class CutOffFinder:
    """One finder serves any number of steps and runs of a project, as long as no node or link is added or removed.

    It goes by each link's solved status. So it sees a link that a control or a rule has closed, a check valve that
    holds, and the pipe that EPANET closes at an empty or a full tank.
    """

    def __init__(self, api: Any) -> None:
        self._api, self._junctions, self._trickle = api, junction_count(api), trickle(api)
        self._nodes = api.getcount(EN.EN_NODECOUNT)
        link_nodes = [api.getlinknodes(link + 1) for link in range(api.getcount(EN.EN_LINKCOUNT))]
        self._starts, self._ends = np.array(link_nodes, dtype=int).reshape(-1, 2).T - 1
        self._is_pump, self._has_constant_power = np.zeros((2, len(link_nodes)), dtype=bool)
        for link in range(len(link_nodes)):
            if api.getlinktype(link + 1) == EN.EN_PUMP:
                self._is_pump[link] = True
                self._has_constant_power[link] = api.getpumptype(link + 1) == EN.EN_CONST_HP
        self._zoning_of = lru_cache(_ZONINGS_KEPT)(self._trace)

    def find(self) -> Array:
        """For each junction, whether it is cut off. Call it after `runH`, and do not change the array.

        It also marks the other junctions whose heads mean nothing. `is_overfed` has those of a zone whose negative
        demands give more than it can take. `is_stalled` has those at a running pump that can move no water.
        `has_no_pressure` has all three kinds.
        """
        is_open = link_values(self._api, EN.EN_STATUS) > 0
        zones, lacks_storage, pumped_zones = self._zoning_of(is_open.tobytes())
        is_cut_off, is_dry = pumped_zones.find_dry(self._api)
        self.is_overfed = lacks_storage
        if lacks_storage.any():
            surplus = self._surplus_of_inflow(zones)
            self.is_overfed = lacks_storage & (surplus > self._trickle)
            is_cut_off = is_cut_off | (lacks_storage & (surplus < -self._trickle))
        is_blocked = pumped_zones.find_blocked(self._api, self._trickle)
        self.is_stalled: Array = (is_dry | is_blocked) & ~is_cut_off
        self.has_no_pressure: Array = is_cut_off | self.is_overfed | self.is_stalled
        return is_cut_off

    def _trace(self, open_flags: bytes) -> _Zoning:
        is_open = np.frombuffer(open_flags, dtype=bool)
        is_two_way, is_running = is_open & ~self._is_pump, is_open & self._is_pump
        between_pumps = _zones(self._nodes, self._starts[is_two_way], self._ends[is_two_way])
        pumps = RunningPumps(self._starts[is_running], self._ends[is_running], self._has_constant_power[is_running])
        pumped_zones = PumpedZones(between_pumps, self._junctions, pumps)

        zones = _zones(self._nodes, between_pumps[pumps.inlets], between_pumps[pumps.outlets])[between_pumps]
        has_storage = np.zeros(self._nodes, dtype=bool)
        has_storage[zones[self._junctions :]] = True
        of_junctions = zones[: self._junctions]
        return _Zoning(of_junctions, ~has_storage[of_junctions], pumped_zones)

    def _surplus_of_inflow(self, zones: Array) -> Array:
        """For each junction, how much more its zone's negative demands give than the zone takes; -inf with none.

        EPANET forces any difference through a closed link, and the zone's heads then mean nothing.
        """
        is_inflow = node_values(self._api, EN.EN_FULLDEMAND)[: self._junctions] < 0
        if not is_inflow.any():
            return np.full(self._junctions, -np.inf)
        outflows = node_values(self._api, EN.EN_DEMAND)[: self._junctions]
        has_inflow = np.bincount(zones, is_inflow) > 0
        surplus: Array = np.where(has_inflow, -np.bincount(zones, outflows), -np.inf)[zones]
        return surplus


def _zones(node_count: int, starts: Array, ends: Array) -> Array:
    """For each node, the lowest node that the links join it to. This is union-find, on all links at once."""
    zones = np.arange(node_count)
    while (is_apart := starts != ends).any():
        starts, ends = starts[is_apart], ends[is_apart]
        np.minimum.at(zones, np.maximum(starts, ends), np.minimum(starts, ends))
        while ((lower := zones[zones]) != zones).any():
            zones = lower
        starts, ends = zones[starts], zones[ends]
    return zones
