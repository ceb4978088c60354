"""What can be changed. Each mutation is one atomic write."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Any

import strawberry
from strawberry.scalars import JSON

from contexts.model.controls import CONTROL, PARAMETER
from contexts.model.events import EVENT
from contexts.model.rules import RULE
from contexts.model.scenarios import SCENARIO
from graph.changes import Change, Intent, Outcome
from graph.deleting import components_of, results_of
from graph.entity import Entity as StoredEntity
from graph.entity import Lookup
from graph.errors import AlreadyExistsError, WatergraphError
from graph.history.log import Write as StoredWrite
from graph.history.restoring import reverting, undoing
from graph.history.revisions import find_deleted, require_newest
from graph.parts import with_part_ids
from graph.scenarios import copy_of, without_parts
from service.graphql.declared.key_values import checked_json, key_values_of, shape_input
from service.graphql.edits import entity_to_edit, new_scenario_id, refuse_taken, revised_scenario, write_patched
from service.graphql.fields import Info, list_of
from service.graphql.types.entities import Entity
from service.graphql.types.history import Write
from service.graphql.types.part_mutations import PartMutations
from service.graphql.types.runs import Run, RunId
from service.graphql.types.scenarios import SimulationScenario
from service.graphql.types.study_mutations import StudyMutations
from service.graphql.types.sweeps import SweepMutations
from service.graphql.types.writing import FileMutations, WriteResult
from service.runs.ledger import Run as StoredRun

EntityId = Annotated[strawberry.ID, strawberry.argument("The entity's id.")]
IfRevision = Annotated[
    strawberry.ID | None,
    strawberry.argument("The `revision` that you read. If it is not the newest, the write is refused as a `conflict`."),
]
NewId = Annotated[
    strawberry.ID | None,
    strawberry.argument("The id to give it. One that is no URI is made into one; left out, one is made up."),
]
WholeScenario = Annotated[Any, strawberry.argument("All of its attributes.", graphql_type=shape_input(SCENARIO))]
ScenarioChanges = Annotated[
    Any,
    strawberry.argument(
        "Attributes that replace the present ones; null removes one.", graphql_type=shape_input(SCENARIO) | None
    ),
]
NewControls = Annotated[
    Any, strawberry.argument("Controls to put after the others.", graphql_type=list_of(shape_input(CONTROL)) | None)
]
NewParameters = Annotated[
    Any,
    strawberry.argument(
        "Parameters to add; each replaces one that sets the same thing.",
        graphql_type=list_of(shape_input(PARAMETER)) | None,
    ),
]
NewRules = Annotated[
    Any, strawberry.argument("Rules to put after the others.", graphql_type=list_of(shape_input(RULE)) | None)
]
NewEvents = Annotated[
    Any, strawberry.argument("Outages and draws to add.", graphql_type=list_of(shape_input(EVENT)) | None)
]


@strawberry.type(description="What can be changed.")
class Mutation(FileMutations, PartMutations, StudyMutations, SweepMutations):
    @strawberry.mutation(description="Creates or replaces entities of any type, all or none.", graphql_type=WriteResult)
    def write_entities(
        self,
        info: Info,
        entities: Annotated[list[JSON], strawberry.argument("Each in any NGSI or JSON-LD form.")],
        if_revision: IfRevision = None,
    ) -> Outcome:
        session = info.context
        reading = session.app.reader.read_json(checked_json(entities))

        def plan(lookup: Lookup) -> Change:
            change = reading.change(lookup)
            _require_one_at(if_revision, [*(entity.id for entity in change.put), *change.delete], lookup)
            return change

        return session.write(plan)

    @strawberry.mutation(description="Creates a scenario. An id in use is refused.", graphql_type=SimulationScenario)
    def create_scenario(self, info: Info, scenario: WholeScenario, id: NewId = None) -> StoredEntity:
        empty = StoredEntity(new_scenario_id(id), SCENARIO.name)

        def original(lookup: Lookup) -> StoredEntity:
            refuse_taken(empty.id, lookup)
            return empty

        return write_patched(info.context, original, key_values_of(scenario), Intent.REPLACE)

    @strawberry.mutation(
        description="Creates a scenario, or replaces the one with this id.", graphql_type=SimulationScenario
    )
    def write_scenario(
        self, info: Info, scenario: WholeScenario, id: NewId = None, if_revision: IfRevision = None
    ) -> StoredEntity:
        empty = StoredEntity(new_scenario_id(id), SCENARIO.name)

        def original(lookup: Lookup) -> StoredEntity:
            require_newest(empty.id, if_revision, lookup)
            stored = lookup([empty.id]).get(empty.id, empty)
            if stored.type != SCENARIO.name:
                raise AlreadyExistsError(f"{empty.id} is a {stored.type}; choose another id")
            return empty

        return write_patched(info.context, original, key_values_of(scenario), Intent.REPLACE)

    @strawberry.mutation(
        description="Replaces the attributes that are given, and keeps the others.", graphql_type=Entity
    )
    def patch_entity(
        self,
        info: Info,
        id: EntityId,
        attributes: Annotated[JSON, strawberry.argument("In any NGSI form; null removes one.")],
        if_revision: IfRevision = None,
    ) -> StoredEntity:
        original = partial(entity_to_edit, info.context, info.context.full_id(id), if_revision)
        return write_patched(info.context, original, checked_json(attributes), Intent.EDIT)

    @strawberry.mutation(
        description="Replaces the attributes that are given, and keeps the others.", graphql_type=SimulationScenario
    )
    def patch_scenario(
        self,
        info: Info,
        id: EntityId,
        changes: ScenarioChanges = None,
        add_controls: NewControls = None,
        add_parameters: NewParameters = None,
        add_rules: NewRules = None,
        add_events: NewEvents = None,
        remove_parts: Annotated[
            list[strawberry.ID] | None,
            strawberry.argument("Ids of controls, rules, parameters or events to remove."),
        ] = None,
        if_revision: IfRevision = None,
    ) -> StoredEntity:
        session = info.context
        id = session.full_id(id, SCENARIO.name)

        def plan(lookup: Lookup) -> Change:
            scenario = without_parts(
                entity_to_edit(session, id, if_revision, lookup, SCENARIO.name), remove_parts or ()
            )
            parts = _by_attribute(add_controls, add_parameters, add_rules, add_events)
            change = revised_scenario(session, scenario, changes, parts)
            # A part that is added must not be taken for an edit of one that has just been removed.
            return replace(change, put=[with_part_ids(change.put[0], scenario)])

        return session.write(plan).entities[0]

    @strawberry.mutation(
        description="Makes a changed copy of a scenario, without its result. "
        "The copy's `wasDerivedFrom` is the original.",
        graphql_type=SimulationScenario,
    )
    def derive_scenario(
        self,
        info: Info,
        from_: Annotated[strawberry.ID, strawberry.argument("The scenario to copy.", name="from")],
        id: NewId = None,
        changes: ScenarioChanges = None,
        add_controls: NewControls = None,
        add_parameters: NewParameters = None,
        add_rules: NewRules = None,
        add_events: NewEvents = None,
        if_revision: Annotated[
            strawberry.ID | None, strawberry.argument("The `revision` of the original that you read.")
        ] = None,
    ) -> StoredEntity:
        session = info.context
        from_ = session.full_id(from_, SCENARIO.name)
        new_id = new_scenario_id(id)

        def plan(lookup: Lookup) -> Change:
            refuse_taken(new_id, lookup)
            copy = copy_of(entity_to_edit(session, from_, if_revision, lookup, SCENARIO.name), new_id)
            parts = _by_attribute(add_controls, add_parameters, add_rules, add_events)
            return revised_scenario(session, copy, changes, parts)

        return session.write(plan).entities[0]

    @strawberry.mutation(
        description="Deletes entities, all or none, and gives their ids. What refers to them is kept, "
        "and the reply's `extensions.findings` say what that is."
    )
    def delete_entities(
        self,
        info: Info,
        ids: Annotated[list[strawberry.ID], strawberry.argument("All must exist.")],
        with_components: Annotated[
            bool,
            strawberry.argument(
                "Also a network's components and sub-networks, and the components that a scenario adds, "
                "unless another network or scenario lists them."
            ),
        ] = False,
        with_results: Annotated[
            bool, strawberry.argument("Also the results and studies of a scenario or network.")
        ] = False,
        if_revision: IfRevision = None,
    ) -> list[strawberry.ID]:
        session = info.context
        ids = session.full_ids(ids)

        def plan(lookup: Lookup) -> Change:
            _require_one_at(if_revision, ids, lookup)
            lookup(ids)  # one call to the store for all of them
            named = [session.graph.require(entity_id, lookup) for entity_id in ids]
            components = components_of(named, session.store, lookup) if with_components else []
            results = results_of([*named, *lookup(components).values()], session.store, lookup) if with_results else []
            return Change(delete=[*ids, *components, *results])

        return [strawberry.ID(entity_id) for entity_id in session.write(plan).deleted]

    @strawberry.mutation(
        description="Puts an entity back as it was at a revision, also after it was deleted. That is a new revision.",
        graphql_type=Entity,
    )
    def revert(
        self,
        info: Info,
        id: EntityId,
        to: Annotated[strawberry.ID, strawberry.argument("The id of one of its revisions.")],
        if_revision: IfRevision = None,
    ) -> StoredEntity:
        id = info.context.full_id(id, with_deleted=True)

        def plan(lookup: Lookup) -> Change:
            require_newest(id, if_revision, lookup)
            return reverting(id, to, lookup)

        return info.context.write(plan).entities[0]

    @strawberry.mutation(
        description="Takes back all of one write, and gives the new write that does so. "
        "It is refused as a `conflict` where a later write changed one of the same entities, "
        "until that write is undone too.",
        graphql_type=Write,
    )
    def undo(self, info: Info, write: Annotated[strawberry.ID, strawberry.argument("The write's id.")]) -> StoredWrite:
        outcome = info.context.write(partial(undoing, write))
        return info.context.graph.log.require(outcome.write_id or write)

    @strawberry.mutation(
        description="Erases the past of entities for good, and gives the number of revisions that went. "
        "A stored entity stays as it is. A deleted one can no longer be brought back."
    )
    def erase_history(
        self,
        info: Info,
        ids: Annotated[list[strawberry.ID] | None, strawberry.argument("Entities, stored or deleted.")] = None,
        all_deleted: Annotated[bool, strawberry.argument("Also every entity that is deleted now.")] = False,
    ) -> int:
        session = info.context
        named = session.full_ids(ids or (), with_deleted=True)
        return session.app.upkeep.erase([*named, *(find_deleted(session.store) if all_deleted else ())])

    @strawberry.mutation(description="Queues a run of a stored scenario, and answers at once.", graphql_type=Run)
    def run_scenario(
        self, info: Info, id: Annotated[strawberry.ID, strawberry.argument("The scenario's id.")]
    ) -> StoredRun:
        return info.context.app.runner.submit(info.context.full_ids([id], SCENARIO.name))[0]

    @strawberry.mutation(description="Queues a run of each, all or none.", graphql_type=list[Run])
    def run_scenarios(
        self, info: Info, ids: Annotated[list[strawberry.ID], strawberry.argument("The scenarios' ids.")]
    ) -> list[StoredRun]:
        return info.context.app.runner.submit(info.context.full_ids(ids, SCENARIO.name))

    @strawberry.mutation(
        description="Stops a run, or takes it off the queue. One that has ended stays as it is.", graphql_type=Run
    )
    def cancel_run(self, info: Info, id: RunId) -> StoredRun:
        return info.context.app.runner.cancel([id])[0]

    @strawberry.mutation(description="Stops many at once, such as those of a sweep.", graphql_type=list[Run])
    def cancel_runs(
        self, info: Info, ids: Annotated[list[strawberry.ID], strawberry.argument("The runs' ids.")]
    ) -> list[StoredRun]:
        return info.context.app.runner.cancel(ids)


def _by_attribute(controls: Any, parameters: Any, rules: Any, events: Any) -> dict[str, Any]:
    return {"operationalControl": controls, "inputParameter": parameters, "rule": rules, "operationalEvent": events}


def _require_one_at(revision: str | None, entity_ids: Sequence[str], lookup: Lookup) -> None:
    """`ifRevision`, on a mutation that can take several entities."""
    if revision is None:
        return
    if len(entity_ids) != 1:
        raise WatergraphError("ifRevision is for one entity; send one, or leave it out")
    require_newest(entity_ids[0], revision, lookup)
