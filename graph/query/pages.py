"""Pages of a search's matches, with cursors that stay valid while the data changes."""

import base64
import binascii
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import total_ordering
from typing import Any, NamedTuple, TypeVar

import orjson

from graph import ids
from graph.entity import Json
from graph.errors import WatergraphError
from graph.parts import parts_in
from graph.query.search import Order, Search, Via
from graph.store.base import Store

T = TypeVar("T")
# One match: its sort keys, followed by its id. A part's place stands between them, if its id does not tell that.
Keys = Sequence[Json]


class Page(NamedTuple):
    rows: Sequence[Keys]
    has_next: bool

    @property
    def ids(self) -> list[str]:
        return [row[-1] for row in self.rows]


def cursor_of(row: Keys) -> str:
    """A cursor holds the row itself, so it still marks a place after that match is deleted."""
    return base64.urlsafe_b64encode(orjson.dumps(row)).decode()


def row_at(cursor: str, length: int) -> Keys:
    """Decodes a cursor. `length` is the number of values in a row of this search that has no place."""
    try:
        row = orjson.loads(base64.urlsafe_b64decode(cursor))
    except (binascii.Error, ValueError):
        row = None
    is_row = isinstance(row, list) and len(row) in (length, length + 1)
    has_ids = is_row and all(isinstance(iri, str) for iri in row[length - 1 :])
    if not has_ids or any(isinstance(key, dict | list) for key in row):
        raise WatergraphError("after is not a cursor of this list; pass the endCursor of its previous page")
    return list(row)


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
    for entity in store.get(shared_owners).values() if shared_owners else ():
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

    A search at the top of a query has the one parent `None`. The store is not asked until `count` or `page` is
    called, and its answer then serves every parent.
    """

    def __init__(
        self,
        store: Store,
        search: Search,
        first: int,
        after: str | None,
        via: Via | None = None,
        parents: Sequence[str] = (),
    ) -> None:
        self._store = store
        self._search = search
        self._first = first
        self._via = via
        self._parents = parents
        self._after = row_at(after, _key_count(search.order) + 1) if after else None
        self._in_id_order = not via and not search.order  # then the store can count and page by itself
        self._answers: dict[str, Any] = {}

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

    def page(self, parent: str | None) -> Page:
        # One row more than the page holds tells whether another page follows.
        if self._in_id_order:
            rows = self._once(self._ask_ids)
        else:
            matches = self._matches_of(parent)
            start = self._start_after(self._after, matches) if self._after else 0
            rows = matches[start : start + self._first + 1]
        return Page(rows[: self._first], has_next=len(rows) > self._first)

    def _start_after(self, cursor: Keys, matches: list[Keys]) -> int:
        """A cursor follows a part that has moved. The place of one that is gone is now that of the next."""
        if not cursor[-1].startswith(ids.PART):
            return bisect_right(matches, self._key(cursor), key=self._key)
        count = _key_count(self._search.order)
        for row in matches:
            if row[-1] == cursor[-1]:
                return bisect_right(matches, self._key([*cursor[:count], *row[count:]]), key=self._key)
        return bisect_left(matches, self._key(cursor), key=self._key)

    def _matches_of(self, parent: str | None) -> list[Keys]:
        return self._once(self._ask_matches).get(parent, [])

    def _key(self, row: Keys) -> list[Any]:
        return _sort_key(self._search.order, row)

    def _ask_count(self) -> int:
        return self._store.count(self._search)

    def _ask_ids(self) -> list[Keys]:
        after_id = self._after[-1] if self._after else None
        node_ids = self._store.find(self._search, after_id, self._first + 1)
        return [[node_id] for node_id in node_ids]

    def _ask_matches(self) -> dict[str | None, list[Keys]]:
        """Every parent's matches, sorted. Of a node's several values for one key, the first in order counts."""
        rows_by_parent: dict[Json, dict[str, Keys]] = {}
        batches = self._store.in_batches(self._parents) if self._via else [()]
        for parents in batches:
            query = self._search.keyed_query(self._via, parents)
            for node_id, parent, *keys in self._store.select(query):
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
