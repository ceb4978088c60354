"""Connections: filtered, ordered pages with cursors and a count."""

from collections.abc import Sequence
from copy import copy
from functools import cache
from typing import Annotated, Any, NamedTuple

import strawberry

from contexts.model import SHAPES
from graph.query.pages import Pages
from graph.query.search import Search, Via
from graph.query.spans import Keys
from service.graphql.aggregates import aggregate_field
from service.graphql.declared.columns import columns_of
from service.graphql.declared.computed import answerable
from service.graphql.declared.filters import filter_input, where_of
from service.graphql.declared.orders import order_input, orders_of
from service.graphql.declared.relations import common_type, relations_of
from service.graphql.fields import Info, Parents, batch_field, list_of, type_named
from service.graphql.paging import After, Before, First, Last, PageInfo, span_of
from service.graphql.parts import Node, nodes_at
from service.graphql.session import Session

_WHERE = "Only those that meet all of these conditions."
_ORDER_BY = "What to order by. A later entry breaks the ties of an earlier one, and the id breaks the rest."


class PageRequest(NamedTuple):
    """What a connection and its `pageInfo` are resolved from. The parents at one level share `pages`."""

    pages: Pages
    parent_id: str | None

    @property
    def rows(self) -> Sequence[Keys]:
        return self.pages.rows(self.parent_id)

    def all_ids(self) -> list[str]:
        return self.pages.all_ids(self.parent_id)

    @property
    def has_next_page(self) -> bool:
        return self.pages.has_next(self.parent_id)

    @property
    def has_previous_page(self) -> bool:
        return self.pages.has_previous(self.parent_id)

    @property
    def start_cursor(self) -> str | None:
        return self.pages.cursor_of(self.rows[0]) if self.rows else None

    @property
    def end_cursor(self) -> str | None:
        return self.pages.cursor_of(self.rows[-1]) if self.rows else None


class Row(NamedTuple):
    """What an edge is resolved from."""

    pages: Pages
    keys: Keys
    node: Node

    @property
    def cursor(self) -> str:
        return self.pages.cursor_of(self.keys)


@cache
def connection_type(type_name: str) -> Any:
    """The class of `PipeConnection`, for `Pipe`."""
    node_type = type_named(type_name)

    @strawberry.type(name=f"{type_name}Edge", description="An item and its cursor.")
    class Edge:
        cursor: str = strawberry.field(description="Pass it as `after` or `before` to go on from here.")
        node: Any = strawberry.field(description="The item.", graphql_type=node_type)

    @strawberry.type(
        name=f"{type_name}Connection", description=f"A page of {type_name}, in order of id unless told otherwise."
    )
    class Connection:
        @batch_field(description="How many match, on all pages.", graphql_type=int)
        @staticmethod
        def total_count(requests: Parents[PageRequest]) -> list[int]:
            return [request.pages.count(request.parent_id) for request in requests]

        @batch_field(description="This page's items.", graphql_type=list_of(node_type))
        @staticmethod
        def nodes(requests: Parents[PageRequest], info: Info) -> list[Any]:
            pages, nodes = _read_pages(requests, info.context)
            node_lists = []
            for page in pages:
                node_lists.append([nodes[keys[-1]] for keys in page if keys[-1] in nodes])
            return node_lists

        @batch_field(description="This page's items, with their cursors.", graphql_type=list[Edge])
        @staticmethod
        def edges(requests: Parents[PageRequest], info: Info) -> list[list[Row]]:
            pages, nodes = _read_pages(requests, info.context)
            row_lists = []
            for request, page in zip(requests, pages, strict=True):
                row_lists.append([Row(request.pages, keys, nodes[keys[-1]]) for keys in page if keys[-1] in nodes])
            return row_lists

        @batch_field(description="Where this page lies.", graphql_type=PageInfo)
        @staticmethod
        def page_info(requests: Parents[PageRequest]) -> Sequence[PageRequest]:
            return requests

        aggregate = aggregate_field(type_name, columns_of(type_name), PageRequest.all_ids, _read_nodes)

    return Connection


def _read_nodes(node_ids: Sequence[str], session: Session) -> dict[str, Node]:
    return nodes_at(node_ids, session.store.get)


def _read_pages(requests: Sequence[PageRequest], session: Session) -> tuple[list[Sequence[Keys]], dict[str, Node]]:
    """The rows of each page, and the nodes on all of them by id. A row's last key is its node's id."""
    pages = [request.rows for request in requests]
    session.afford(sum(map(len, pages)))
    node_ids = []
    for page in pages:
        for keys in page:
            node_ids.append(keys[-1])
    return pages, _read_nodes(node_ids, session)


def connection_field(shapes: Sequence[str], description: str, via: Via | None = None, name: str | None = None) -> Any:
    """A field that pages through the nodes of `shapes`, or through entities of any type if there are no shapes.

    With `via` it lists those that are reached that way from its parent, and otherwise all of them.
    """
    type_name = common_type(shapes)
    type_iris = [SHAPES[shape].iri for shape in shapes]

    @batch_field(name=name, description=description, graphql_type=connection_type(type_name))
    def resolve(
        parents: Parents[Node],
        info: Info,
        where: Annotated[Any, strawberry.argument(_WHERE, graphql_type=filter_input(type_name) | None)] = None,
        order_by: Annotated[
            Any, strawberry.argument(_ORDER_BY, graphql_type=list_of(order_input(type_name)) | None)
        ] = None,
        first: First = None,
        after: After = None,
        last: Last = None,
        before: Before = None,
    ) -> list[PageRequest]:
        span = span_of(first, after, last, before)
        search = Search(type_iris, answerable(where_of(where), info.context), orders_of(order_by))
        parent_ids = [parent.id if via else None for parent in parents]
        distinct_ids = [parent_id for parent_id in dict.fromkeys(parent_ids) if parent_id]
        pages = Pages(info.context.store, search, span, via, distinct_ids)
        return [PageRequest(pages, parent_id) for parent_id in parent_ids]

    return resolve


def relation_field(type_name: str, name: str) -> Any:
    """The connection of one of a type's relations, such as the `inverse` of a link that points at it."""
    relation = relations_of(type_name)[name]
    via = Via(tuple(map(tuple, relation.via.paths)), relation.via.backward)
    return copy(_cached_connection_field(tuple(relation.shapes), relation.about, via, name))


# Many types have the same relation, and Strawberry copies a field much faster than it makes one.
_cached_connection_field = cache(connection_field)
