"""Pumps of constant power. EPANET can end a step while one of them is still far from that power."""

from typing import Any

import numpy as np
from epanet_plus import EpanetConstants as EN

from hydraulics.toolkit import Array

_LEAST_SHARE = 0.1  # of its power. So low that neither its efficiency nor a mix-up of kW and hp matters.


def constant_power_pumps(api: Any) -> list[int]:
    """They count from 1."""
    links = range(1, api.getcount(EN.EN_LINKCOUNT) + 1)
    pumps = [link for link in links if api.getlinktype(link) == EN.EN_PUMP]
    return [pump for pump in pumps if api.getpumptype(pump) == EN.EN_CONST_HP]


class WeakPumpFinder:
    def __init__(self, api: Any) -> None:
        self._api, self.link_count = api, api.getcount(EN.EN_LINKCOUNT)
        self._ends = {pump: api.getlinknodes(pump) for pump in constant_power_pumps(api)}

    def find(self, has_no_pressure: Array) -> Array:
        """For each link, whether it is such a pump that is open, has water to move, and gives almost no power.

        `has_no_pressure` has an item for each junction. A pump beside such a junction is shut in, and not weak.
        """
        is_weak = np.zeros(self.link_count, dtype=bool)
        for pump, ends in self._ends.items():
            is_shut_in = any(node <= len(has_no_pressure) and has_no_pressure[node - 1] for node in ends)
            is_weak[pump - 1] = not is_shut_in and self._lacks_power(pump)
        return is_weak

    def _lacks_power(self, pump: int) -> bool:
        api = self._api
        if not api.getlinkvalue(pump, EN.EN_STATUS):
            return False
        due = api.getlinkvalue(pump, EN.EN_PUMP_POWER) * api.getlinkvalue(pump, EN.EN_SETTING) ** 3
        return bool(api.getlinkvalue(pump, EN.EN_ENERGY) < _LEAST_SHARE * due)
