"""Brings the many published shapes of a control, parameter, demand or source to one flat set of parts."""

from collections.abc import Callable, Iterator

from contexts.declaration import Shape
from contexts.model import SETTABLE
from contexts.model.nodes import DEMAND_CATEGORY
from contexts.names import MEMBERS
from graph.entity import RELATIONSHIP, Json
from graph.forms.literals import parse_number, plain
from graph.forms.wrappers import is_wrapper, other_members, stated_kind, unwrap
from graph.geometry import is_number
from graph.reading.values import UnfitError

Parts = dict[str, Json]
Namer = Callable[[str], str]


def structures(raw: Json, shape: Shape, name_of: Namer) -> Iterator[Parts]:
    """Each structure in an attribute's raw value, with its main value under the shape's own name for it."""
    for parts in _flattened(raw, {}, shape, name_of):
        for single in _changes(parts, shape, name_of) if shape.naming else [parts]:
            is_demand = shape is DEMAND_CATEGORY.shape or _text(single.get(shape.naming)) == DEMAND_CATEGORY.name
            settled = _settle_demand(single) if is_demand else single
            if "value" in settled and shape.main not in settled:
                settled[shape.main] = settled.pop("value")
            yield settled


def _flattened(raw: Json, outer: Parts, shape: Shape, name_of: Namer) -> Iterator[Parts]:
    """Wrappers around the structures add to each of them; the innermost `value` is its main value."""
    if isinstance(raw, list):
        for item in raw:
            yield from _flattened(item, outer, shape, name_of)
    elif isinstance(raw, dict):
        member = "object" if "object" in raw and "value" not in raw else "value"
        parts = outer | _named(other_members(raw, member), shape, name_of)
        if "type" in raw and not (member in raw and stated_kind(raw)) and "label" in shape.fields:
            parts.setdefault("label", raw["type"])
        value = raw.get(member)
        if member == "object":
            yield parts | {"value": {"type": RELATIONSHIP, "object": value}}
        elif _holds_structures(value, parts, shape):
            yield from _flattened(value, parts, shape, name_of)
        else:
            yield parts | ({} if value in (None, "") else {"value": plain(value)})
    elif raw is not None:
        if "label" in shape.fields:
            raise UnfitError(f"is not a list of objects with {', '.join(list(shape.fields)[1:4])}")
        yield outer | {"value": raw}


def _holds_structures(value: Json, parts: Parts, shape: Shape) -> bool:
    if shape.naming in parts:
        return is_wrapper(value) or (isinstance(value, dict) and not shape.fields.keys().isdisjoint(value))
    if isinstance(value, dict):
        return "@value" not in value
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def _named(members: Parts, shape: Shape, name_of: Namer) -> Parts:
    named = ((name_of(key), item) for key, item in members.items() if item is not None)
    return {shape.spellings[name].name if name in shape.spellings else name: item for name, item in named}


def _changes(parts: Parts, shape: Shape, name_of: Namer) -> Iterator[Parts]:
    """`{<attribute>: value}` says what `{parameterName: <attribute>, value: value}` does, once for each attribute."""
    if shape.naming in parts:
        yield _with_known_name(parts, shape)
        return
    extra = [name for name in parts if name not in shape.fields and name not in MEMBERS]
    names = [name for name in extra if name in SETTABLE] or extra or [name for name in parts if name in SETTABLE]
    if not names:
        yield parts
    shared = {name: item for name, item in parts.items() if name not in (*names, "value")}
    if "value" in parts:
        shared.setdefault("label", parts["value"])
    for name in names:
        named = _with_known_name(shared | {shape.naming: name}, shape)
        value = parts[name][0] if isinstance(parts[name], list) and _is_one_object(parts[name]) else parts[name]
        wrapped = value if is_wrapper(value) else {"value": value}
        yield from _flattened(wrapped, named, shape, name_of)


def _is_one_object(items: list[Json]) -> bool:
    return len(items) == 1 and isinstance(items[0], dict)


def _with_known_name(parts: Parts, shape: Shape) -> Parts:
    name = _text(parts[shape.naming])
    return parts | {shape.naming: SETTABLE[name].name} if name in SETTABLE and name != SETTABLE[name].name else parts


def _text(raw: Json) -> str:
    value = unwrap(raw, thoroughly=True).value
    return value if isinstance(value, str) else ""


def _settle_demand(parts: Parts) -> Parts:
    """The schema puts the number in `value` and the name in `baseDemand`; its examples do either."""
    main, base = parts.get("value"), unwrap(parts.get("baseDemand"), thoroughly=True)
    if _numberliness(main) > _numberliness(base.value) and "name" not in parts:
        parts = {name: item for name, item in parts.items() if name not in ("value", "baseDemand")}
        parts |= {"baseDemand": {**base.members, "value": main}} | ({"value": base.value} if base.value else {})
    if "unitCode" in parts and "baseDemand" in parts:
        parts = dict(parts)
        parts["baseDemand"] = {"unitCode": parts.pop("unitCode"), "value": parts["baseDemand"]}
    return parts


def _numberliness(value: Json) -> int:
    if is_number(value) or isinstance(value, bool):
        return 2
    return int(isinstance(value, str) and parse_number(value) is not None)
