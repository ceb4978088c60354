"""Deriving one scenario from another, and comparing two."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from contexts.declaration import Field
from contexts.model.controls import PARAMETER
from contexts.model.results import RESULT
from contexts.model.scenarios import ALTERNATIVE, OPTIONS, SCENARIO
from graph.authorship import CREATED_BY, has_managed_author
from graph.diffing import unmatched_positions
from graph.entity import Attribute, Attributes, Entity, Instances, Json, Lookup, relation
from graph.errors import no_entity
from graph.history.origin import current_origin
from graph.meanings import meaning_text
from graph.quantities import specific_gravity_of
from graph.stopping import stop_if_due
from graph.store.base import Store

# What is true of a scenario itself, and so not of a copy.
_NOT_COPIED = ("hasSimulationResult", "dateCreated", "dateModified", "createdAt", "modifiedAt")
_CHOOSING = ("targetURI", "targets", "targetType", "targetWhere")
COMPARED = (SCENARIO.fields["hasInputNetwork"], *ALTERNATIVE, *OPTIONS)


def copy_of(parent: Entity, entity_id: str) -> Entity:
    attributes = {name: instances for name, instances in parent.attributes.items() if name not in _NOT_COPIED}
    if has_managed_author(parent, current_origin().user):  # the copy's author is its writer, or nobody
        del attributes[CREATED_BY]
    attributes["wasDerivedFrom"] = relation(parent.id)
    return Entity(entity_id, parent.type, attributes, parent.meta)


def with_earlier_results(deleted: Sequence[Entity], store: Store, lookup: Lookup) -> list[Entity]:
    """The scenarios whose latest result is being deleted. Each now points at the result before it, or at none."""
    scenarios = _scenarios_pointing_at(deleted, lookup)
    latest = _latest_results(scenarios, store, lookup)
    changed = []
    for scenario in scenarios:
        attributes = dict(scenario.attributes)
        if scenario.id in latest:
            attributes["hasSimulationResult"] = relation(latest[scenario.id])
        else:
            del attributes["hasSimulationResult"]
        changed.append(replace(scenario, attributes=attributes))
    return changed


def _scenarios_pointing_at(deleted: Sequence[Entity], lookup: Lookup) -> list[Entity]:
    """Only the results of runs count. A link to a result that a user loaded is the user's to change."""
    result_ids, scenario_ids = set(), []
    for entity in deleted:
        if entity.type == RESULT.name and entity.get("inputDigest"):
            result_ids.add(entity.id)
            scenario_ids += entity.targets("refSimulationScenario")
    scenarios = lookup(scenario_ids).values()
    return [scenario for scenario in scenarios if scenario.get("hasSimulationResult") in result_ids]


def _latest_results(scenarios: Sequence[Entity], store: Store, lookup: Lookup) -> Mapping[str, str]:
    """The id of each scenario's newest result, by the scenario's id."""
    rows = store.referrers([scenario.id for scenario in scenarios])
    referrers = lookup([row[0] for row in rows]).values()
    results = [entity for entity in referrers if entity.type == RESULT.name]
    results.sort(key=lambda result: str(result.get("generatedAtTime", "")))
    return {result.get("refSimulationScenario"): result.id for result in results}


def _what_it_sets(parameter: Attribute) -> tuple[Json, ...]:
    """The attribute and the components; for a demand category, also which category."""
    name = parameter.get("parameterName")
    category = parameter.get("value") if name == "demandCategory" else None
    choosing = {member: parameter.attributes[member] for member in _CHOOSING if member in parameter.attributes}
    return name, meaning_text(PARAMETER, choosing, 1), category


def with_parts(scenario: Entity, more: Attributes) -> Entity:
    """Adds parts. A value replaces parameters for that attribute of the same components. A factor does not."""
    attributes = dict(scenario.attributes)
    for name, added in more.items():
        kept = attributes.get(name, ())
        if name == "inputParameter":
            replaced = {_what_it_sets(parameter) for parameter in added if "factor" not in parameter.attributes}
            kept = tuple(parameter for parameter in kept if _what_it_sets(parameter) not in replaced)
        attributes[name] = (*kept, *added)
    return replace(scenario, attributes=attributes)


def without_parts(scenario: Entity, part_ids: Sequence[str]) -> Entity:
    """Removes parts by their ids. An id that names no part of the scenario is refused."""
    unwanted, removed = set(part_ids), set()
    attributes = {}
    for name, instances in scenario.attributes.items():
        kept = []
        for instance in instances:
            if instance.part_id and instance.part_id in unwanted:
                removed.add(instance.part_id)
            else:
                kept.append(instance)
        if kept:
            attributes[name] = tuple(kept)
    for part_id in part_ids:
        if part_id not in removed:
            raise no_entity(part_id, f"part of {scenario.id}")
    return replace(scenario, attributes=attributes)


def _meaning_in(scenario: Entity, name: str, instances: Instances) -> bytes:
    stop_if_due()
    return meaning_text(SCENARIO, {name: instances}, specific_gravity_of(scenario))


def differing_options(first: Entity, second: Entity) -> list[Field]:
    """Only an option's default instance counts, for a run reads no other."""

    def meaning(scenario: Entity, name: str) -> bytes:
        return _meaning_in(scenario, name, scenario.attributes.get(name, ())[:1])

    return [field for field in COMPARED if meaning(first, field.name) != meaning(second, field.name)]


@dataclass(frozen=True, slots=True)
class Difference:
    """The positions of a control, rule or parameter in two scenarios; None where one lacks it."""

    first: int | None
    second: int | None


def differing_parts(first: Entity, second: Entity, name: str) -> list[Difference]:
    """The parts that only one scenario has, paired where they act on the same thing."""
    first_parts, second_parts = first.attributes.get(name, ()), second.attributes.get(name, ())
    only_in_first, only_in_second = unmatched_positions(
        [_meaning_in(first, name, (part,)) for part in first_parts],
        [_meaning_in(second, name, (part,)) for part in second_parts],
    )
    partners: dict[str, deque[int]] = {}
    for position in only_in_second:
        partners.setdefault(_subject(second_parts[position]), deque()).append(position)
    differences = []
    for position in only_in_first:
        waiting = partners.get(_subject(first_parts[position]))
        differences.append(Difference(position, waiting.popleft() if waiting else None))
    unpaired = sorted(position for waiting in partners.values() for position in waiting)
    return differences + [Difference(None, position) for position in unpaired]


def _subject(part: Attribute) -> str:
    """What a parameter, a control, a rule or an event acts on."""
    return repr((*_what_it_sets(part), *map(part.get, ("controlledLink", "controlType", "name", "kind", "target"))))
