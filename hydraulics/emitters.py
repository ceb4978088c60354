"""What a solved step's emitters give out. Under a negative pressure, EPANET has one draw water in."""

from typing import Any

import numpy as np
from epanet_plus import EpanetConstants as EN

from hydraulics.toolkit import Array, junction_count, node_values, trickle


class Emitters:
    """Each array has an item for each junction."""

    def __init__(self, api: Any) -> None:
        self._api, self._junctions, self._trickle = api, junction_count(api), trickle(api)
        self._exist = bool(self._of_junctions(EN.EN_EMITTER).any())

    def outflows(self) -> Array:
        return self._of_junctions(EN.EN_EMITTERFLOW) if self._exist else np.zeros(self._junctions)

    def drawing_in(self, has_no_pressure: Array) -> Array:
        if not self._exist:
            return np.zeros(self._junctions, dtype=bool)
        is_negative = ~has_no_pressure & (self._of_junctions(EN.EN_PRESSURE) < 0)
        return is_negative & (self.outflows() < -self._trickle)

    def _of_junctions(self, code: int) -> Array:
        return node_values(self._api, code)[: self._junctions]
