"""Groups and figures of a table's cells. A cell is a plain value, or a `Quantity` with its physical value."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import orjson

from graph.entity import Json
from graph.errors import WatergraphError
from graph.geometry import is_number
from graph.quantities import Quantity, scaled

Cell = Json | Quantity
Statistic = Callable[[Sequence[float]], float]


def plain(cell: Cell, name: str, unit: str | None = None) -> Json:
    """A quantity is in `unit`, or else in its declared one. It is None where its own unit is unknown."""
    if not isinstance(cell, Quantity):
        return cell
    return cell.metric if unit is None else cell.in_unit(unit, name)


def grouped(positions: Iterable[int], key_columns: Sequence[Sequence[Json]]) -> list[list[int]]:
    """The rows at these positions, put together where they agree in every column, in the order of those values."""
    groups: dict[tuple[Any, ...], list[int]] = {}
    for position in positions:
        key = tuple(_sortable(column[position]) for column in key_columns)
        groups.setdefault(key, []).append(position)
    return [groups[key] for key in sorted(groups)]


def _sortable(value: Json) -> tuple[Any, ...]:
    """Numbers come first and null last. Python alone would call 1 and true equal."""
    if is_number(value):
        return 0, value
    if isinstance(value, str):
        return 1, value
    if value is None:
        return (3,)
    return 2, orjson.dumps(value, option=orjson.OPT_SORT_KEYS)


def numbers_in(cells: Sequence[Cell], name: str, unit: str | None = None) -> list[float]:
    values = [plain(cell, name, unit) for cell in cells]
    return [value for value in values if is_number(value)]


def count_unknown_units(cells: Sequence[Cell]) -> int:
    return sum(isinstance(cell, Quantity) and cell.metric is None for cell in cells)


def require_one_measure(cells: Sequence[Cell], name: str) -> None:
    """Refuses to add a pressure to a flow, as the settings of different valves would have it."""
    codes = set()
    for cell in cells:
        if isinstance(cell, Quantity) and cell.metric_factor is not None:
            codes.add(frozenset(measure.code for measure in cell.fitting_measures))
    if len(codes) > 1 and not frozenset.intersection(*codes):
        raise WatergraphError(
            f"the values of {name} in this group measure different things; "
            "filter or group by what tells them apart, such as the type of valve or the name of the parameter"
        )


def total(numbers: Sequence[float]) -> float:
    try:
        return float(scaled(math.fsum(numbers), 1))
    except OverflowError:
        raise WatergraphError("the sum is too large for a number") from None


def mean(numbers: Sequence[float]) -> float:
    return total([number / len(numbers) for number in numbers])
