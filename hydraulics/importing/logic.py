"""[CONTROLS] and [RULES]."""

from contexts.model.controls import CONTROL_STATUSES
from contexts.model.rules import RULE_VARIABLES
from graph.entity import Attribute, Instances, prop
from hydraulics import clock, units
from hydraulics.importing.draft import Draft, Item, link_to, part
from hydraulics.importing.links import OPEN_OR_CLOSED
from hydraulics.importing.rows import Row, RowError, matching

_STATUSES = {status: status for status in CONTROL_STATUSES.values}
_OBJECTS = {
    **dict.fromkeys(("JUNC", "RESER", "TANK", "NODE"), "node"),
    **dict.fromkeys(("PIPE", "PUMP", "VALVE", "LINK"), "link"),
    "SYSTEM": "system",
}
_VARIABLES = {**{name: name for name in RULE_VARIABLES.values}, "GRADE": "HEAD"}
_COMPARISONS = {"=": "EQ", "<>": "NE", "<=": "LE", ">=": "GE", "<": "LT", ">": "GT",
                "IS": "EQ", "NOT": "NE", "BELOW": "LT", "ABOVE": "GT"}  # fmt: skip
# The clause that each keyword opens, by the clause that it follows.
_CLAUSES = {
    "IF": {"name": "condition"},
    "OR": {"condition": "condition"},
    "AND": {clause: clause for clause in ("condition", "thenAction", "elseAction")},
    "THEN": {"condition": "thenAction"},
    "ELSE": {"thenAction": "elseAction"},
    "PRIO": dict.fromkeys(("thenAction", "elseAction"), "priority"),
    "DISABLED": dict.fromkeys(("thenAction", "elseAction", "priority"), "disabled"),
}


def _setting(draft: Draft, row: Row, index: int, link: Item) -> Instances:
    return draft.number(row, index, "setting", quantity=units.setting_quantity(link.get("valveType")))


def read_control(draft: Draft, whole: Row) -> None:
    is_disabled = whole.starts(len(whole.tokens) - 1, "DISABLED") and len(whole.tokens) > 6
    row = whole._replace(tokens=whole.tokens[:-1]) if is_disabled else whole
    link, status = draft.find("link", row, 1), matching(row.token(2, "status or setting"), OPEN_OR_CLOSED)
    if status and link.type == "Valve":
        action = {"linkStatus": prop(status)}
    else:
        action = {"setting": prop(int(status == "OPEN")) if status else _setting(draft, row, 2, link)}
    if kind := matching(row.token(4, "condition"), {"TIME": "TIMER", "CLOCKTIME": "TIMEOFDAY"}):
        seconds = clock.trigger_seconds(row.hours(5, "time"))
        trigger = {"triggerLevel": prop(seconds % clock.DAY_S if kind == "TIMEOFDAY" else seconds)}
    else:
        node, kind = draft.find("node", row, 5), row.keyword(6, "comparison", {"BELOW": "LOWLEVEL", "ABOVE": "HILEVEL"})
        level = draft.number(row, 7, "level", quantity=units.level_quantity(node.type))
        trigger = {"monitoredNode": link_to(node) or (), "triggerLevel": level}
    label, disabled = prop(row.comment) if row.comment else None, prop(True) if is_disabled else None
    control = part(
        label=label, controlType=prop(kind), controlledLink=link_to(link), **action, **trigger, disabled=disabled
    )
    draft.append("operationalControl", control, row)


def read_rules(draft: Draft) -> None:
    rules: list[tuple[Row, dict[str, Instances]]] = []
    clause = ""

    def read(draft: Draft, row: Row) -> None:
        nonlocal clause
        word = row.keyword(0, "rule keyword", ("RULE", *_CLAUSES))
        if word == "RULE":
            clause = "name"
            rules.append((row, {"name": prop(" ".join(row.tokens[1:]) or row.token(1, "name"))}))
            return
        if not rules or clause not in _CLAUSES[word]:
            raise RowError(f"{row.tokens[0]} is out of place; a rule goes RULE, IF, THEN, ELSE, PRIORITY", "syntax")
        clause, parts = _CLAUSES[word][clause], rules[-1][1]
        parts[clause] = parts.get(clause, ()) + _clause(draft, row, clause, word)

    draft.each(read, "RULES")
    for row, parts in rules:
        if "thenAction" in parts:
            draft.append("rule", part(**parts), row)
        else:
            draft.ignore(row, "the rule does nothing")


def _clause(draft: Draft, row: Row, clause: str, word: str) -> Instances:
    if clause == "condition":
        return (_condition(draft, row, word),)
    if clause in ("priority", "disabled"):
        return prop(row.number(1, "priority") if clause == "priority" else True)
    link, status = draft.find("link", row, 2), matching(row.token(5, "status or setting"), _STATUSES)
    action = {"linkStatus": prop(status)} if status else {"setting": _setting(draft, row, 5, link)}
    return (part(controlledLink=link_to(link), **action),)


def _condition(draft: Draft, row: Row, word: str) -> Attribute:
    namespace = row.keyword(1, "object", _OBJECTS)
    element, column = (None, 2) if namespace == "system" else (draft.find(namespace, row, 2), 3)
    variable, comparison = (
        row.keyword(column, "attribute", _VARIABLES),
        row.keyword(column + 1, "comparison", _COMPARISONS),
    )
    status = matching(row.token(column + 2, "value"), _STATUSES)
    if status:
        test = {"linkStatus": prop(status)}
    elif variable in ("TIME", "CLOCKTIME"):
        test = {"threshold": prop(clock.trigger_seconds(row.hours(column + 2, "time")))}
    elif variable in ("FILLTIME", "DRAINTIME"):
        test = {"threshold": prop(3600 * row.number(-1, "hours"))}
    elif variable == "SETTING" and element:
        test = {"threshold": _setting(draft, row, -1, element)}
    else:
        test = {"threshold": draft.number(row, -1, "value", quantity=units.RULE_VARIABLES.get(variable))}
    connective = prop(word) if word != "IF" else None
    return part(
        connective=connective,
        watchedElement=link_to(element),
        variable=prop(variable),
        comparison=prop(comparison),
        **test,
    )
