"""Going back: one entity to a revision, or all that one write did. Each is a new write, and can itself be undone."""

from collections.abc import Mapping, Sequence

from graph.changes import Change, Intent
from graph.entity import Entity, Lookup, links
from graph.errors import ConflictError, HistoryGoneError, WatergraphError
from graph.history.first_write import FIRST_WRITE
from graph.history.log import WRITE, Log
from graph.history.readings import only_readings_differ, with_present_readings
from graph.history.revisions import (
    Revision,
    RevisionKind,
    newest_revisions,
    replaced_revisions,
    require_revision,
    revisions_at,
)
from graph.losses import deleted_targets_finding


def reverting(entity_id: str, revision_id: str, lookup: Lookup) -> Change:
    revision = require_revision(entity_id, revision_id, lookup)
    if revision.entity is None:
        raise WatergraphError(f"that revision is the deletion of {entity_id}; choose an earlier one, or delete it")
    present = lookup([entity_id]).get(entity_id)
    return _going_back([with_present_readings(revision.entity, present)], [], lookup)


def undoing(write_id: str, lookup: Lookup) -> Change:
    write = Log(lookup).require(write_id)
    if write.token == FIRST_WRITE:
        raise WatergraphError("that write only lists what the store held when its history began, and cannot be undone")
    if not write.is_whole:
        raise HistoryGoneError("the past of an entity in that write has been erased; revert the others one by one")

    places = [(entity_id, number) for entity_id, number, _ in write.rows]
    made = revisions_at(places, lookup)
    newest = newest_revisions([entity_id for entity_id, _ in places], lookup)
    if any(place not in made for place in places):
        raise HistoryGoneError("history has lost a revision that this write made; run `watergraph check`")
    _refuse_later_changes([made[place] for place in places], newest, lookup)

    previous = replaced_revisions([(entity_id, number - 1) for entity_id, number in places], lookup)
    put, delete = [], []
    for entity_id, number in places:
        earlier = previous.get((entity_id, number - 1))
        if made[entity_id, number].kind is RevisionKind.CREATED:
            delete.append(entity_id)
        elif earlier and earlier.entity:
            put.append(with_present_readings(earlier.entity, newest[entity_id].entity))
        else:
            raise HistoryGoneError(f"history no longer has what {entity_id} was before that write")
    return _going_back(put, delete, lookup)


def _going_back(put: Sequence[Entity], delete: Sequence[str], lookup: Lookup) -> Change:
    """Warns of each entity that comes back with links to what has been deleted since."""
    put_ids = {entity.id for entity in put}
    targets = {entity.id: {link.target for link in links(entity)} - put_ids for entity in put}
    for present in lookup(list(targets)).values():
        targets[present.id] -= {link.target for link in links(present)}
    newest = newest_revisions(sorted(set[str]().union(*targets.values())), lookup)
    deleted_ids = {revision.entity_id for revision in newest.values() if revision.entity is None}

    findings = []
    for entity in put:
        if gone := sorted(targets[entity.id] & deleted_ids):
            findings.append(deleted_targets_finding(entity.id, gone))
    return Change(put, delete, findings, Intent.RESTORE)


def _refuse_later_changes(made: Sequence[Revision], newest: Mapping[str, Revision], lookup: Lookup) -> None:
    """Undoing a write must not take away what a later one did. A later change that was taken back does not count."""
    writes = Log(lookup).writes({revision.write for revision in newest.values()})
    later = []
    for revision in made:
        present = newest[revision.entity_id]
        went_back = present.write in writes and writes[present.write].goes_back
        if present.number != revision.number and not (went_back and _is_same_state(revision, present)):
            later.append(present)
    if later:
        last = max(later, key=lambda revision: revision.at)
        more = f" (and {len(later) - 1:,} more of its entities were too)" if later[1:] else ""
        raise ConflictError(
            f"that write cannot be undone, because {last.entity_id} was {last.kind.lower()} later, at {last.at}, "
            f"in {WRITE}{last.write}{more}; undo the later writes first, or revert its entities one by one"
        )


def _is_same_state(first: Revision, second: Revision) -> bool:
    if first.entity and second.entity:
        return only_readings_differ(first.entity, second.entity)
    return first.entity is second.entity
