"""The series in a result, the types that show them, and how they are read."""

from collections.abc import Callable, Sequence
from enum import Enum
from typing import Annotated, Any

import numpy as np
import strawberry

from contexts.model.results import OUTPUT_KINDS, RESULT
from contexts.model.scenarios import SCENARIO
from graph.entity import Entity as StoredEntity
from graph.errors import WatergraphError
from hydraulics.results import questions
from hydraulics.results.questions import Window
from hydraulics.results.series import Array, Table, listed, rounded
from hydraulics.results.tables import same_quantity, table_of
from service.graphql.declared.enums import enum_of
from service.graphql.declared.relations import ENTITY
from service.graphql.fields import Info, Parents, batch_field
from service.graphql.parts import follow
from service.graphql.session import Session
from service.graphql.types.entities import Entity

_VALUES_READ_FOR_A_ROW = 100  # reading is that much cheaper than sending
OUTPUT_KIND = enum_of(OUTPUT_KINDS)

Quantity = Annotated[Enum, strawberry.argument("The quantity.", graphql_type=OUTPUT_KIND)]
ResultId = Annotated[strawberry.ID, strawberry.argument("A result, or a scenario for its latest one.")]
Targets = Annotated[list[strawberry.ID] | None, strawberry.argument("Only these elements.")]
Start = Annotated[int | None, strawberry.argument("Only from this time on, in seconds from the start.", name="from")]
End = Annotated[int | None, strawberry.argument("Only up to this time.")]


@strawberry.enum(description="Metric, or those of the scenario's `flowUnits`.")
class Units(Enum):
    METRIC = "METRIC"
    SCENARIO = "SCENARIO"


@strawberry.type
class AtElement:
    """Figures of one quantity at one node or link."""

    unit: str = strawberry.field(description="The unit, such as m or L/s.")

    @batch_field(description="The element.", graphql_type=Entity)
    @staticmethod
    def target(rows: Parents[Any], info: Info) -> list[StoredEntity | None]:
        return follow([row.target for row in rows], ENTITY, info.context.store.get)


@strawberry.type(description="One quantity at one element, over time.")
class Series(AtElement):
    parameter: str = strawberry.field(description="The quantity.", graphql_type=OUTPUT_KIND)
    times: list[int] | None = strawberry.field(description="The time of each value, in seconds from the start.")

    @batch_field(
        description="One value for each time. A STATUS is 0 (closed), 1 (open) or 2 (regulating).",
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
    time: int | None = strawberry.field(description="The report time that the values are for.")
    unit: str | None = strawberry.field(description="The unit, where all values have the same one.")
    units: list[str] = strawberry.field(description="The unit of each value.")
    target_ids: list[str] = strawberry.field(description="The elements.", graphql_type=list[strawberry.ID])
    values: list[float | None] = strawberry.field(description="The values.")


@strawberry.type(description="A junction whose pressure falls below a mark.")
class LowPressure(AtElement):
    minimum: float | None = strawberry.field(description="Its lowest pressure.")
    first_time: int | None = strawberry.field(description="When it is first below the mark, in seconds from the start.")
    duration: int | None = strawberry.field(description="For how many seconds; each report time counts until the next.")


@strawberry.type(description="Where one element differs most between two results.")
class ResultDifference(AtElement):
    time: int | None = strawberry.field(description="When, in seconds from the start.")
    first: float | None = strawberry.field(description="The value in the first result.")
    second: float | None = strawberry.field(description="The value in the second.")
    difference: float | None = strawberry.field(description="The second less the first.")


def result_of(entity_id: str, session: Session) -> StoredEntity:
    """The result with this id, or the latest result of the scenario with this id."""
    entity = session.graph.require(entity_id)
    if entity.type == SCENARIO.name and "hasSimulationResult" not in entity.attributes:
        raise WatergraphError(f"{entity_id} has no result yet; run it")
    return session.graph.require(entity.get("hasSimulationResult", entity_id), kind=RESULT.name)


def tables_of(results: Sequence[StoredEntity], session: Session) -> list[Table]:
    """The table of series of each result."""
    scenario_ids = []
    for result in results:
        scenario_ids += result.targets("refSimulationScenario")
    scenarios = session.store.get(scenario_ids)
    tables = []
    for result in results:
        scenario = scenarios.get(result.get("refSimulationScenario"))
        tables.append(table_of(result, session.app.files, scenario))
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


def one_number_each(windows: Sequence[Window], reduce: Callable[[Array], Any]) -> list[float | None]:
    """Reduces each window to one rounded number. An empty window gives None."""
    numbers = [reduce(window.raw) if window.raw.size else np.nan for window in windows]
    return listed(rounded(np.array(numbers)))
