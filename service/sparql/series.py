"""The `wg:` functions, which read a result's series for one query."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyoxigraph as ox
from cachetools import LRUCache

from contexts.model.results import OUTPUT_KINDS, RESULT
from contexts.model.scenarios import SCENARIO
from graph.entity import Entity
from graph.errors import NotFoundError, WatergraphError
from graph.terms import NUMERIC_TYPES
from hydraulics.results.files import ResultFiles
from hydraulics.results.questions import figure
from hydraulics.results.series import Array
from hydraulics.results.tables import same_quantity, table_of

_CACHE_BYTES = 128 * 2**20
_FIGURES: dict[str, Callable[[Array], float]] = {
    "minimumOf": np.nanmin,
    "maximumOf": np.nanmax,
    "meanOf": lambda values: np.nanmean(values, dtype=np.float64),
}
_PLACES = {"timeOfMinimum": np.nanargmin, "timeOfMaximum": np.nanargmax}


class _Quantity(NamedTuple):
    """One quantity of one result, at every element."""

    times: Sequence[int] | None  # None where the values belong to no time
    by_target: Mapping[str, Array]

    def size(self) -> int:
        return min(_CACHE_BYTES, 1 + sum(values.nbytes for values in self.by_target.values()))


class SeriesReader:
    def __init__(self, get: Callable[[str], Entity | None], files: ResultFiles) -> None:
        self._get, self._files = get, files
        self._quantities: LRUCache[tuple[str, str], _Quantity] = LRUCache(_CACHE_BYTES, _Quantity.size)

    def call(self, name: str, arguments: Sequence[object]) -> ox.Literal | None:
        """None where there is no such value. A call that could never have one is refused."""
        if len(arguments) != (4 if name == "valueAt" else 3):
            last = 'a quantity such as "PRESSURE"' + (", and a time in seconds" if name == "valueAt" else "")
            raise WatergraphError(f"wg:{name} takes a result, a node or link, {last}")
        result, target, parameter = arguments[:3]
        if not (isinstance(result, ox.NamedNode) and isinstance(target, ox.NamedNode)):
            raise WatergraphError(f"wg:{name} takes its result and its node or link as IRIs, and not as text")
        quantity = self._quantity(result.value, _parameter_named(parameter, name))
        values = quantity.by_target.get(target.value)
        if name == "valueAt":
            return _value_at(values, quantity.times, _seconds(arguments[3]))
        if values is None or np.isnan(values).all():
            return None
        if name in _FIGURES:
            return _number(_FIGURES[name](values))
        return None if quantity.times is None else ox.Literal(quantity.times[int(_PLACES[name](values))])

    def _quantity(self, result_id: str, parameter: str) -> _Quantity:
        key = (result_id, parameter)
        if key not in self._quantities:
            self._quantities[key] = self._read(result_id, parameter)
        return self._quantities[key]

    def _read(self, result_id: str, parameter: str) -> _Quantity:
        """A scenario stands for its latest result."""
        result = self._get(result_id)
        if result and result.type == SCENARIO.name:
            result = self._get(result.get("hasSimulationResult", ""))
        if result is None or result.type != RESULT.name:
            return _Quantity(None, {})
        table = table_of(result, self._files, self._get(result.get("refSimulationScenario", "")))
        try:
            by_target = {series.target: series.values for series in table.series(parameter)}
        except NotFoundError as cause:  # a 404 would say that the endpoint is not there
            raise WatergraphError(str(cause)) from None
        return _Quantity(table.times if result.get("statistic", "none") == "none" else None, by_target)


def _parameter_named(term: object, function: str) -> str:
    parameter = OUTPUT_KINDS.find(term.value) if isinstance(term, ox.Literal) else None
    if parameter is None:
        raise WatergraphError(f"wg:{function} has no quantity {term}; it takes {', '.join(OUTPUT_KINDS.values)}")
    return same_quantity(parameter)


def _seconds(term: object) -> float:
    if not (isinstance(term, ox.Literal) and term.datatype.value in NUMERIC_TYPES):
        raise WatergraphError(f"wg:valueAt takes its time as a number of seconds from the start, and not {term}")
    return float(term.value)


def _value_at(values: Array | None, times: Sequence[int] | None, seconds: float) -> ox.Literal | None:
    """The value of the last report that is not after that time."""
    if values is None or not times or not times[0] <= seconds <= times[-1]:
        return None
    return _number(values[np.searchsorted(times, seconds, side="right") - 1])


def _number(value: float) -> ox.Literal | None:
    rounded = figure(value)
    return None if rounded is None else ox.Literal(rounded)
