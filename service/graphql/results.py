"""A result's series, and the questions that they answer."""

from collections.abc import Callable, Iterable, Sequence
from enum import Enum
from typing import Annotated, Any, NamedTuple

import numpy as np
import strawberry

from contexts.model.results import OUTPUT_KINDS, RESULT
from graph.entity import Entity
from graph.errors import WatergraphError
from hydraulics.results import questions
from hydraulics.results.digest import are_outdated
from hydraulics.results.integrity import has_file
from hydraulics.results.questions import Difference, LowPressure, Window
from hydraulics.results.series import Array, Table, listed, rounded
from hydraulics.results.tables import same_quantity, table_of
from service.graphql.connections import check_page_size
from service.graphql.enums import enum_of
from service.graphql.fields import BatchField, Fields, list_of, named, own_field
from service.graphql.parts import followed
from service.graphql.relations import ENTITY
from service.graphql.session import Session
from service.runs.runner import download_url

FIELDS = Fields()
_KIND = enum_of(OUTPUT_KINDS)
_VALUES_READ_FOR_A_ROW = 100  # reading is that much cheaper than sending


@strawberry.enum(description="Metric, or those of the scenario's `flowUnits`.")
class Units(Enum):
    METRIC = "METRIC"
    SCENARIO = "SCENARIO"


class Snapshot(NamedTuple):
    time: int | None
    unit: str | None
    units: list[str]
    target_ids: list[str]
    values: list[float | None]


Kind = Annotated[Any, "The quantity."]
Targets = Annotated[list[strawberry.ID] | None, "Only these elements."]
Start = Annotated[int | None, "Only from this time on, in seconds from the start."]
End = Annotated[int | None, "Only up to this time."]
_UNIT = own_field("unit", str, "The unit, such as m or L/s.")
_TARGET = BatchField(
    "target",
    named(ENTITY),
    "The element.",
    lambda rows, session: followed([each.target for each in rows], ENTITY, session.store.get),
)


def _statistic(name: str, about: str, reduce: Callable[[Array], Any]) -> BatchField:
    def resolve(found: Sequence[Window], session: Session) -> list[float | None]:
        return listed(rounded(np.array([reduce(each.raw) if each.raw.size else np.nan for each in found])))

    return BatchField(name, float | None, about, resolve)


FIELDS.types |= {
    "Series": "One quantity at one element, over time.",
    "Snapshot": "One quantity at many elements, at one time. Its lists are in the same order.",
    "LowPressure": "A junction whose pressure falls below a mark.",
    "ResultDifference": "Where one element differs most between two results.",
}
FIELDS.on["Series"] = [
    _TARGET,
    _UNIT,
    own_field("parameter", _KIND, "The quantity."),
    own_field("times", list[int] | None, "The time of each value, in seconds from the start."),
    _statistic("minimum", "The least of the values.", np.min),
    _statistic("mean", "The mean of the values.", lambda values: values.mean(dtype=np.float64)),
    _statistic("maximum", "The greatest of the values.", np.max),
]
FIELDS.on["Snapshot"] = [
    own_field("time", int | None, "The report time that the values are for."),
    own_field("unit", str | None, "The unit, where all values have the same one."),
    own_field("units", list[str], "The unit of each value."),
    own_field("target_ids", list[strawberry.ID], "The elements."),
    own_field("values", list[float | None], "The values."),
]
FIELDS.on["LowPressure"] = [
    _TARGET,
    _UNIT,
    own_field("minimum", float | None, "Its lowest pressure."),
    own_field("first_time", int | None, "When it is first below the mark, in seconds from the start."),
    own_field("duration", int | None, "For how many seconds; each report time counts until the next."),
]
FIELDS.on["ResultDifference"] = [
    _TARGET,
    _UNIT,
    own_field("time", int | None, "When, in seconds from the start."),
    own_field("first", float | None, "The value in the first result."),
    own_field("second", float | None, "The value in the second."),
    own_field("difference", float | None, "The second less the first."),
]


@FIELDS.batch("Series", list[float | None])
def values(found: Sequence[Window], session: Session) -> list[list[float | None]]:
    """One value for each time. A STATUS is 0 (closed), 1 (open) or 2 (regulating)."""
    session.afford(sum(each.raw.size for each in found))
    return [listed(each.values) for each in found]


def _tables(results: Sequence[Entity], session: Session) -> list[Table]:
    scenarios = session.store.get([each for result in results for each in result.targets("refSimulationScenario")])
    return [table_of(each, session.app.files, scenarios.get(each.get("refSimulationScenario"))) for each in results]


def _counted(found: Iterable[Window], session: Session) -> list[Window]:
    kept = []
    for each in found:
        session.spend(1 + each.raw.size // _VALUES_READ_FOR_A_ROW)
        kept.append(each)
    return kept


@FIELDS.batch(RESULT.name, list[int] | None)
def times(results: Sequence[Entity], session: Session) -> list[Sequence[int] | None]:
    """The report times, in seconds from the start. Under a `statistic` there is one; a loaded result has none."""
    return [table.times for table in _tables(results, session)]


@FIELDS.batch(RESULT.name, list_of(_KIND))
def parameters(results: Sequence[Entity], session: Session) -> list[Sequence[str]]:
    """The quantities that it has series of."""
    return [table.parameters for table in _tables(results, session)]


@FIELDS.batch(RESULT.name, list_of(named("Series")), parameter=_KIND)
def series(
    results: Sequence[Entity],
    session: Session,
    parameter: Kind,
    targets: Targets = None,
    from_: Start = None,
    to: End = None,
    units: Units = Units.METRIC,
) -> list[list[Window]]:
    """One quantity at each element that has it. Ask for `minimum`, `mean` and `maximum` to leave the values out."""
    places = {str(target): place for place, target in enumerate(targets or ())}
    name, own_units = same_quantity(parameter.value), units is Units.SCENARIO
    found = (
        questions.windows(table, name, targets, from_, to, own_units=own_units) for table in _tables(results, session)
    )
    return [sorted(_counted(each, session), key=lambda window: places.get(window.target, 0)) for each in found]


@FIELDS.batch(("NetworkNode", "NetworkLink"), named("Series") | None, parameter=_KIND)
def result_series(
    elements: Sequence[Entity],
    session: Session,
    parameter: Kind,
    of: Annotated[strawberry.ID, "A result, or a scenario for its latest one."],
    from_: Start = None,
    to: End = None,
    units: Units = Units.METRIC,
) -> list[Window | None]:
    """One quantity at this element, in one result."""
    wanted = [each.id for each in elements]
    (found,) = series([_result(session, of)], session, parameter, wanted, from_, to, units)
    by_target = {each.target: each for each in found}
    return [by_target.get(each) for each in wanted]


def _result(session: Session, entity_id: str) -> Entity:
    entity = session.graph.require(entity_id)
    if entity.type == "SimulationScenario" and "hasSimulationResult" not in entity.attributes:
        raise WatergraphError(f"{entity_id} has no result yet; run it")
    return session.graph.require(entity.get("hasSimulationResult", entity_id), kind=RESULT.name)


@FIELDS.batch(RESULT.name, named("Snapshot"), parameter=_KIND)
def values_at(
    results: Sequence[Entity],
    session: Session,
    parameter: Kind,
    time: Annotated[int, "In seconds from the start. The last report at or before it is used."],
    targets: Targets = None,
    units: Units = Units.METRIC,
) -> list[Snapshot]:
    """One quantity at every element at one time, as a map needs it."""

    def snapshot(table: Table) -> Snapshot:
        moment, name = questions.time_in_force(table, time), same_quantity(parameter.value)
        found = _counted(
            questions.windows(table, name, targets, moment, moment, own_units=units is Units.SCENARIO), session
        )
        symbols = [each.unit for each in found]
        numbers = listed(rounded(np.array([each.raw[-1] if each.raw.size else np.nan for each in found])))
        return Snapshot(
            moment, symbols[0] if len(set(symbols)) == 1 else None, symbols, [each.target for each in found], numbers
        )

    return [snapshot(table) for table in _tables(results, session)]


@FIELDS.batch(RESULT.name, list_of(named("LowPressure")))
def junctions_below(
    results: Sequence[Entity],
    session: Session,
    pressure: Annotated[float, "The mark, in `units`."],
    units: Units = Units.METRIC,
    first: int = 1000,
) -> list[list[LowPressure]]:
    """The junctions whose pressure falls below a mark, and for how long. The worst come first."""
    check_page_size(first)
    found = []
    for result, table in zip(results, _tables(results, session), strict=True):
        if result.get("statistic", "none") != "none":
            raise WatergraphError(f"{result.id} holds one statistic of each series; run it again with statistic NONE")
        found.append(questions.low_pressures(table, pressure, own_units=units is Units.SCENARIO))
        session.spend(len(found[-1]))
    nodes = session.store.get([each.target for low in found for each in low])
    return [
        [each for each in low if each.target not in nodes or nodes[each.target].type == "Junction"][:first]
        for low in found
    ]


@FIELDS.root("Query", list_of(named("ResultDifference")), parameter=_KIND)
def compare_results(
    session: Session,
    first: Annotated[strawberry.ID, "A result, or a scenario for its latest one."],
    second: Annotated[strawberry.ID, "Another."],
    parameter: Kind,
    units: Annotated[Units, "SCENARIO takes those of the first."] = Units.METRIC,
    limit: Annotated[int, "How many elements."] = 10,
) -> list[Difference]:
    """The elements that differ most between two results, over the report times that both have."""
    one, other = _tables([_result(session, first), _result(session, second)], session)
    found = questions.largest_differences(one, other, same_quantity(parameter.value), own_units=units is Units.SCENARIO)
    session.spend(len(found))
    return found[: max(limit, 0)]


@FIELDS.batch(RESULT.name, bool | None)
def outdated(results: Sequence[Entity], session: Session) -> list[bool | None]:
    """Whether anything that a run depends on has changed since, in the scenario or the network. Null if unknown."""
    return are_outdated(results, session.store.get)


@FIELDS.each(RESULT.name, str | None)
def output_file(result: Entity, session: Session) -> str | None:
    """The URL of a file with the full output. For a run of ours, it downloads the series as Parquet."""
    return (
        download_url(session.base_url, result.id) if has_file(result, session.app.files) else result.get("outputFile")
    )


@FIELDS.each(RESULT.name, str)
def csv_file(result: Entity, session: Session) -> str:
    """The URL of its series as CSV."""
    return download_url(session.base_url, result.id, "csv")
