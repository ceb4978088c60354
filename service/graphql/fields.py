"""What the types need beyond Strawberry's own fields: resolvers of many parents, and references by name."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from enum import Enum
from functools import wraps
from typing import Annotated, Any, TypeVar

import strawberry

from graph.stopping import stoppable
from service.graphql.session import Session

T = TypeVar("T")
Info = strawberry.Info[Session, None]
Parents = strawberry.Parent[Sequence[T]]
BatchResolver = Callable[..., Sequence[Any]]

# The types refer to each other in circles. `Annotated["User", LAZY]` names one without importing it.
LAZY = strawberry.lazy("service.graphql.types")
IS_BATCHED = "is_batched"  # a key of a field's metadata


class Level(list[Any]):
    """All the parents at one place in a query. The executor passes it to a batch field in place of one parent."""

    def __iter__(self) -> Iterator[Any]:
        """So every batch field's loop over its parents ends with the request."""
        return stoppable(super().__iter__())


def batch_field(
    *, description: str, graphql_type: Any = None, name: str | None = None
) -> Callable[[BatchResolver], Any]:
    """Like `strawberry.field`, for a resolver that takes `Parents` first and returns one value for each of them.

    Use it for a field that reads the store, or that a query may ask of thousands of rows.
    """

    def decorate(resolver: BatchResolver) -> Any:
        function = inspect.unwrap(resolver)  # in a class it is a static method
        parents_parameter = next(iter(inspect.signature(function).parameters))

        @wraps(function)
        def resolve(**arguments: Any) -> Any:
            source = arguments.pop(parents_parameter)
            if isinstance(source, Level):
                return function(source, **arguments)
            return function([source], **arguments)[0]

        return strawberry.field(
            resolver=resolve, name=name, description=description, graphql_type=graphql_type, metadata={IS_BATCHED: True}
        )

    return decorate


def type_named(name: str) -> Any:
    """A reference to the class of this name in `service.graphql.types`."""
    return Annotated[name, LAZY]


def list_of(item_type: Any) -> Any:
    """`list[item_type]`, for a type that is only known at run time."""
    return list[item_type]


def regroup(items: list[T], groups: Iterable[Sized]) -> list[list[T]]:
    """Cuts a flat list into lists that are as long as the groups."""
    lists = []
    start = 0
    for group in groups:
        end = start + len(group)
        lists.append(items[start:end])
        start = end
    return lists


def serve_enum(members: type[Enum], about: str, **meanings: str) -> None:
    """Makes a GraphQL enum of one that a lower layer defines, where `strawberry.enum_value` cannot stand."""
    served: Any = strawberry.enum(members, description=about)
    for value in served.__strawberry_definition__.values:
        value.description = meanings[value.name]
