"""NGSI-v2 batches, such as `{"actionType": "append", "entities": [...]}`: what each action does to what is stored."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple

from contexts.terms import Glossary, Terms
from graph.changes import Change, Intent
from graph.editing import attribute_name
from graph.entity import Entity, Json, Lookup
from graph.findings import Finding, did_you_mean, error, info, shown
from graph.forms.key_values import NORMALIZED
from graph.forms.wrappers import has_missing_reading, unwrap
from graph.lookups import overlaid
from graph.reading.entities import read_given_entity
from graph.reading.expansion import with_scenarios_expanded
from graph.reading.fragments import Fragment, by_dataset, find_fragment, with_attribute, with_dataset
from graph.reading.text import unreadable

_MEMBERS = {"actionType", "entities", "@context"}
# Orion computes a value such as {"$inc": 1} from the stored one.
_OPERATORS = {"$inc", "$mul", "$min", "$max", "$push", "$addToSet", "$pull", "$pullAll", "$set", "$unset"}


class Action(StrEnum):
    APPEND = "append"
    APPEND_STRICT = "appendStrict"
    UPDATE = "update"
    REPLACE = "replace"
    DELETE = "delete"


# Older clients write APPEND_STRICT and the like.
_ACTIONS = {spelling: action for action in Action for spelling in (action.value, action.name)}


class Step(NamedTuple):
    action: Action | None  # None for a whole entity that stands beside the batches
    raw: Json
    terms: Terms


def steps_in(documents: Sequence[Json], context: Json, glossary: Glossary) -> list[Step] | None:
    """What the documents ask for, in order. None where they hold no batch."""
    if not any(map(_is_batch, _items(documents))):
        return None
    steps = []
    for item in _items(documents):
        own_context = _context_of(item)
        if not _is_batch(item):
            steps.append(Step(None, item, glossary.terms(context, own_context)))
            continue
        action = _action_of(item)
        for raw in _items(item["entities"]):
            steps.append(Step(action, raw, glossary.terms(context, own_context, _context_of(raw))))
    return steps


def _items(documents: Sequence[Json]) -> Iterator[Json]:
    for document in documents:
        if isinstance(document, list):
            yield from _items(document)
        else:
            yield document


def _context_of(raw: Json) -> Json:
    return raw.get("@context") if isinstance(raw, dict) else None


def _is_batch(raw: Json) -> bool:
    return isinstance(raw, dict) and "actionType" in raw and raw.keys().isdisjoint(("id", "@id", "type", "@type"))


def _action_of(batch: dict[str, Json]) -> Action:
    given = batch["actionType"]
    if not isinstance(given, str) or given not in _ACTIONS:
        raise unreadable(
            f"the actionType {shown(given)} is not one of {', '.join(Action)}{did_you_mean(str(given), Action)}"
        )
    if not isinstance(batch.get("entities"), list) or batch.keys() - _MEMBERS:
        raise unreadable("an NGSI-v2 batch has an actionType, a list of entities, and no other member")
    return _ACTIONS[given]


def change_of(steps: Sequence[Step], earlier: Sequence[Finding], lookup: Lookup) -> Change:
    """Each step sees what those before it did. `earlier` are the findings from parsing them."""
    findings = list(earlier)
    after: dict[str, Entity | None] = {}
    for index, step in enumerate(steps):
        if step.action is None:
            (raw,) = with_scenarios_expanded([step.raw], step.terms)
            if entity := read_given_entity(raw, step.terms, findings, f"[{index}]"):
                after[entity.id] = entity
        elif fragment := find_fragment(step.raw, step.terms, overlaid(after, lookup), findings, f"[{index}]"):
            if refusals := list(_refusals(step.action, fragment)):
                findings += refusals
            else:
                after[fragment.entity.id] = _applied(step.action, fragment, findings)

    put = [entity for entity in after.values() if entity]
    deleted = list(lookup([entity_id for entity_id, entity in after.items() if entity is None]))
    findings += [info("deleted", "the batch deletes it", entity_id) for entity_id in deleted]
    replaces = any(step.action in (None, Action.REPLACE) for step in steps)
    return Change(put, deleted, findings, Intent.REPLACE if replaces else Intent.EDIT)


def _names_in(fragment: Fragment) -> list[str]:
    return [attribute_name(fragment.entity, term, fragment.terms) for term in fragment.members if term != NORMALIZED]


def _missing_readings(fragment: Fragment) -> list[str]:
    terms = [term for term, raw in fragment.members.items() if has_missing_reading(raw)]
    return [attribute_name(fragment.entity, term, fragment.terms) for term in terms]


def _refusals(action: Action, fragment: Fragment) -> Iterator[Finding]:
    entity = fragment.entity
    if not fragment.is_stored and action not in (Action.APPEND, Action.APPEND_STRICT):
        yield error("not-stored", f"{action} needs a stored entity, and this one is not; append creates one", entity.id)
        return
    for name in _names_in(fragment):
        if action is Action.APPEND_STRICT and name in entity.attributes:
            yield error("already-stored", f"it has {name} already; append replaces an attribute", entity.id, name)
        if action in (Action.UPDATE, Action.DELETE) and name not in entity.attributes:
            yield error("not-stored", f"it has no {name} to {action}", entity.id, name)
    for term, raw in fragment.members.items():
        value = unwrap(raw, thoroughly=True).value
        if isinstance(value, dict) and not _OPERATORS.isdisjoint(value):
            message = f"{term} {shown(value)} is an update operator, which is not computed here; give the new value"
            yield error("invalid-value", message, entity.id, term)


def _applied(action: Action, fragment: Fragment, findings: list[Finding]) -> Entity | None:
    """The entity after the action. None if it is deleted."""
    entity, names = fragment.entity, _names_in(fragment)
    if action is Action.DELETE:
        kept = {name: instances for name, instances in entity.attributes.items() if name not in names}
        return replace(entity, attributes=kept) if names else None

    given = fragment.read(fragment.members, findings)
    if action is Action.REPLACE:
        return replace(entity, attributes=given)
    missing = _missing_readings(fragment)
    for name in dict.fromkeys([*names, *given]):
        if name in missing and name not in given:
            continue
        instances, field = given.get(name, ()), entity.shape.fields.get(name)
        if field and field.many:
            entity = with_attribute(entity, name, instances)
            continue
        # NGSI-v2 knows no datasets, so those that the batch does not name stay. A null removes the default instance.
        for dataset, replacements in (by_dataset(instances) or {"": ()}).items():
            entity = with_dataset(entity, name, dataset, replacements)
    return entity
