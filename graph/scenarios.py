"""Deriving one scenario from another, and comparing two."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher

import orjson

from contexts.declaration import Field, Shape
from contexts.model.results import RESULT
from contexts.model.scenarios import OPTIONS, SCENARIO
from contexts.units import NO_UNIT
from graph import ids
from graph.entity import Attribute, Attributes, Entity, Json, Lookup, declared, inner_shape, relation
from graph.errors import no_entity
from graph.store.base import Store

# What is true of a scenario itself, and so not of a copy.
_NOT_COPIED = ("hasSimulationResult", "dateCreated", "dateModified", "createdAt", "modifiedAt")
COMPARED = (SCENARIO.fields["hasInputNetwork"], *OPTIONS)


def copy_of(parent: Entity, entity_id: str) -> Entity:
    attributes = {name: instances for name, instances in parent.attributes.items() if name not in _NOT_COPIED}
    return Entity(entity_id, parent.type, attributes | {"wasDerivedFrom": relation(parent.id)}, parent.meta)


def with_earlier_results(deleted: Sequence[Entity], store: Store, lookup: Lookup) -> list[Entity]:
    """The scenarios that lose their latest run's result, pointing at the one before it, or at none."""
    runs = {
        each.id: each.get("refSimulationScenario")
        for each in deleted
        if each.type == RESULT.name and each.get("inputDigest")
    }
    bereft = [
        each for each in lookup([*filter(None, runs.values())]).values() if each.get("hasSimulationResult") in runs
    ]
    others = lookup([row[0] for row in store.referrers([each.id for each in bereft])])
    latest = {
        each.get("refSimulationScenario"): relation(each.id)
        for each in sorted(others.values(), key=lambda other: str(other.get("generatedAtTime", "")))
        if each.type == RESULT.name
    }
    changed = ({**each.attributes, "hasSimulationResult": latest.get(each.id, ())} for each in bereft)
    return [
        replace(each, attributes={name: found for name, found in new.items() if found})
        for each, new in zip(bereft, changed, strict=True)
    ]


def _what_it_sets(change: Attribute) -> tuple[Json, ...]:
    name = change.get("parameterName")
    return name, change.get("targetURI"), change.get("value") if name == "demandCategory" else None


def with_parts(scenario: Entity, more: Attributes) -> Entity:
    """Adds controls and parameters. A parameter replaces one that sets the same attribute of the same component."""
    replaced = {_what_it_sets(change) for change in more.get("inputParameter", ())}
    attributes = dict(scenario.attributes)
    for name, added in more.items():
        kept = (
            each for each in attributes.get(name, ()) if name != "inputParameter" or _what_it_sets(each) not in replaced
        )
        attributes[name] = (*kept, *added)
    return replace(scenario, attributes=attributes)


def without_parts(scenario: Entity, part_ids: Sequence[str]) -> Entity:
    places = {
        ids.part_iri(scenario.id, name, index): (name, index)
        for name, field, instances in declared(scenario.shape, scenario.attributes)
        for index in range(len(instances) if field and field.shape else 0)
    }
    if unknown := [each for each in part_ids if each not in places]:
        raise no_entity(unknown[0], f"part of {scenario.id}")
    gone = {places[each] for each in part_ids}
    kept = {
        name: tuple(each for index, each in enumerate(instances) if (name, index) not in gone)
        for name, instances in scenario.attributes.items()
    }
    return replace(scenario, attributes={name: instances for name, instances in kept.items() if instances})


def _meaning(instance: Attribute, field: Field | None) -> Json:
    """What an attribute means to a run: labels, datasets and the way a unit is written do not count."""
    if field and field.shape:
        return meanings(inner_shape(field), instance.attributes)
    value, code = instance.value, instance.unit_code
    if not isinstance(value, int | float) or isinstance(value, bool):
        return value
    measure = field.measure if field else None
    factor = measure.factor(code) if measure and (code is None or not measure.follows_flow_units) else None
    return float(f"{value * factor:.12g}") if factor else [float(value), None if code == NO_UNIT else code]


def meanings(shape: Shape, attributes: Attributes) -> dict[str, Json]:
    return {
        name: [_meaning(each, field) for each in found]
        for name, field, found in declared(shape, attributes)
        if name != "label"
    }


def differing_options(first: Entity, second: Entity) -> list[Field]:
    def meaning(scenario: Entity, field: Field) -> Json:
        return [_meaning(instance, field) for instance in scenario.attributes.get(field.name, ())[:1]]

    return [field for field in COMPARED if meaning(first, field) != meaning(second, field)]


@dataclass(frozen=True, slots=True)
class Difference:
    """The positions of a control, rule or parameter in two scenarios; None where one lacks it."""

    first: int | None
    second: int | None


def differing_parts(first: Entity, second: Entity, name: str) -> list[Difference]:
    """The parts that only one scenario has, paired where they act on the same thing."""
    field = SCENARIO.fields[name]
    ours, theirs = (scenario.attributes.get(name, ()) for scenario in (first, second))
    a, b = (
        [orjson.dumps(_meaning(each, field), option=orjson.OPT_SORT_KEYS) for each in side] for side in (ours, theirs)
    )
    edits = [edit for edit in SequenceMatcher(None, a, b, autojunk=False).get_opcodes() if edit[0] != "equal"]
    gone = [index for _, start, end, _, _ in edits for index in range(start, end)]
    new = [index for _, _, _, start, end in edits for index in range(start, end)]
    differences = []
    for index in gone:
        partner = next((other for other in new if _subject(theirs[other]) == _subject(ours[index])), None)
        new = [other for other in new if other != partner]
        differences.append(Difference(index, partner))
    return differences + [Difference(None, index) for index in new]


def _subject(part: Attribute) -> Sequence[Json]:
    return (*_what_it_sets(part), *(part.get(name) for name in ("controlledLink", "controlType", "name")))
