"""What every store does: get many, find, and write a batch."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple

from rdflib import XSD, Literal

from contexts.namespaces import OWN
from graph import ids
from graph.batching import BATCH, batches
from graph.entity import Entity, Json, Lookup
from graph.forms.literals import moment_of
from graph.query.matching import Matcher
from graph.query.search import Search
from graph.query.sparql import values_of
from graph.stopping import stoppable
from graph.terms import NUMERIC_TYPES, Term, quoted
from graph.triples import Triple

RECORD = OWN + "record"
ALL_IDS_QUERY = f"SELECT ?s {{ ?s <{RECORD}> ?record }}"
PUBLIC_IDS_QUERY = f"SELECT ?s {{ ?s <{RECORD}> ?record FILTER(!STRSTARTS(STR(?s), {quoted(ids.RESERVED)})) }}"
Row = Sequence[Json]
Solution = Sequence[Term | None]
_MOST_SORTED_ROWS = 10_000  # Virtuoso refuses an ORDER BY with a higher LIMIT
_DATE_TIME = XSD.dateTime


class Replacement(NamedTuple):
    """One entity before and after a write. None means that it is not there."""

    id: str
    old: Entity | None
    new: Entity | None
    strays: Sequence[str] = ()  # further subjects to clear, which `watergraph check` has found
    line: Sequence[Triple] = ()  # of a link; the store works it out, in link_lines.py


class Snapshot(NamedTuple):
    """The entities as they were at one moment."""

    ids: Callable[[], list[str]]  # of the public entities
    all_ids: Callable[[], list[str]]  # with the private records, and so with all of history
    get: Lookup

    def batches(self, entity_ids: Sequence[str]) -> Iterator[list[Entity]]:
        for batch in batches(entity_ids, BATCH):
            yield list(self.get(batch).values())


class Store(ABC):
    is_shared = False  # whether other processes write to it too

    @abstractmethod
    def get(self, entity_ids: Sequence[str]) -> Mapping[str, Entity]:
        """Those of the entities that exist."""

    @abstractmethod
    def solutions(self, query: str, *, private: bool = False) -> list[Solution]:
        """The rows of one of our own SELECT queries, over the public triples or the private ones."""

    @abstractmethod
    def commit(self, replacements: Sequence[Replacement]) -> None:
        """Applies all of the replacements or none, or raises RaceError. The embedded store takes one at a time."""

    @abstractmethod
    def sync(self) -> None:
        """Returns once everything committed so far is on disk."""

    @abstractmethod
    def snapshot(self) -> AbstractContextManager[Snapshot]: ...

    @abstractmethod
    def replace_all(self, entities: Iterable[Sequence[Entity]]) -> None:
        """Replaces everything that is stored, in one step. Nothing may commit meanwhile."""

    @abstractmethod
    def close(self) -> None: ...

    @property
    def most_values(self) -> int:
        """How many ids one query can list."""
        return sys.maxsize

    @property
    def keeps_literals(self) -> bool:
        """Whether a literal is read back with the value that was written, however it is then spelled."""
        return True

    def check_ready(self) -> None:
        """Raises StoreError unless the store answers."""
        self.get([ids.RESERVED + "nothing"])

    @abstractmethod
    def check_writable(self) -> None:
        """After a write has failed, this tries to recover, and raises StoreError for as long as that fails."""

    def check_restore_finished(self) -> None:  # noqa: B027
        """Raises InconsistentStoreError where a restore, which some servers take in several steps, has broken off."""

    def unpaired_ids(self) -> tuple[set[str], set[str]]:
        """Where a store keeps a revision triple beside each record: the ids that lack it, and those with only that."""
        return set(), set()

    def mend_revisions(self, entity_ids: Sequence[str]) -> None:  # noqa: B027
        """Gives each record its revision triple again. Without one, no write can replace it."""

    def in_batches(self, entity_ids: Sequence[str]) -> Iterator[Sequence[str]]:
        return batches(entity_ids, self.most_values if entity_ids else 1)

    def select(self, query: str, *, private: bool = False) -> list[Row]:
        """`solutions`, with each term as a plain value."""
        return [list(map(plain_value, solution)) for solution in stoppable(self.solutions(query, private=private))]

    def matcher(self, search: Search) -> Matcher:
        return Matcher(self.select, search, nests_conditions=True)

    def find(
        self, search: Search, after: str | None = None, limit: int | None = None, matcher: Matcher | None = None
    ) -> list[str]:
        """The ids of the matches, in order. Calls that share the search's `matcher` try no node twice."""
        matcher = matcher or self.matcher(search)
        if matcher.later:
            return matcher.first_matches(self._find(matcher.direct, after, None), limit)
        return self._find(matcher.direct, after, limit)

    def find_last(self, search: Search, before: str | None, limit: int, matcher: Matcher | None = None) -> list[str]:
        """The ids of the last matches that come before `before`, in order."""
        matcher = matcher or self.matcher(search)
        if matcher.later:
            earlier = [node for node in self._find(matcher.direct, None, None) if before is None or node < before]
            return sorted(matcher.first_matches(earlier[::-1], limit))
        return self._find_last(matcher.direct, before, limit)

    def count(self, search: Search, matcher: Matcher | None = None) -> int:
        matcher = matcher or self.matcher(search)
        return len(self.find(search, matcher=matcher)) if matcher.later else self._count(matcher.direct)

    def _find(self, search: Search, after: str | None, limit: int | None) -> list[str]:
        later = f"FILTER(STR(?s) > {quoted(after)})" if after else ""
        bound = f"ORDER BY STR(?s) LIMIT {limit}" if limit is not None and limit <= _MOST_SORTED_ROWS else ""
        query = f"SELECT DISTINCT ?s {{ {search.pattern()} {later} }} {bound}"
        return sorted(row[0] for row in self.select(query))[:limit]

    def _find_last(self, search: Search, before: str | None, limit: int) -> list[str]:
        earlier = f"FILTER(STR(?s) < {quoted(before)})" if before else ""
        bound = f"ORDER BY DESC(STR(?s)) LIMIT {limit}" if limit <= _MOST_SORTED_ROWS else ""
        query = f"SELECT DISTINCT ?s {{ {search.pattern()} {earlier} }} {bound}"
        return sorted(row[0] for row in self.select(query))[-limit:]

    def _count(self, search: Search) -> int:
        return int(self.select(f"SELECT (COUNT(DISTINCT ?s) AS ?n) {{ {search.pattern()} }}")[0][0])

    def referrers(self, targets: Sequence[str]) -> list[Row]:
        """Rows of a subject, a predicate and the target that they refer to."""
        rows = []
        for batch in self.in_batches(targets):
            rows += self.select(f"SELECT ?s ?p ?o {{ {values_of('?o', batch)} ?s ?p ?o }}")
        return rows

    def subjects_to_clear(self, replacements: Sequence[Replacement]) -> list[str]:
        """The subjects of the triples that a write replaces. Parts come before what holds them.

        The parts are looked up in the store, and not worked out from the old entity, so what is deleted is what is
        really there. Triples are deleted by subject because a store may have rewritten their literals.
        """
        replaced = [replacement.id for replacement in replacements if replacement.old]
        subjects = dict.fromkeys(replaced)
        holders = [entity_id for entity_id in replaced if not ids.is_private(entity_id)]
        while holders:
            holders = [part for part in self._parts_of(holders) if part not in subjects]
            subjects.update(dict.fromkeys(holders))
        for replacement in replacements:
            subjects.update(dict.fromkeys(replacement.strays))
        return list(reversed(subjects))

    def _parts_of(self, holders: Sequence[str]) -> set[str]:
        """Not those of another entity, which an attribute may refer to."""
        parts = set()
        for batch in self.in_batches(holders):
            pattern = f"{values_of('?s', batch)} ?s ?p ?o FILTER(isIRI(?o) && STRSTARTS(STR(?o), {quoted(ids.PART)}))"
            for holder, part in self.select(f"SELECT ?s ?o {{ {pattern} }}"):
                if ids.owner_of(part) == ids.owner_of(holder):
                    parts.add(part)
        return parts


def records_query(entity_ids: Sequence[str]) -> str:
    return f"SELECT ?s ?record {{ {values_of('?s', entity_ids)} ?s <{RECORD}> ?record }}"


def plain_value(term: Term | None) -> Json:
    """A term in a form that sorts as SPARQL would sort it: a time becomes its seconds since 1970."""
    if term is None:
        return None
    if not isinstance(term, Literal):
        return str(term)
    if str(term.datatype) in NUMERIC_TYPES:
        return float(term)
    moment = moment_of(term) if term.datatype == _DATE_TIME else None
    return moment.timestamp() if moment else str(term)
