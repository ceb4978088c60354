"""Brings the many published shapes of a control, parameter, demand or source to one flat set of parts."""

from collections.abc import Callable, Iterator

from contexts.declaration import Shape
from contexts.model import SETTABLE
from contexts.model.controls import CONTROL_TYPES
from contexts.model.nodes import DEMAND_CATEGORY, SOURCE_CATEGORY
from contexts.names import MEMBERS
from contexts.namespaces import METRIC
from contexts.units import DIMENSIONS, NO_UNIT
from graph import ids
from graph.entity import RELATIONSHIP, Json
from graph.forms.key_values import PART_ID
from graph.forms.literals import parse_number, plain
from graph.forms.wrappers import is_wrapper, other_members, stated_kind, unwrap
from graph.geometry import is_number
from graph.reading.quantities import unit_in_datatype
from graph.reading.stating import STATEMENTS
from graph.reading.values import UnfitError

Parts = dict[str, Json]
Namer = Callable[[str], str]

_MEASURED = ("triggerLevel", "threshold", "setting", "baseDemand", "sourceQuality")
_CATEGORIES = (DEMAND_CATEGORY.name, SOURCE_CATEGORY.name)
OWN_ID = ids.PART  # the key under which a structure's id stands among its parts


def structures(raw: Json, shape: Shape, name_of: Namer) -> Iterator[Parts]:
    """Each structure in an attribute's raw value, with its main value under the shape's own name for it."""
    for parts in _flattened(raw, {}, shape, name_of):
        singles = _changes(parts, shape, name_of) if shape.naming else [parts]
        for single in singles:
            is_demand = shape is DEMAND_CATEGORY.shape or _text(single.get(shape.naming)) == DEMAND_CATEGORY.name
            settled = _settle_demand(single) if is_demand else single
            if "value" in settled and shape.main not in settled:
                settled[shape.main] = settled.pop("value")
            yield _with_unit_on_its_number(settled, shape)


def _flattened(raw: Json, outer: Parts, shape: Shape, name_of: Namer) -> Iterator[Parts]:
    """The parts of every structure in `raw`, with the innermost `value` as the main value.

    A structure inherits the members of the wrappers around it (`outer`), such as a `unitCode`.
    """
    if isinstance(raw, list):
        for item in raw:
            yield from _flattened(item, outer, shape, name_of)
    elif isinstance(raw, dict):
        yield from _flattened_object(raw, outer, shape, name_of)
    elif raw is not None:
        if "label" in shape.fields:
            raise UnfitError(f"is not a list of objects with {', '.join(list(shape.fields)[1:4])}")
        yield outer | {"value": raw}


def _flattened_object(raw: dict[str, Json], outer: Parts, shape: Shape, name_of: Namer) -> Iterator[Parts]:
    value_member = "object" if "object" in raw and "value" not in raw else "value"
    parts = outer | _with_declared_names(other_members(raw, value_member), shape, name_of)
    # A `type` that is no NGSI kind, such as "Property", is the structure's label.
    if "type" in raw and not (value_member in raw and stated_kind(raw)) and "label" in shape.fields:
        parts.setdefault("label", raw["type"])
    value = _without_list(raw.get(value_member))
    if value_member == "object":
        yield parts | {"value": {"type": RELATIONSHIP, "object": value}}
    elif _holds_structures(value, parts, shape):
        yield from _flattened(value, parts, shape, name_of)
    elif value in (None, ""):
        yield parts
    else:
        yield parts | {"value": value if unit_in_datatype(value) else plain(value)}


def _holds_structures(value: Json, parts: Parts, shape: Shape) -> bool:
    """Whether a `value` has further structures or wrappers in it, and so is not yet the main value."""
    if shape.naming in parts:
        return is_wrapper(value) or (isinstance(value, dict) and not shape.fields.keys().isdisjoint(value))
    if isinstance(value, dict):
        return "@value" not in value
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def _with_declared_names(members: Parts, shape: Shape, name_of: Namer) -> Parts:
    """The members that are not null, under the names that the shape declares for them."""
    parts = {}
    for term, item in members.items():
        if item is None:
            continue
        name = name_of(term)
        if name in (PART_ID, "@id") and _text(item).startswith(ids.PART):
            parts[OWN_ID] = _text(item)
        else:
            field = shape.spellings.get(name)
            parts[field.name if field else name] = item
    return parts


def _changes(parts: Parts, shape: Shape, name_of: Namer) -> Iterator[Parts]:
    """One parameter for every attribute that `parts` sets.

    For example, `{"diameter": 300}` is short for `{"parameterName": "diameter", "value": 300}`.
    """
    if shape.naming in parts:
        yield _with_known_name(parts, shape)
        return
    names = _changed_attributes(parts, shape)
    if not names:
        yield parts
        return
    shared = {name: item for name, item in parts.items() if name not in names and name != "value"}
    if "value" in parts:
        shared.setdefault("label", parts["value"])
    for name in names:
        named = _with_known_name(shared | {shape.naming: name}, shape)
        yield from _flattened(_wrapped(parts[name]), named, shape, name_of)


def _changed_attributes(parts: Parts, shape: Shape) -> list[str]:
    """The members that name an attribute to change, in a parameter that has no `parameterName`."""
    written = [name for name in parts if not name.startswith(METRIC) and name != STATEMENTS]
    undeclared = [name for name in written if name not in shape.fields and name not in (*MEMBERS, OWN_ID)]
    if undeclared:
        settable = [name for name in undeclared if name in SETTABLE]
        return settable or undeclared
    return [name for name in parts if name in SETTABLE]


def _without_list(value: Json) -> Json:
    """A list of one object counts as that object."""
    return value[0] if isinstance(value, list) and len(value) == 1 and isinstance(value[0], dict) else value


def _wrapped(value: Json) -> Json:
    """The value in a wrapper, if it has none yet."""
    value = _without_list(value)
    return value if is_wrapper(value) else {"value": value}


def _with_known_name(parts: Parts, shape: Shape) -> Parts:
    """The parameter, with the attribute that it changes spelled as the model spells it."""
    name = _text(parts[shape.naming])
    if name in SETTABLE and name != SETTABLE[name].name:
        return parts | {shape.naming: SETTABLE[name].name}
    return parts


def _text(raw: Json) -> str:
    value = unwrap(raw, thoroughly=True).value
    return value if isinstance(value, str) else ""


def _settle_demand(parts: Parts) -> Parts:
    """Puts a demand's number in `baseDemand`.

    The published schema has the number in `value` and the category's name in `baseDemand`. Its examples have them
    either way round, so the one that is more like a number is taken as the demand.
    """
    main = parts.get("value")
    base = unwrap(parts.get("baseDemand"), thoroughly=True)
    if _number_rank(main) > _number_rank(base.value) and "name" not in parts:
        parts = {name: item for name, item in parts.items() if name not in ("value", "baseDemand")}
        parts["baseDemand"] = {**base.members, "value": main}
        if base.value:
            parts["value"] = base.value
    return parts


def _with_unit_on_its_number(parts: Parts, shape: Shape) -> Parts:
    """Moves a `unitCode` that stands among a structure's parts to the number that it is the unit of."""
    if "unitCode" not in parts:
        return parts
    code = _text(parts["unitCode"])
    name = _measured_part(parts, shape, code)
    if name is None or (code == NO_UNIT and name != "baseDemand"):
        return parts
    if _text(unwrap(parts[name], thoroughly=True).members.get("unitCode")) not in ("", code):
        return parts  # the number's own unit counts, and the other one gets a finding
    moved = dict(parts)
    moved[name] = {"unitCode": moved.pop("unitCode"), "value": parts[name]}
    return moved


def _measured_part(parts: Parts, shape: Shape, code: str) -> str | None:
    """In a control that is `triggerLevel`, unless the unit is of a kind that only `setting` can have."""
    if shape.naming and "value" in parts and _text(parts.get(shape.naming)) not in _CATEGORIES:
        return None  # it is the unit of the parameter's own value
    numbers = [name for name in _MEASURED if name in parts and name in shape.fields]
    if numbers == ["triggerLevel", "setting"]:
        is_timed = (CONTROL_TYPES.find(_text(parts.get("controlType"))) or "").startswith("TIME")
        of_a_setting = ("flow", "ratio", "length", "pressure") if is_timed else ("flow", "ratio")
        if DIMENSIONS.get(code) in of_a_setting:
            return "setting"
    return numbers[0] if numbers else None


def _number_rank(value: Json) -> int:
    """2 for a number or a boolean, 1 for text that spells a number, and 0 for anything else."""
    if is_number(value) or isinstance(value, bool) or unit_in_datatype(value):
        return 2
    return int(isinstance(value, str) and parse_number(value) is not None)
