"""Options that a run would not use, or that EPANET would replace with another value."""

from collections.abc import Iterator, Sequence

from contexts.model.scenarios import DEFAULTS, OPTIONS
from graph.entity import Entity
from graph.findings import Finding, warning
from graph.quantities import ratio_of, seconds_of
from hydraulics.usage import Usage

_ACCURACIES = (1e-5, 0.1)
_STEPS = ("hydraulicTimeStep", "qualityTimeStep", "ruleTimeStep", "patternStep", "reportStep")
# The steps that EPANET shortens, each with those that it cannot exceed.
_NO_LONGER_THAN = {
    "hydraulicTimeStep": ("reportStep", "patternStep"),
    "qualityTimeStep": ("hydraulicTimeStep", "reportStep", "patternStep"),
    "ruleTimeStep": ("hydraulicTimeStep", "reportStep", "patternStep"),
}


def option_findings(usage: Usage, bases: Sequence[Entity]) -> Iterator[Finding]:
    scenario = usage.scenario
    for option in OPTIONS:
        if option.used_when or not _is_chosen(option.name, scenario, bases):
            continue  # validation checks the conditions that the model itself declares
        if reason := usage.why_unused(option.name, scenario):
            yield warning("unused-setting", f"{option.name} has no effect, because {reason}", scenario.id, option.name)
        elif option.name == "qualityType" and _follows_nothing(usage):
            message = "qualityType is chem, but no node has an initialQuality or a source, so it is 0 everywhere"
            yield warning("contradiction", message, scenario.id, option.name)
        elif option.name == "demandModel" and "requiredPressure" not in scenario.attributes:
            message = "PDA has no requiredPressure, so each demand is met in full just above minimumPressure; give one"
            yield warning("missing-attribute", message, scenario.id, option.name)
        elif adjustment := _adjustment(option.name, scenario):
            yield warning("adjusted-setting", adjustment, scenario.id, option.name)


def _is_chosen(name: str, scenario: Entity, bases: Sequence[Entity]) -> bool:
    """An EPANET file lists most options whether it uses them or not, so what came with the file is no choice."""
    if name not in scenario.attributes or scenario.get(name) == DEFAULTS.get(name):
        return False
    for base in bases:
        if base.id == scenario.id:
            return name in (scenario.stamp.edited or ())
        if base.attributes.get(name) == scenario.attributes[name]:
            return False
    return True


def _follows_nothing(usage: Usage) -> bool:
    if usage.scenario.get("qualityType") != "chem":
        return False
    return not any(node.get("initialQuality") or "sourceCategory" in node.attributes for node in usage.study.nodes)


def _adjustment(name: str, scenario: Entity) -> str | None:
    lowest, highest = _ACCURACIES
    if name == "accuracy" and not lowest <= ratio_of(scenario, name, lowest) <= highest:
        return f"EPANET keeps accuracy between {lowest:g} and {highest:g}, and takes the nearer of those"
    if name in _STEPS and scenario.get(name) == 0:
        return f"{name} is 0, which a run takes as left out; give a step of 1 second or more"
    for other in _NO_LONGER_THAN.get(name, ()):
        limit = seconds_of(scenario.attributes, other) or float(DEFAULTS.get(other, 0))
        if 0 < limit < (seconds_of(scenario.attributes, name) or 0):
            return f"EPANET shortens {name} to {other}, which is {limit:g} s; lengthen that too"
    return None
