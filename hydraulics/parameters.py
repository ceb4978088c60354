"""Applies a scenario's input parameters to copies of the components."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from contexts.declaration import Kind
from contexts.model import value_field
from contexts.model.common import COMPONENTS
from contexts.model.controls import PARAMETER
from contexts.model.networks import GLOBALS
from contexts.model.nodes import DEMAND, SOURCE
from contexts.units import RATIO
from graph.entity import Attribute, Entity, Instances
from graph.findings import Finding, did_you_mean, error
from hydraulics.scaling import scaled
from hydraulics.selection import SelectionError, selected
from hydraulics.units import UnitSystem

_NODE = ("initialQuality", "sourceCategory", "sourceType", "sourceQuality", "sourcePattern")
_LINK = ("startsAt", "endsAt", "initialStatus", "status")
# What a parameter can set on each type: the attributes that a run depends on.
SETTABLE = {
    "Junction": (*_NODE, "elevation", "demandCategory", "baseDemand", "demandPattern", "emitterCoefficient"),
    "Reservoir": (*_NODE, "reservoirHead", "headPattern"),
    "Tank": (*_NODE, "elevation", "initLevel", "minLevel", "maxLevel", "minVolume", "nominalDiameter", "volumeCurve",
             "canOverflow", "mixingModel", "mixingFraction", "bulkReactionCoefficient"),
    "Pipe": (*_LINK, "length", "diameter", "roughness", "minorLoss", "bulkCoeff", "wallCoeff", "leakArea",
             "leakExpansion"),
    "Pump": (*_LINK, "headCurve", "power", "speed", "pumpPattern", "efficCurve", "energyPrice", "energyPattern"),
    "Valve": (*_LINK, "diameter", "valveType", "setting", "minorLoss", "valveCurve"),
    "Pattern": ("multipliers", "timeStep", "startTime"),
    "Curve": ("xData", "yData", "curveType"),
    "WaterNetwork": tuple(field.name for field in GLOBALS),
}  # fmt: skip


class _RefusedError(Exception):
    pass


def demands_of(junction: Entity) -> Instances:
    return junction.attributes.get("demandCategory", ()) + junction.attributes.get("additionalDemand", ())


class Applied(NamedTuple):
    changed: dict[str, Entity]
    selections: list[list[str]]  # for each parameter, the ids of what it changes


def apply_parameters(
    scenario: Entity, network: Entity, targets: Mapping[str, Entity], findings: list[Finding]
) -> Applied:
    """Parameters apply in order, so a later one wins. Their filters see the `targets` as they were before."""
    applied = Applied({}, [])
    units = UnitSystem.of(scenario, network.get("headlossFormula"))
    for index, parameter in enumerate(scenario.attributes.get("inputParameter", ())):
        name, chosen = parameter.get("parameterName", ""), []
        try:
            chosen = selected(parameter, targets, _types_with(name), units)
            if name == "timeStep" and scenario.get("patternStep"):
                raise _RefusedError("the scenario's patternStep overrides every timeStep; remove one of them")
            present = [applied.changed.get(target_id, targets[target_id]) for target_id in chosen]
            for target in _changed(parameter, present, applied.changed.get(network.id, network)):
                applied.changed[target.id] = target
        except (_RefusedError, SelectionError) as refusal:
            message = f"the parameter {name} cannot be applied: {refusal}"
            findings.append(error("wrong-parameter", message, scenario.id, f"inputParameter[{index}]"))
        applied.selections.append(chosen)
    return applied


def _types_with(name: str) -> list[str]:
    return [type_name for type_name in COMPONENTS if name in SETTABLE[type_name]]


def _changed(parameter: Attribute, targets: Sequence[Entity], network: Entity) -> list[Entity]:
    name = parameter.get("parameterName", "")
    for target in targets:
        known = SETTABLE[target.type]
        if name not in known:
            hint = did_you_mean(name, known) or f"; it has {', '.join(known)}"
            raise _RefusedError(f"{target.id} is a {target.type}, which has no such attribute that affects a run{hint}")
    if "factor" in parameter.attributes:
        return _multiplied(parameter, name, targets, network)
    return [_applied(parameter, name, target) for target in targets]


def _multiplied(parameter: Attribute, name: str, targets: Sequence[Entity], network: Entity) -> list[Entity]:
    """With `demandCategory` or `sourceCategory`, the parameter's value names the category to multiply."""
    is_category = name in ("demandCategory", "sourceCategory")
    values = [*DEMAND.fields, *SOURCE.fields, *(() if is_category else ("value",))]
    if given := [member for member in values if member in parameter.attributes]:
        raise _RefusedError(f"it has both a factor and a {given[0]}; give one")
    if not is_category and value_field(PARAMETER, name).kind not in (Kind.NUMBER, Kind.NUMBERS):
        raise _RefusedError(f"{name} is no number, so it takes a value and not a factor")
    instance = parameter.attributes["factor"][0]
    size = RATIO.factor(instance.unit_code)
    if size is None:
        raise _RefusedError(f'its factor has the unitCode "{instance.unit_code}"; give none, or P1 for percent')
    products = [scaled(target, name, instance.value * size, parameter.get("value"), network) for target in targets]
    if not any(products):
        raise _RefusedError(f"none of its targets has a {parameter.get('value', name)} to multiply; give a value")
    return [product for product in products if product]


def _applied(change: Attribute, name: str, target: Entity) -> Entity:
    value, attributes = change.attributes.get("value"), dict(target.attributes)
    if name == "demandCategory" or name in DEMAND.fields:
        demands = _with_demand(change, name, demands_of(target))
        attributes |= {"demandCategory": demands[:1], "additionalDemand": demands[1:]}
    elif name == "sourceCategory" or name in SOURCE.fields:
        attributes["sourceCategory"] = (_merged(change, name, SOURCE.fields, attributes.get("sourceCategory", ())),)
    elif value:
        attributes["initialStatus" if name == "status" else name] = value
        attributes.pop(displaced_by(target, name, value[0].value), None)
    else:
        raise _RefusedError("it has no value")
    return replace(target, attributes={key: found for key, found in attributes.items() if found})


def displaced_by(target: Entity, name: str, value: object) -> str:
    """The attribute that would otherwise undo a parameter. A pump with no status runs, and a valve regulates."""
    if target.type == "Pump" and value == "CLOSED":
        return "pumpPattern"
    return {"power": "headCurve", "headCurve": "power", "setting": "initialStatus", "speed": "initialStatus"}.get(
        name, ""
    )


def _merged(change: Attribute, name: str, parts: Mapping[str, object], earlier: Instances) -> Attribute:
    """The structure that a parameter gives whole, or the earlier one with the part that it names."""
    given = {key: found for key, found in change.attributes.items() if key in parts}
    value = change.attributes.get("value")
    if name not in parts:
        return Attribute(None, attributes=given | ({"name": value} if value else {}))
    if not value and name not in given:
        raise _RefusedError("it has no value")
    return Attribute(
        None, attributes={**(earlier[0].attributes if earlier else {}), **given, **({name: value} if value else {})}
    )


def _with_demand(change: Attribute, name: str, demands: Instances) -> Instances:
    """A category replaces the one of its name, or is added. `baseDemand` or `demandPattern` alone changes the first."""
    new = _merged(change, name, DEMAND.fields, demands)
    if name != "demandCategory":
        return (new, *demands[1:])
    if "baseDemand" not in new.attributes:
        raise _RefusedError("it has no baseDemand")
    place = next((index for index, demand in enumerate(demands) if demand.get("name") == new.get("name")), len(demands))
    return (*demands[:place], new, *(demand for demand in demands[place:] if demand.get("name") != new.get("name")))
