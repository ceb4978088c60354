"""The inputs of mutations, such as `SimulationScenarioInput`, and the key-values JSON that they stand for."""

from collections.abc import Iterator, Mapping, Sequence
from enum import Enum
from functools import partial
from typing import Any, NamedTuple

import orjson
import strawberry

from contexts.declaration import REQUIRED, Field, Kind, Shape
from contexts.model.controls import TARGET_CONDITION
from contexts.model.events import EVENT
from contexts.quantities import quantities_of
from graph.entity import EXACT_INTEGERS, PROPERTY, Json, prop
from graph.errors import WatergraphError
from graph.findings import shown
from graph.quantities import measures_of, require_unit
from service.graphql.declared.attributes import scalar_type
from service.graphql.declared.inputs import Member, input_type, is_input, read_members
from service.graphql.fields import list_of

# The inputs of other shapes also serve for changes, so nothing in them is required.
_STRICT_SHAPES = (EVENT, TARGET_CONDITION)


@strawberry.input(description="The unit of one number in an input.")
class UnitInput:
    attribute: str = strawberry.field(description="The name of the number, such as `duration`.")
    unit: str = strawberry.field(description='The code or the symbol of its unit, such as "HUR" or "h".')


class _StatedUnits(NamedTuple):
    shape: Shape
    units: list[UnitInput]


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
    if quantities_of(shape):
        about = "The units of the numbers that are given beside it. A number without one is in its declared unit."
        yield Member("units", list_of(UnitInput), about, partial(_StatedUnits, shape))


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
        members = read_members(value, with_nulls=True)
        stated = members.pop("units", None)
        return _with_units(members, stated) if stated else members
    return checked_json(value)


def _with_units(members: dict[str, Json], stated: _StatedUnits) -> dict[str, Json]:
    """The members, with each number that has a stated unit as an NGSI property."""
    with_units = dict(members)
    for name, code in unit_codes(stated.shape, members, stated.units).items():
        with_units[name] = {"type": PROPERTY, "value": members[name], "unitCode": code}
    return with_units


def unit_codes(shape: Shape, members: Mapping[str, Json], units: Sequence[UnitInput]) -> dict[str, str]:
    """The code for each member that `units` names. It refuses a unit that cannot be meant."""
    codes: dict[str, str] = {}
    attributes = {name: prop(value) for name, value in members.items() if value is not None}
    for given in units:
        name = given.attribute
        if name not in quantities_of(shape):
            names = ", ".join(name for name in quantities_of(shape) if not shape.fields[name].ignored)
            raise WatergraphError(f"{shown(name)} is no quantity of a {shape.name}; units can name {names}")
        if members.get(name) is None:
            raise WatergraphError(f"a unit is given for {name}, which has no value here; give that too")
        if name in codes or members.get("unitCode"):
            raise WatergraphError(f"{name} is given two units; give one, in units")
        measures = measures_of(shape, attributes, name) or [case.measure for case in quantities_of(shape)[name]]
        _, codes[name] = require_unit(given.unit, measures, name)
    return codes


def checked_json(value: Any) -> Json:
    """Refuses what JSON cannot hold. A literal in the query's text has not been through the JSON parser."""
    try:
        if orjson.loads(orjson.dumps(value)) == value:
            return value
    except orjson.JSONEncodeError:
        pass
    raise WatergraphError("a JSON value holds a number that is too large, or a variable that was not given")
