"""Gives a class the fields that the declaration has for it, beside those that are written in its body."""

from collections.abc import Mapping
from keyword import iskeyword
from typing import Any, TypeVar

from pydantic.alias_generators import to_camel

from contexts.model import STRUCTURES
from graph.entity import Entity
from service.graphql.declared.attributes import attribute_field, target_id_field
from service.graphql.declared.connections import relation_field
from service.graphql.declared.relations import fields_of, graphql_name, owner_of, relations_of, shape_named
from service.graphql.fields import Parents, batch_field, type_named
from service.graphql.parts import Part

Class = TypeVar("Class", bound=type)


def with_declared_fields(cls: Class) -> Class:
    """Adds each attribute and relation of the type that the class is named after. Put it under `@strawberry.type`."""
    type_name = cls.__name__
    fields = {}
    if type_name in STRUCTURES:
        name, owner_type = owner_of(STRUCTURES[type_name])
        fields[name] = owner_field(type_named(owner_type))
    for field in fields_of(type_name):
        if graphql_name(field) != field.name:
            fields[field.name] = target_id_field(field)
        fields[graphql_name(field)] = attribute_field(shape_named(type_name), field)
    for name in relations_of(type_name):
        fields[name] = relation_field(type_name, name)
    add_missing_fields(cls, fields)
    return cls


def add_missing_fields(cls: type, fields: Mapping[str, Any]) -> None:
    """`fields` go by their GraphQL names. One that the class body writes stays as it is written."""
    written_names = {to_camel(name) for name in vars(cls)}
    for name, field in fields.items():
        if name not in written_names:
            field.graphql_name = name
            setattr(cls, f"{name}_" if iskeyword(name) else name, field)


def owner_field(graphql_type: Any = None) -> Any:
    """The field that leads from a part to its entity."""

    @batch_field(description="What it is part of.", graphql_type=graphql_type)
    def resolve(parts: Parents[Part]) -> list[Entity]:
        return [part.entity for part in parts]

    return resolve
