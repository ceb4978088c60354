"""Values that are each fine, but contradict one another."""

from collections.abc import Callable, Iterator

from contexts.model import SETTABLE
from contexts.model.nodes import DEMAND, SOURCE
from graph.entity import Entity, Json
from graph.findings import Finding, did_you_mean, shown, warning

Problem = tuple[str, str]  # the attribute at fault, and what to say of it


def consistency_findings(entity: Entity) -> Iterator[Finding]:
    if entity.type not in _CHECKS:
        return
    for check in _CHECKS[entity.type]:
        for path, message in check(entity):
            yield warning("contradiction", message, entity.id, path)
    yield from _unknown_parameters(entity)


def _unknown_parameters(entity: Entity) -> Iterator[Finding]:
    for index, parameter in enumerate(entity.attributes.get("inputParameter", ())):
        name = parameter.get("parameterName")
        if isinstance(name, str) and name not in SETTABLE:
            known = (field.name for field in SETTABLE.values())
            message = f"no component has an attribute {shown(name)}{did_you_mean(name, known)}"
            yield warning("unknown-parameter", message, entity.id, f"inputParameter[{index}].parameterName")


def _in_declared_unit(entity: Entity, name: str) -> Json:
    """An attribute's value in the model's unit for it. None if it is absent, or its unit cannot be converted."""
    measure = entity.shape.fields[name].measure
    if not measure or name not in entity.attributes:
        return None
    factor = measure.factor(entity.attributes[name][0].unit_code)
    return entity.get(name) * factor if factor else None


def _at_most(low: str, high: str, *, strictly: bool = False) -> Callable[[Entity], Iterator[Problem]]:
    """Makes a check that the attribute named `low` does not exceed the one named `high`."""
    relation = "must be less than" if strictly else "must not be more than"

    def check(entity: Entity) -> Iterator[Problem]:
        low_value = _in_declared_unit(entity, low)
        high_value = _in_declared_unit(entity, high)
        if low_value is None or high_value is None:
            return
        if low_value > high_value or (strictly and low_value == high_value):
            yield low, f"{low} ({shown(entity.get(low))}) {relation} {high} ({shown(entity.get(high))})"

    return check


def _ends(link: Entity) -> Iterator[Problem]:
    if "startsAt" in link.attributes and link.get("startsAt") == link.get("endsAt"):
        yield "endsAt", "the link starts and ends at the same node"


def _points(curve: Entity) -> Iterator[Problem]:
    xs, ys = curve.get("xData"), curve.get("yData")
    if xs is not None and ys is not None and len(xs) != len(ys):
        yield "yData", f"xData has {len(xs)} numbers and yData has {len(ys)}; give one of each for every point"


def _point_units(curve: Entity) -> Iterator[Problem]:
    if "fileUnits" in curve.attributes and "curveType" in curve.attributes:
        yield "fileUnits", "the curve has a curveType, so its points are taken as metric; remove that, or fileUnits"


def _opening(valve: Entity) -> Iterator[Problem]:
    if (_in_declared_unit(valve, "openStatus") or 0) > 1:
        yield "openStatus", "openStatus is a share from 0 to 1; give a percentage the unitCode P1"


def _drive(pump: Entity) -> Iterator[Problem]:
    if "power" in pump.attributes and "headCurve" in pump.attributes:
        yield "power", "the pump has both power and a headCurve; a run uses the curve"


def _control_times(scenario: Entity) -> Iterator[Problem]:
    for index, control in enumerate(scenario.attributes.get("operationalControl", ())):
        if control.get("controlType") in ("TIMER", "TIMEOFDAY") and control.get("triggerLevel", 0) < 0:
            yield f"operationalControl[{index}].triggerLevel", "the time of a control cannot be negative"


def _parameter_values(scenario: Entity) -> Iterator[Problem]:
    """A part of a demand or a source can be given in `value`, or under its own name."""
    for index, parameter in enumerate(scenario.attributes.get("inputParameter", ())):
        name = parameter.get("parameterName")
        if name not in (*DEMAND.fields, *SOURCE.fields):
            continue
        as_value, by_name = parameter.attributes.get("value"), parameter.attributes.get(name)
        if as_value and by_name and as_value != by_name:
            message = f"the parameter has both a value and a {name}; a run uses the value"
            yield f"inputParameter[{index}].{name}", message


_CHECKS = {
    "SimulationScenario": (
        _at_most("minimumPressure", "requiredPressure", strictly=True),
        _at_most("reportStart", "duration"),
        _control_times,
        _parameter_values,
    ),
    "Tank": (_at_most("minLevel", "maxLevel"), _at_most("minLevel", "initLevel"), _at_most("initLevel", "maxLevel")),
    "Curve": (_points, _point_units),
    "Pipe": (_ends,),
    "Pump": (_ends, _drive),
    "Valve": (_ends, _opening),
}
