"""Reads the state of an open EPANET project as arrays. Nodes and links count from 0, and junctions come first."""

import struct
from typing import Any

import numpy as np
from epanet_plus import EpanetConstants as EN

from contexts.units import FLOW_UNITS_PER_CFS

Array = np.ndarray[Any, Any]
_TRICKLE_CFS = 1e-5


def node_values(api: Any, code: int) -> Array:
    return _array(api.getnodevalues(code))


def link_values(api: Any, code: int) -> Array:
    return _array(api.getlinkvalues(code))


def junction_count(api: Any) -> int:
    return int(api.getcount(EN.EN_NODECOUNT) - api.getcount(EN.EN_TANKCOUNT))


def trickle(api: Any) -> float:
    """A flow that counts as none, in the file's units. EPANET lets this much through a closed link at 300 m of head."""
    return _TRICKLE_CFS * list(FLOW_UNITS_PER_CFS.values())[int(api.getflowunits())]


def _array(values: list[float]) -> Array:
    """The toolkit's own `_numpy` readers leak every array that they return."""
    return np.frombuffer(struct.pack(f"{len(values)}d", *values))
