"""The GraphQL field of each declared attribute: its type, and its resolver."""

from collections.abc import Sequence
from typing import Any

import strawberry
from strawberry.scalars import JSON

from contexts.declaration import Field, Kind, Shape
from contexts.quantities import quantities_of
from graph.entity import Json
from service.graphql.declared.descriptions import served_description
from service.graphql.declared.enums import enum_of
from service.graphql.declared.relations import graphql_name, target_type
from service.graphql.fields import BatchResolver, Info, Parents, batch_field, list_of, type_named
from service.graphql.parts import Node, Part, follow, follow_lists, parts_of
from service.graphql.quantities import Reading, Unit, holder_of, values_in

_SCALARS: dict[Kind, Any] = {
    Kind.NUMBER: float,
    Kind.NUMBERS: list[float],
    Kind.TEXT: str,
    Kind.TEXTS: list[str],
    Kind.FLAG: bool,
    Kind.TIME: str,
    Kind.GEOMETRY: JSON,
    Kind.JSON: JSON,
}


def link_field(shape: Shape, name: str) -> Any:
    """For a class body: the field that follows a declared link. Its annotation gives its type."""
    field = shape.fields[name]
    return _field(field, _link_resolver(field))


def parts_field(shape: Shape, name: str) -> Any:
    """For a class body: the field that gives the parts in a structured attribute. Its annotation gives its type."""
    field = shape.fields[name]
    return _field(field, _parts_resolver(field))


def attribute_field(shape: Shape, field: Field) -> Any:
    """The field of any declared attribute, with the type that the declaration implies."""
    if field.shape:
        return _field(field, _parts_resolver(field), _one_or_many(field, field.shape.name))
    if field.kind is Kind.LINK:
        return _field(field, _link_resolver(field), _one_or_many(field, target_type(field)))
    if field.observed:
        return _quantity_field(shape, field, _reading_resolver(field), type_named("Measurement") | None)
    if field.name in quantities_of(shape):
        return _quantity_field(shape, field, _quantity_resolver(field), scalar_type(field) | None)
    if field.name == "address":
        return _field(field, _typed_value_resolver(field, dict), type_named("Address") | None)
    if field.kind is Kind.TEXTS:
        return _field(field, _texts_resolver(field), list[str] | None)
    if field.kind is Kind.TEXT:
        return _field(field, _typed_value_resolver(field, str), str | None)
    return _field(field, _value_resolver(field), scalar_type(field) | None)


def target_id_field(field: Field) -> Any:
    """The bare id of a link that is followed under another name."""
    about = f"The id of `{graphql_name(field)}`."
    return batch_field(name=field.name, description=about, graphql_type=strawberry.ID | None)(_value_resolver(field))


def scalar_type(field: Field) -> Any:
    if field.is_count:
        return int
    return enum_of(field.choices) if field.choices else _SCALARS[field.kind]


def values_of(parents: Sequence[Node | Reading], name: str) -> list[Json]:
    """For each parent, the value of the first instance of an attribute, or None."""
    values = []
    for parent in parents:
        instances = parent.attributes.get(name)
        values.append(instances[0].value if instances else None)
    return values


def items_of(parent: Node, name: str) -> list[Json]:
    """The values of all the instances of an attribute, as one flat list."""
    items = []
    for instance in parent.attributes.get(name, ()):
        if isinstance(instance.value, list):
            items.extend(instance.value)
        else:
            items.append(instance.value)
    return items


def _field(field: Field, resolver: BatchResolver, graphql_type: Any = None) -> Any:
    return batch_field(name=graphql_name(field), description=field.description, graphql_type=graphql_type)(resolver)


def _quantity_field(shape: Shape, field: Field, resolver: BatchResolver, graphql_type: Any) -> Any:
    description = served_description(shape, field)
    return batch_field(name=field.name, description=description, graphql_type=graphql_type)(resolver)


def _one_or_many(field: Field, type_name: str) -> Any:
    return list_of(type_named(type_name)) if field.many else type_named(type_name) | None


def _value_resolver(field: Field) -> BatchResolver:
    def resolve(parents: Parents[Node]) -> list[Json]:
        return values_of(parents, field.name)

    return resolve


def _typed_value_resolver(field: Field, python_type: type) -> BatchResolver:
    """A value of another type reads as null. On an entity outside the model, even `name` can hold anything."""

    def resolve(parents: Parents[Node]) -> list[Json]:
        return [value if isinstance(value, python_type) else None for value in values_of(parents, field.name)]

    return resolve


def _texts_resolver(field: Field) -> BatchResolver:
    def resolve(parents: Parents[Node]) -> list[list[Json] | None]:
        return [items_of(parent, field.name) if field.name in parent.attributes else None for parent in parents]

    return resolve


def _reading_resolver(field: Field) -> BatchResolver:
    def resolve(parents: Parents[Node], info: Info, unit: Unit = None) -> list[Reading | None]:
        readings: list[Reading | None] = []
        for parent in parents:
            stored = _first(parent.attributes.get(field.name, ()))
            readings.append(stored and Reading(holder_of(parent), field.name, stored))
        if unit is None:
            return readings
        values = values_in(unit, [holder_of(parent) for parent in parents], field.name, info.context.store)
        return [
            None if reading is None or value is None else reading.restated(value, unit)
            for reading, value in zip(readings, values, strict=True)
        ]

    return resolve


def _quantity_resolver(field: Field) -> BatchResolver:
    def resolve(parents: Parents[Node], info: Info, unit: Unit = None) -> list[Json]:
        if unit is None:
            return values_of(parents, field.name)
        return values_in(unit, [holder_of(parent) for parent in parents], field.name, info.context.store)

    return resolve


def _parts_resolver(field: Field) -> BatchResolver:
    def resolve_many(parents: Parents[Node]) -> list[list[Part]]:
        return [parts_of(parent, field.name) for parent in parents]

    def resolve_one(parents: Parents[Node]) -> list[Part | None]:
        return [_first(parts) for parts in resolve_many(parents)]

    return resolve_many if field.many else resolve_one


def _link_resolver(field: Field) -> BatchResolver:
    type_name = target_type(field)

    def resolve_many(parents: Parents[Node], info: Info) -> list[Any]:
        target_lists = [items_of(parent, field.name) for parent in parents]
        return follow_lists(target_lists, type_name, info.context.store.get)

    def resolve_one(parents: Parents[Node], info: Info) -> list[Any]:
        return follow(values_of(parents, field.name), type_name, info.context.store.get)

    return resolve_many if field.many else resolve_one


def _first(items: Sequence[Any]) -> Any:
    return items[0] if items else None
