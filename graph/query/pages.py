"""Pages of a search's matches, with cursors that stay valid while the data changes."""

import base64
import binascii
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import total_ordering
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import orjson

from graph import ids
from graph.entity import Json
from graph.errors import WatergraphError
from graph.query.search import Order, Search, Via
from graph.store.base import Store

T = TypeVar("T")
Keys = Sequence[Json]  # a node's sort keys, and last its id


class Page(NamedTuple):
    rows: Sequence[Keys]
    has_next: bool

    @property
    def ids(self) -> list[str]:
        return [row[-1] for row in self.rows]


def cursor_of(row: Keys) -> str:
    return base64.urlsafe_b64encode(orjson.dumps(row)).decode()


def _row_at(cursor: str, length: int) -> Keys:
    try:
        row = orjson.loads(base64.urlsafe_b64decode(cursor))
    except (binascii.Error, ValueError):
        row = None
    is_row = isinstance(row, list) and len(row) == length and isinstance(row[-1], str)
    if not is_row or any(isinstance(key, dict | list) for key in row):
        raise WatergraphError("after is not a cursor of this list; pass the endCursor of its previous page")
    return list(row)


@total_ordering
@dataclass(frozen=True, slots=True)
class _Reversed:
    value: Any

    def __lt__(self, other: "_Reversed") -> bool:
        return bool(other.value < self.value)


def _sort_key(order: Sequence[Order], row: Keys) -> list[Any]:
    """Missing values come last in either direction."""
    keys: list[Any] = []
    values, place = iter(row), ids.locate(row[-1])
    for each in order:
        value = next(values) if each.path else place
        key = (isinstance(value, str), value)
        keys.append((1,) if value is None else (0, _Reversed(key) if each.descending else key))
    return [*keys, place]


class Pages:
    """One search from many parents at once, or from none. It asks the store only for what is then read."""

    def __init__(
        self,
        store: Store,
        search: Search,
        first: int,
        after: str | None,
        via: Via | None = None,
        parents: Sequence[str] = (),
    ) -> None:
        self._store, self._search, self._first, self._via, self._parents = store, search, first, via, parents
        self._after = _row_at(after, 1 + sum(bool(order.path) for order in search.order)) if after else None
        self._in_id_order = not via and not search.order
        self._known: dict[str, Any] = {}

    def _once(self, ask: Callable[[], T]) -> T:
        """functools.cached_property would make every request in the process wait on one lock."""
        if ask.__name__ not in self._known:
            self._known[ask.__name__] = ask()
        found: T = self._known[ask.__name__]
        return found

    def count(self, parent: str | None) -> int:
        return self._once(self._ask_count) if self._in_id_order else len(self._once(self._ask_matches).get(parent, ()))

    def page(self, parent: str | None) -> Page:
        if self._in_id_order:
            rows = self._once(self._ask_ids)
        else:
            rows, start = self._once(self._ask_matches).get(parent, []), 0
            if self._after:
                start = bisect_right(rows, self._key(self._after), key=self._key)
            rows = rows[start : start + self._first + 1]
        return Page(rows[: self._first], len(rows) > self._first)

    def _key(self, row: Keys) -> list[Any]:
        return _sort_key(self._search.order, row)

    def _ask_count(self) -> int:
        return self._store.count(self._search)

    def _ask_ids(self) -> list[Keys]:
        return [
            [each] for each in self._store.find(self._search, self._after[-1] if self._after else None, self._first + 1)
        ]

    def _ask_matches(self) -> dict[str | None, list[Keys]]:
        found: dict[Json, dict[str, Keys]] = {}
        groups = self._store.in_batches(self._parents) if self._via else [()]
        queries = (self._search.keyed_query(self._via, parents) for parents in groups)
        for node, parent, *keys in chain.from_iterable(map(self._store.select, queries)):
            matches, row = found.setdefault(parent, {}), [*keys, node]
            matches[node] = min(row, matches[node], key=self._key) if node in matches else row
        return {parent: sorted(matches.values(), key=self._key) for parent, matches in found.items()}
