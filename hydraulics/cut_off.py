"""Finds the junctions that no open path joins to a source, in the step that EPANET has just solved."""

from typing import Any

import numpy as np
from epanet_plus import EpanetConstants as EN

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
        self._trace(np.ones(len(link_nodes), dtype=bool))

    def find(self) -> Array:
        """For each junction, whether it is cut off. Call it after `runH`, and do not change the array.

        It also sets `is_overfed`, for the junctions of a zone whose negative demands give more than it can take.
        """
        is_open = link_values(self._api, EN.EN_STATUS) > 0
        if not np.array_equal(is_open, self._is_open):
            self._trace(is_open)
        self.is_overfed = self._lacks_storage
        if not self._lacks_storage.any():
            return self._lacks_storage
        surplus = self._surplus_of_inflow()
        self.is_overfed = self._lacks_storage & (surplus > self._trickle)
        is_cut_off: Array = self._lacks_storage & (surplus < -self._trickle)
        return is_cut_off

    def _trace(self, is_open: Array) -> None:
        """Divides the network into zones, and marks the junctions whose zone has no tank or reservoir."""
        zones = _zones(self._nodes, self._starts[is_open], self._ends[is_open])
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
