"""Which part of a list a client wants, in the words of Relay's cursor connections, and the cursors themselves."""

import base64
import binascii
from collections.abc import Sequence
from typing import NamedTuple

import orjson

from graph.entity import Json
from graph.errors import WatergraphError

# One match: its sort keys, followed by its id. A part's place stands between them, if its id does not tell that.
Keys = Sequence[Json]


class Cut(NamedTuple):
    """Where a page lies in its list."""

    start: int
    stop: int
    has_previous: bool
    has_next: bool


class Span(NamedTuple):
    """Of the items between the cursors `after` and `before`, the `first` few, and of those the `last` few."""

    first: int | None = None
    after: str | None = None
    last: int | None = None
    before: str | None = None

    def cut(self, lower: int, upper: int, length: int) -> Cut:
        """The page of a list of this length, in which the items between the cursors are `[lower:upper]`.

        In the direction of paging, only items between the cursors count as more. The other way, any item does.
        """
        stop = upper if self.first is None else min(upper, lower + self.first)
        start = lower if self.last is None else max(lower, stop - self.last)
        has_previous = lower > 0 if self.last is None else start > lower
        has_next = upper < length if self.first is None else stop < upper
        return Cut(start, max(start, stop), has_previous, has_next)

    def cut_numbers(self, numbers: range) -> Cut:
        """The page of a list whose items have these numbers, going up or down by one. See `cursor_of_number`."""

        def position(cursor: str, argument: str) -> int:
            return (_number_at(cursor, argument) - numbers.start) * numbers.step

        length = len(numbers)
        lower = position(self.after, "after") + 1 if self.after else 0
        upper = position(self.before, "before") if self.before else length
        return self.cut(min(max(lower, 0), length), min(upper, length), length)


def cursor_of(row: Keys) -> str:
    """A cursor holds the row itself, so it still marks a place after that match is deleted."""
    return base64.urlsafe_b64encode(orjson.dumps(row)).decode()


def cursor_of_number(number: int) -> str:
    return cursor_of([str(number)])


def row_at(cursor: str, length: int, argument: str) -> Keys:
    """Decodes a cursor. `length` is the number of values in a row of this search that has no place."""
    try:
        row = orjson.loads(base64.urlsafe_b64decode(cursor))
    except (binascii.Error, ValueError):
        row = None
    is_row = isinstance(row, list) and len(row) in (length, length + 1)
    has_ids = is_row and all(isinstance(iri, str) for iri in row[length - 1 :])
    if not has_ids or any(isinstance(key, dict | list) for key in row):
        raise _not_a_cursor(argument)
    return list(row)


def _number_at(cursor: str, argument: str) -> int:
    text, *others = row_at(cursor, 1, argument)
    if others or not (text.isascii() and text.isdigit() and len(text) < 19):
        raise _not_a_cursor(argument)
    return int(text)


def _not_a_cursor(argument: str) -> WatergraphError:
    advice = "the endCursor of its previous page" if argument == "after" else "the startCursor of its next page"
    return WatergraphError(f"{argument} is not a cursor of this list; pass {advice}")
