"""The inputs of mutations, such as `SimulationScenarioInput`, and the key-values JSON that they stand for."""

from collections.abc import Iterator
from enum import Enum
from functools import partial
from typing import Any

import orjson
import strawberry

from contexts.declaration import REQUIRED, Field, Kind, Shape
from contexts.model.controls import TARGET_CONDITION
from contexts.model.events import EVENT
from graph.entity import EXACT_INTEGERS, Json
from graph.errors import WatergraphError
from service.graphql.declared.attributes import scalar_type
from service.graphql.declared.inputs import Member, input_type, is_input, read_members
from service.graphql.fields import list_of

# The inputs of other shapes also serve for changes, so nothing in them is required.
_STRICT_SHAPES = (EVENT, TARGET_CONDITION)


def shape_input(shape: Shape) -> Any:
    """The input class with all the attributes of an entity or a part."""
    return input_type(f"{shape.name}Input", f"The attributes of a {shape.name}.", partial(_members, shape))


def changes_input(shape: Shape) -> Any:
    """For a shape whose own input has required members: the input in which all are optional."""

    def members() -> Iterator[Member]:
        return (member._replace(is_required=False) for member in _members(shape))

    return input_type(f"{shape.name}ChangesInput", f"Some attributes of a {shape.name}.", members)


def _members(shape: Shape) -> Iterator[Member]:
    for field in shape.members:
        if not field.ignored:
            is_required = shape in _STRICT_SHAPES and field.need == REQUIRED
            yield Member(field.name, _member_type(field), field.description, key_values_of, is_required)
    if shape.naming:
        about = "The UN/CEFACT code of the unit of `value`, or of `baseDemand`."
        yield Member("unitCode", str, about, key_values_of)


def _member_type(field: Field) -> Any:
    if field.shape:
        item_type = shape_input(field.shape)
    elif field.kind is Kind.LINK:
        item_type = strawberry.ID
    else:
        item_type = scalar_type(field)
    is_list_already = field.kind is Kind.TEXTS
    return list_of(item_type) if field.many and not is_list_already else item_type


def key_values_of(value: Any) -> Json:
    """A GraphQL input, as the key-values JSON that the reader takes."""
    if isinstance(value, list):
        return [key_values_of(item) for item in value]
    if isinstance(value, float) and value.is_integer() and abs(value) < EXACT_INTEGERS:
        return int(value)
    if isinstance(value, Enum):
        return value.value
    if is_input(value):
        return read_members(value, with_nulls=True)
    return checked_json(value)


def checked_json(value: Any) -> Json:
    """Refuses what JSON cannot hold. A literal in the query's text has not been through the JSON parser."""
    try:
        if orjson.loads(orjson.dumps(value)) == value:
            return value
    except orjson.JSONEncodeError:
        pass
    raise WatergraphError("a JSON value holds a number that is too large, or a variable that was not given")
