"""The model's enumerations as GraphQL enums."""

from enum import Enum
from functools import cache
from typing import Any

import strawberry

from contexts.declaration import Choices


@cache
def enum_of(choices: Choices) -> Any:
    members = Enum(choices.name, {choices.constant(value): value for value in choices.values})  # type: ignore[misc]
    return strawberry.enum(members, description=choices.about)


@strawberry.enum(description="Missing values come last in both directions.")
class Direction(Enum):
    ASC = "ASC"
    DESC = "DESC"
