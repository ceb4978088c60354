"""The stamp that an entity gets when it is written."""

import uuid
from collections.abc import Sequence

from graph.changes import Intent
from graph.entity import Entity, Stamp
from graph.history.readings import changed_names


def new_token() -> str:
    return uuid.uuid4().hex[:16]


def stamp_of(new: Entity, old: Entity | None, token: str, moment: str) -> Stamp:
    """For a write that makes no revision: the entity stays at the one that it has."""
    if old is None:
        return Stamp(token, moment, moment, guessed=new.stamp.guessed, series_digest=new.stamp.series_digest)
    return old.stamp._replace(
        version=token,
        modified_at=moment,
        changed=_attribute_times(new, old, moment),
        guessed=new.stamp.guessed,
        series_digest=(old if old.type == new.type else new).stamp.series_digest,
    )


def revision_stamp(new: Entity, old: Entity | None, token: str, moment: str, number: int, intent: Intent) -> Stamp:
    stamp = stamp_of(new, old, token, moment)
    return stamp._replace(revision_number=number, write=token, changed_at=moment, edited=_edited(new, old, intent))


def _attribute_times(new: Entity, old: Entity, moment: str) -> dict[str, Sequence[str]]:
    """When each attribute was created and last modified, for those written since the entity was created."""
    times: dict[str, Sequence[str]] = {}
    for name, instances in new.attributes.items():
        earlier = old.stamp.changed.get(name)
        if name not in old.attributes:
            times[name] = [moment, moment]
        elif instances != old.attributes[name]:
            times[name] = [earlier[0] if earlier else old.stamp.created_at, moment]
        elif earlier:
            times[name] = earlier
    return times


def _edited(new: Entity, old: Entity | None, intent: Intent) -> Sequence[str] | None:
    if intent is Intent.EPANET_IMPORT:
        return ()
    if intent is Intent.RESTORE:
        return new.stamp.edited
    if old is None or old.stamp.edited is None:
        return None
    return sorted({*old.stamp.edited, *changed_names(old, new)})
