"""The `orderBy` inputs, such as `PipeOrder`, and the orders of `graph.query` that they stand for."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from contexts.declaration import Field, Kind
from contexts.model import STRUCTURES
from contexts.namespaces import CHANGED_AT
from contexts.quantities import compared_iri
from graph.errors import WatergraphError
from graph.query.search import Order
from service.graphql.declared.descriptions import compared_description
from service.graphql.declared.enums import Direction
from service.graphql.declared.inputs import Member, given_members, input_type, read_members
from service.graphql.declared.relations import fields_of, graphql_name, shape_named, target_type

_SORTABLE = (Kind.NUMBER, Kind.TEXT, Kind.TIME, Kind.CHOICE, Kind.FLAG)
_MOST_STEPS = 64  # a store takes minutes to plan a query with a few hundred, and cannot be stopped meanwhile


def order_input(type_name: str) -> Any:
    """The input class of one key that a type can be ordered by."""

    def members() -> Iterator[Member]:
        yield Member("id", Direction, "By id.", partial(_by_path, ()))
        if type_name not in STRUCTURES:
            yield Member("changedAt", Direction, "By when it last changed.", partial(_by_path, (CHANGED_AT,)))
        shape = shape_named(type_name)
        for field in fields_of(type_name):
            if field.ignored:
                continue
            if field.kind in _SORTABLE:
                path = (compared_iri(shape, field),)
                yield Member(field.name, Direction, compared_description(shape, field), partial(_by_path, path))
            elif field.kind is Kind.LINK and not field.many:
                target_order = order_input(target_type(field))
                yield Member(graphql_name(field), target_order, field.about, partial(_by_target, field))

    return input_type(f"{type_name}Order", "One key to order by. For several, give a list.", members)


def orders_of(keys: Sequence[Any] | None) -> list[Order]:
    """The orders that a client's `orderBy` stands for."""
    orders = [_order_of(key) for key in keys or ()]
    if sum(len(order.path) for order in orders) > _MOST_STEPS:
        raise WatergraphError(f"orderBy names more than {_MOST_STEPS} fields; give fewer keys")
    return orders


def _order_of(key: Any) -> Order:
    if len(given_members(key)) != 1:
        raise WatergraphError("each item of orderBy takes one key, as in [{duration: DESC}, {name: ASC}]")
    orders: list[Order] = list(read_members(key).values())
    return orders[0]


def _by_path(path: Sequence[str], direction: Direction) -> Order:
    return Order(path, direction is Direction.DESC)


def _by_target(link: Field, key: Any) -> Order:
    order = _order_of(key)
    return Order((link.iri, *order.path), order.descending)
