"""The people who set up scenarios."""

import strawberry

from contexts.model.networks import USER
from service.graphql.declared.classes import with_declared_fields
from service.graphql.declared.connections import relation_field
from service.graphql.types.entities import Entity


@strawberry.type(description=USER.about)
@with_declared_fields
class User(Entity):
    scenarios = relation_field(USER.name, "scenarios")
