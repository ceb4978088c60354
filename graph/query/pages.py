"""Pages of a search's matches, with cursors that stay valid while the data changes."""

import zlib
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import total_ordering
from typing import Any, TypeVar

from graph import ids
from graph.entity import Json
from graph.errors import WatergraphError
from graph.parts import parts_in
from graph.query.search import Order, Search, Via
from graph.query.spans import Cut, Keys, Span, cursor_of, row_at
from graph.stopping import stop_if_due, stoppable
from graph.store.base import Row, Store

T = TypeVar("T")


@total_ordering
@dataclass(frozen=True, slots=True)
class _Reversed:
    """Wraps a value so that it sorts in descending order."""

    value: Any

    def __lt__(self, other: "_Reversed") -> bool:
        return bool(other.value < self.value)


def _key_count(order: Sequence[Order]) -> int:
    return sum(1 for criterion in order if criterion.path)


def _places(node_ids: Sequence[str], store: Store) -> dict[str, str]:
    """The place of each part that has moved, as the id that it would have if every key were a position.

    Only entities with several of these parts are read, for a lone part has no order to keep.
    """
    owners = Counter(ids.owner_of(node_id) for node_id in node_ids if node_id.startswith(ids.PART))
    shared_owners = [owner for owner, count in owners.items() if count > 1]
    places = {}
    for entity in stoppable(store.get(shared_owners).values()) if shared_owners else ():
        for part_id, placed in parts_in(entity).items():
            place = entity.id
            for name, position in placed.steps:
                place = ids.part_iri(place, name, position)
            if place != part_id:
                places[part_id] = place
    return places


def _sort_key(order: Sequence[Order], row: Keys) -> list[Any]:
    """What Python sorts a row by. Missing values come last in either direction, and the id breaks ties.

    The parts of one entity go by their places in it.
    """
    id_key = ids.locate(row[_key_count(order)])
    values = iter(row)
    keys: list[Any] = []
    for criterion in order:
        value = next(values) if criterion.path else id_key
        if value is None:
            keys.append((1,))
            continue
        key = (isinstance(value, str), value)  # Python cannot compare a number with text
        keys.append((0, _Reversed(key) if criterion.descending else key))
    return [*keys, id_key]


class Pages:
    """The pages of one search, a page for each parent: for example, the first ten pipes of each of three networks.

    A search at the top of a query has the one parent `None`. The store is not asked until a method is
    called, and its answer then serves every parent.
    """

    def __init__(
        self,
        store: Store,
        search: Search,
        span: Span,
        via: Via | None = None,
        parents: Sequence[str] = (),
    ) -> None:
        self._store = store
        self._search = search
        self._matcher = store.matcher(search)
        self._span = span
        self._via = via
        self._parents = parents
        self._order_mark = f".{zlib.crc32(repr(search.order).encode()):x}" if search.order else ""
        self._after = self._row_at(span.after, "after") if span.after else None
        self._before = self._row_at(span.before, "before") if span.before else None
        self._in_id_order = not via and not search.order  # then the store can count and page by itself
        self._answers: dict[str, Any] = {}
        self._pages: dict[str | None, tuple[Sequence[Keys], Cut]] = {}

    def cursor_of(self, row: Keys) -> str:
        return cursor_of(row) + self._order_mark

    def _row_at(self, cursor: str, argument: str) -> Keys:
        """Under another order, a cursor's keys would mark some other place."""
        encoded, dot, mark = cursor.partition(".")
        if dot and dot + mark != self._order_mark:
            raise WatergraphError(f"{argument} is not a cursor of this list; it was given under another orderBy")
        return row_at(encoded, _key_count(self._search.order) + 1, argument)

    def _once(self, ask: Callable[[], T]) -> T:
        """Calls `ask` the first time, and remembers its answer.

        functools.cached_property would do the same, but make every request in the process wait on one lock.
        """
        if ask.__name__ not in self._answers:
            self._answers[ask.__name__] = ask()
        answer: T = self._answers[ask.__name__]
        return answer

    def count(self, parent: str | None) -> int:
        if self._in_id_order:
            return self._once(self._ask_count)
        return len(self._matches_of(parent))

    def all_ids(self, parent: str | None) -> list[str]:
        """The ids of the matches on all pages."""
        if self._in_id_order:
            return self._once(self._ask_all_ids)
        return [row[-1] for row in self._matches_of(parent)]

    def rows(self, parent: str | None) -> Sequence[Keys]:
        rows, _ = self._page(parent)
        return rows

    def has_previous(self, parent: str | None) -> bool:
        if self._in_id_order and self._after and self._span.last is None:
            return any(lowest <= self._after[-1] for lowest in self._once(self._ask_lowest_id))
        _, cut = self._page(parent)
        return cut.has_previous

    def has_next(self, parent: str | None) -> bool:
        if self._in_id_order and self._before and self._span.first is None:
            return any(highest >= self._before[-1] for highest in self._once(self._ask_highest_id))
        _, cut = self._page(parent)
        return cut.has_next

    def _page(self, parent: str | None) -> tuple[Sequence[Keys], Cut]:
        if parent not in self._pages:
            matches = self._ask_rows_near_page() if self._in_id_order else self._matches_of(parent)
            lower = self._around(self._after, matches).stop if self._after else 0
            upper = self._around(self._before, matches).start if self._before else len(matches)
            cut = self._span.cut(lower, upper, len(matches))
            self._pages[parent] = matches[cut.start : cut.stop], cut
        return self._pages[parent]

    def _around(self, cursor: Keys, matches: list[Keys]) -> range:
        """The position of the cursor's own match, or the empty range where it would lie.

        A cursor follows a part that has moved. The place of one that is gone is now that of the next.
        """
        is_gone = False
        if cursor[-1].startswith(ids.PART):
            count = _key_count(self._search.order)
            current = next((row for row in matches if row[-1] == cursor[-1]), None)
            is_gone = current is None
            if current:
                cursor = [*cursor[:count], *current[count:]]
        start = bisect_left(matches, self._key(cursor), key=self._key)
        return range(start, start if is_gone else bisect_right(matches, self._key(cursor), key=self._key))

    def _matches_of(self, parent: str | None) -> list[Keys]:
        return self._once(self._ask_matches).get(parent, [])

    def _key(self, row: Keys) -> list[Any]:
        stop_if_due()
        return _sort_key(self._search.order, row)

    def _ask_count(self) -> int:
        return self._store.count(self._search, self._matcher)

    def _ask_all_ids(self) -> list[str]:
        return self._store.find(self._search, matcher=self._matcher)

    def _ask_lowest_id(self) -> list[str]:
        return self._store.find(self._search, None, 1, self._matcher)

    def _ask_highest_id(self) -> list[str]:
        return self._store.find_last(self._search, None, 1, self._matcher)

    def _ask_rows_near_page(self) -> list[Keys]:
        """One row more than the page holds tells whether there is another page."""
        first, last = self._span.first, self._span.last
        if first is not None:
            after = self._after[-1] if self._after else None
            node_ids = self._store.find(self._search, after, first + 1, self._matcher)
        elif last is not None:
            before = self._before[-1] if self._before else None
            node_ids = self._store.find_last(self._search, before, last + 1, self._matcher)
        else:
            node_ids = self.all_ids(None)
        return [[node_id] for node_id in node_ids]

    def _ask_matches(self) -> dict[str | None, list[Keys]]:
        """Every parent's matches, sorted. Of a node's several values for one key, the first in order counts."""
        rows_by_parent: dict[Json, dict[str, Keys]] = {}
        for node_id, parent, *keys in stoppable(self._keyed_rows()):
            rows = rows_by_parent.setdefault(parent, {})
            row: Keys = [*keys, node_id]
            if node_id in rows:
                row = min(row, rows[node_id], key=self._key)
            rows[node_id] = row
        places = _places([node_id for rows in rows_by_parent.values() for node_id in rows], self._store)
        for rows in rows_by_parent.values():
            for node_id in rows.keys() & places.keys():
                rows[node_id] = [*rows[node_id][:-1], places[node_id], node_id]
        return {parent: sorted(rows.values(), key=self._key) for parent, rows in rows_by_parent.items()}

    def _keyed_rows(self) -> list[Row]:
        rows = []
        for parents in self._store.in_batches(self._parents) if self._via else [()]:
            rows += self._store.select(self._matcher.direct.keyed_query(self._via, parents))
        matching = set(self._matcher.first_matches([row[0] for row in rows]))
        return [row for row in rows if row[0] in matching]
