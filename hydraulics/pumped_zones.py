"""Finds where a running pump has nothing to draw from, or nowhere to send its water."""

from typing import Any, NamedTuple

import numpy as np
from epanet_plus import EpanetConstants as EN

from contexts.units import METRES_PER_FOOT
from hydraulics.toolkit import Array, node_values

_HIGHEST_LIFT_M = 1000  # more than any pump in a distribution network gives


class RunningPumps(NamedTuple):
    """Each array has an item for each pump."""

    inlets: Array  # nodes, from 0
    outlets: Array
    has_constant_power: Array


class PumpedZones:
    """A network divided at its closed links and at its pumps. Water crosses a pump one way only."""

    def __init__(self, zones: Array, junctions: int, pumps: RunningPumps) -> None:
        """`zones` has the zone of each node, and a zone is the number of one of its nodes."""
        self._zones, self._pumps = zones[:junctions], pumps
        self._inlet_zones, self._outlet_zones = zones[pumps.inlets], zones[pumps.outlets]
        self._has_storage = np.zeros(len(zones), dtype=bool)
        self._has_storage[zones[junctions:]] = True
        self._nowhere = np.zeros(junctions, dtype=bool)
        self._can_run_dry = not self._downstream_of(self._has_storage)[self._inlet_zones].all()
        self._can_be_blocked = self._cannot_reach(self._has_storage).any()

    def find_dry(self, api: Any) -> tuple[Array, Array]:
        """The junctions that no water can reach, in the zones that ask for some and in those that do not."""
        if not self._can_run_dry:
            return self._nowhere, self._nowhere
        asked = node_values(api, EN.EN_FULLDEMAND)[: len(self._zones)]
        is_dry = ~self._downstream_of(self._has_storage | self._zones_with(asked < 0))[self._zones]
        has_demand = self._zones_with(asked > 0)[self._zones]
        return is_dry & has_demand, is_dry & ~has_demand

    def find_blocked(self, api: Any, trickle: float) -> Array:
        """The junctions after a constant-power pump that has next to no outflow. Its head then has no limit."""
        if not self._can_be_blocked:
            return self._nowhere
        outflows, heads = node_values(api, EN.EN_DEMAND)[: len(self._zones)], node_values(api, EN.EN_HEAD)
        metres = 1 if api.getflowunits() >= EN.EN_LPS else METRES_PER_FOOT
        lifts_m = (heads[self._pumps.outlets] - heads[self._pumps.inlets]) * metres
        is_blocked = self._cannot_reach(self._has_storage | self._zones_with(outflows > trickle))
        is_blocked |= self._cannot_reach(self._has_storage) & (lifts_m > _HIGHEST_LIFT_M)
        is_outlet = np.zeros_like(self._has_storage)
        is_outlet[self._outlet_zones[is_blocked]] = True
        is_after: Array = self._downstream_of(is_outlet)[self._zones]
        return is_after

    def _zones_with(self, is_chosen: Array) -> Array:
        has_one = np.zeros_like(self._has_storage)
        has_one[self._zones[is_chosen]] = True
        return has_one

    def _downstream_of(self, is_start: Array) -> Array:
        return _reached(is_start, self._inlet_zones, self._outlet_zones)

    def _cannot_reach(self, takes_water: Array) -> Array:
        """For each pump, whether it has a constant power and its water can reach none of these zones."""
        drains = _reached(takes_water, self._outlet_zones, self._inlet_zones)
        is_shut_in: Array = self._pumps.has_constant_power & ~drains[self._outlet_zones]
        return is_shut_in


def _reached(is_start: Array, origins: Array, destinations: Array) -> Array:
    """For each zone, whether it is a start, or steps from origins to their destinations lead to it from one."""
    is_reached = is_start.copy()
    while (is_next := is_reached[origins] & ~is_reached[destinations]).any():
        is_reached[destinations[is_next]] = True
    return is_reached
