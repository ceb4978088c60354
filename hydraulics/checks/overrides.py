"""What can undo a parameter during a run: a control, a rule, or a pump's speed pattern."""

from collections.abc import Iterator

from graph.entity import Attribute, Entity
from graph.quantities import seconds_of

_OF_THE_STATE = ("initialStatus", "status", "setting", "speed")


def overriders(scenario: Entity, name: str, link: Entity) -> list[str]:
    """In words, each thing that can take the link out of the state that the parameter `name` gives it."""
    if name not in _OF_THE_STATE:
        return []
    found = []
    if "pumpPattern" in link.attributes:
        found.append(f"its speed pattern {link.get('pumpPattern')}")
    for words, action, is_of_a_rule in _actions(scenario):
        if action.get("controlledLink") == link.id and _undoes(action, name, link, is_of_a_rule):
            found.append(words)
    return list(dict.fromkeys(found))


def _actions(scenario: Entity) -> Iterator[tuple[str, Attribute, bool]]:
    """Those that can happen in a run, each with words for its control or rule, and whether it is a rule's."""
    duration = seconds_of(scenario.attributes, "duration") or 0
    for index, control in enumerate(scenario.attributes.get("operationalControl", ())):
        is_timer = control.get("controlType") == "TIMER"
        is_too_late = is_timer and (seconds_of(control.attributes, "triggerLevel") or 0) > duration
        if not control.get("disabled") and not is_too_late:
            yield _named(f"the control operationalControl[{index}]", control.get("label")), control, False
    for index, rule in enumerate(scenario.attributes.get("rule", ())):
        if not rule.get("disabled"):
            for action in (*rule.attributes.get("thenAction", ()), *rule.attributes.get("elseAction", ())):
                yield _named(f"the rule rule[{index}]", rule.get("name")), action, True


def _named(words: str, label: str | None) -> str:
    return f'{words} ("{label}")' if label else words


def _undoes(action: Attribute, name: str, link: Entity, is_of_a_rule: bool) -> bool:
    status = action.get("linkStatus")
    if name in ("initialStatus", "status"):
        if not status and link.type != "Valve":  # a valve that gets a number regulates, whatever its status was
            status = "OPEN" if action.get("setting") else "CLOSED"
        return bool(status != link.get("initialStatus"))
    if status == "OPEN" and link.type == "Pump":
        speed: float | None = link.get("speed")
        return speed == 0 if is_of_a_rule else speed != 1  # a control also resets the speed
    if status:
        return status != "ACTIVE" and not (status == "CLOSED" and link.get("speed") == 0)
    own, given = link.attributes.get(name, ()), action.attributes.get("setting", ())
    return [(found.value, found.unit_code) for found in own] != [(found.value, found.unit_code) for found in given]
