"""A result's series: from its file where a run made it, else from the `outputParameters` that a user loaded."""

import csv
import io
from collections.abc import Iterator, Sequence

import numpy as np

from contexts import units
from contexts.quantities import OUTPUTS
from graph.entity import Attribute, Entity, Json
from graph.errors import NotFoundError
from graph.forms.literals import parse_number
from graph.geometry import is_number
from graph.writing.cells import as_text
from hydraulics.results.files import ResultFiles
from hydraulics.results.integrity import has_file, verified_opener
from hydraulics.results.parquet import SeriesFile
from hydraulics.results.series import Series, Table, Unit, listed, rounded

_MEASURES = {**OUTPUTS, **dict.fromkeys(("quality", "initialQuality"), units.CONCENTRATION)}


def same_quantity(parameter: str) -> str:
    return "level" if parameter == "waterLevel" else parameter


def table_of(result: Entity, files: ResultFiles, scenario: Entity | None, *, afresh: bool = False) -> Table:
    """Raises if the result's file is damaged or missing. `afresh` verifies all of it again, as before a download."""
    if has_file(result, files):
        return SeriesFile(verified_opener(result, files, afresh=afresh))
    return LoadedTable(result, scenario.get("flowUnits") if scenario else None)


class LoadedTable:
    """Several values for one element are its series, in order. The model has no place for their times."""

    times = None
    served = None

    def __init__(self, result: Entity, flow_units: str | None) -> None:
        self._flow_units = flow_units
        self._solved_elsewhere = result.id if "inputDigest" in result.attributes else None
        self._outputs: dict[str, dict[str, list[Attribute]]] = {}
        for output in result.attributes.get("outputParameters", ()):
            if {"parameter", "targetURI", "value"} <= output.attributes.keys():
                by_target = self._outputs.setdefault(same_quantity(output.get("parameter")), {})
                by_target.setdefault(output.get("targetURI"), []).append(output.attributes["value"][0])

    @property
    def parameters(self) -> list[str]:
        return list(self._outputs)

    def targets(self, parameter: str) -> list[str]:
        return list(self._outputs.get(parameter, ()))

    def series(self, parameter: str, targets: Sequence[str] | None = None) -> Iterator[Series]:
        if self._solved_elsewhere and not self._outputs:
            raise NotFoundError(
                f"the series of {self._solved_elsewhere} are not in this store: it was imported, "
                "and an export does not carry them; run its scenario again"
            )
        wanted = None if targets is None else set(targets)
        for target, outputs in self._outputs.get(parameter, {}).items():
            if wanted is None or target in wanted:
                yield self._series_of(target, outputs, _MEASURES.get(parameter))

    def _series_of(self, target: str, outputs: Sequence[Attribute], measure: units.Measure | None) -> Series:
        """Metric where every unit converts. Otherwise the numbers stay as they were given."""
        default_code = self._flow_units if measure is units.FLOW else None
        measure = units.FIXED_FLOW if measure is units.FLOW else measure
        codes = [output.unit_code or default_code for output in outputs]
        factors = [measure.factor(code) if measure else None for code in codes]
        is_metric = None not in factors
        values = []
        for output, factor in zip(outputs, factors, strict=True):
            for number in _numbers(output.value):
                values.append(number * factor if is_metric and factor else number)
        symbol = measure.symbol if measure and measure.symbol and is_metric else codes[0] or "unknown"
        return Series(target, "", Unit(symbol, symbol), np.array(values, dtype=np.float64))


def _numbers(value: Json) -> list[float]:
    """An output's value or values, with NaN for whatever is no number."""
    numbers = []
    for item in value if isinstance(value, list) else [value]:
        number: Json = parse_number(item) if isinstance(item, str) else item
        numbers.append(float(number) if is_number(number) or isinstance(number, bool) else np.nan)
    return numbers


def as_csv(table: Table, parameters: Sequence[str]) -> Iterator[bytes]:
    """A row for each quantity at each element, and a column for each time in seconds."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(["parameter", "target", "name", "unit", *(["value"] if table.times is None else table.times)])
    for parameter in parameters:
        for series in table.series(parameter):
            labels = map(as_text, (series.target, series.name, series.unit.metric))
            writer.writerow([parameter, *labels, *listed(rounded(series.values))])
            if buffer.tell() > 2**18:
                yield buffer.getvalue().encode()
                buffer.seek(0)
                buffer.truncate()
    yield buffer.getvalue().encode()
