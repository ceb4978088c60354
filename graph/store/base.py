"""What every store does: get many, find, and write a batch."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple, TypeVar

from contexts.namespaces import OWN
from graph.entity import Entity, Json, Lookup
from graph.forms.literals import parse_time
from graph.ids import RESERVED, is_private
from graph.query.search import Search
from graph.query.sparql import values_of
from graph.terms import NUMERIC_TYPES, TIME_TYPES, quoted

RECORD = OWN + "record"
BATCH = 500  # entities that are read or written together, where there may be any number
T = TypeVar("T")
Row = Sequence[Json]


class Revision(NamedTuple):
    """One entity before and after a write."""

    id: str
    old: Entity | None
    new: Entity | None


class Snapshot(NamedTuple):
    """The entities as they were at one moment."""

    all_ids: Callable[[], list[str]]
    get: Lookup

    def ids(self) -> list[str]:
        return [each for each in self.all_ids() if not is_private(each)]

    def batches(self, entity_ids: Sequence[str]) -> Iterator[list[Entity]]:
        return (list(self.get(some).values()) for some in batches(entity_ids, BATCH))


class Store(ABC):
    @abstractmethod
    def get(self, entity_ids: Sequence[str]) -> Mapping[str, Entity]:
        """Those of the entities that exist."""

    @abstractmethod
    def select(self, query: str, *, private: bool = False) -> list[Row]:
        """The rows of one of our own SELECT queries, over the public triples or the private ones."""

    @abstractmethod
    def commit(self, revisions: Sequence[Revision]) -> None:
        """Applies all of the revisions or none, or raises ConflictError. The embedded store takes one at a time."""

    @abstractmethod
    def sync(self) -> None:
        """Returns once everything committed so far is on disk."""

    @abstractmethod
    def snapshot(self) -> AbstractContextManager[Snapshot]: ...

    @abstractmethod
    def rebuilt(self, entities: Iterable[Sequence[Entity]]) -> "Store":
        """Replaces everything, in one step, and gives the store to use from now on. Nothing commits meanwhile."""

    @abstractmethod
    def close(self) -> None: ...

    @property
    def most_values(self) -> int:
        """How many ids one query can list."""
        return sys.maxsize

    def check_ready(self) -> None:
        """Raises StoreError unless the store answers."""
        self.get([RESERVED + "nothing"])

    def in_batches(self, entity_ids: Sequence[str]) -> Iterator[Sequence[str]]:
        return batches(entity_ids, self.most_values if entity_ids else 1)

    def find(self, search: Search, after: str | None = None, limit: int | None = None) -> list[str]:
        """The ids of the matches, in order."""
        later = f"FILTER(STR(?s) > {quoted(after)})" if after else ""
        bound = f"ORDER BY STR(?s) LIMIT {limit}" if limit is not None else ""
        return sorted(row[0] for row in self.select(f"SELECT DISTINCT ?s {{ {search.pattern()} {later} }} {bound}"))

    def count(self, search: Search) -> int:
        return int(self.select(f"SELECT (COUNT(DISTINCT ?s) AS ?n) {{ {search.pattern()} }}")[0][0])

    def referrers(self, targets: Sequence[str]) -> list[Row]:
        """Rows of a subject, a predicate and the target that they refer to."""
        queries = (f"SELECT ?s ?p ?o {{ {values_of('?o', some)} ?s ?p ?o }}" for some in self.in_batches(targets))
        return [row for query in queries for row in self.select(query)]


def records_query(entity_ids: Sequence[str]) -> str:
    return f"SELECT ?record {{ {values_of('?s', entity_ids)} ?s <{RECORD}> ?record }}"


def row_value(text: str, datatype: str | None) -> Json:
    """A literal in a form that sorts as SPARQL would sort it."""
    if datatype in NUMERIC_TYPES:
        return float(text)
    moment = parse_time(text) if datatype == TIME_TYPES["DateTime"] else None
    return moment.timestamp() if moment else text


def batches(items: Sequence[T], size: int) -> Iterator[Sequence[T]]:
    return (items[start : start + size] for start in range(0, len(items), size))
