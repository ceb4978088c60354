"""The components that a parameter changes: one, a list of them, or all that meet some conditions."""

import math
import operator
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

from contexts.declaration import Shape
from contexts.model.nodes import DEMAND, DEMAND_PARTS, SOURCE, SOURCE_PARTS
from contexts.quantities import NETWORK_FORMULA
from contexts.units import RATIO, names_of
from graph import ids
from graph.entity import Attribute, Attributes, Entity, Json
from graph.findings import shown
from graph.geometry import is_number
from graph.quantities import Basis, Quantity, measures_of
from hydraulics.units import UnitSystem

_BY_ID = ("targetURI", "targets")
_BY_FILTER = ("targetType", "targetWhere")
_COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "EQ": operator.eq,
    "NE": operator.ne,
    "LT": operator.lt,
    "LE": operator.le,
    "GT": operator.gt,
    "GE": operator.ge,
}
_IN_PARTS = {
    "demandCategory": (DEMAND, DEMAND.main),
    "sourceCategory": (SOURCE, SOURCE.main),
    **{field.name: (DEMAND, field.name) for field in DEMAND_PARTS},
    **{field.name: (SOURCE, field.name) for field in SOURCE_PARTS},
}
_SAME_WITHIN = 1e-9  # 12 in is 304.8 mm, though converting it gives 304.79999999999995


class SelectionError(Exception):
    """A parameter names a component that is not there, or chooses none."""


def has_filter(parameter: Attribute) -> bool:
    return any(name in parameter.attributes for name in _BY_FILTER)


def listed_targets(parameter: Attribute) -> list[str]:
    listed: list[str] = []
    for name in _BY_ID:
        for instance in parameter.attributes.get(name, ()):
            listed += instance.targets
    return list(dict.fromkeys(listed))


def selected(
    parameter: Attribute, candidates: Mapping[str, Entity], fitting_types: Collection[str], units: UnitSystem
) -> list[str]:
    """A filter narrows the list, if there is one. Otherwise it chooses among all candidates of the fitting types."""
    chosen = listed_targets(parameter)
    for target in chosen:
        if target not in candidates:
            raise SelectionError(f"{ids.as_written(target)} is not part of the network; name one of its components")
    if not has_filter(parameter):
        if not chosen:
            raise SelectionError("it has no targetURI; name one of the network's components")
        return chosen

    types = [parameter.get("targetType")] if "targetType" in parameter.attributes else fitting_types
    if not any(name in parameter.attributes for name in _BY_ID):
        chosen = [target for target, candidate in candidates.items() if candidate.type in types]
    elif "targetType" in parameter.attributes:
        chosen = [target for target in chosen if candidates[target].type in types]
    if not chosen:
        raise SelectionError(f"there is no {' or '.join(types) or 'such component'} to change")
    for condition in parameter.attributes.get("targetWhere", ()):
        chosen = [target for target in chosen if _meets(candidates[target], condition, units)]
        if not chosen:
            raise SelectionError(f"no component is left that has {_words(condition)}")
    return chosen


def _words(condition: Attribute) -> str:
    words = f"{condition.get('attributeName')} {condition.get('comparison', 'EQ')} {shown(condition.get('value'))}"
    code = condition.attributes["value"][0].unit_code
    return f"{words} {names_of([code])}" if code else words


class _Tested(NamedTuple):
    """An attribute that a condition is about, in the component or the part that has it."""

    shape: Shape
    attributes: Attributes
    name: str

    @property
    def instance(self) -> Attribute:
        return self.attributes[self.name][0]


def _tested(component: Entity, name: str) -> list[_Tested]:
    """As for a parameter, `baseDemand` and the like are in a node's demands or its source."""
    if name not in _IN_PARTS:
        return [_Tested(component.shape, component.attributes, name)] if name in component.attributes else []
    shape, member = _IN_PARTS[name]
    tested = []
    for field in component.shape.structures:
        for part in component.attributes.get(field.name, ()):
            if field.shape is shape and member in part.attributes:
                tested.append(_Tested(shape, part.attributes, member))
    return tested


def _meets(component: Entity, condition: Attribute, units: UnitSystem) -> bool:
    """A component that lacks the attribute meets no condition on it.

    A junction's several demands are added up. Of their names or patterns, one that meets the condition is enough.
    """
    name = condition.get("attributeName")
    if "value" not in condition.attributes:
        raise SelectionError(f"the condition on {name} has no value")
    tested, wanted = _tested(component, name), condition.attributes["value"][0]
    if not tested:
        return False
    compare = _COMPARISONS[condition.get("comparison", "EQ")]
    values = [attribute.instance.value for attribute in tested]
    if all(map(is_number, values)) and is_number(wanted.value):
        pairs = [_comparable(attribute, wanted, component.id, units) for attribute in tested]
        left, right = sum(own for own, _ in pairs), pairs[0][1]
        return compare(0, 0) if math.isclose(left, right, rel_tol=_SAME_WITHIN) else compare(left, right)
    for value in values:
        if type(value) is not type(wanted.value) or not isinstance(value, str | bool):
            raise SelectionError(f"{name} of {component.id} is {shown(value)}, which cannot meet {_words(condition)}")
    return any(compare(value, wanted.value) for value in values)


def _comparable(tested: _Tested, wanted: Attribute, component_id: str, units: UnitSystem) -> tuple[Json, Json]:
    """The two numbers in one unit. An attribute outside the model has no known unit, so theirs must be the same."""
    own, name = tested.instance, tested.name
    if name not in tested.shape.fields:
        if wanted.unit_code not in (None, own.unit_code):
            raise SelectionError(f"{name} of {component_id} is not in {wanted.unit_code}, as the condition is")
        return own.value, wanted.value
    facts = {NETWORK_FORMULA: units.headloss_formula}
    measures = measures_of(tested.shape, tested.attributes, name, facts) or [RATIO]
    numbers = []
    for instance in (own, wanted):
        quantity = Quantity(
            instance.value, instance.unit_code, measures, Basis(units.flow_units, units.specific_gravity)
        )
        if quantity.metric is None:
            raise SelectionError(f'{name} of {component_id} cannot be compared in the unitCode "{instance.unit_code}"')
        numbers.append(quantity.metric)
    return numbers[0], numbers[1]
