"""The answer to a scenario, and the questions that its series answer."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import strawberry

from contexts.model.common import LINKS, NODES
from contexts.model.results import OUTPUT, RESULT
from graph.entity import Entity as StoredEntity
from graph.entity import Json
from graph.history.revisions import RevisionKind
from graph.stopping import stop_if_due
from hydraulics.results import questions, solved_from
from hydraulics.results.digest import are_outdated
from hydraulics.results.integrity import has_file
from service.graphql.declared.attributes import link_field, parts_field
from service.graphql.declared.classes import owner_field, with_declared_fields
from service.graphql.declared.connections import relation_field
from service.graphql.declared.relations import ENTITY
from service.graphql.fields import LAZY, Info, Parents, batch_field, list_of
from service.graphql.paging import ListSize, check_offset_page
from service.graphql.parts import follow
from service.graphql.quantities import TimeUnit, time_in
from service.graphql.types.entities import Entity, Parameter
from service.graphql.types.history import AttributeChange
from service.graphql.types.networks import WaterNetwork
from service.graphql.types.series import (
    OUTPUT_KIND,
    CustomersOnly,
    CutOffJunction,
    End,
    LowPressure,
    Mark,
    Offset,
    Quantity,
    Series,
    SeriesUnit,
    Snapshot,
    Start,
    Targets,
    Units,
    UnitSystem,
    check_window,
    low_junctions,
    one_number_each,
    page_of,
    read_series,
    report_missing_targets,
    tables_of,
)
from service.runs.solving import download_url

if TYPE_CHECKING:
    from service.graphql.types.scenarios import SimulationScenario


@strawberry.type(description=OUTPUT.about)
@with_declared_fields
class OutputParameter(Parameter):
    result: Annotated["SimulationResult", LAZY] = owner_field()
    target: Entity | None = link_field(OUTPUT, "targetURI")


@strawberry.type(description="An input of a run that is not as it was when the run began.")
class InputChange:
    kind: RevisionKind = strawberry.field(description="Whether a run now reads it too, differently, or no longer.")
    changes: list[AttributeChange] = strawberry.field(description="Only of attributes that a run reads.")

    @batch_field(description="The scenario, the network or the component.", graphql_type=Entity)
    @staticmethod
    def entity(changes: Parents[solved_from.InputChange], info: Info) -> list[StoredEntity | None]:
        return follow([change.entity.id for change in changes], ENTITY, info.context.store.get)


@strawberry.type(description=RESULT.about)
@with_declared_fields
class SimulationResult(Entity):
    ref_simulation_scenario: Annotated["SimulationScenario", LAZY] | None = link_field(RESULT, "refSimulationScenario")
    has_input_network: WaterNetwork | None = link_field(RESULT, "hasInputNetwork")
    output_parameters: list[OutputParameter] = parts_field(RESULT, "outputParameters")
    latest_result_of = relation_field(RESULT.name, "latestResultOf")

    @batch_field(
        description="The report times, in seconds from the start. "
        "Under a `statistic` there is one; a loaded result has none.",
        graphql_type=list[int] | None,
    )
    @staticmethod
    def times(results: Parents[StoredEntity], info: Info) -> list[Sequence[int] | None]:
        return [table.times for table in tables_of(results, info.context)]

    @batch_field(description="`times` in another unit.", graphql_type=list[float] | None)
    @staticmethod
    def times_in(results: Parents[StoredEntity], info: Info, unit: TimeUnit) -> list[Json]:
        return [time_in(unit, table.times) for table in tables_of(results, info.context)]

    @batch_field(description="The quantities that it has series of.", graphql_type=list_of(OUTPUT_KIND))
    @staticmethod
    def parameters(results: Parents[StoredEntity], info: Info) -> list[Sequence[str]]:
        return [table.parameters for table in tables_of(results, info.context)]

    @batch_field(
        description="One quantity at each element that has it. "
        "Ask for `minimum`, `mean` and `maximum` to leave the values out.",
        graphql_type=list[Series],
    )
    @staticmethod
    def series(
        results: Parents[StoredEntity],
        info: Info,
        parameter: Quantity,
        targets: Targets = None,
        from_: Start = None,
        to: End = None,
        units: UnitSystem = Units.METRIC,
        unit: SeriesUnit = None,
    ) -> list[list[questions.Window]]:
        targets = info.context.full_ids(targets, *NODES, *LINKS) if targets else targets
        positions = {str(target): position for position, target in enumerate(targets or ())}
        window_lists = []
        for result, table in zip(results, tables_of(results, info.context, unit), strict=True):
            check_window(result, table, from_, to, info.context)
            windows = read_series(table, parameter, targets, from_, to, units, info.context)
            report_missing_targets(targets, windows, parameter, result.id, info.context)
            window_lists.append(sorted(windows, key=lambda window: positions.get(window.target, 0)))
        return window_lists

    @batch_field(description="One quantity at every element at one time, as a map needs it.", graphql_type=Snapshot)
    @staticmethod
    def values_at(
        results: Parents[StoredEntity],
        info: Info,
        parameter: Quantity,
        time: Annotated[
            int, strawberry.argument("In seconds from the start. The last report at or before it is used.")
        ],
        targets: Targets = None,
        units: UnitSystem = Units.METRIC,
        unit: SeriesUnit = None,
    ) -> list[Snapshot]:
        targets = info.context.full_ids(targets, *NODES, *LINKS) if targets else targets
        snapshots = []
        for result, table in zip(results, tables_of(results, info.context, unit), strict=True):
            report_time = questions.time_in_force(table, time)
            windows = read_series(table, parameter, targets, report_time, report_time, units, info.context)
            report_missing_targets(targets, windows, parameter, result.id, info.context)
            symbols = [window.unit for window in windows]
            snapshot = Snapshot(
                time=report_time,
                unit=symbols[0] if len(set(symbols)) == 1 else None,
                units=symbols,
                target_ids=[window.target for window in windows],
                values=one_number_each(windows, lambda values: values[-1]),
            )
            snapshots.append(snapshot)
        return snapshots

    @batch_field(
        description="The junctions whose pressure falls below a mark, and for how long. The worst come first.",
        graphql_type=list[LowPressure],
    )
    @staticmethod
    def junctions_below(
        results: Parents[StoredEntity],
        info: Info,
        pressure: Mark,
        units: UnitSystem = Units.METRIC,
        unit: SeriesUnit = None,
        first: ListSize = 1000,
        offset: Offset = 0,
        customers_only: CustomersOnly = False,
    ) -> list[list[questions.LowPressure]]:
        check_offset_page(first, offset)
        session, pages = info.context, []
        for result, table in zip(results, tables_of(results, session, unit), strict=True):
            rows = low_junctions(result, table, pressure, units, session, customers_only=customers_only)
            pages.append(page_of(rows, first, offset, "junctionsBelow", result.id, session))
        return pages

    @batch_field(description="How many rows `junctionsBelow` has, on all pages.", graphql_type=int)
    @staticmethod
    def junctions_below_count(
        results: Parents[StoredEntity],
        info: Info,
        pressure: Mark,
        units: UnitSystem = Units.METRIC,
        unit: SeriesUnit = None,
        customers_only: CustomersOnly = False,
    ) -> list[int]:
        session, counts = info.context, []
        for result, table in zip(results, tables_of(results, session, unit), strict=True):
            counts.append(len(low_junctions(result, table, pressure, units, session, customers_only=customers_only)))
        return counts

    @batch_field(
        description="The junctions that were cut off from every source, and when. Those that lost the most water come "
        "first. Null for a result that does not record them.",
        graphql_type=list[CutOffJunction] | None,
    )
    @staticmethod
    def cut_off_junctions(
        results: Parents[StoredEntity],
        info: Info,
        first: ListSize = 1000,
        offset: Offset = 0,
        customers_only: CustomersOnly = False,
    ) -> list[list[questions.CutOff] | None]:
        check_offset_page(first, offset)
        session = info.context
        pages: list[list[questions.CutOff] | None] = []
        for result, table in zip(results, tables_of(results, session), strict=True):
            rows = questions.cut_offs(table)
            if rows is not None:
                session.spend(len(rows))
                rows = [row for row in rows if row.has_demand or not customers_only]
                rows = page_of(rows, first, offset, "cutOffJunctions", result.id, session)
            pages.append(rows)
        return pages

    @batch_field(
        description="Whether anything that a run depends on has changed since, in the scenario or the network. "
        "Null if unknown.",
        graphql_type=bool | None,
    )
    @staticmethod
    def outdated(results: Parents[StoredEntity], info: Info) -> list[bool | None]:
        return are_outdated(results, info.context.store.get)

    @strawberry.field(
        description="What has changed since the run, in the model that it was solved from. "
        "Null for a result that no run made.",
        graphql_type=list[InputChange] | None,
    )
    @staticmethod
    def changes_since(result: strawberry.Parent[StoredEntity], info: Info) -> list[solved_from.InputChange] | None:
        stop_if_due()
        return solved_from.changes_since(result, info.context.store.get) if result.get("inputDigest") else None

    @strawberry.field(
        description="The URL of a file with the full output. For a run of ours, it downloads the series as Parquet."
    )
    @staticmethod
    def output_file(result: strawberry.Parent[StoredEntity], info: Info) -> str | None:
        if has_file(result, info.context.app.files):
            return download_url(info.context.base_url, result.id)
        given_url: str | None = result.get("outputFile")
        return given_url

    @strawberry.field(description="The URL of its series as CSV.")
    @staticmethod
    def csv_file(result: strawberry.Parent[StoredEntity], info: Info) -> str:
        return download_url(info.context.base_url, result.id, "csv")
