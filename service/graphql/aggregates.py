"""The `aggregate` field of a connection, for rows of any kind. A connection gives it columns, and a way to its rows."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from copy import copy
from enum import Enum
from functools import cache
from itertools import chain
from typing import Annotated, Any, NamedTuple

import strawberry
from strawberry.scalars import JSON

from contexts.declaration import Choices
from contexts.units import Measure
from graph.batching import BATCH, batches
from graph.entity import Json
from graph.errors import WatergraphError
from graph.findings import shown
from graph.quantities import require_unit
from graph.query import aggregates
from graph.query.aggregates import Cell, Statistic
from graph.stopping import stop_if_due
from service.graphql.declared.key_values import UnitInput
from service.graphql.fields import Info, Parents, batch_field, list_of
from service.graphql.quantities import Unit
from service.graphql.session import Session


class Column(NamedTuple):
    """Something that rows can be grouped by. A column of numbers also has figures."""

    name: str
    read: Callable[[Sequence[Any], Session], Sequence[Cell]]  # one cell for each row
    has_numbers: bool = False
    measures: Sequence[Measure] = ()  # what its quantities can measure
    note: str = ""  # for the end of its descriptions
    compared: Callable[[Json], Json] = lambda value: value  # what a value is grouped and sorted as


class _Table:
    """The rows of all the connections at one level of a query. Each column is read once, when it is first needed."""

    def __init__(self, rows: Sequence[Any], columns: Mapping[str, Column], session: Session) -> None:
        self.columns = columns
        self._rows, self._session = rows, session
        self._cells: dict[str, Sequence[Cell]] = {}

    def cells(self, column: Column) -> Sequence[Cell]:
        stop_if_due()
        if column.name not in self._cells:
            self._cells[column.name] = column.read(self._rows, self._session)
        return self._cells[column.name]


class _Group(NamedTuple):
    table: _Table
    positions: Sequence[int]
    key_columns: Sequence[Column]

    def cells(self, column: Column) -> list[Cell]:
        cells = self.table.cells(column)
        return [cells[position] for position in self.positions]


class _Summary(NamedTuple):
    """What `sum`, `valueCount` and the like are resolved from: a group, and what to work out of each column."""

    group: _Group
    of_cells: Callable[[Sequence[Cell], str, str | None], float | None]


def aggregate_field(
    type_name: str,
    columns: Sequence[Column],
    keys_of: Callable[[Any], Sequence[Hashable]],
    read_rows: Callable[[Sequence[Any], Session], Mapping[Any, Any]],
) -> Any:
    """For the body of a connection's class.

    `keys_of` takes the connection, and names its rows on all pages. `read_rows` gives the rows with some of those keys.
    """
    columns_by_name = {column.name: column for column in columns}
    group_by_type = list_of(_field_enum(type_name, columns)) | None

    @batch_field(
        description="Counts and figures of what matches, on all pages. The groups are in the order of their keys.",
        graphql_type=list_of(_group_type(type_name, columns)),
    )
    def resolve(
        connections: Parents[Any],
        info: Info,
        group_by: Annotated[
            Any, strawberry.argument("What a group has in common. Left out, all are one.", graphql_type=group_by_type)
        ] = None,
    ) -> list[list[_Group]]:
        session = info.context
        key_lists = [keys_of(connection) for connection in connections]
        session.spend(sum(map(len, key_lists)))
        rows: dict[Hashable, Any] = {}
        for keys in batches(list(dict.fromkeys(chain.from_iterable(key_lists))), 10 * BATCH):
            stop_if_due()
            rows.update(read_rows(keys, session))

        table = _Table(list(rows.values()), columns_by_name, session)
        position_of = {key: position for position, key in enumerate(rows)}
        key_columns = [columns_by_name[member.value] for member in dict.fromkeys(group_by or ())]
        key_values = []
        for column in key_columns:
            key_values.append([column.compared(aggregates.plain(cell, column.name)) for cell in table.cells(column)])

        group_lists = []
        for keys in key_lists:
            positions = [position_of[key] for key in keys if key in position_of]
            groups = aggregates.grouped(positions, key_values) if key_columns else [positions]
            group_lists.append([_Group(table, members, key_columns) for members in groups])
        return group_lists

    return resolve


def _field_enum(type_name: str, columns: Sequence[Column]) -> Any:
    values = {}
    for column in columns:
        about = f"By `{column.name}`.{column.note}"
        values[Choices.constant(column.name)] = strawberry.enum_value(column.name, description=about)
    members = Enum(f"{type_name}Field", values)  # type: ignore[misc]
    return strawberry.enum(members, description=f"What {type_name} can be grouped by.")


@strawberry.type
class _WithKey:
    @batch_field(
        description="The value of each grouped field, a quantity in its declared unit and a link as its id. "
        "It is null for a value that is absent, or whose unit is unknown.",
        graphql_type=JSON | None,
    )
    @staticmethod
    def key(
        groups: Parents[_Group],
        units: Annotated[list[UnitInput] | None, strawberry.argument("Other units for the grouped quantities.")] = None,
    ) -> list[dict[str, Json]]:
        unit_by_name: dict[str, str] = {}
        for given in units or ():
            if given.attribute in unit_by_name:
                raise WatergraphError(f"{shown(given.attribute)} is given two units; give one")
            unit_by_name[given.attribute] = given.unit
        return [_key_of(group, unit_by_name) for group in groups]

    @batch_field(description="How many are in the group.", graphql_type=int)
    @staticmethod
    def count(groups: Parents[_Group]) -> list[int]:
        return [len(group.positions) for group in groups]


def _key_of(group: _Group, unit_by_name: Mapping[str, str]) -> dict[str, Json]:
    key = {}
    for column in group.key_columns:
        unit = unit_by_name.get(column.name)
        if unit is not None:
            require_unit(unit, column.measures, column.name)
            aggregates.require_one_measure(group.cells(column), column.name)
        key[column.name] = aggregates.plain(group.table.cells(column)[group.positions[0]], column.name, unit)
    for name in unit_by_name:
        if name not in key:
            raise WatergraphError(f"a unit is given for {shown(name)}, which is not in groupBy")
    return key


def _group_type(type_name: str, columns: Sequence[Column]) -> Any:
    fields = {}
    if numeric := [column for column in columns if column.has_numbers]:
        figures = _object_type(
            f"{type_name}Figures",
            "One figure of each number, in its declared unit (L/s for a flow) unless `unit` names another. "
            "It is null where the group has no value to use.",
            {column.name: copy(_figure_field(column.name, bool(column.measures), column.note)) for column in numeric},
        )
        counts = _object_type(
            f"{type_name}Counts",
            "How many values of each number.",
            {column.name: copy(_count_field(column.name)) for column in numeric},
        )
        fields = {
            "sum": _summary_field("The sums.", figures, _figure(aggregates.total)),
            "min": _summary_field("The least values.", figures, _figure(min)),
            "max": _summary_field("The greatest values.", figures, _figure(max)),
            "mean": _summary_field("The means.", figures, _figure(aggregates.mean)),
            "valueCount": _summary_field(
                "How many values the figures use.", counts, lambda *given: len(aggregates.numbers_in(*given))
            ),
            "unknownUnitCount": _summary_field(
                "How many values they leave out, because their unit is unknown.",
                counts,
                lambda cells, *_: aggregates.count_unknown_units(cells),
            ),
        }
    return _object_type(f"{type_name}Group", "The items that agree in the grouped fields.", fields, _WithKey)


def _object_type(name: str, about: str, fields: Mapping[str, Any], base: type = object) -> Any:
    for field_name, field in fields.items():
        field.graphql_name = field_name
    members = {f"{field_name}_": field for field_name, field in fields.items()}  # `from` is a keyword of Python
    return strawberry.type(type(name, (base,), members), description=about)


def _figure(statistic: Statistic) -> Callable[[Sequence[Cell], str, str | None], float | None]:
    def of_cells(cells: Sequence[Cell], name: str, unit: str | None) -> float | None:
        aggregates.require_one_measure(cells, name)
        numbers = aggregates.numbers_in(cells, name, unit)
        if unit is not None and len(numbers) < len(aggregates.numbers_in(cells, name)):
            raise WatergraphError(f"what some values of {name} measure is unknown, so they cannot be given in {unit}")
        return statistic(numbers) if numbers else None

    return of_cells


def _summary_field(about: str, graphql_type: Any, of_cells: Callable[..., float | None]) -> Any:
    @batch_field(description=about, graphql_type=graphql_type)
    def resolve(groups: Parents[_Group]) -> list[_Summary]:
        return [_Summary(group, of_cells) for group in groups]

    return resolve


def _summarized(name: str, summaries: Sequence[_Summary], unit: str | None = None) -> list[float | None]:
    figures = []
    for group, of_cells in summaries:
        column = group.table.columns[name]
        if unit is not None:
            require_unit(unit, column.measures, name)
        figures.append(of_cells(group.cells(column), name, unit))
    return figures


@cache
def _figure_field(name: str, is_quantity: bool, note: str) -> Any:
    """Many types have the same numbers, and Strawberry copies a field much faster than it makes one."""

    def of_quantity(summaries: Parents[_Summary], unit: Unit = None) -> list[float | None]:
        return _summarized(name, summaries, unit)

    def of_number(summaries: Parents[_Summary]) -> list[float | None]:
        return _summarized(name, summaries)

    decorate = batch_field(description=f"Of `{name}`.{note}", graphql_type=float | None)
    return decorate(of_quantity if is_quantity else of_number)


@cache
def _count_field(name: str) -> Any:
    @batch_field(description=f"Of `{name}`.", graphql_type=int)
    def resolve(summaries: Parents[_Summary]) -> list[float | None]:
        return _summarized(name, summaries)

    return resolve
