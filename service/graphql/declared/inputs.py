"""Input types that are made from a table of members, where each member also says what its value means."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import strawberry


class Member(NamedTuple):
    """A field of an input type."""

    name: str
    type: Any
    about: str
    read: Callable[[Any], Any] = lambda value: value  # turns what a client gave into a filter, an order or JSON
    is_required: bool = False


_classes: dict[str, type] = {}
_members: dict[type, dict[str, Member]] = {}


def input_type(name: str, about: str, members: Callable[[], Iterable[Member]]) -> Any:
    """The input class of this name, which is made once. It exists before `members` is called, so they can use it."""
    if name in _classes:
        return _classes[name]
    cls = _classes[name] = type(name, (), {})
    _members[cls] = {member.name: member for member in members()}
    for member in _members[cls].values():
        if member.is_required:
            field = strawberry.field(name=member.name, description=member.about, graphql_type=member.type)
        else:
            field = strawberry.field(
                name=member.name, description=member.about, graphql_type=member.type | None, default=strawberry.UNSET
            )
        setattr(cls, f"{member.name}_", field)  # `and`, `or`, `not` and `in` are Python's keywords
    return strawberry.input(cls, description=about)


def given_members(value: Any, *, with_nulls: bool = False) -> dict[str, Any]:
    """The members of an input object that the client gave, by name."""
    given = {}
    for attribute, item in vars(value).items():
        if item is not strawberry.UNSET and (with_nulls or item is not None):
            given[attribute.removesuffix("_")] = item
    return given


def read_members(value: Any, *, with_nulls: bool = False) -> dict[str, Any]:
    """What each given member means, by name."""
    members = _members[type(value)]
    meanings = {}
    for name, item in given_members(value, with_nulls=with_nulls).items():
        meanings[name] = None if item is None else members[name].read(item)
    return meanings


def is_input(value: Any) -> bool:
    return type(value) in _members
