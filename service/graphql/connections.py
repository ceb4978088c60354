"""Connections: filtered, ordered pages with cursors and a count."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import strawberry

from contexts.model import SHAPES
from graph.errors import WatergraphError
from graph.query.pages import Keys, Pages, cursor_of
from graph.query.search import Search, Via
from service.graphql.fields import BatchField, argument, by_name, define, described, list_of, named
from service.graphql.filters import filter_input, order_input, orders_of, where_of
from service.graphql.parts import Node, nodes_at
from service.graphql.session import Session

LARGEST_PAGE = 10_000


class Connection(NamedTuple):
    pages: Pages
    parent: str | None
    is_later_page: bool


class Edge(NamedTuple):
    row: Keys
    node: Node


@strawberry.type(description="Where a page lies in its list.")
class PageInfo:
    has_next_page: bool = described("Whether more follow.")
    has_previous_page: bool = described("Whether this page was asked for with `after`.")
    start_cursor: str | None = described("The cursor of the page's first item.")
    end_cursor: str | None = described("Pass it as `after` for the next page.")


def _nodes_of(connections: Sequence[Connection], session: Session) -> tuple[list[Sequence[Keys]], dict[str, Node]]:
    pages = [each.pages.page(each.parent).rows for each in connections]
    session.afford(sum(map(len, pages)))
    return pages, nodes_at([row[-1] for rows in pages for row in rows], session.store.get)


def _edges(connections: Sequence[Connection], session: Session) -> list[list[Edge]]:
    pages, nodes = _nodes_of(connections, session)
    return [[Edge(row, nodes[row[-1]]) for row in rows if row[-1] in nodes] for rows in pages]


def _nodes(connections: Sequence[Connection], session: Session) -> list[list[Node]]:
    pages, nodes = _nodes_of(connections, session)
    return [[nodes[row[-1]] for row in rows if row[-1] in nodes] for rows in pages]


def _page_info(connection: Connection) -> PageInfo:
    page = connection.pages.page(connection.parent)
    start, end = (cursor_of(page.rows[place]) if page.rows else None for place in (0, -1))
    return PageInfo(
        has_next_page=page.has_next, has_previous_page=connection.is_later_page, start_cursor=start, end_cursor=end
    )


@cache
def connection_type(node: str) -> Any:
    edge_fields = [
        BatchField(
            "cursor",
            str,
            "Pass it as `after` to go on from here.",
            lambda edges, _: [cursor_of(each.row) for each in edges],
        ),
        BatchField("node", named(node), "The item.", lambda edges, _: [each.node for each in edges]),
    ]
    edge = define(f"{node}Edge", "An item and its cursor.", by_name(edge_fields))
    fields = [
        BatchField(
            "totalCount",
            int,
            "How many match, on all pages.",
            lambda all_, _: [each.pages.count(each.parent) for each in all_],
        ),
        BatchField("nodes", list_of(named(node)), "This page's items.", _nodes),
        BatchField("edges", list_of(edge), "This page's items, with their cursors.", _edges),
        BatchField("pageInfo", PageInfo, "Where this page lies.", lambda all_, _: [*map(_page_info, all_)]),
    ]
    return define(f"{node}Connection", f"A page of {node}, in order of id unless told otherwise.", by_name(fields))


def check_page_size(first: int) -> None:
    if not 0 <= first <= LARGEST_PAGE:
        raise WatergraphError(f"first goes from 0 to {LARGEST_PAGE:,}; page through more with after")


def connection_field(name: str, about: str, node: str, shapes: Sequence[str], via: Via | None = None) -> BatchField:
    """With no `via`, it lists all of `shapes`; with no `shapes`, entities of any type."""

    def resolve(
        parents: Sequence[Any],
        session: Session,
        first: int,
        where: Any = None,
        order_by: Any = None,
        after: str | None = None,
    ) -> list[Connection]:
        check_page_size(first)
        search = Search([SHAPES[each].iri for each in shapes], where_of(where), orders_of(order_by))
        keys = [parent.id if via else None for parent in parents]
        pages = Pages(session.store, search, first, after or None, via, [key for key in dict.fromkeys(keys) if key])
        return [Connection(pages, key, bool(after)) for key in keys]

    arguments = [
        argument("where", filter_input(node) | None),
        argument("order_by", list_of(order_input(node)) | None),
        argument("first", int, default=100),
        argument("after", str | None),
    ]
    return BatchField(name, connection_type(node), about, resolve, arguments)
