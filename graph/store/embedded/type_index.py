"""The ids of each type, in order. With them the first page of a list costs the same however large the store is."""

import threading
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from heapq import merge
from itertools import islice

from contexts.names import iri_of
from graph.ids import is_private
from graph.store.base import Replacement

ANY_TYPE = ""  # stands for all public entities


class TypeIndex:
    """A type's list is read from the store when it is first needed, and is then kept in step with each write."""

    def __init__(self, read_ids: Callable[[str], list[str]]) -> None:
        self._read_ids = read_ids
        self._ids_by_type: dict[str, list[str]] = {}
        self._writes = 0
        self._writing = threading.Lock()

    def ids_of(self, type_iri: str) -> list[str]:
        known = self._ids_by_type.get(type_iri)
        if known is not None:
            return known
        writes_before = self._writes
        entity_ids = self._read_ids(type_iri)
        if entity_ids and self._writing.acquire(blocking=False):  # a reader never waits for a writer
            if self._writes == writes_before:
                self._ids_by_type[type_iri] = entity_ids
            self._writing.release()
        return entity_ids

    def next_ids(self, type_iris: Sequence[str], after: str | None, limit: int | None) -> list[str]:
        """The first ids that come after `after`, among all of these types."""
        candidates = []
        for type_iri in type_iris:
            entity_ids = self.ids_of(type_iri)
            start = bisect_right(entity_ids, after or "")
            candidates.append(entity_ids[start:] if limit is None else entity_ids[start : start + limit])
        distinct = dict.fromkeys(merge(*candidates))
        return list(islice(distinct, limit))

    def previous_ids(self, type_iri: str, before: str | None, limit: int) -> list[str]:
        """The last ids of this type that come before `before`."""
        entity_ids = self.ids_of(type_iri)
        stop = bisect_left(entity_ids, before) if before else len(entity_ids)
        return entity_ids[max(stop - limit, 0) : stop]

    @contextmanager
    def updating(self, replacements: Sequence[Replacement]) -> Iterator[None]:
        """Around a commit. The lists change only if it succeeds."""
        with self._writing:
            yield
            self._writes += 1
            for type_iri, presence in _changes_of_type(replacements).items():
                if type_iri in self._ids_by_type:
                    self._ids_by_type[type_iri] = _changed(self._ids_by_type[type_iri], presence)

    def clear(self) -> None:
        with self._writing:
            self._writes += 1
            self._ids_by_type.clear()


def _changes_of_type(replacements: Sequence[Replacement]) -> dict[str, dict[str, bool]]:
    """For each type, the entities that gain it (True) or lose it (False)."""
    changes: dict[str, dict[str, bool]] = {}
    for replacement in replacements:
        before = set(replacement.old.types if replacement.old else ())
        after = set(replacement.new.types if replacement.new else ())
        if bool(before) != bool(after) and not is_private(replacement.id):
            changes.setdefault(ANY_TYPE, {})[replacement.id] = bool(after)
        for type_name in before ^ after:
            changes.setdefault(iri_of(type_name), {})[replacement.id] = type_name in after
    return changes


def _changed(entity_ids: list[str], presence: dict[str, bool]) -> list[str]:
    changed = entity_ids.copy()  # readers may be using the old list
    for entity_id, is_present in sorted(presence.items()):
        position = bisect_left(changed, entity_id)
        is_listed = changed[position : position + 1] == [entity_id]
        if is_present and not is_listed:
            changed.insert(position, entity_id)
        elif is_listed and not is_present:
            del changed[position]
    return changed
