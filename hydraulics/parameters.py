"""Applies a scenario's input parameters to copies of the components."""

from collections.abc import Mapping
from dataclasses import replace

from contexts.model.networks import GLOBALS
from contexts.model.nodes import DEMAND, SOURCE
from graph import ids
from graph.entity import Attribute, Entity, Instances
from graph.findings import Finding, did_you_mean, error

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


def apply_parameters(scenario: Entity, targets: Mapping[str, Entity], findings: list[Finding]) -> dict[str, Entity]:
    """The targets that change. Parameters apply in order, so a later one wins."""
    changed: dict[str, Entity] = {}
    for index, change in enumerate(scenario.attributes.get("inputParameter", ())):
        target_id = change.get("targetURI")
        try:
            if target_id not in targets:
                named = (
                    f"{ids.as_written(target_id)} is not part of the network" if target_id else "it has no targetURI"
                )
                raise _RefusedError(f"{named}; name one of the network's components")
            if change.get("parameterName") == "timeStep" and scenario.get("patternStep"):
                raise _RefusedError("the scenario's patternStep overrides every timeStep; remove one of them")
            changed[target_id] = _applied(change, changed.get(target_id, targets[target_id]))
        except _RefusedError as refusal:
            message = f"the parameter {change.get('parameterName', '')} cannot be applied: {refusal}"
            findings.append(error("wrong-parameter", message, scenario.id, f"inputParameter[{index}]"))
    return changed


def _applied(change: Attribute, target: Entity) -> Entity:
    name, value, known = change.get("parameterName", ""), change.attributes.get("value"), SETTABLE[target.type]
    if name not in known:
        hint = did_you_mean(name, known) or f"; it has {', '.join(known)}"
        raise _RefusedError(f"{target.id} is a {target.type}, which has no such attribute that affects a run{hint}")
    attributes = dict(target.attributes)
    if name == "demandCategory" or name in DEMAND.fields:
        demands = _with_demand(change, name, demands_of(target))
        attributes |= {"demandCategory": demands[:1], "additionalDemand": demands[1:]}
    elif name == "sourceCategory" or name in SOURCE.fields:
        attributes["sourceCategory"] = (_merged(change, name, SOURCE.fields, attributes.get("sourceCategory", ())),)
    elif value:
        attributes["initialStatus" if name == "status" else name] = value
        attributes.pop(_displaced(target, name, value[0].value), None)
    else:
        raise _RefusedError("it has no value")
    return replace(target, attributes={key: found for key, found in attributes.items() if found})


def _displaced(target: Entity, name: str, value: object) -> str:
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
    place = next((index for index, each in enumerate(demands) if each.get("name") == new.get("name")), len(demands))
    return (*demands[:place], new, *(each for each in demands[place:] if each.get("name") != new.get("name")))
