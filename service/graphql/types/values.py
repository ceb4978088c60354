"""The values of attributes that have fields of their own: readings and addresses."""

from typing import Any

import strawberry

from contexts.model.common import ADDRESS_PARTS
from graph.entity import Entity as StoredEntity
from graph.entity import Json
from graph.errors import WatergraphError
from service.graphql.declared.attributes import values_of
from service.graphql.declared.classes import Class, add_missing_fields
from service.graphql.declared.relations import ENTITY
from service.graphql.fields import Info, Parents, batch_field
from service.graphql.parts import follow
from service.graphql.quantities import Reading, Unit, values_in
from service.graphql.types.entities import Entity, WithMetadata


@strawberry.type(description="A reading from a device.")
class Measurement(WithMetadata):
    @batch_field(description="The reading. Without `unit`, it is in the unit of `unitCode`.", graphql_type=float)
    @staticmethod
    def value(readings: Parents[Reading], info: Info, unit: Unit = None) -> list[float]:
        if unit is None:
            return [reading.stored.value for reading in readings]
        values = values_in(unit, [reading.holder for reading in readings], readings[0].name, info.context.store)
        if None in values:
            raise WatergraphError(f"the unit of this {readings[0].name} is not known, so it cannot be given in {unit}")
        return values

    @batch_field(description="The device that took it.", graphql_type=Entity | None)
    @staticmethod
    def observed_by(readings: Parents[Reading], info: Info) -> list[StoredEntity | None]:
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
