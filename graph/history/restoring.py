"""Going back: one entity to a revision, or all that one write did. Each is a new write, and can itself be undone."""

from graph.changes import Change, Intent
from graph.entity import Lookup
from graph.errors import ConflictError, HistoryGoneError, WatergraphError
from graph.history.first_write import FIRST_WRITE
from graph.history.log import Log, Write
from graph.history.readings import with_present_readings
from graph.history.revisions import Revision, RevisionKind, newest_revisions, replaced_revisions, require_revision


def reverting(entity_id: str, revision_id: str, lookup: Lookup) -> Change:
    revision = require_revision(entity_id, revision_id, lookup)
    if revision.entity is None:
        raise WatergraphError(f"that revision is the deletion of {entity_id}; choose an earlier one, or delete it")
    present = lookup([entity_id]).get(entity_id)
    return Change([with_present_readings(revision.entity, present)], intent=Intent.RESTORE)


def undoing(write_id: str, lookup: Lookup) -> Change:
    write = Log(lookup).require(write_id)
    if write.token == FIRST_WRITE:
        raise WatergraphError("that write only lists what the store held when its history began, and cannot be undone")
    if not write.is_whole:
        raise HistoryGoneError("the past of an entity in that write has been erased; revert the others one by one")

    made = _still_newest(write, lookup)
    previous = replaced_revisions([(revision.entity_id, revision.number - 1) for revision in made], lookup)
    put, delete = [], []
    for revision in made:
        earlier = previous.get((revision.entity_id, revision.number - 1))
        if revision.kind is RevisionKind.CREATED:
            delete.append(revision.entity_id)
        elif earlier and earlier.entity:
            put.append(with_present_readings(earlier.entity, revision.entity))
        else:
            raise HistoryGoneError(f"history no longer has what {revision.entity_id} was before that write")
    return Change(put, delete, intent=Intent.RESTORE)


def _still_newest(write: Write, lookup: Lookup) -> list[Revision]:
    """The revisions that the write made. Undoing it must not take away what a later write did."""
    newest = list(newest_revisions([row[0] for row in write.rows], lookup).values())
    later = [revision for revision in newest if revision.write != write.token]
    if later:
        first = later[0]
        more = f" (and {len(later) - 1:,} more of its entities were too)" if later[1:] else ""
        raise ConflictError(
            f"that write cannot be undone, because {first.entity_id} was {first.kind.lower()} later, at {first.at}"
            f"{more}; revert its entities one by one"
        )
    return newest
