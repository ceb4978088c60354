"""The series in a result, the types that show them, and how they are read."""

from collections.abc import Callable, Sequence
from enum import Enum
from typing import Annotated, Any, NamedTuple, TypeVar

import numpy as np
import strawberry

from contexts.model.results import OUTPUT_KINDS, RESULT
from contexts.model.scenarios import SCENARIO
from contexts.units import CUBIC_METRES, SECONDS
from graph.entity import Entity as StoredEntity
from graph.errors import WatergraphError
from graph.findings import some_of
from graph.surroundings import basis_of
from hydraulics.results import questions
from hydraulics.results.converted import ConvertedTable
from hydraulics.results.questions import Window
from hydraulics.results.series import Array, Table, listed, rounded
from hydraulics.results.tables import same_quantity, table_of
from service.graphql.declared.enums import enum_of
from service.graphql.declared.relations import ENTITY
from service.graphql.fields import Info, Parents, batch_field
from service.graphql.parts import follow
from service.graphql.quantities import figure_field, time_in_field
from service.graphql.session import Session
from service.graphql.types.entities import Entity

_VALUES_READ_FOR_A_ROW = 100  # reading is that much cheaper than sending
OUTPUT_KIND = enum_of(OUTPUT_KINDS)

Quantity = Annotated[Enum, strawberry.argument("The quantity.", graphql_type=OUTPUT_KIND)]
ResultId = Annotated[strawberry.ID, strawberry.argument("A result, or a scenario for its latest one.")]
Targets = Annotated[list[strawberry.ID] | None, strawberry.argument("Only these elements.")]
Start = Annotated[int | None, strawberry.argument("Only from this time on, in seconds from the start.", name="from")]
End = Annotated[int | None, strawberry.argument("Only up to this time.")]
Mark = Annotated[float, strawberry.argument("The mark, in `unit`, or else in `units`.")]
SeriesUnit = Annotated[
    str | None,
    strawberry.argument('The unit to convert to, by its code or symbol, such as "psi". It overrules `units`.'),
]
CustomersOnly = Annotated[bool, strawberry.argument("Only the junctions that have a demand.")]
Offset = Annotated[int, strawberry.argument("How many rows to pass over.")]
Row = TypeVar("Row")


@strawberry.enum(description="A system of units.")
class Units(Enum):
    METRIC = strawberry.enum_value("METRIC", description="Metric, such as m and L/s.")
    SCENARIO = strawberry.enum_value("SCENARIO", description="Those that go with the scenario's `flowUnits`.")


UnitSystem = Annotated[Units, strawberry.argument("The system of units, where `unit` names none.")]


@strawberry.type
class ElementRow:
    """A row of an answer that is about one node or link."""

    @batch_field(description="The element.", graphql_type=Entity)
    @staticmethod
    def target(rows: Parents[Any], info: Info) -> list[StoredEntity | None]:
        return follow([row.target for row in rows], ENTITY, info.context.store.get)


@strawberry.type
class AtElement(ElementRow):
    """Figures of one quantity at one node or link."""

    unit: str = strawberry.field(description="The unit, such as m or L/s.")


@strawberry.type(description="One quantity at one element, over time.")
class Series(AtElement):
    parameter: str = strawberry.field(description="The quantity.", graphql_type=OUTPUT_KIND)
    times: list[int] | None = strawberry.field(description="The time of each value, in seconds from the start.")
    times_in = time_in_field("times", is_list=True)

    @batch_field(
        description="One value for each time. A STATUS is 0 (closed), 1 (open) or 2 (regulating). "
        "A PRESSURE is null while its junction is cut off.",
        graphql_type=list[float | None],
    )
    @staticmethod
    def values(windows: Parents[Window], info: Info) -> list[list[float | None]]:
        info.context.afford(sum(window.raw.size for window in windows))
        return [listed(window.values) for window in windows]

    @batch_field(description="The least of the values.", graphql_type=float | None)
    @staticmethod
    def minimum(windows: Parents[Window]) -> list[float | None]:
        return one_number_each(windows, np.min)

    @batch_field(description="The mean of the values.", graphql_type=float | None)
    @staticmethod
    def mean(windows: Parents[Window]) -> list[float | None]:
        return one_number_each(windows, lambda values: values.mean(dtype=np.float64))

    @batch_field(description="The greatest of the values.", graphql_type=float | None)
    @staticmethod
    def maximum(windows: Parents[Window]) -> list[float | None]:
        return one_number_each(windows, np.max)


@strawberry.type(description="One quantity at many elements, at one time. Its lists are in the same order.")
class Snapshot:
    time: int | None = strawberry.field(description="The report time that the values are for, in seconds.")
    time_in = time_in_field("time")
    unit: str | None = strawberry.field(description="The unit, where all values have the same one.")
    units: list[str] = strawberry.field(description="The unit of each value.")
    target_ids: list[str] = strawberry.field(description="The elements.", graphql_type=list[strawberry.ID])
    values: list[float | None] = strawberry.field(description="The values.")


@strawberry.type(description="A junction whose pressure falls below a mark.")
class LowPressure(AtElement):
    minimum: float | None = strawberry.field(description="Its lowest pressure.")
    first_time: int | None = strawberry.field(description="When it is first below the mark, in seconds from the start.")
    duration: int | None = strawberry.field(description="For how many seconds; each report time counts until the next.")
    first_time_in = time_in_field("first_time")
    duration_in = time_in_field("duration")


class _Stretch(NamedTuple):
    start_s: int
    until_s: int


@strawberry.type(description="A stretch of a run. Its times count from the start.")
class Period:
    from_ = figure_field("start_s", SECONDS, "Its first moment.", name="from")
    until = figure_field("until_s", SECONDS, "The first moment after it, or the end of the run.")


@strawberry.type(description="A junction that no open path joined to a source, for some or all of a run.")
class CutOffJunction(ElementRow):
    has_demand: bool = strawberry.field(description="Whether it has a demand.")
    first_time = figure_field("first_time", SECONDS, "When it is first cut off, from the start.")
    duration = figure_field("duration", SECONDS, "For how long in all, over every hydraulic step.")
    unmet_volume = figure_field("unmet_volume", CUBIC_METRES, "Its demand that was not met over the whole run.")

    @strawberry.field(description="Each time that it was cut off.", graphql_type=list[Period])
    @staticmethod
    def periods(row: strawberry.Parent[questions.CutOff]) -> list[_Stretch]:
        return [_Stretch(start, until) for start, until in row.periods]


@strawberry.type(description="Where one element differs most between two results.")
class ResultDifference(AtElement):
    time: int | None = strawberry.field(description="When, in seconds from the start.")
    time_in = time_in_field("time")
    first: float | None = strawberry.field(description="The value in the first result.")
    second: float | None = strawberry.field(description="The value in the second.")
    difference: float | None = strawberry.field(description="The second less the first.")


def result_of(entity_id: str, session: Session) -> StoredEntity:
    """The result with this id, or the latest result of the scenario with this id."""
    entity_id = session.full_id(entity_id, RESULT.name, SCENARIO.name)
    entity = session.graph.require(entity_id)
    if entity.type == SCENARIO.name and "hasSimulationResult" not in entity.attributes:
        raise WatergraphError(f"{entity_id} has no result yet; run it")
    return session.graph.require(entity.get("hasSimulationResult", entity_id), kind=RESULT.name)


def tables_of(results: Sequence[StoredEntity], session: Session, unit: str | None = None) -> list[Table]:
    """The table of series of each result. With a `unit`, all its values are in that."""
    scenario_ids = []
    for result in results:
        scenario_ids += result.targets("refSimulationScenario")
    scenarios = session.store.get(scenario_ids)
    tables: list[Table] = []
    for result in results:
        scenario = scenarios.get(result.get("refSimulationScenario"))
        table = table_of(result, session.app.files, scenario)
        tables.append(table if unit is None else ConvertedTable(table, unit, basis_of(result, scenario)))
    return tables


def read_series(
    table: Table,
    parameter: Enum,
    targets: Sequence[str] | None,
    start: int | None,
    end: int | None,
    units: Units,
    session: Session,
) -> list[Window]:
    """Part of each target's series. What is read counts against the request's limits."""
    quantity = same_quantity(parameter.value)
    windows = []
    for window in questions.windows(table, quantity, targets, start, end, own_units=units is Units.SCENARIO):
        session.spend(1 + window.raw.size // _VALUES_READ_FOR_A_ROW)
        windows.append(window)
    return windows


def check_window(result: StoredEntity, table: Table, start: int | None, end: int | None, session: Session) -> None:
    """Refuses a `from` after its `to`, and says where the two choose nothing, or cannot choose."""
    if start is not None and end is not None and start > end:
        raise WatergraphError(f"from is {start}, which is after to, {end}; both are seconds from the start of the run")
    if start is None and end is None:
        return
    if table.times is None or result.get("statistic", "none") != "none":
        message = "from and to cannot narrow a statistic or a loaded result, which has no times to choose among"
        session.leave_out(message, result.id)
    elif table.times and not table.times[questions.span_of(table.times, start, end)]:
        reported = f"its reports go from {table.times[0]} to {table.times[-1]} s"
        session.leave_out(f"no report time of the result lies within from and to; {reported}", result.id)


def report_missing_targets(
    targets: Sequence[str] | None, windows: Sequence[Window], parameter: Enum, result_id: str, session: Session
) -> None:
    """A mistyped id would otherwise look like an element with nothing to report."""
    answered = {window.target for window in windows}
    if missing := [target for target in dict.fromkeys(targets or ()) if target not in answered]:
        session.leave_out(f"the result has no {parameter.name} of these targets: {some_of(missing)}", result_id)


def low_junctions(
    result: StoredEntity, table: Table, pressure: float, units: Units, session: Session, *, customers_only: bool
) -> list[questions.LowPressure]:
    """All of a result's junctions that fall below a pressure, the worst first."""
    if result.get("statistic", "none") != "none":
        raise WatergraphError(f"{result.id} holds one statistic of each series; run it again with statistic NONE")
    targets = questions.customer_ids(table) if customers_only else None
    if customers_only and targets is None:
        raise WatergraphError(f"{result.id} does not record which junctions had a demand; run its scenario again")
    rows = questions.low_pressures(table, pressure, targets, own_units=units is Units.SCENARIO)
    session.spend(len(rows))
    if cut_off := result.get("cutOffCount"):
        session.leave_out(
            f"junctionsBelow leaves out the times at which a junction is cut off; cutOffJunctions lists {cut_off:,}",
            result.id,
        )
    nodes = session.store.get([row.target for row in rows])
    return [row for row in rows if row.target not in nodes or nodes[row.target].type == "Junction"]


def page_of(rows: list[Row], first: int, offset: int, name: str, result_id: str, session: Session) -> list[Row]:
    """Part of the list that the field `name` gives, once `check_offset_page` has passed. It says if more follow."""
    if (end := offset + first) < len(rows):
        session.leave_out(f"{name} stops after {end:,} of its {len(rows):,} rows; go on with offset: {end}", result_id)
    return rows[offset:end]


def one_number_each(windows: Sequence[Window], reduce: Callable[[Array], Any]) -> list[float | None]:
    """Reduces each window to one rounded number. Nulls do not count, and a window with nothing else gives None."""
    numbers = []
    for window in windows:
        known = window.raw[~np.isnan(window.raw)]
        numbers.append(reduce(known) if known.size else np.nan)
    return listed(rounded(np.array(numbers)))
