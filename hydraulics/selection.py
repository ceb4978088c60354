"""The components that a parameter changes: one, a list of them, or all that meet some conditions."""

import math
import operator
from collections.abc import Callable, Collection, Mapping
from typing import Any

from contexts.quantities import NETWORK_FORMULA
from contexts.units import RATIO
from graph import ids
from graph.entity import Attribute, Entity, Json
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
    return f"{condition.get('attributeName')} {condition.get('comparison', 'EQ')} {shown(condition.get('value'))}"


def _meets(component: Entity, condition: Attribute, units: UnitSystem) -> bool:
    """A component that lacks the attribute meets no condition on it."""
    name = condition.get("attributeName")
    if "value" not in condition.attributes:
        raise SelectionError(f"the condition on {name} has no value")
    if name not in component.attributes:
        return False
    own, wanted = component.attributes[name][0], condition.attributes["value"][0]
    compare = _COMPARISONS[condition.get("comparison", "EQ")]
    if is_number(own.value) and is_number(wanted.value):
        left, right = _comparable(own, wanted, component, name, units)
        return compare(0, 0) if math.isclose(left, right, rel_tol=_SAME_WITHIN) else compare(left, right)
    if type(own.value) is not type(wanted.value) or not isinstance(own.value, str | bool):
        raise SelectionError(f"{name} of {component.id} is {shown(own.value)}, which cannot meet {_words(condition)}")
    return compare(own.value, wanted.value)


def _comparable(
    own: Attribute, wanted: Attribute, component: Entity, name: str, units: UnitSystem
) -> tuple[Json, Json]:
    """The two numbers in one unit. An attribute outside the model has no known unit, so theirs must be the same."""
    if name not in component.shape.fields:
        if wanted.unit_code not in (None, own.unit_code):
            raise SelectionError(f"{name} of {component.id} is not in {wanted.unit_code}, as the condition is")
        return own.value, wanted.value
    facts = {NETWORK_FORMULA: units.headloss_formula}
    measures = measures_of(component.shape, component.attributes, name, facts) or [RATIO]
    numbers = []
    for instance in (own, wanted):
        quantity = Quantity(
            instance.value, instance.unit_code, measures, Basis(units.flow_units, units.specific_gravity)
        )
        if quantity.metric is None:
            raise SelectionError(f'{name} of {component.id} cannot be compared in the unitCode "{instance.unit_code}"')
        numbers.append(quantity.metric)
    return numbers[0], numbers[1]
