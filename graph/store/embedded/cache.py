"""A bounded cache of decoded entities, for a store that no other process writes to."""

import threading
from collections import OrderedDict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from graph.entity import Entity
from graph.ids import is_private

Sized = tuple[Entity, int]  # an entity, and the length of its record


class _Shelf:
    """Entries up to a capacity. The one that was used longest ago goes first."""

    def __init__(self, capacity: int) -> None:
        self._room = capacity
        self.entries: OrderedDict[str, Sized] = OrderedDict()

    def add(self, entry: Sized) -> None:
        self.drop(entry[0].id)
        self.entries[entry[0].id] = entry
        self._room -= entry[1]
        while self._room < 0:
            self.drop(next(iter(self.entries)))

    def drop(self, entity_id: str) -> None:
        if entry := self.entries.pop(entity_id, None):
            self._room += entry[1]


class EntityCache:
    def __init__(self, capacity: int, private_capacity: int) -> None:
        """The capacities are in characters of records; a decoded entity takes about ten times its record.

        Every write adds private records, which are seldom read again. Together with the data they would push it out.
        """
        self._public, self._private = _Shelf(capacity), _Shelf(private_capacity)
        self._lock = threading.Lock()
        self._epoch = 0  # odd while a write is under way

    def get(self, entity_ids: Iterable[str]) -> tuple[dict[str, Entity], int]:
        """The entities that are here, and a ticket with which to `offer` the others once they are read."""
        found = {}
        with self._lock:
            for entity_id in entity_ids:
                entries = self._public.entries if entity_id in self._public.entries else self._private.entries
                if entry := entries.get(entity_id):
                    found[entity_id] = entry[0]
                    entries.move_to_end(entity_id)
            return found, self._epoch

    def offer(self, entries: Sequence[Sized], ticket: int) -> None:
        """Keeps what was read, unless a write may have overtaken the read."""
        with self._lock:
            if ticket == self._epoch and ticket % 2 == 0:
                self._add(entries)

    @contextmanager
    def replacing(self, entity_ids: Iterable[str], entries: Sequence[Sized]) -> Iterator[None]:
        """Around a write. Until it ends, its entities are read from the store, so that they change all at once."""
        with self._lock:
            self._epoch += 1
            for entity_id in entity_ids:
                self._shelf_of(entity_id).drop(entity_id)
        written: Sequence[Sized] = ()
        try:
            yield
            written = entries
        finally:
            with self._lock:
                self._epoch += 1
                self._add(written)

    def _add(self, entries: Sequence[Sized]) -> None:
        for entry in entries:
            self._shelf_of(entry[0].id).add(entry)

    def _shelf_of(self, entity_id: str) -> _Shelf:
        return self._private if is_private(entity_id) else self._public
