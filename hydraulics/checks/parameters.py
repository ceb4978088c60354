"""Parameters that a run would not use, or that something undoes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from contexts.model.common import COMPONENTS
from graph.entity import Attribute, Entity, Lookup, relation
from graph.findings import Finding, warning
from graph.lookups import overlaid
from hydraulics.checks.overrides import overriders
from hydraulics.checks.parameter_units import parameter_unit_findings
from hydraulics.parameters import SETTABLE, displaced_by
from hydraulics.selection import has_filter, listed_targets
from hydraulics.study import Study, study_of
from hydraulics.units import curve_kind, setting_quantity
from hydraulics.usage import Usage

_MOST_NAMED = 5
Problem = tuple[str, str]  # a code, and what is the matter with the parameter


def parameter_findings(usage: Usage, lookup: Lookup) -> Iterator[Finding]:
    scenario = usage.scenario
    parameters = scenario.attributes.get("inputParameter", ())
    if not parameters:
        return
    study = _study_of_the_targets(scenario, lookup) or usage.study
    yield from parameter_unit_findings(study)
    changed = {**study.components, **{network.id: network for network in study.networks}}
    setters: dict[str, list[int]] = {}  # the positions of the parameters that change each target
    for index, chosen in enumerate(study.selections):
        for target_id in chosen:
            setters.setdefault(target_id, []).append(index)

    for index, chosen in enumerate(study.selections):
        name = parameters[index].get("parameterName")
        problems: dict[str, str] = {}  # one of each code, however many targets it has
        for target in (changed[target_id] for target_id in chosen if target_id in changed):
            if study.events.is_out_throughout(target.id):
                if parameters[index].get("value") != "CLOSED":  # a sweep closes a link in both ways
                    message = f"{name} has no effect on {target.id}, which is out all the time"
                    problems.setdefault("unused-setting", message)
            elif name in SETTABLE[target.type]:
                for code, words in _problems(usage, lookup, index, target, setters[target.id]):
                    problems.setdefault(code, f"the parameter {name} of {target.id} {words}")
        for code, message in problems.items():
            yield warning(code, message, scenario.id, f"inputParameter[{index}]")


def _study_of_the_targets(scenario: Entity, lookup: Lookup) -> Study | None:
    """As if the network had only what the parameters name. A sweep writes many scenarios, and each is checked.

    None where a parameter has a filter or names something other than a component, or the network has inner ones.
    """
    target_ids = []
    for parameter in scenario.attributes["inputParameter"]:
        if has_filter(parameter):
            return None
        target_ids += listed_targets(parameter)
    network_id = scenario.get("hasInputNetwork", "")
    stored = lookup([network_id, *target_ids])
    if network_id not in stored or not all(stored.get(one) and stored[one].type in COMPONENTS for one in target_ids):
        return None
    if "hasSubNetwork" in stored[network_id].attributes:
        return None
    attributes = {**stored[network_id].attributes, "isComposedOf": relation(target_ids)}
    return study_of(scenario, overlaid({network_id: replace(stored[network_id], attributes=attributes)}, lookup))


def _problems(usage: Usage, lookup: Lookup, index: int, target: Entity, setters: Sequence[int]) -> Iterator[Problem]:
    """`target` is as all of the parameters leave it."""
    parameters = usage.scenario.attributes["inputParameter"]
    name = parameters[index].get("parameterName")
    for later in setters:
        if later > index and _replaces(parameters[later], parameters[index], target):
            yield "overridden-change", f"is undone by the later inputParameter[{later}]; remove one of them"
            return
    if reason := usage.why_unused(name, target) or _why_idle(usage, name, target):
        yield "unused-setting", f"has no effect, because {reason}"
    elif culprits := overriders(usage.scenario, name, target):
        more = f" and {len(culprits) - _MOST_NAMED:,} more" if culprits[_MOST_NAMED:] else ""
        remedy = "an OUTAGE event holds" if target.get("initialStatus") == "CLOSED" else "change or remove that too"
        yield "overridden-change", f"can be undone by {', '.join(culprits[:_MOST_NAMED])}{more}; {remedy}"
    if name == "valveType" and all(parameters[other].get("parameterName") != "setting" for other in setters):
        yield from _reread_setting(target, lookup)
    if _opens_a_check_valve_unasked(parameters[index], target, lookup):
        yield "contradiction", "makes that check valve a plain pipe; narrow the conditions, or name it as a target"
    if name.endswith("Curve"):
        yield from _other_kind_of_curve(name, target, lookup)


def _stored_name(parameter: Attribute) -> str:
    name = str(parameter.get("parameterName"))
    return "initialStatus" if name == "status" else name


def _replaces(later: Attribute, earlier: Attribute, target: Entity) -> bool:
    if "value" not in later.attributes or "factor" in later.attributes:
        return False
    name = _stored_name(earlier)
    if name == _stored_name(later):
        return name != "demandCategory" or later.get("value") == earlier.get("value")
    is_running_anyway = target.type == "Pump" and earlier.get("value") == "OPEN"
    return name == displaced_by(target, _stored_name(later), later.get("value")) and not is_running_anyway


def _why_idle(usage: Usage, name: str, target: Entity) -> str | None:
    """Values that EPANET reads as no change."""
    if name in ("status", "initialStatus") and target.get("initialStatus") == "OPEN" and target.get("speed") == 0:
        return "the pump's speed is 0; give it a speed"
    if name == "speed" and target.get("initialStatus") == "CLOSED":
        return "the pump starts closed, and runs at the speed of whatever opens it"
    if name == "setting" and "initialStatus" in target.attributes:
        return f"the valve is fixed {target.get('initialStatus')}; give the setting as a value, so that it regulates"
    if name == "mixingModel" and target.get(name) == "2COMP" and "mixingFraction" not in target.attributes:
        return "2COMP is the same as MIXED until the tank has a mixingFraction"
    if name == "energyPrice" and target.get(name) == 0 and usage.study.network.get("globalEnergyPrice"):
        return "EPANET takes a price of 0 to mean the network's globalEnergyPrice; give a very small one"
    return None


def _opens_a_check_valve_unasked(parameter: Attribute, target: Entity, lookup: Lookup) -> bool:
    if _stored_name(parameter) != "initialStatus" or parameter.get("value") != "OPEN":
        return False
    return target.id not in listed_targets(parameter) and lookup([target.id])[target.id].get("initialStatus") == "CV"


def _reread_setting(valve: Entity, lookup: Lookup) -> Iterator[Problem]:
    old_type, new_type = lookup([valve.id])[valve.id].get("valveType"), valve.get("valveType")
    if "setting" in valve.attributes and new_type != "GPV" and setting_quantity(old_type) != setting_quantity(new_type):
        yield "contradiction", f"leaves it the setting {valve.get('setting')} of a {old_type}; set one for a {new_type}"


def _other_kind_of_curve(name: str, target: Entity, lookup: Lookup) -> Iterator[Problem]:
    needed = curve_kind(name, target.get("valveType"))
    for curve in lookup(target.targets(name)).values():
        if curve.get("curveType", needed) != needed:
            yield "contradiction", f"needs a {needed} curve, and {curve.id} is {curve.get('curveType')}; choose another"
