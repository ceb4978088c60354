"""Warnings of what a write takes away, or leaves behind, that its author may not have meant."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from contexts.model.networks import NETWORK
from contexts.model.scenarios import SCENARIO
from contexts.names import is_iri
from contexts.namespaces import UNTYPED
from graph import ids
from graph.changes import Intent
from graph.deleting import ANSWERS, components_of, members_of
from graph.entity import Attribute, Entity, Instances, Lookup
from graph.findings import Finding, warning
from graph.history.readings import changed_names, has_reading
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
    "refers-to-deleted",
    "value-replaced",
}
_RESULT_LINK = "hasSimulationResult"
_WAY_BACK = "undo the write if that was not meant"
_WITH_COMPONENTS = "withComponents deletes components too"
_NAMED = 5  # how many names a message lists


def losses_in(findings: Iterable[Finding]) -> list[Finding]:
    """Those that only the write itself can give, because the stored entities no longer show their cause."""
    return [finding for finding in findings if finding.code in _CODES]


def loss_findings(
    after: Mapping[str, Entity | None], intent: Intent, lookup: Lookup, lookup_after: Lookup
) -> Iterator[Finding]:
    """An edit names what it takes away, but for languages. `lookup` sees the store before the write."""
    removed = []
    for entity_id, old in lookup([entity_id for entity_id in after if not ids.is_private(entity_id)]).items():
        new = after[entity_id]
        if new is None:
            removed.append(entity_id)
            continue
        if intent is not Intent.RESTORE:
            yield from _language_findings(old, new)
        if intent is not Intent.EDIT and new != old:
            yield from _result_link_findings(old, new, after, lookup_after)
            if intent is Intent.RESTORE:
                yield from _going_back_findings(old, new, lookup_after)
            else:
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


def _result_link_findings(
    old: Entity, new: Entity, after: Mapping[str, Entity | None], lookup_after: Lookup
) -> Iterator[Finding]:
    """Nothing is lost where the link moves on to a later result, or where the write deletes the result too."""
    linked_ids = new.targets(_RESULT_LINK)
    for result_id in old.targets(_RESULT_LINK):
        if result_id in linked_ids or (result_id in after and after[result_id] is None):
            continue
        results = lookup_after([result_id, *linked_ids])
        times = {result.id: str(result.get("generatedAtTime", "")) for result in results.values()}
        if not any(times.get(linked_id, "") > times.get(result_id, "") for linked_id in linked_ids):
            message = f"it no longer points at its latest result, {result_id}; {_WAY_BACK}"
            yield warning("result-unlinked", message, old.id, _RESULT_LINK)


def _going_back_findings(old: Entity, new: Entity, lookup_after: Lookup) -> Iterator[Finding]:
    """Whoever goes back means to take later edits away. They may not think of sensors, or of other entities."""
    if readings := [name for name in old.attributes if has_reading(old, name) and name not in new.attributes]:
        yield _removal(old, readings, readings[0])
    if old.type != NETWORK.name:
        return
    listed_ids = set(members_of(new))
    if unlisted := list(lookup_after([member for member in members_of(old) if member not in listed_ids])):
        message = f"what it no longer lists stays stored: {_some_of(unlisted)}; {_WAY_BACK}"
        yield warning("left-behind", message, old.id, "isComposedOf")


def _replacement_findings(old: Entity, new: Entity, intent: Intent) -> Iterator[Finding]:
    is_retyped = old.type != new.type and not is_iri(old.type)  # a class of another vocabulary stays beside ours
    if is_retyped or not set(old.types) <= {*new.types, UNTYPED}:
        message = f"it was a {' and a '.join(old.types)}, and is now a {' and a '.join(new.types)}; {_WAY_BACK}"
        yield warning("type-changed", message, old.id, "type")

    changed = [name for name in changed_names(old, new) if name != _RESULT_LINK]
    if intent is Intent.EPANET_IMPORT:  # what only the earlier file said is the new file's to change
        changed = [name for name in changed if old.stamp.edited is None or name in old.stamp.edited]
    removed = [name for name in changed if name not in new.attributes]
    lost = {name: [name] for name in removed}
    if intent is Intent.REPLACE:
        for name in changed:
            if name in old.attributes and name in new.attributes and not has_reading(old, name):
                lost[name] = _lost_from(name, old.attributes[name], new.attributes[name])
    if names := [name for name in lost if lost[name]]:
        yield _removal(old, [piece for name in names for piece in lost[name]], names[0])
    if intent is Intent.EPANET_IMPORT:
        overwritten = [name for name in changed if name not in removed and _was_set_by_hand(old, name)]
        if overwritten:
            message = f"the file replaces {_some_of(overwritten)}, edited here since its last import; {_WAY_BACK}"
            yield warning("edits-replaced", message, old.id, overwritten[0])
        if old.type == NETWORK.name and old.get("crs") and not new.get("crs"):  # it came beside the file, not in it
            message = (
                f"it had the crs {old.get('crs')}, and without one its nodes lose their location; "
                f"import the file again with that crs, or {_WAY_BACK}"
            )
            yield warning("attributes-removed", message, old.id, "crs")


def _language_findings(old: Entity, new: Entity) -> Iterator[Finding]:
    """Whoever writes one name may not know that there are others, in other languages."""
    for name, instances in old.attributes.items():
        if len(instances) > 1 and name in new.attributes:
            languages = {instance.meta["lang"] for instance in instances if "lang" in instance.meta}
            languages.difference_update(instance.meta.get("lang") for instance in new.attributes[name])
            if languages:
                yield _removal(old, [f"{name} in {language}" for language in sorted(languages)], name)


def _removal(entity: Entity, pieces: Sequence[str], path: str) -> Finding:
    message = f"it had {_some_of(pieces)}, which the write takes away; {_WAY_BACK}"
    return warning("attributes-removed", message, entity.id, path)


def _lost_from(name: str, old: Instances, new: Instances) -> list[str]:
    """What an attribute that stays no longer has: parts, instances, sub-attributes, or links of a list."""
    new_by_key = {_key_of(instance): instance for instance in new}
    lost = []
    for position, instance in enumerate(old):
        path = f"{name}[{position}]" if len(old) > 1 else name
        successor = new_by_key.get(_key_of(instance))
        if successor is None:
            lost.append(f"{name}[{position}]")
            continue
        if isinstance(instance.value, list):
            kept_targets = set(successor.targets)
            lost += [f"{target} in {path}" for target in instance.targets if target not in kept_targets]
        for inner_name, inner in instance.attributes.items():
            if inner_name in successor.attributes:
                lost += _lost_from(f"{path}.{inner_name}", inner, successor.attributes[inner_name])
            else:
                lost.append(f"{path}.{inner_name}")
    return lost


def _key_of(instance: Attribute) -> str | None:
    return instance.part_id or instance.meta.get("datasetId")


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

    scenarios = [entity for entity in deleted if entity.type == SCENARIO.name]
    added_by_no_other = set(components_of(scenarios, store, lookup))
    for entity in deleted:
        if entity.type == NETWORK.name:
            if contents := list(lookup(members_of(entity))):
                message = f"what it was made of stays: {_some_of(contents)}; {_WITH_COMPONENTS}"
                yield warning("left-behind", message, entity.id, "isComposedOf")
        elif added := [member for member in members_of(entity) if member in added_by_no_other]:
            message = f"what it added to its network stays: {_some_of(added)}; {_WITH_COMPONENTS}"
            yield warning("left-behind", message, entity.id, "addedComponent")
        if staying := sorted(referrers.get(entity.id, ())):
            has_results = any(referrer.type in ANSWERS for referrer in lookup(staying).values())
            can_take_them = has_results and entity.type in (NETWORK.name, SCENARIO.name)
            hint = "; withResults deletes results too" if can_take_them else ""
            yield warning("left-behind", f"what refers to it stays: {_some_of(staying)}{hint}", entity.id)


def deleted_targets_finding(entity_id: str, deleted_ids: Sequence[str]) -> Finding:
    message = f"it comes back with links to what is deleted: {_some_of(deleted_ids)}; revert that too"
    return warning("refers-to-deleted", message, entity_id)


def _some_of(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + more
