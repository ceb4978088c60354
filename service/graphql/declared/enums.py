"""The model's enumerations as GraphQL enums."""

from enum import Enum
from functools import cache
from typing import Any

import strawberry

from contexts.declaration import Choices


@cache
def enum_of(choices: Choices) -> Any:
    values = {}
    for value, meaning in choices.meanings.items():
        values[choices.constant(value)] = strawberry.enum_value(value, description=meaning)
    members = Enum(choices.name, values)  # type: ignore[misc]
    return strawberry.enum(members, description=choices.about)


@strawberry.enum(description="Missing values come last in both directions.")
class Direction(Enum):
    ASC = strawberry.enum_value("ASC", description="The least first.")
    DESC = strawberry.enum_value("DESC", description="The greatest first.")
