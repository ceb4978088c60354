"""Reads the state of an open EPANET project as arrays. Nodes and links count from 0, and junctions come first."""

import struct
from typing import Any

import numpy as np
from epanet_plus import EpanetConstants as EN

from contexts.units import FLOW_UNITS_PER_CFS

Array = np.ndarray[Any, Any]
State = str | float  # of a link: "OPEN", "CLOSED", or a setting in the file's units
_TRICKLE_CFS = 1e-5
_CLOSED, _ACTIVE = 2, 4  # what EN_PUMP_STATE gives for a link of any type. Below 2, the water itself has shut it.


def node_values(api: Any, code: int) -> Array:
    return _array(api.getnodevalues(code))


def link_values(api: Any, code: int) -> Array:
    return _array(api.getlinkvalues(code))


def junction_count(api: Any) -> int:
    return int(api.getcount(EN.EN_NODECOUNT) - api.getcount(EN.EN_TANKCOUNT))


def trickle(api: Any) -> float:
    """A flow that counts as none, in the file's units. EPANET lets this much through a closed link at 300 m of head."""
    return _TRICKLE_CFS * list(FLOW_UNITS_PER_CFS.values())[int(api.getflowunits())]


def link_state(api: Any, link: int) -> State:
    """What the link was last told to be, whatever the water has made of that. `link` counts from 1."""
    status, link_type = api.getlinkvalue(link, EN.EN_PUMP_STATE), api.getlinktype(link)
    if link_type == EN.EN_PUMP:
        return "CLOSED" if status == _CLOSED else float(api.getlinkvalue(link, EN.EN_SETTING))
    if link_type not in (EN.EN_PIPE, EN.EN_GPV):
        # A valve that is fixed open or closed has the setting 0. One that regulates has its own, even while it is shut.
        setting = float(api.getlinkvalue(link, EN.EN_SETTING))
        if setting or status == _ACTIVE:
            return setting
    return "CLOSED" if status == _CLOSED else "OPEN"


def set_link_state(api: Any, link: int, state: State) -> None:
    if isinstance(state, str):
        api.setlinkvalue(link, EN.EN_STATUS, int(state == "OPEN"))
    else:
        api.setlinkvalue(link, EN.EN_SETTING, state)


def is_pressure_control(api: Any, control: int) -> bool:
    """Whether it watches a junction. EPANET 2.3 applies such a control even while it is disabled."""
    *_, node, _ = api.getcontrol(control)
    return bool(0 < node <= junction_count(api))


def set_control_action(api: Any, control: int, state: State) -> None:
    """This also enables the control."""
    kind, link, _, node, level = api.getcontrol(control)
    if isinstance(state, str):
        state = EN.EN_SET_OPEN if state == "OPEN" else EN.EN_SET_CLOSED
    api.setcontrol(control, kind, link, state, node, level)


def silence_control(api: Any, control: int) -> None:
    """Keeps it from opening its link."""
    if is_pressure_control(api, control):
        set_control_action(api, control, "CLOSED")
    api.setcontrolenabled(control, 0)


def _array(values: list[float]) -> Array:
    """The toolkit's own `_numpy` readers leak every array that they return."""
    return np.frombuffer(struct.pack(f"{len(values)}d", *values))
