"""A parameter with a `factor`: it multiplies what a component has, and keeps the unit."""

from dataclasses import replace

from contexts.model.nodes import DEMAND, SOURCE
from graph.entity import Attribute, Attributes, Entity, Instances, prop
from graph.geometry import is_number

# What holds where a component has no value of its own: an attribute of its network, or a number.
_INHERITED = {
    "bulkCoeff": "globalBulkCoeff",
    "bulkReactionCoefficient": "globalBulkCoeff",
    "wallCoeff": "globalWallCoeff",
    "energyPrice": "globalEnergyPrice",
}
_DEFAULTS = {"speed": 1, "globalEfficiency": 75}
_DEMANDS = ("demandCategory", "additionalDemand")


def scaled(target: Entity, name: str, factor: float, category: str | None, network: Entity) -> Entity | None:
    """None where the target has nothing of that name to multiply. `category` keeps to the demands of one name."""
    if name == "demandCategory" or name in DEMAND.fields:
        changes = _scaled_parts(target, _DEMANDS, "baseDemand", factor, category)
    elif name == "sourceCategory" or name in SOURCE.fields:
        changes = _scaled_parts(target, ("sourceCategory",), "sourceQuality", factor, category)
    elif present := _present_value(target, name, network):
        changes = {name: _times(present, factor)}
    else:
        changes = {}
    return replace(target, attributes={**target.attributes, **changes}) if changes else None


def _present_value(target: Entity, name: str, network: Entity) -> Instances:
    if name in target.attributes:
        return target.attributes[name]
    if name in _DEFAULTS:
        return prop(_DEFAULTS[name])
    return network.attributes.get(_INHERITED.get(name, ""), ())


def _scaled_parts(
    target: Entity, names: tuple[str, ...], member: str, factor: float, category: str | None
) -> Attributes:
    def is_chosen(part: Attribute) -> bool:
        return member in part.attributes and category in (None, part.get("name"))

    def changed(part: Attribute) -> Attribute:
        return part._replace(attributes={**part.attributes, member: _times(part.attributes[member], factor)})

    changes = {}
    for name in names:
        parts = target.attributes.get(name, ())
        if any(map(is_chosen, parts)):
            changes[name] = tuple(changed(part) if is_chosen(part) else part for part in parts)
    return changes


def _times(instances: Instances, factor: float) -> Instances:
    first = instances[0]
    product = first.value * factor if is_number(first.value) else [number * factor for number in first.value]
    return (first._replace(value=product),)
