"""A result's series, in a unit that was asked for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from contexts import units
from contexts.quantities import OUTPUTS
from graph.errors import WatergraphError
from graph.quantities import Basis, require_unit
from hydraulics.results.series import Series, Table, Unit
from hydraulics.results.served import ServiceRecord


@dataclass(frozen=True, slots=True)
class ConvertedTable:
    table: Table
    unit: str  # a code or a symbol
    basis: Basis

    @property
    def times(self) -> Sequence[int] | None:
        return self.table.times

    @property
    def parameters(self) -> Sequence[str]:
        return self.table.parameters

    @property
    def served(self) -> ServiceRecord | None:
        return self.table.served

    def targets(self, parameter: str) -> list[str]:
        return self.table.targets(parameter)

    def series(self, parameter: str, targets: Sequence[str] | None = None) -> Iterator[Series]:
        conversions: dict[str, tuple[Unit, float]] = {}
        for series in self.table.series(parameter, targets):
            if series.unit.metric not in conversions:
                conversions[series.unit.metric] = self._conversion(parameter, series)
            unit, factor = conversions[series.unit.metric]
            yield series._replace(unit=unit, values=series.values * factor)

    def _conversion(self, parameter: str, series: Series) -> tuple[Unit, float]:
        """A setting or a quality measures whatever its own unit does."""
        name, symbol = f"the {parameter} of {series.target}", series.unit.metric
        own_code = units.NO_UNIT if symbol == "ratio" else units.code_of(symbol)
        if own_code is None:
            raise WatergraphError(f'{name} is in "{symbol}", which cannot be converted; leave `unit` out')
        measure = units.PRESSURE if own_code == units.PRESSURE.code else units.Measure(symbol, own_code)
        measure, code = require_unit(self.unit, [OUTPUTS.get(parameter, measure)], name)
        given, wanted = self.basis.factor(measure, own_code), self.basis.factor(measure, code)
        if not given or not wanted:
            raise WatergraphError(f'{name} is in "{symbol}", which is no unit of a {parameter}; leave `unit` out')
        new_symbol = units.names_of([code])
        return Unit(new_symbol, new_symbol), given / wanted
