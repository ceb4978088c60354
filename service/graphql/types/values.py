"""The values of attributes that have fields of their own: readings and addresses."""

from typing import Any

import strawberry

from contexts.model.common import ADDRESS_PARTS
from graph.entity import Attribute as StoredAttribute
from graph.entity import Entity as StoredEntity
from graph.entity import Json
from service.graphql.declared.attributes import values_of
from service.graphql.declared.classes import Class, add_missing_fields
from service.graphql.declared.relations import ENTITY
from service.graphql.fields import Info, Parents, batch_field
from service.graphql.parts import follow
from service.graphql.types.entities import Entity, WithMetadata


@strawberry.type(description="A reading from a device.")
class Measurement(WithMetadata):
    value: float = strawberry.field(description="The reading.")

    @batch_field(description="The device that took it.", graphql_type=Entity | None)
    @staticmethod
    def observed_by(readings: Parents[StoredAttribute], info: Info) -> list[StoredEntity | None]:
        return follow(values_of(readings, "observedBy"), ENTITY, info.context.store.get)


def _address_field(name: str) -> Any:
    @batch_field(description=f"The address's {name}.", graphql_type=str | None)
    def resolve(addresses: Parents[dict[str, Json]]) -> list[str | None]:
        return [None if address.get(name) is None else str(address[name]) for address in addresses]

    return resolve


def _with_address_parts(cls: Class) -> Class:
    add_missing_fields(cls, {name: _address_field(name) for name in ADDRESS_PARTS})
    return cls


@strawberry.type(description="A postal address.")
@_with_address_parts
class Address:
    pass
