"""What can be changed. Each mutation is one atomic write."""

from typing import Annotated, Any

import strawberry
from strawberry.scalars import JSON

from contexts.model.controls import CONTROL, PARAMETER
from contexts.model.scenarios import SCENARIO
from graph.entity import Entity as StoredEntity
from graph.entity import Lookup
from graph.errors import AlreadyExistsError
from graph.knowledge import Change, Outcome
from graph.scenarios import copy_of, without_parts
from service.graphql.declared.key_values import checked_json, key_values_of, shape_input
from service.graphql.edits import new_scenario_id, revised_scenario, write_patched
from service.graphql.fields import Info, list_of
from service.graphql.types.entities import Entity
from service.graphql.types.findings import Finding
from service.graphql.types.runs import Run, RunId
from service.graphql.types.scenarios import SimulationScenario
from service.graphql.types.sweeps import Sweep, VariationInput, start_sweep
from service.runs.ledger import Run as StoredRun

EntityId = Annotated[strawberry.ID, strawberry.argument("The entity's id.")]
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


@strawberry.type(description="What a write stored.")
class WriteResult:
    entities: list[Entity] = strawberry.field(description="The entities, as stored.")
    findings: list[Finding] = strawberry.field(description="Their warnings, and any repairs that were made.")


@strawberry.type(description="What can be changed.")
class Mutation:
    @strawberry.mutation(description="Creates or replaces entities of any type, all or none.", graphql_type=WriteResult)
    def write_entities(
        self, info: Info, entities: Annotated[list[JSON], strawberry.argument("Each in any NGSI or JSON-LD form.")]
    ) -> Outcome:
        session = info.context
        return session.graph.write(session.app.reader.read_json(checked_json(entities)).change)

    @strawberry.mutation(
        description="Creates a scenario, or replaces the one with this id.", graphql_type=SimulationScenario
    )
    def write_scenario(self, info: Info, scenario: WholeScenario, id: NewId = None) -> StoredEntity:
        empty = StoredEntity(new_scenario_id(id), SCENARIO.name)

        def original(lookup: Lookup) -> StoredEntity:
            stored = lookup([empty.id]).get(empty.id, empty)
            if stored.type != SCENARIO.name:
                raise AlreadyExistsError(f"{empty.id} is a {stored.type}; choose another id")
            return empty

        return write_patched(info.context, original, key_values_of(scenario))

    @strawberry.mutation(
        description="Replaces the attributes that are given, and keeps the others.", graphql_type=Entity
    )
    def patch_entity(
        self,
        info: Info,
        id: EntityId,
        attributes: Annotated[JSON, strawberry.argument("In any NGSI form; null removes one.")],
    ) -> StoredEntity:
        session = info.context
        return write_patched(session, lambda lookup: session.graph.require(id, lookup), checked_json(attributes))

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
        remove_parts: Annotated[
            list[strawberry.ID] | None, strawberry.argument("The ids of controls, rules or parameters to take out.")
        ] = None,
    ) -> StoredEntity:
        session = info.context

        def plan(lookup: Lookup) -> Change:
            scenario = without_parts(session.graph.require(id, lookup, SCENARIO.name), remove_parts or ())
            return revised_scenario(session, scenario, changes, add_controls, add_parameters)

        return session.graph.write(plan).entities[0]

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
    ) -> StoredEntity:
        session = info.context
        new_id = new_scenario_id(id)

        def plan(lookup: Lookup) -> Change:
            if lookup([new_id]):
                raise AlreadyExistsError(f"{new_id} exists already; choose another id, or delete it first")
            copy = copy_of(session.graph.require(from_, lookup, SCENARIO.name), new_id)
            return revised_scenario(session, copy, changes, add_controls, add_parameters)

        return session.graph.write(plan).entities[0]

    @strawberry.mutation(
        description="Deletes entities, all or none, and gives their ids. "
        "What refers to them is kept, and gets findings."
    )
    def delete_entities(
        self, info: Info, ids: Annotated[list[strawberry.ID], strawberry.argument("All must exist.")]
    ) -> list[strawberry.ID]:
        graph = info.context.graph

        def plan(lookup: Lookup) -> Change:
            lookup(ids)  # one call to the store for all of them
            return Change(delete=[graph.require(entity_id, lookup).id for entity_id in ids])

        return [strawberry.ID(entity.id) for entity in graph.write(plan).deleted]

    @strawberry.mutation(description="Queues a run of a stored scenario, and answers at once.", graphql_type=Run)
    def run_scenario(
        self, info: Info, id: Annotated[strawberry.ID, strawberry.argument("The scenario's id.")]
    ) -> StoredRun:
        return info.context.app.runner.submit([id])[0]

    @strawberry.mutation(description="Queues a run of each, all or none.", graphql_type=list[Run])
    def run_scenarios(
        self, info: Info, ids: Annotated[list[strawberry.ID], strawberry.argument("The scenarios' ids.")]
    ) -> list[StoredRun]:
        return info.context.app.runner.submit(ids)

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

    @strawberry.mutation(
        description="Derives the variants of a scenario and queues a run of each, all or none. It answers at once."
    )
    def run_sweep(
        self,
        info: Info,
        from_: Annotated[strawberry.ID, strawberry.argument("The scenario to vary.", name="from")],
        vary: Annotated[
            list[VariationInput] | None, strawberry.argument("Every combination of these is tried.")
        ] = None,
        close_each: Annotated[
            list[strawberry.ID] | None, strawberry.argument("Links to close, one at a time, in each combination.")
        ] = None,
    ) -> Sweep:
        base = info.context.graph.require(from_, kind=SCENARIO.name)
        return start_sweep(base, vary or (), close_each or (), info.context)
