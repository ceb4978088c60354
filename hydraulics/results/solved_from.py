"""The model that a result was solved from, as history has it, and what has changed in it since."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from contexts.model.scenarios import SCENARIO
from graph.clock import now, read_moment
from graph.entity import Entity, Lookup
from graph.errors import HistoryGoneError, WatergraphError
from graph.history.log import Log
from graph.history.past import AttributeChange, as_of, attribute_changes
from graph.history.revisions import RevisionKind
from graph.lookups import remembering
from hydraulics.results.digest import are_outdated
from hydraulics.results.inputs import inputs_of, run_attributes

_MEMBERSHIPS = ("hasInputNetwork", "isComposedOf", "hasSubNetwork")


def model_of(result: Entity, lookup: Lookup) -> tuple[Entity, Lookup]:
    """The scenario as it was solved, and a lookup of that moment. The result's digest proves that it is the one.

    A result from format 1, or from another store, has no moment here. Its model may still be the oldest or the present.
    """
    if not result.get("inputDigest"):
        raise WatergraphError(f"{result.id} was not made by a run, so its model is not known")
    for moment in (result.get("modelAsOf"), Log(lookup).start().complete_since, now()):
        with suppress(WatergraphError):
            then = remembering(as_of(read_moment(moment or ""), lookup, may_be_partial=True))
            if are_outdated([result], then) == [False]:
                (scenario,) = then(result.targets("refSimulationScenario")).values()
                return scenario, then
    raise HistoryGoneError(
        f"the model of {result.id} has changed since its run, and history does not have it as it was"
    )


class InputChange(NamedTuple):
    entity: Entity  # as it is now, or as it was if it is no longer an input
    kind: RevisionKind
    changes: list[AttributeChange]


def changes_since(result: Entity, lookup: Lookup) -> list[InputChange]:
    """Each input that a new run would read differently, read for the first time, or no longer read."""
    scenario, then = model_of(result, lookup)
    present = lookup([scenario.id]).get(scenario.id)
    before = _inputs_by_id(scenario, then)
    if present and present.type == SCENARIO.name:
        after = _inputs_by_id(present, lookup)
    else:  # what it read may still be stored
        after = _inputs_by_id(scenario, lookup)
        del after[scenario.id]
    found = []
    for entity_id, entity in (before | after).items():
        old, new = before.get(entity_id), after.get(entity_id)
        if changes := attribute_changes(old and _as_a_run_reads(old), new and _as_a_run_reads(new)):
            kind = RevisionKind.CHANGED if old and new else RevisionKind.CREATED if new else RevisionKind.DELETED
            found.append(InputChange(entity, kind, changes))
    return found


def _inputs_by_id(scenario: Entity, lookup: Lookup) -> dict[str, Entity]:
    (inputs,) = inputs_of([scenario], lookup)
    entities = [scenario, *inputs.extras, *(inputs.network.entities if inputs.network else ())]
    return {entity.id: entity for entity in entities}


def _as_a_run_reads(entity: Entity) -> Entity:
    memberships = {name: entity.attributes[name] for name in _MEMBERSHIPS if name in entity.attributes}
    return replace(entity, attributes={**run_attributes(entity), **memberships})
