"""A result's series: from its file where a run made it, else from the `outputParameters` that a user loaded."""

import csv
import io
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from contexts import units
from graph.entity import Attribute, Entity
from graph.errors import NotFoundError
from graph.forms.literals import parse_number
from graph.geometry import is_number
from graph.writing.cells import as_text
from hydraulics.results.files import ResultFiles, file_name
from hydraulics.results.parquet import SeriesFile
from hydraulics.results.series import Series, Table, Unit, listed, rounded

_LITRES = units.Measure("L/s", units.LITRES_PER_SECOND)
_MEASURES = {
    **dict.fromkeys(("head", "pressure", "headloss"), units.PRESSURE),
    **dict.fromkeys(("flow", "demand", "unmetDemand", "supply"), _LITRES),
    **dict.fromkeys(("quality", "initialQuality"), units.CONCENTRATION),
    "level": units.METRES,
    "velocity": units.METRES_PER_SECOND,
    "energyUse": units.KILOWATTS,
}


def same_quantity(parameter: str) -> str:
    return "level" if parameter == "waterLevel" else parameter


def has_file(result: Entity, files: ResultFiles) -> bool:
    return "inputDigest" in result.attributes and files.exists(file_name(result.id))


def table_of(result: Entity, files: ResultFiles, scenario: Entity | None) -> Table:
    if has_file(result, files):
        return SeriesFile(partial(files.open, file_name(result.id)))
    return LoadedTable(result, scenario.get("flowUnits") if scenario else None)


class LoadedTable:
    """Several values for one element are its series, in order. The model has no place for their times."""

    times = None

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

    def series(self, parameter: str, targets: Sequence[str] | None = None) -> Iterator[Series]:
        if self._solved_elsewhere and not self._outputs:
            raise NotFoundError(f"the series of {self._solved_elsewhere} are not in this store; run its scenario again")
        measure, wanted = _MEASURES.get(parameter), None if targets is None else set(targets)
        for target, instances in self._outputs.get(parameter, {}).items():
            if wanted is None or target in wanted:
                codes = [each.unit_code or (self._flow_units if measure is _LITRES else None) for each in instances]
                factors = [measure.factor(code) if measure else None for code in codes]
                is_metric = measure is not None and None not in factors
                symbol = measure.symbol if measure and is_metric else codes[0] or "unknown"
                values = [
                    number * (factor or 1 if is_metric else 1)
                    for each, factor in zip(instances, factors, strict=True)
                    for number in _numbers(each.value)
                ]
                yield Series(target, "", Unit(symbol, symbol), np.array(values, dtype=np.float64))


def _numbers(value: object) -> list[float]:
    items = (
        parse_number(each) if isinstance(each, str) else each
        for each in (value if isinstance(value, list) else [value])
    )
    return [float(each) if is_number(each) or isinstance(each, bool) else np.nan for each in items]  # type: ignore[arg-type]


def as_csv(table: Table, parameters: Sequence[str]) -> Iterator[bytes]:
    """A row for each quantity at each element, and a column for each time in seconds."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(["parameter", "target", "name", "unit", *(["value"] if table.times is None else table.times)])
    for parameter in parameters:
        for each in table.series(parameter):
            writer.writerow(
                [parameter, *map(as_text, (each.target, each.name, each.unit.metric)), *listed(rounded(each.values))]
            )
            if buffer.tell() > 2**18:
                yield buffer.getvalue().encode()
                buffer.seek(0)
                buffer.truncate()
    yield buffer.getvalue().encode()
