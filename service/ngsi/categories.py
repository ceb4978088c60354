"""Puts a change to a demand or a source in the stored form: its name in `value`, and its parts beside that."""

from contexts.declaration import Shape
from contexts.model.nodes import DEMAND
from graph.forms.wrappers import unwrap
from graph.geometry import is_number
from service.ngsi.instances import Instance

_FLOW = "baseDemand"


def in_stored_form(given: Instance, stored: Instance, shape: Shape) -> Instance:
    """The schemas have a category's parts inside its value, and a demand's number where the stored one has its name."""
    members = dict(given)
    if isinstance(members.get("value"), dict) and "@value" not in members["value"]:
        inner = members.pop("value")
        members |= {member: item for member, item in inner.items() if member != "type"}
        if shape.main in members and "value" not in members:
            members["value"] = unwrap(members.pop(shape.main), thoroughly=True).value
    if shape is DEMAND and is_number(members.get("value")):
        return _with_number_as_flow(members, stored)
    return members


def _with_number_as_flow(given: Instance, stored: Instance) -> Instance:
    """For example, `{"value": 2.5, "baseDemand": "homes"}` gives the demand 2.5 the name "homes"."""
    name = unwrap(given.get(_FLOW), thoroughly=True).value
    if name is not None and not isinstance(name, str):
        return given  # the number in `baseDemand` is the demand
    members = {member: item for member, item in given.items() if member not in ("value", "unitCode", _FLOW)}
    flow = {member: given[member] for member in ("value", "unitCode") if member in given}
    members[_FLOW] = {**stored.get(_FLOW, {}), **flow}
    return members if name is None else members | {"value": name}
