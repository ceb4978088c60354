"""Input types made from tables, each member with what it means."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import strawberry

from service.graphql.fields import define, named


class Member(NamedTuple):
    name: str
    kind: Any
    about: str
    meaning: Callable[[Any], Any]  # of the value that a client gives


def given(value: Any, *, with_nulls: bool = False) -> dict[str, Any]:
    """The members of an input object that the client gave."""
    return {
        name.removesuffix("_"): item
        for name, item in vars(value).items()
        if item is not strawberry.UNSET and (with_nulls or item is not None)
    }


class Inputs:
    def __init__(self) -> None:
        self._members: dict[type, dict[str, Member]] = {}

    def type(self, name: str, about: str, members: Callable[[], Iterable[Member]]) -> Any:
        """Made once. Its members may refer to it."""
        cls = named(name)
        if cls not in self._members:
            self._members[cls] = {}
            self._members[cls] = table = {member.name: member for member in members()}
            fields = {
                f"{each.name}_": strawberry.field(
                    name=each.name, description=each.about, graphql_type=each.kind | None, default=strawberry.UNSET
                )
                for each in table.values()
            }
            define(name, about, fields, strawberry.input)
        return cls

    def meanings(self, value: Any) -> list[Any]:
        return list(self.named_meanings(value).values())

    def named_meanings(self, value: Any, *, with_nulls: bool = False) -> dict[str, Any]:
        table = self._members[value.__class__]
        members = given(value, with_nulls=with_nulls)
        return {name: None if item is None else table[name].meaning(item) for name, item in members.items()}
