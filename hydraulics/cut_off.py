"""Finds the junctions that no open path joins to a source, in the step that EPANET has just solved."""

from typing import Any

import numpy as np
from epanet_plus import EpanetConstants as EN

from hydraulics.pumped_zones import PumpedZones, RunningPumps
from hydraulics.toolkit import Array, junction_count, link_values, node_values, trickle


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
        self._trace(np.ones(len(link_nodes), dtype=bool))

    def find(self) -> Array:
        """For each junction, whether it is cut off. Call it after `runH`, and do not change the array.

        It also marks the other junctions whose heads mean nothing. `is_overfed` has those of a zone whose negative
        demands give more than it can take. `is_stalled` has those at a running pump that can move no water.
        """
        is_open = link_values(self._api, EN.EN_STATUS) > 0
        if not np.array_equal(is_open, self._is_open):
            self._trace(is_open)
        is_cut_off, is_dry = self._pumped_zones.find_dry(self._api)
        self.is_overfed = self._lacks_storage
        if self._lacks_storage.any():
            surplus = self._surplus_of_inflow()
            self.is_overfed = self._lacks_storage & (surplus > self._trickle)
            is_cut_off = is_cut_off | (self._lacks_storage & (surplus < -self._trickle))
        is_blocked = self._pumped_zones.find_blocked(self._api, self._trickle)
        self.is_stalled: Array = (is_dry | is_blocked) & ~is_cut_off
        return is_cut_off

    def _trace(self, is_open: Array) -> None:
        """Divides the network into zones, and marks the junctions whose zone has no tank or reservoir."""
        is_two_way, is_running = is_open & ~self._is_pump, is_open & self._is_pump
        between_pumps = _zones(self._nodes, self._starts[is_two_way], self._ends[is_two_way])
        pumps = RunningPumps(self._starts[is_running], self._ends[is_running], self._has_constant_power[is_running])
        self._pumped_zones = PumpedZones(between_pumps, self._junctions, pumps)

        zones = _zones(self._nodes, between_pumps[pumps.inlets], between_pumps[pumps.outlets])[between_pumps]
        has_storage = np.zeros(self._nodes, dtype=bool)
        has_storage[zones[self._junctions :]] = True
        self._is_open, self._zones = is_open, zones[: self._junctions]
        self._lacks_storage: Array = ~has_storage[self._zones]

    def _surplus_of_inflow(self) -> Array:
        """For each junction, how much more its zone's negative demands give than the zone takes; -inf with none.

        EPANET forces any difference through a closed link, and the zone's heads then mean nothing.
        """
        is_inflow = node_values(self._api, EN.EN_FULLDEMAND)[: self._junctions] < 0
        if not is_inflow.any():
            return np.full(self._junctions, -np.inf)
        outflows = node_values(self._api, EN.EN_DEMAND)[: self._junctions]
        has_inflow = np.bincount(self._zones, is_inflow) > 0
        surplus: Array = np.where(has_inflow, -np.bincount(self._zones, outflows), -np.inf)[self._zones]
        return surplus


def _zones(node_count: int, starts: Array, ends: Array) -> Array:
    """For each node, the lowest node that the links join it to. This is union-find, on all links at once."""
    zones = np.arange(node_count)
    while not np.array_equal(zones[starts], zones[ends]):
        lower, higher = np.minimum(zones[starts], zones[ends]), np.maximum(zones[starts], zones[ends])
        np.minimum.at(zones, higher, lower)
        while not np.array_equal(zones, zones[zones]):
            zones = zones[zones]
    return zones
