"""Holds the records of history against each other.

Each slot of the log names a write, and each write lists the revisions that it made. Erasing and forgetting keep that
true, so a record that is named and is not there has been lost.
"""

from collections.abc import Sequence
from dataclasses import replace

from graph import ids
from graph.batching import BATCH, batches
from graph.clock import now
from graph.entity import Entity, Stamp
from graph.history.log import WRITE, Log, Slot, Start, Write, slot_id
from graph.history.recording import versioned
from graph.history.revisions import Place, Revision, record_id, replaced_revisions, revisions_at, tombstone_id
from graph.stamps import new_token
from graph.store.auditing import Problem, ReadableRecords
from graph.store.base import Snapshot

Records = dict[str, Entity | None]  # by id; None stands for one that goes


class HistoryAudit:
    """Reads all private records once. It changes nothing itself."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.repairable: list[Problem] = []
        self.repairs: Records = {}  # these lose nothing
        self.losses: list[Problem] = []
        self.patches: Records = {}  # with these and the repairs, history adds up again without what it has lost
        self.lost_newest: dict[str, Revision] = {}  # by entity: where its own record, or its tombstone, is lost

        self._records = ReadableRecords(snapshot.get, validate=_parsed)
        self.readable = self._records.get  # a lookup that leaves out what is damaged
        self._slots: dict[int, Slot] = {}
        self._writes: dict[str, Write] = {}
        self._kept: set[Place] = set()
        self._reported: set[str] = set()
        self._read([stored_id for stored_id in snapshot.all_ids() if ids.is_private(stored_id)])
        self._check_log()
        self._check_revisions()
        self._check_other_damage()

    def _read(self, private_ids: Sequence[str]) -> None:
        for batch in batches(private_ids, BATCH):
            for record in self.readable(batch).values():
                match _parsed(record):
                    case Slot() as slot:
                        self._slots[slot.position] = slot
                    case Write() as write:
                        self._writes[write.token] = write
                    case Revision() as revision:
                        self._kept.add((revision.entity_id, revision.number))

    def _check_log(self) -> None:
        by_position = {write.position: write for write in sorted(self._writes.values(), key=lambda write: write.at)}
        known: dict[int, Slot | Write] = {**by_position, **self._slots}
        if not known:
            return
        first = known[min(known)]
        start = Start(first.position, first.at).record()
        if Log(self.readable).start().position < first.position or start.id in self._records.damaged:
            self._lose(start.id, "missing-write", f"the log has lost its beginning, before {first.at}", start)

        at = first.at
        for position in range(first.position, max(known) + 1):
            token, at = (known[position].token, known[position].at) if position in known else (new_token(), at)
            slot = Slot(position, token, at).record()
            if token not in self._writes:
                stand_in = Write(token, at, position, is_whole=False).record()
                message = f"the record of write {position:,}, of about {at}, is {self._state(stand_in.id)}"
                self._lose(stand_in.id if position in known else slot.id, "missing-write", message, stand_in, slot)
            elif position not in self._slots:
                self.repairable.append(Problem(WRITE + token, "log-gap", "this write is missing from the log"))
                self.repairs[slot.id] = versioned(slot)
                self._reported.add(slot_id(position))

    def _check_revisions(self) -> None:
        made_by: dict[Place, tuple[Write, Sequence[str]]] = {}
        for write in self._writes.values():
            for entity_id, number, types in write.rows:
                if (entity_id, number) not in self._kept:
                    made_by[entity_id, number] = write, types

        lost: dict[Place, Revision] = {}
        last_numbers: dict[str, int] = {}
        for batch in batches(sorted(made_by), BATCH):
            found = revisions_at(batch, self.readable)
            for entity_id, number in found:
                last_numbers[entity_id] = max(number, last_numbers.get(entity_id, 0))
            for place in batch:
                if place not in found:
                    write, types = made_by[place]
                    lost[place] = Revision(*place, write.token, write.at, types, None)

        for revision in lost.values():
            if revision.number > last_numbers.get(revision.entity_id, 0):
                self.lost_newest[revision.entity_id] = revision
        for revision in lost.values():
            self._lose_revision(revision)
        for token in {revision.write for revision in lost.values()}:
            rows = [row for row in self._writes[token].rows if (row[0], row[1]) not in lost]
            self.patches[WRITE + token] = versioned(replace(self._writes[token], rows=rows, is_whole=False).record())

    def _lose_revision(self, revision: Revision) -> None:
        entity_id, number = revision.entity_id, revision.number
        if self.lost_newest.get(entity_id) != revision:
            state = self._state(record_id(entity_id, number))
            self._reported.add(record_id(entity_id, number))
            self._lose(entity_id, f"{state}-revision", f"its revision {number:,}, of {revision.at}, is {state}")
            return
        state = self._state(entity_id, tombstone_id(entity_id))
        self._reported.add(tombstone_id(entity_id))
        self._lose(entity_id, f"{state}-record", f"its record is {state}")
        if (entity_id, number - 1) in self._kept:  # as a deleted entity, it can still be reverted or erased
            deletion = revision._replace(number=number + 1, write=new_token(), at=now())
            self.patches[tombstone_id(entity_id)] = versioned(deletion.tombstone())

    def _check_other_damage(self) -> None:
        for record in sorted(self._records.damaged - self._reported):
            if record.startswith(ids.HISTORY):
                self._lose(record, "damaged-revision", "this record of history is damaged")
            elif ids.is_private(record):
                self.repairable.append(Problem(record, "damaged-record", "this record of a run or request is damaged"))
                self.repairs[record] = None

    def _state(self, *record_ids: str) -> str:
        return "missing" if self._records.damaged.isdisjoint(record_ids) else "damaged"

    def _lose(self, subject: str, code: str, message: str, *stand_ins: Entity) -> None:
        self.losses.append(Problem(subject, code, message))
        for record in stand_ins:
            self.patches[record.id] = versioned(record)
            self._reported.add(record.id)

    def stamp_of_lost(self, entity_id: str) -> Stamp:
        """For an entity of `lost_newest` that is made again from its triples: it is still that revision."""
        lost = self.lost_newest[entity_id]
        place = (entity_id, lost.number - 1)
        previous = replaced_revisions([place], self.readable).get(place)
        earlier = previous.entity.stamp if previous and previous.entity else Stamp(created_at=lost.at)
        return earlier._replace(
            version=new_token(), modified_at=lost.at, revision_number=lost.number, write=lost.write, changed_at=lost.at
        )


def _parsed(record: Entity) -> Start | Slot | Write | Revision | None:
    """What a record of history holds. It raises where that cannot be read."""
    match record.id.removeprefix(ids.HISTORY).partition(":")[0] if record.id.startswith(ids.HISTORY) else None:
        case "start":
            return Start(**record.meta)
        case "slot":
            return Slot(**record.meta)
        case "write":
            return Write.from_record(record)
        case "revision" | "deleted":
            return Revision.from_record(record)
    return None
