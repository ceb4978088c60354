"""Warnings of what a write takes away, or leaves behind, that its author may not have meant."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from contexts.model.networks import NETWORK
from contexts.model.scenarios import SCENARIO
from graph import ids
from graph.changes import Intent
from graph.deleting import ANSWERS
from graph.entity import Entity, Lookup
from graph.findings import Finding, warning
from graph.history.readings import changed_names
from graph.unit_changes import UNIT_CHANGED, unit_changes

if TYPE_CHECKING:  # the command line imports this module, and must start without rdflib
    from graph.store.base import Store

_CODES = {
    "type-changed",
    "result-unlinked",
    "attributes-removed",
    "edits-replaced",
    "components-removed",
    "left-behind",
    UNIT_CHANGED,
}
_RESULT_LINK = "hasSimulationResult"
_WAY_BACK = "undo the write if that was not meant"
_NAMED = 5  # how many names a message lists


def losses_in(findings: Iterable[Finding]) -> list[Finding]:
    """Those that only the write itself can give, because the stored entities no longer show their cause."""
    return [finding for finding in findings if finding.code in _CODES]


def loss_findings(after: Mapping[str, Entity | None], intent: Intent, lookup: Lookup) -> Iterator[Finding]:
    """For a write that replaces whole entities. `lookup` sees the store before it."""
    if intent is Intent.EDIT:
        return
    removed = []
    for entity_id, old in lookup([entity_id for entity_id in after if not ids.is_private(entity_id)]).items():
        new = after[entity_id]
        if new is None:
            removed.append(entity_id)
        elif new != old:
            yield from _replacement_findings(old, new, intent)
    if removed and intent is Intent.EPANET_IMPORT:
        message = f"the file lacks components that its network had, which are deleted: {_some_of(removed)}; {_WAY_BACK}"
        yield warning("components-removed", message, next(iter(_networks_in(after)), None))


def unit_findings(after: Mapping[str, Entity | None], intent: Intent, lookup: Lookup) -> Iterator[Finding]:
    """An EPANET file and history say what every number is in, so only other writes can mistake a unit."""
    if intent in (Intent.EPANET_IMPORT, Intent.RESTORE):
        return
    entities = [entity for entity in after.values() if entity and not ids.is_private(entity.id)]
    stored = lookup([entity.id for entity in entities])
    for new in entities:
        old = stored.get(new.id)
        if old is None and intent is Intent.EDIT and new.type == SCENARIO.name:
            old = next(iter(lookup(new.targets("wasDerivedFrom")).values()), None)
        if old:
            yield from unit_changes(old, new)


def _replacement_findings(old: Entity, new: Entity, intent: Intent) -> Iterator[Finding]:
    if intent is not Intent.RESTORE and (lost_types := [name for name in old.types if name not in new.types]):
        message = f"it was a {' and a '.join(lost_types)}, and is now a {' and a '.join(new.types)}; {_WAY_BACK}"
        yield warning("type-changed", message, old.id, "type")
    if _RESULT_LINK in old.attributes and _RESULT_LINK not in new.attributes and intent is not Intent.RESTORE:
        message = f"it no longer points at its latest result, {old.get(_RESULT_LINK)}; {_WAY_BACK}"
        yield warning("result-unlinked", message, old.id, _RESULT_LINK)

    changed = [name for name in changed_names(old, new) if name != _RESULT_LINK]
    if intent is Intent.EPANET_IMPORT:  # what only the earlier file said is the new file's to change
        changed = [name for name in changed if old.stamp.edited is None or name in old.stamp.edited]
    removed = [name for name in changed if name not in new.attributes]
    if removed and intent is not Intent.RESTORE:
        message = f"it had {_some_of(removed)}, which the write takes away; {_WAY_BACK}"
        yield warning("attributes-removed", message, old.id, removed[0])
    if intent is Intent.EPANET_IMPORT:
        overwritten = [name for name in changed if name not in removed and _was_set_by_hand(old, name)]
        if overwritten:
            message = f"the file replaces {_some_of(overwritten)}, edited here since its last import; {_WAY_BACK}"
            yield warning("edits-replaced", message, old.id, overwritten[0])


def _was_set_by_hand(entity: Entity, name: str) -> bool:
    """Taking an attribute out is an edit too."""
    return name in entity.attributes or entity.stamp.edited is not None


def _networks_in(entities: Mapping[str, Entity | None]) -> list[str]:
    return [entity.id for entity in entities.values() if entity and entity.type == NETWORK.name]


def left_behind_findings(
    deleted: Sequence[Entity], after: Mapping[str, Entity | None], store: "Store", lookup: Lookup
) -> Iterator[Finding]:
    """For each deleted entity, what stays that belonged to it or refers to it. `lookup` sees the store afterwards."""
    referrers: dict[str, dict[str, None]] = {}
    for subject, _, target in store.referrers([entity.id for entity in deleted]):
        if (owner := ids.owner_of(subject)) not in after:
            referrers.setdefault(target, {})[owner] = None

    for entity in deleted:
        if entity.type == NETWORK.name:
            contents = list(lookup([*entity.targets("isComposedOf"), *entity.targets("hasSubNetwork")]))
            if contents:
                message = f"what it was made of stays: {_some_of(contents)}; withComponents deletes components too"
                yield warning("left-behind", message, entity.id, "isComposedOf")
        if staying := sorted(referrers.get(entity.id, ())):
            has_results = any(referrer.type in ANSWERS for referrer in lookup(staying).values())
            can_take_them = has_results and entity.type in (NETWORK.name, SCENARIO.name)
            hint = "; withResults deletes results too" if can_take_them else ""
            yield warning("left-behind", f"what refers to it stays: {_some_of(staying)}{hint}", entity.id)


def _some_of(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + more
