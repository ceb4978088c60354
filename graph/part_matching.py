"""Tells which stored part a part without an id is, where that is evident."""

from collections.abc import Callable, Hashable, Mapping
from functools import partial

from contexts.declaration import Field, Kind, Shape
from graph.entity import Attribute
from graph.meanings import meaning_text

Parts = Mapping[int, Attribute]  # by their positions in their list
Feature = Callable[[Attribute], Hashable]  # something to know a part by; None where the part lacks it

# The members that tell a part from the others in its list, the surest first.
_TELLING_MEMBERS = {
    "OperationalControl": (
        ("label", "controlledLink", "controlType"),
        ("controlledLink", "controlType", "monitoredNode", "setting", "linkStatus"),
        ("controlledLink", "controlType", "monitoredNode", "triggerLevel"),
    ),
    "InputParameter": (("parameterName", "targetURI", "value"), ("parameterName", "targetURI")),
    "Event": (("label", "kind", "target"), ("target", "kind", "from"), ("target", "kind")),
    "Rule": (("condition", "thenAction", "elseAction"), ("name",)),
    "RuleCondition": (("variable", "watchedElement", "comparison"), ("variable", "watchedElement", "threshold")),
    "RuleAction": (("controlledLink",),),
    "DemandCategory": (("name",), ("baseDemand", "demandPattern"), ("demandPattern", "name")),
    "SourceCategory": (("name",), ("sourceType", "sourceQuality", "sourcePattern")),
}


def matches(new: Parts, old: Parts, field: Field) -> dict[int, int]:
    """For each new part that is evidently an old one, the position of that.

    Parts that say the same are paired in order. An edited part is paired only where there is one candidate.
    """
    shape = field.shape
    assert shape
    steps: list[tuple[Feature, bool]] = [
        (partial(_content, shape), True),
        (lambda part: part.meta.get("datasetId"), False),
        (partial(_meaning, shape), True),
    ]
    for names in _telling_members(shape):
        steps.append((partial(_members, shape, names, needs_first=field.many), False))

    new, old = dict(new), dict(old)
    pairs: dict[int, int] = {}
    for feature, may_repeat in steps:
        if not new or not old:
            break
        old_groups = _grouped(old, feature)
        for value, new_positions in _grouped(new, feature).items():
            old_positions = old_groups.get(value, [])
            if may_repeat or len(new_positions) == len(old_positions) == 1:
                for new_position, old_position in zip(new_positions, old_positions, strict=False):
                    pairs[new_position] = old_position
                    del new[new_position], old[old_position]
    return pairs


def _grouped(parts: Parts, feature: Feature) -> dict[Hashable, list[int]]:
    groups: dict[Hashable, list[int]] = {}
    for position, part in parts.items():
        if (value := feature(part)) is not None:
            groups.setdefault(value, []).append(position)
    return groups


def _telling_members(shape: Shape) -> tuple[tuple[str, ...], ...]:
    """Any other kind of part is known by its links and its name."""
    if shape.name in _TELLING_MEMBERS:
        return _TELLING_MEMBERS[shape.name]
    name = shape.naming or shape.main or "label"
    links = [field.name for field in shape.members if field.kind is Kind.LINK]
    return (name, *links), (*links, name)


def _meaning(shape: Shape, part: Attribute) -> Hashable:
    return meaning_text(shape, part.attributes, 1)


def _content(shape: Shape, part: Attribute) -> Hashable:
    return _meaning(shape, part), part.get("label"), part.meta.get("datasetId")


def _members(shape: Shape, names: tuple[str, ...], part: Attribute, *, needs_first: bool) -> Hashable:
    """In a list, two parts are not the same just because both lack a name."""
    if needs_first and names[0] not in part.attributes:
        return None
    if part.get("parameterName") == "demandCategory":  # its value says which demand it sets
        names = (*names, "value")
    members = {name: part.attributes[name] for name in names if name in part.attributes}
    return meaning_text(shape, members, 1), part.get("label") if "label" in names else None
