"""Taking things out of history: one entity's past, or everything before a time. Neither can be undone."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from graph.entity import Entity, Lookup
from graph.errors import no_entity
from graph.history.log import Log, Start, Write, slot_id
from graph.history.recording import replacing
from graph.history.repeats import erased_outcomes
from graph.history.revisions import (
    Revision,
    newest_revisions,
    record_id,
    replaced_revisions,
    tombstone_id,
)
from graph.store.base import Replacement, Store

_WRITES_AT_ONCE = 200


class Forgetting(NamedTuple):
    replacements: list[Replacement]
    revisions: list[Revision]  # those that go
    revision_count: int  # of those, or of those that went at the first request if this one repeats it


def erasing(entity_ids: Sequence[str], store: Store, lookup: Lookup) -> Forgetting:
    """A stored entity keeps its newest revision. Of a deleted one no record stays."""
    newest = newest_revisions(entity_ids, lookup)
    erased: list[Revision] = []
    after: dict[str, Entity | None] = dict(erased_outcomes(entity_ids, store))
    for entity_id in dict.fromkeys(entity_ids):
        if entity_id not in newest:
            raise no_entity(entity_id, "entity, stored or deleted,")
        revision = newest[entity_id]
        places = [(entity_id, number) for number in range(1, revision.number)]  # a loss can leave a gap
        erased += replaced_revisions(places, lookup).values()
        after |= dict.fromkeys(record_id(*place) for place in places)
        if revision.entity is None:
            erased.append(revision)
            after[tombstone_id(entity_id)] = None

    for write in Log(lookup).writes({revision.write for revision in newest.values()}).values():
        others = [finding for finding in write.findings if finding.entity not in newest]
        if len(others) < len(write.findings):  # a finding tells what the write replaced
            after[write.id] = replace(write, findings=others).record()

    erased_places = {(revision.entity_id, revision.number) for revision in erased}
    for write in Log(lookup).writes({revision.write for revision in erased}).values():
        rows = [row for row in write.rows if (row[0], row[1]) not in erased_places]
        after[write.id] = replace(write, rows=rows, findings=(), is_whole=False).record()
    return Forgetting(replacing(after, lookup), erased, len(erased))


def pruning(before: str, lookup: Lookup) -> Forgetting:
    """Forgets some of the oldest writes from before a time, with what they replaced. Repeat it until it is empty.

    The newest write always stays, so that a listener can resume from it.
    """
    log = Log(lookup)
    start = log.start()
    positions = range(start.position, min(start.position + _WRITES_AT_ONCE, log.end().position))
    writes = [write for write in log.writes_at(positions) if write.at < before]
    if not writes:
        return Forgetting([], [], 0)

    replaced, deletions = _revisions_ended_by(writes, lookup)
    after: dict[str, Entity | None] = {}
    after |= dict.fromkeys(record_id(revision.entity_id, revision.number) for revision in replaced)
    after |= dict.fromkeys(tombstone_id(revision.entity_id) for revision in deletions)
    for write in writes:
        after[write.id] = after[slot_id(write.position)] = None
    new_start = Start(writes[-1].position + 1, writes[-1].at).record()
    forgotten = replaced + deletions
    return Forgetting(replacing(after | {new_start.id: new_start}, lookup), forgotten, len(forgotten))


def _revisions_ended_by(writes: Sequence[Write], lookup: Lookup) -> tuple[list[Revision], list[Revision]]:
    """The revisions that these writes replaced, and their deletions of entities that are still deleted."""
    rows = [row for write in writes for row in write.rows]
    replaced = replaced_revisions([(entity_id, number - 1) for entity_id, number, _ in rows], lookup)
    tokens = {write.token for write in writes}
    newest = newest_revisions([row[0] for row in rows], lookup).values()
    deletions = [revision for revision in newest if revision.entity is None and revision.write in tokens]
    return list(replaced.values()), deletions
