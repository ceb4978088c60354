"""Relay's `Node`: whatever a client can fetch again by its id alone."""

from typing import Any

import strawberry

from contexts.model import TYPES, UNDECLARED
from graph.entity import Entity
from service.graphql.parts import Part


@strawberry.interface(name="Node", description="Anything that `node` finds by its id, which nothing else has.")
class Identified:
    id: strawberry.ID = strawberry.field(description="Its id.")

    @staticmethod
    def resolve_type(value: Any, info: Any, interface: Any) -> str:
        if isinstance(value, Entity):
            return value.type if value.type in TYPES else UNDECLARED.name
        if isinstance(value, Part):
            return value.shape.name
        return type(value).__name__  # a stored revision, write or run has the name of its GraphQL type

    @staticmethod
    def is_type_of(value: Any, info: Any) -> bool:
        """Without this, Strawberry would want an instance of the class, and not what is stored."""
        return True
