"""Events and alternatives that would do less than they seem to. These checks need no other entity."""

import math
from collections.abc import Iterator

from contexts.model.scenarios import DEFAULTS
from graph.entity import Entity
from graph.findings import Finding, warning
from graph.quantities import seconds_of


def what_if_findings(scenario: Entity) -> Iterator[Finding]:
    if scenario.type == "SimulationScenario":
        yield from _event_times(scenario)
        yield from _logic_of_removed_links(scenario)


def _event_times(scenario: Entity) -> Iterator[Finding]:
    duration = seconds_of(scenario.attributes, "duration") or 0
    for index, event in enumerate(scenario.attributes.get("operationalEvent", ())):
        start, until = seconds_of(event.attributes, "from") or 0, seconds_of(event.attributes, "until")
        if until is not None and until <= start:
            message = f"the event would end at {until:g} s and begin at {start:g} s; until must be later than from"
            yield warning("contradiction", message, scenario.id, f"operationalEvent[{index}].until")
        elif start > duration or (start and start == duration):
            effect = "has no effect" if start > duration else "shows only in the last reported values"
            message = f"the event begins at {start:g} s and the run ends at {duration:g} s, so it {effect}"
            yield warning("unused-setting", message, scenario.id, f"operationalEvent[{index}].from")
        elif _is_between_reports(scenario, start, math.inf if until is None else until, duration):
            message = (
                "no report time falls within the event, so it counts in volumes but shows in no series and no "
                "lowest pressure; change reportStep or reportStart"
            )
            yield warning("unreported-event", message, scenario.id, f"operationalEvent[{index}]")


def _is_between_reports(scenario: Entity, start: float, until: float, duration: float) -> bool:
    first = seconds_of(scenario.attributes, "reportStart") or 0
    step = seconds_of(scenario.attributes, "reportStep") or float(DEFAULTS["reportStep"])
    if first > duration:
        first = 0  # as EPANET takes it
    next_report = first + math.ceil(max(start - first, 0) / step) * step
    return next_report >= until or next_report > duration


def _logic_of_removed_links(scenario: Entity) -> Iterator[Finding]:
    removed = set(scenario.targets("removedComponent"))
    if not removed:
        return
    parts = {}
    for index, control in enumerate(scenario.attributes.get("operationalControl", ())):
        parts[f"operationalControl[{index}]"] = control
    for index, rule in enumerate(scenario.attributes.get("rule", ())):
        for name in ("thenAction", "elseAction"):
            for position, action in enumerate(rule.attributes.get(name, ())):
                parts[f"rule[{index}].{name}[{position}]"] = action
    for path, part in parts.items():
        if part.get("controlledLink") in removed:
            message = f"the scenario removes {part.get('controlledLink')}, so a run leaves out {path}, which sets it"
            yield warning("unused-setting", message, scenario.id, path)
