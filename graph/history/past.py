"""The graph as it was at a moment, and what one revision changed."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from graph.entity import Entity, Json, Lookup, field_of
from graph.errors import HistoryGoneError
from graph.forms.key_values import key_value
from graph.history.log import Log
from graph.history.readings import changed_names, replaced_after, without_later_readings
from graph.history.revisions import Revision, newest_revisions, replaced_revisions
from graph.writing.ngsi import normalized


def as_of(moment: str, lookup: Lookup, *, may_be_partial: bool = False) -> Lookup:
    """A lookup that sees each entity as it was then. It refuses where history no longer knows.

    `may_be_partial` allows a moment before history begins, for a caller that can tell if something is missing.
    """
    complete_since = Log(lookup).start().complete_since
    if moment < complete_since and not may_be_partial:
        raise HistoryGoneError(f"history begins at {complete_since}, and so does not have the graph of {moment}")

    def get(entity_ids: Sequence[str]) -> Mapping[str, Entity]:
        revisions = _in_force(moment, newest_revisions(entity_ids, lookup), lookup)
        found = {}
        for entity_id in entity_ids:
            revision = revisions.get(entity_id)
            if revision and revision.entity:
                found[entity_id] = without_later_readings(revision.entity, moment)
        return found

    return get


def _in_force(moment: str, newest: Mapping[str, Revision], lookup: Lookup) -> dict[str, Revision]:
    """Each entity's last revision up to the moment. One bisection serves them all, with one lookup for each step."""
    found: dict[str, Revision | None] = {}  # None where that revision has been erased
    bounds: dict[str, tuple[int, int]] = {}  # a number that is not too late, or 0, and one that is
    for entity_id, revision in newest.items():
        if revision.at <= moment:
            found[entity_id] = revision
        else:
            bounds[entity_id] = (0, revision.number)

    while middles := {entity_id: (low + high) // 2 for entity_id, (low, high) in bounds.items() if high - low > 1}:
        revisions = replaced_revisions(middles.items(), lookup)
        for entity_id, middle in middles.items():
            low, high = bounds[entity_id]
            candidate = revisions.get((entity_id, middle))
            if candidate and candidate.at > moment:
                bounds[entity_id] = (low, middle)
            else:
                bounds[entity_id] = (middle, high)
                found[entity_id] = candidate

    for entity_id, in_force in found.items():
        present = newest[entity_id].entity
        if in_force is None and not (present and present.stamp.created_at > moment):
            raise HistoryGoneError(f"the past of {entity_id} has been erased, so its state at {moment} is not known")
    return {entity_id: in_force for entity_id, in_force in found.items() if in_force}


class AttributeChange(NamedTuple):
    """One attribute in two states of an entity: as key-values, and normalized, which shows units too."""

    name: str
    before: Json
    after: Json
    before_normalized: Json = None
    after_normalized: Json = None


def attribute_changes(before: Entity | None, after: Entity | None) -> list[AttributeChange]:
    """A change of type counts as one of the attribute `type`."""
    nothing = Entity("", "")
    changes = []
    if before and after and before.types != after.types:
        changes.append(AttributeChange("type", _type_value(before), _type_value(after)))
    for name in changed_names(before or nothing, after or nothing):
        (old, old_normalized), (new, new_normalized) = _forms(before, name), _forms(after, name)
        changes.append(AttributeChange(name, old, new, old_normalized, new_normalized))
    return changes


def changes_made_by(revision: Revision, previous: Revision | None) -> list[AttributeChange]:
    """A reading that has been replaced since is left out, because the value that this revision had is gone."""
    replaced = replaced_after(revision.entity, revision.at) if revision.entity else []
    changes = attribute_changes(previous.entity if previous else None, revision.entity)
    return [change for change in changes if change.name not in replaced]


def _type_value(entity: Entity) -> Json:
    return entity.types if len(entity.types) > 1 else entity.type


def _forms(entity: Entity | None, name: str) -> tuple[Json, Json]:
    if entity is None or name not in entity.attributes:
        return None, None
    instances, field = entity.attributes[name], field_of(entity.shape, entity.attributes, name)
    return key_value(instances, field), normalized(instances, field)
