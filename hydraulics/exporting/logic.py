"""Controls and rules."""

from contexts.model.common import ELEMENTS, LINKS, NODES
from graph.entity import Entity
from hydraulics import clock, units
from hydraulics.exporting.sheet import Place, Sheet
from hydraulics.exporting.text import word
from hydraulics.units import Quantity, digits

_COMPARISONS = {"EQ": "=", "NE": "<>", "LT": "<", "LE": "<=", "GT": ">", "GE": ">="}
_DISABLED_NOTE = "EPANET 2.3.5 and 2.3.6 apply a DISABLED control that watches a junction. Delete it before a run."
_OF_A_NODE = ("DEMAND", "HEAD", "LEVEL", "PRESSURE")
# What a rule can watch on each type; "" is the whole system.
_VARIABLES = {
    "": ("DEMAND", "TIME", "CLOCKTIME"),
    "Junction": _OF_A_NODE,
    **dict.fromkeys(("Tank", "Reservoir"), (*_OF_A_NODE, "FILLTIME", "DRAINTIME")),
    **dict.fromkeys(LINKS, ("FLOW", "STATUS", "SETTING")),
}


def write_logic(sheet: Sheet) -> None:
    scenario = Place.of(sheet.study.scenario)
    for control in scenario.parts("operationalControl"):
        if not _is_left_out(sheet, control):
            _control(sheet, control)
    for number, rule in enumerate(scenario.parts("rule"), 1):
        _rule(sheet, rule, number)


def controls_on(sheet: Sheet, link_id: str) -> list[Place]:
    """Those that are not disabled."""
    controls = Place.of(sheet.study.scenario).parts("operationalControl")
    return [control for control in controls if control.get("controlledLink") == link_id and not control.get("disabled")]


def actions_on(sheet: Sheet, link_id: str) -> list[Place]:
    """Of the rules that are not disabled."""
    actions = []
    for rule in Place.of(sheet.study.scenario).parts("rule"):
        if not rule.get("disabled"):
            actions += rule.parts("thenAction") + rule.parts("elseAction")
    return [action for action in actions if action.get("controlledLink") == link_id]


def _is_left_out(sheet: Sheet, control: Place) -> bool:
    """A control is left out if its link is removed, or is out whenever the control could act.

    For an outage of part of a run, our engine keeps the control and silences it meanwhile.
    """
    link_id, events = control.get("controlledLink"), sheet.study.events
    if link_id in sheet.study.removed or events.is_out_throughout(link_id):
        return True
    if sheet.for_our_engine:
        return bool(control.get("disabled"))  # EPANET 2.3 would still apply one that watches a junction
    if link_id not in events.outages or control.get("controlType") != "TIMER":
        return False
    moment = sheet.seconds(control, "triggerLevel")
    return any(window.start <= moment <= window.until for window in events.outages[link_id].windows)


def _type_of(sheet: Sheet, place: Place, name: str) -> str | None:
    found = sheet.study.components.get(place.get(name))
    return found.type if found else None


def action_word(sheet: Sheet, action: Place, link: Entity | None) -> str:
    """The status or the number that a control or a rule gives to its link."""
    if link is None:
        return "?"
    if sheet.study.events.is_out_throughout(link.id):
        return "CLOSED"
    if link.get("initialStatus") == "CV":
        sheet.refuse(
            action, "controlledLink", "invalid-value", f"{link.id} is a check valve, which nothing can control"
        )
    if action.has("linkStatus"):
        return str(action.get("linkStatus"))
    if link.get("valveType") == "GPV":
        sheet.refuse(action, "setting", "invalid-value", f"{link.id} is a GPV, which has no setting; give a linkStatus")
    bound = "any" if link.type == "Valve" and not action.path.startswith("rule") else "not negative"
    value = sheet.value(action, "setting", bound, units.setting_quantity(link.get("valveType")))
    return ("OPEN" if value else "CLOSED") if link.type == "Pipe" else sheet.setting_word(link, value)


def _control(sheet: Sheet, control: Place) -> None:
    if _type_of(sheet, control, "controlledLink") in NODES and _type_of(sheet, control, "monitoredNode") in LINKS:
        sheet.refuse(control, "", "swapped-control", "controlledLink and monitoredNode look swapped; exchange them")
        return
    link, kind = sheet.link(control, "controlledLink"), control.get("controlType")
    action = action_word(sheet, control, link)
    if action == "ACTIVE":
        sheet.refuse(control, "linkStatus", "invalid-value", "a control makes a valve ACTIVE by giving it a setting")
    if link and link.type == "Pump":
        action = {"0": "CLOSED", "1": "OPEN"}.get(action, action)
    if kind in ("TIMER", "TIMEOFDAY"):
        trigger = [
            "AT",
            "TIME" if kind == "TIMER" else "CLOCKTIME",
            clock.written(sheet.seconds(control, "triggerLevel")),
        ]
    else:
        node = sheet.target(control, "monitoredNode", NODES)
        level = sheet.number(control, "triggerLevel", quantity=units.level_quantity(node.type if node else ""))
        trigger = ["IF", "NODE", sheet.name(node), "BELOW" if kind == "LOWLEVEL" else "ABOVE", level]
        if control.get("disabled") and node and node.type == "Junction":
            sheet.note(_DISABLED_NOTE)
    disabled = ["DISABLED"] if control.get("disabled") else []
    sheet.add_words("CONTROLS", "LINK", sheet.name(link), action, *trigger, *disabled, comment=control.get("label"))


def _rule(sheet: Sheet, rule: Place, number: int) -> None:
    actions = {}
    for keyword, name in (("THEN", "thenAction"), ("ELSE", "elseAction")):
        actions[keyword] = [part for part in rule.parts(name) if part.get("controlledLink") not in sheet.study.removed]
    if not actions["THEN"]:
        if actions["ELSE"]:
            message = "the scenario removes every link in the rule's thenAction, and a rule needs one; rewrite the rule"
            sheet.refuse(rule, "thenAction", "missing-attribute", message)
        return
    sheet.add_words("RULES", "RULE", word(rule.get("name", ""), spaces=False) or str(number))
    for index, condition in enumerate(rule.parts("condition")):
        sheet.add_words("RULES", condition.get("connective", "AND") if index else "IF", *_condition(sheet, condition))
    for keyword, kept in actions.items():
        for index, action in enumerate(kept):
            link = sheet.link(action, "controlledLink")
            value = action_word(sheet, action, link)
            subject = [
                link.type.upper() if link else "LINK",
                sheet.name(link),
                "STATUS" if value.isalpha() else "SETTING",
            ]
            sheet.add_words("RULES", "AND" if index else keyword, *subject, "IS", value)
    if rule.has("priority"):
        sheet.add_words("RULES", "PRIORITY", sheet.number(rule, "priority"))
    if rule.get("disabled"):
        sheet.add_words("RULES", "DISABLED")
    sheet.add_text("RULES", "")


def _condition(sheet: Sheet, condition: Place) -> list[str]:
    element = sheet.target(condition, "watchedElement", ELEMENTS) if condition.has("watchedElement") else None
    variable, allowed = condition.get("variable"), _VARIABLES[element.type if element else ""]
    if variable not in allowed and (element or not condition.has("watchedElement")):
        subject = f"a {element.type}" if element else "the system"
        sheet.refuse(
            condition,
            "variable",
            "invalid-value",
            f"{subject} has no {variable}; a rule can watch {', '.join(allowed)}",
        )
    if condition.has("linkStatus"):
        value = condition.get("linkStatus")
    elif variable in ("TIME", "CLOCKTIME"):
        value = clock.written(sheet.seconds(condition, "threshold"))
    else:
        quantity = units.RULE_VARIABLES.get(variable) or units.setting_quantity(
            element.get("valveType") if element else None
        )
        value = digits(
            sheet.value(condition, "threshold", quantity=quantity) / (3600 if quantity is Quantity.TIME else 1)
        )
    watched = [element.type.upper(), sheet.name(element)] if element else ["SYSTEM"]
    return [*watched, variable, _COMPARISONS[condition.get("comparison")], value]
