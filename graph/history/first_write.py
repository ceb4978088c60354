"""Format 1 kept no history. When its data is upgraded or restored, each entity becomes its own first revision."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from graph import ids
from graph.clock import now, now_but_after
from graph.entity import Entity
from graph.history.log import Slot, Start, Write
from graph.history.recording import versioned
from graph.store.upgrading import upgraded

# The token is fixed, so that an upgrade which broke off finds the entities that it had done.
FIRST_WRITE = "upgrade"


class Upgrade:
    """Shown every stored entity in turn, and then asked for the records that begin the log."""

    def __init__(self, *, has_log: bool = False) -> None:
        self._found: list[Entity] = []
        self._latest = ""
        self._has_log = has_log

    def entity(self, stored: Entity) -> Entity:
        """As today's model and today's format have it."""
        entity = upgraded(stored)
        if ids.is_private(entity.id):
            self._has_log |= entity.id.startswith(ids.HISTORY)
            return entity
        if not entity.stamp.write:
            entity = _as_first_revision(entity)
        if entity.stamp.write == FIRST_WRITE:
            self._found.append(Entity(entity.id, entity.type, meta=entity.meta))
            self._latest = max(self._latest, entity.stamp.changed_at)
        return entity

    def log_records(self) -> list[Entity]:
        if self._has_log or not self._found:
            return []
        moment = now_but_after(self._latest)
        rows = [[entity.id, 1, entity.types] for entity in self._found]
        write = Write(FIRST_WRITE, moment, 1, route="upgrade", rows=rows)
        records = (write.record(), Start(1, moment).record(), Slot(1, FIRST_WRITE, moment).record())
        return [versioned(record) for record in records]


def upgraded_batches(batches: Iterable[Sequence[Entity]]) -> Iterator[list[Entity]]:
    """For a store that is written afresh."""
    upgrade = Upgrade()
    for batch in batches:
        yield [upgrade.entity(entity) for entity in batch]
    if log_records := upgrade.log_records():
        yield log_records


def _as_first_revision(entity: Entity) -> Entity:
    """Format 1 did not say where an attribute came from, so all that was written since creation counts as an edit."""
    stamp = entity.stamp
    changed_at = stamp.modified_at or now()
    stamp = stamp._replace(revision_number=1, write=FIRST_WRITE, changed_at=changed_at, edited=sorted(stamp.changed))
    return replace(entity, stamp=stamp)
