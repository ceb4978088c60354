"""The data model: the eleven Smart Data Models types for EPANET, User, and our two kinds of study."""

from collections.abc import Iterator

from contexts.declaration import Field, Kind, Shape
from contexts.model.common import COMPONENTS, LINKS, NODES
from contexts.model.controls import PARAMETER, TARGET_CONDITION
from contexts.model.links import PIPE, PUMP, VALVE
from contexts.model.networks import CURVE, GLOBALS, NETWORK, PATTERN, USER
from contexts.model.nodes import DEMAND_PARTS, JUNCTION, RESERVOIR, SOURCE_PARTS, TANK
from contexts.model.results import RESULT
from contexts.model.scenarios import SCENARIO
from contexts.model.studies import CRITICALITY_STUDY, FIRE_FLOW_STUDY, STUDIES

_COMPONENTS = (JUNCTION, TANK, RESERVOIR, PIPE, PUMP, VALVE, PATTERN, CURVE)
TYPES = {
    shape.name: shape for shape in (SCENARIO, RESULT, NETWORK, USER, *_COMPONENTS, FIRE_FLOW_STUDY, CRITICALITY_STUDY)
}
GROUPS = {"NetworkNode": NODES, "NetworkLink": LINKS, "Study": STUDIES}

# The shape of whatever the model does not declare.
UNDECLARED = Shape("OtherEntity", "", "An entity of a type outside the data model.", ())


def _structures(shape: Shape) -> Iterator[Shape]:
    for field in shape.members:
        if field.shape:
            yield field.shape
            yield from _structures(field.shape)


STRUCTURES = {inner.name: inner for shape in TYPES.values() for inner in _structures(shape)}
SHAPES = TYPES | STRUCTURES

# What an input parameter can name, under each of its spellings.
SETTABLE = {
    **{part.name: part for part in (*DEMAND_PARTS, *SOURCE_PARTS)},
    **{field.name: field for field in GLOBALS},
    **{key: field for name in COMPONENTS for key, field in TYPES[name].spellings.items()},
}


def shape_of(entity_type: str) -> Shape:
    return TYPES.get(entity_type, UNDECLARED)


_SET_VALUES = {
    key: field.shape.fields[field.shape.main] if field.shape else field
    for key, field in SETTABLE.items()
    if field.kind is not Kind.JSON
}


def value_field(shape: Shape, named: object) -> Field:
    """The field that gives a structure's main value its type: for an input parameter, the one that it sets."""
    found = _SET_VALUES.get(named) if shape in (PARAMETER, TARGET_CONDITION) and isinstance(named, str) else None
    return found or shape.fields[shape.main]
