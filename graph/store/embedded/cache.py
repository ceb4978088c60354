"""A bounded cache of decoded entities, for a store that no other process writes to."""

import threading
from collections import OrderedDict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from graph.entity import Entity

Sized = tuple[Entity, int]  # an entity, and the length of its record


class EntityCache:
    def __init__(self, capacity: int) -> None:
        """`capacity` is in characters of records; a decoded entity takes about ten times its record."""
        self._room, self._lock = capacity, threading.Lock()
        self._entries: OrderedDict[str, Sized] = OrderedDict()
        self._epoch = 0  # odd while a write is under way

    def get(self, entity_ids: Iterable[str]) -> tuple[dict[str, Entity], int]:
        """The entities that are here, and a ticket with which to `offer` the others once they are read."""
        found = {}
        with self._lock:
            for entity_id in entity_ids:
                if entry := self._entries.get(entity_id):
                    found[entity_id] = entry[0]
                    self._entries.move_to_end(entity_id)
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
                self._drop(entity_id)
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
            self._drop(entry[0].id)
            self._entries[entry[0].id] = entry
            self._room -= entry[1]
        while self._room < 0:
            self._drop(next(iter(self._entries)))

    def _drop(self, entity_id: str) -> None:
        if entry := self._entries.pop(entity_id, None):
            self._room += entry[1]
