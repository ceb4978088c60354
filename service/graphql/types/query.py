"""What can be read."""

from typing import Annotated, Any

import strawberry

from contexts.model import TYPES
from contexts.model.scenarios import SCENARIO
from graph.entity import Entity as StoredEntity
from graph.history.log import Write as StoredWrite
from graph.history.revisions import find_revision, newest_revisions
from graph.ids import is_private, owner_of
from hydraulics.results import comparing
from hydraulics.results.tables import same_quantity
from service.graphql.declared.classes import Class, add_missing_fields
from service.graphql.declared.connections import connection_field
from service.graphql.declared.relations import ENTITY, plural
from service.graphql.fields import Info, type_named
from service.graphql.paging import After, Before, First, Last, ListSize, check_not_negative, check_page_size, span_of
from service.graphql.parts import nodes_at
from service.graphql.types.differences import ScenarioComparison
from service.graphql.types.entities import Entity
from service.graphql.types.history import RevisionConnection, Write, WriteConnection, history_page, writes_page
from service.graphql.types.networks import WaterNetwork
from service.graphql.types.node import Identified
from service.graphql.types.results import SimulationResult
from service.graphql.types.runs import Run, RunId
from service.graphql.types.scenarios import SimulationScenario
from service.graphql.types.series import (
    End,
    Quantity,
    ResultDifference,
    ResultId,
    SeriesUnit,
    Start,
    Units,
    result_of,
    tables_of,
)
from service.graphql.types.studies import StudyQueries
from service.graphql.types.sweeps import Sweep, find_sweep
from service.graphql.types.users import User
from service.runs.ledger import Run as StoredRun
from service.runs.ledger import RunStatus

AnyId = Annotated[strawberry.ID, strawberry.argument("Its URI, or the short id that it was created with.")]


def _one_by_id(type_name: str, graphql_type: Any = None) -> Any:
    def resolve(info: Info, id: AnyId) -> StoredEntity | None:
        id = info.context.full_id(id) if type_name == ENTITY else info.context.full_id(id, type_name)
        entity = info.context.store.get([id]).get(id)
        if entity and type_name in (ENTITY, entity.type) and not is_private(id):
            return entity
        return None

    about = f"The {type_name} with this id, if one is loaded."
    return strawberry.field(resolver=resolve, description=about, graphql_type=graphql_type)


def _all_of(type_name: str) -> Any:
    return connection_field([type_name], f"Every {type_name}.")


def _with_every_declared_type(cls: Class) -> Class:
    """Adds `pipe` and `pipes`, and the same for each other type that the class body does not name."""
    fields = {}
    for type_name, shape in TYPES.items():
        fields[shape.singular] = _one_by_id(type_name, type_named(type_name) | None)
        fields[plural(shape)] = _all_of(type_name)
    add_missing_fields(cls, fields)
    return cls


@strawberry.type(description="What can be read.")
@_with_every_declared_type
class Query(StudyQueries):
    entity: Entity | None = _one_by_id(ENTITY)
    entities = connection_field([], "Entities of every type.")

    scenario: SimulationScenario | None = _one_by_id("SimulationScenario")
    scenarios = _all_of("SimulationScenario")

    result: SimulationResult | None = _one_by_id("SimulationResult")
    results = _all_of("SimulationResult")

    network: WaterNetwork | None = _one_by_id("WaterNetwork")
    networks = _all_of("WaterNetwork")

    user: User | None = _one_by_id("User")
    users = _all_of("User")

    @strawberry.field(
        description="The entity, part, revision, write, run or sweep with this id, if there is one.",
        graphql_type=Identified | None,
    )
    def node(self, info: Info, id: AnyId) -> object:
        session = info.context
        id = session.full_id(id)
        if not is_private(owner_of(id)):
            return nodes_at([id], session.store.get).get(id)
        return (
            find_revision(id, session.store.get)
            or session.graph.log.find(id)
            or session.app.runner.get([id]).get(id)
            or find_sweep(id, session)
        )

    @strawberry.field(description="The revisions of an entity, the newest first, also if it has been deleted.")
    def history(
        self,
        info: Info,
        id: Annotated[strawberry.ID, strawberry.argument("The entity's id.")],
        first: First = None,
        after: After = None,
        last: Last = None,
        before: Before = None,
    ) -> RevisionConnection:
        id = info.context.full_id(id, with_deleted=True)
        lookup = info.context.store.get
        return history_page(newest_revisions([id], lookup).get(id), span_of(first, after, last, before), lookup)

    @strawberry.field(description="Every write that history has, the newest first.")
    def writes(
        self, info: Info, first: First = None, after: After = None, last: Last = None, before: Before = None
    ) -> WriteConnection:
        return writes_page(info.context.graph.log, span_of(first, after, last, before))

    @strawberry.field(description="The write with this id, if history has it.", graphql_type=Write | None)
    def write(
        self, info: Info, id: Annotated[strawberry.ID, strawberry.argument("The write's id.")]
    ) -> StoredWrite | None:
        return info.context.graph.log.find(id)

    @strawberry.field(description="Which options, controls and input parameters differ between two scenarios.")
    def compare_scenarios(
        self,
        info: Info,
        first: Annotated[strawberry.ID, strawberry.argument("One scenario.")],
        second: Annotated[strawberry.ID, strawberry.argument("Another.")],
    ) -> ScenarioComparison:
        graph = info.context.graph
        first, second = info.context.full_ids([first, second], SCENARIO.name)
        return ScenarioComparison(
            first=graph.require(first, kind=SCENARIO.name), second=graph.require(second, kind=SCENARIO.name)
        )

    @strawberry.field(
        description="The elements that differ most between two results. Results of different periods need "
        "`from` and `to`. The reply's `extensions.findings` say what was left out.",
        graphql_type=list[ResultDifference],
    )
    def compare_results(
        self,
        info: Info,
        first: ResultId,
        second: Annotated[strawberry.ID, strawberry.argument("Another.")],
        parameter: Quantity,
        units: Annotated[Units, strawberry.argument("SCENARIO takes those of the first.")] = Units.METRIC,
        unit: SeriesUnit = None,
        limit: Annotated[int, strawberry.argument("How many elements.")] = 10,
        from_: Start = None,
        to: End = None,
    ) -> list[comparing.Difference]:
        check_not_negative(limit, "limit")
        session = info.context
        results = [result_of(first, session), result_of(second, session)]
        first_side, second_side = map(comparing.Side, results, tables_of(results, session, unit))
        differences, left_out = comparing.compare(
            first_side, second_side, same_quantity(parameter.value), from_, to, own_units=units is Units.SCENARIO
        )
        session.spend(len(differences))
        for omission in left_out:
            session.leave_out(f"the comparison leaves out {omission}", results[1].id)
        return differences[:limit]

    @strawberry.field(
        description="The run with this id. A run is remembered for 30 days; its result stays.", graphql_type=Run | None
    )
    def run(self, info: Info, id: RunId) -> StoredRun | None:
        return info.context.app.runner.get([id]).get(id)

    @strawberry.field(description="Runs, the newest first.", graphql_type=list[Run])
    def runs(
        self,
        info: Info,
        ids: Annotated[
            list[strawberry.ID] | None, strawberry.argument("Exactly these, in this order; `first` does not apply.")
        ] = None,
        status: Annotated[list[RunStatus] | None, strawberry.argument("Only those with one of these.")] = None,
        scenario: Annotated[strawberry.ID | None, strawberry.argument("Only those of this scenario.")] = None,
        first: ListSize = 100,
    ) -> list[StoredRun]:
        check_page_size(first)
        scenario = info.context.full_id(scenario, SCENARIO.name) if scenario else scenario
        runner = info.context.app.runner
        run_ids = runner.ledger.find(status or (), first, scenario=scenario) if ids is None else ids
        matching = []
        for run in runner.get(run_ids).values():
            if (not status or run.status in status) and scenario in (None, run.scenario):
                matching.append(run)
        return matching

    @strawberry.field(
        description="The sweep with this id. It is remembered as long as its runs; its scenarios and results stay."
    )
    def sweep(self, info: Info, id: Annotated[strawberry.ID, strawberry.argument("The sweep's id.")]) -> Sweep | None:
        return find_sweep(id, info.context)
