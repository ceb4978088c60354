"""The physical value of an attribute: 12 with the unitCode INH is a diameter of 304.8 mm.

`metric_value` gives the number that filters, orders and aggregates compare. `quantity_of` gives more: its `in_unit`
converts to a unit that a client names.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from types import MappingProxyType
from typing import NamedTuple

from contexts import units
from contexts.declaration import Shape
from contexts.quantities import Clue, Path, quantities_of
from contexts.units import DIMENSIONS, NO_UNIT, RATIO, Measure
from graph.entity import Attributes, Entity, Json, value_of
from graph.errors import WatergraphError
from graph.findings import shown
from graph.geometry import is_number

# What is known of other entities, such as {("controlledLink", "valveType"): "PRV"}.
Facts = Mapping[Path, Json]
_NO_FACTS: Facts = MappingProxyType({})
Measures = tuple[Measure, ...]


def ratio_of(scenario: Entity, name: str, default: float) -> float:
    """An option that has no unit, though it may be given in percent."""
    if name not in scenario.attributes:
        return default
    instance = scenario.attributes[name][0]
    return float(instance.value * (RATIO.factor(instance.unit_code) or 1))


def seconds_of(attributes: Attributes, name: str) -> float | None:
    """None where it is absent, or its unit is not one of time."""
    if name not in attributes:
        return None
    instance = attributes[name][0]
    factor = units.SECONDS.factor(instance.unit_code)
    return instance.value * factor if factor else None


def specific_gravity_of(scenario: Entity) -> float:
    """A pressure in kPa or psi is another head in a denser fluid, so its meaning depends on this."""
    return ratio_of(scenario, "specificGravity", 1) or 1


class Basis(NamedTuple):
    """What a scenario says of all its numbers. A component belongs to no one scenario, and has the defaults."""

    flow_units: str = "LPS"
    specific_gravity: float = 1

    @classmethod
    def of(cls, entity: Entity) -> "Basis":
        fields = entity.shape.fields
        if "specificGravity" not in fields:
            return DEFAULT_BASIS
        flow_units = entity.get("flowUnits", "LPS") if "flowUnits" in fields else "LPS"
        return cls(flow_units, specific_gravity_of(entity))

    def factor(self, measure: Measure, code: str | None) -> float | None:
        """What takes a value with this unitCode to the measure's own unit, or None where nothing does."""
        if measure.follows_flow_units and code in (None, NO_UNIT, measure.inert):
            code = self.flow_units
        factor = measure.factor(code)
        if factor and DIMENSIONS.get(code or "") == "pressure":
            return factor / self.specific_gravity
        return factor


DEFAULT_BASIS = Basis()


class Quantity(NamedTuple):
    """One number, or a list of them, as it was written."""

    value: Json
    code: str | None
    measures: Sequence[Measure]  # what it can be, by all that is known of it; mostly there is just one
    basis: Basis = DEFAULT_BASIS

    @property
    def is_bare(self) -> bool:
        return self.code in (None, NO_UNIT)

    @property
    def follows_flow_units(self) -> bool:
        """Whether it is a flow that names no unit."""
        for measure in self.measures:
            if not measure.follows_flow_units or self.code not in (None, NO_UNIT, measure.inert):
                return False
        return bool(self.measures)

    @property
    def fitting_measures(self) -> list[Measure]:
        """Those that its unitCode leaves."""
        return [measure for measure in self.measures if measure.factor(self.code) is not None]

    @property
    def metric_factor(self) -> float | None:
        """What takes it to its declared unit, or None where its unit is unknown or of another dimension.

        A value with no measure, such as a parameter's price, stays as it is.
        """
        if not self.measures or (self.is_bare and not self.follows_flow_units):
            return 1
        for measure in self.measures:
            if (factor := self.basis.factor(measure, self.code)) is not None:
                return factor
        return None

    @property
    def metric(self) -> Json:
        """In the declared unit, and for a flow in L/s."""
        factor = self.metric_factor
        return None if factor is None else scaled(self.value, factor)

    @property
    def water_column(self) -> Json:
        """For a pressure in another fluid than water: the metres of water that press as hard. Otherwise None."""
        if self.basis.specific_gravity == 1 or units.PRESSURE not in self.fitting_measures:
            return None
        return scaled(self.value, (self.metric_factor or 1) * self.basis.specific_gravity)

    def in_unit(self, unit: str, name: str) -> Json:
        """In a unit given by its code or symbol. `name` is for the error.

        None where its own unit is unknown. That is also so for a number with no unitCode that could measure several
        things, such as the setting of a link that is not loaded.
        """
        if self.metric is None:
            return None
        measure, code = require_unit(unit, self.fitting_measures, name)
        if self.is_bare and len(set(self.measures)) > 1:
            return None
        given, wanted = self.basis.factor(measure, self.code), self.basis.factor(measure, code)
        assert given and wanted
        return scaled(self.value, given / wanted)


def require_unit(unit: str, measures: Iterable[Measure], name: str) -> tuple[Measure, str]:
    """The first of the measures that a unit fits, and the unit's code."""
    code, fitting = units.code_of(unit), []
    for measure in measures:
        if code in measure.codes:
            return measure, str(code)
        fitting += measure.codes
    problem = f"is a unit of {DIMENSIONS[code]}, which does not fit {name}" if code else "is not a known unit"
    advice = f"use one of {units.names_of(fitting)}" if fitting else f"{name} takes no unit here"
    raise WatergraphError(f"{shown(unit)} {problem}; {advice}")


def scaled(value: Json, factor: float) -> Json:
    """To twelve digits, so that 12 in equals 304.8 mm. None for what is no number, or becomes too large for one."""
    if isinstance(value, list):
        items = [scaled(item, factor) for item in value]
        return None if None in items else items
    if not is_number(value):
        return None
    if factor == 1 and value % 1 == 0:
        return value
    product = float(f"{value * factor + 0.0:.12g}")
    return product if math.isfinite(product) else None


def measures_of(shape: Shape, attributes: Attributes, name: str, facts: Facts = _NO_FACTS) -> Measures:
    """What an attribute of an entity or a part can measure: one for each case that nothing rules out."""
    known = []
    for path in _clue_paths(shape, name):
        found = value_of(attributes, path[0]) if len(path) == 1 else facts.get(path)
        known.append(found if found is None else str(found))
    return _measures_given(shape, name, *known)


@lru_cache(maxsize=1024)
def _clue_paths(shape: Shape, name: str) -> tuple[Path, ...]:
    cases = quantities_of(shape).get(name, ())
    return tuple({clue.path: None for case in cases for clue in case.clues})


@lru_cache(maxsize=4096)
def _measures_given(shape: Shape, name: str, *known: str | None) -> Measures:
    """`known` has what stands at the end of each of the attribute's `_clue_paths`."""
    found = dict(zip(_clue_paths(shape, name), known, strict=True))
    measures = []
    for measure, clues in quantities_of(shape).get(name, ()):
        if all(_allows(clue, found[clue.path]) for clue in clues):
            measures.append(measure)
    return tuple(measures)


def _allows(clue: Clue, found: str | None) -> bool:
    return not clue.is_needed if found is None else found in clue.values


def quantity_of(
    shape: Shape, attributes: Attributes, name: str, basis: Basis, facts: Facts = _NO_FACTS
) -> Quantity | None:
    """Of an attribute's first instance. None if it is absent, or is no quantity."""
    if name not in quantities_of(shape) or not attributes.get(name):
        return None
    instance = attributes[name][0]
    return Quantity(instance.value, instance.unit_code, measures_of(shape, attributes, name, facts), basis)


def metric_value(entity: Entity, shape: Shape, attributes: Attributes, name: str) -> Json:
    """The value that is compared, of an entity or of one of its parts, whose `shape` and `attributes` these are.

    A quantity is in its declared unit, and None where its own unit is unknown. Any other value is as it was written.
    """
    quantity = quantity_of(shape, attributes, name, Basis.of(entity))
    return value_of(attributes, name) if quantity is None else quantity.metric
