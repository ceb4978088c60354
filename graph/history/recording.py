"""Turns the entities that a write leaves into what the store commits: those entities stamped, and their history."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from graph import ids
from graph.changes import Intent
from graph.clock import now_but_after
from graph.entity import Entity, Lookup, Stamp
from graph.findings import Finding
from graph.history.log import Log, Slot, Write
from graph.history.origin import Origin
from graph.history.readings import only_readings_differ
from graph.history.revisions import Revision, newest_revisions, record_id, tombstone_id
from graph.stamps import new_token, revision_stamp, stamp_of
from graph.store.base import Replacement


class Recording(NamedTuple):
    entities: list[Replacement]
    history: list[Replacement]
    write: Write | None  # None where no entity gets a revision

    def in_order_of_commit(self) -> list[Replacement]:
        """Some servers take a large write in several requests. If it breaks off, nothing replaced is lost."""
        if self.write is None:
            return list(self.entities)
        slot = Slot(self.write.position, self.write.token, self.write.at)
        return [*self.history, *self.entities, created(self.write.record()), created(slot.record())]


def recording_of(
    after: Mapping[str, Entity | None],
    lookup: Lookup,
    log: Log,
    origin: Origin,
    intent: Intent = Intent.EDIT,
    findings: Sequence[Finding] = (),
) -> Recording:
    """In `after`, None stands for an entity that is deleted. One that is written as it already is, is left out."""
    before = lookup(list(after))
    differing = [Replacement(key, before.get(key), new) for key, new in after.items() if new != before.get(key)]
    revised_ids = [replacement.id for replacement in differing if _makes_a_revision(replacement)]
    newest = newest_revisions(revised_ids, lookup)

    end = log.end() if revised_ids else None
    times = [replacement.old.stamp.modified_at for replacement in differing if replacement.old]
    token, moment = new_token(), now_but_after(max([end.at if end else "", *times]))

    numbers = {key: newest[key].number + 1 if key in newest else 1 for key in revised_ids}
    entities, rows = [], []
    records: dict[str, Entity | None] = {}
    for entity_id, old, new, *_ in differing:
        number = numbers.get(entity_id)
        if number is None:
            stamp = stamp_of(new, old, token, moment) if new else None
        else:
            stamp = revision_stamp(new, old, token, moment, number, intent) if new else None
            types = list(dict.fromkeys([*(new.types if new else ()), *(old.types if old else ())]))
            made = Revision(entity_id, number, token, moment, types, new)
            records |= _keeping(newest.get(entity_id), made)
            rows.append([entity_id, number, types])
        entities.append(Replacement(entity_id, old, _stamped(new, stamp)))
    if end is None:
        return Recording(entities, [], None)

    user_id = origin.user.id if origin.user else None
    goes_back = intent is Intent.RESTORE
    write = Write(token, moment, end.position + 1, user_id, origin.route, rows, findings, goes_back=goes_back)
    return Recording(entities, replacing(records, lookup), write)


def created(record: Entity) -> Replacement:
    """A private record that must not be there yet."""
    return Replacement(record.id, None, versioned(record))


def versioned(record: Entity) -> Entity:
    """A shared store replaces or deletes a record only at the version that was read, so each needs one."""
    return replace(record, stamp=Stamp(new_token()))


def _stamped(entity: Entity | None, stamp: Stamp | None) -> Entity | None:
    if entity is None or stamp is None:
        return None
    return Entity(entity.id, entity.type, entity.attributes, entity.meta, stamp)


def _makes_a_revision(replacement: Replacement) -> bool:
    if ids.is_private(replacement.id):
        return False
    return not (replacement.old and replacement.new and only_readings_differ(replacement.old, replacement.new))


def _keeping(replaced: Revision | None, made: Revision) -> dict[str, Entity | None]:
    """The record that keeps the replaced revision, and the tombstone that comes or goes."""
    records: dict[str, Entity | None] = {}
    if replaced:
        records[record_id(replaced.entity_id, replaced.number)] = replaced.record()
    if replaced and replaced.entity is None:
        records[tombstone_id(made.entity_id)] = None
    if made.entity is None:
        records[tombstone_id(made.entity_id)] = made.tombstone()
    return records


def replacing(records: Mapping[str, Entity | None], lookup: Lookup) -> list[Replacement]:
    """Private records by id, in the place of whatever is stored there. None deletes one."""
    stored = lookup(list(records))
    replacements = []
    for private_id, record in records.items():
        if record or private_id in stored:
            replacements.append(Replacement(private_id, stored.get(private_id), record and versioned(record)))
    return replacements
