"""[OPTIONS], [TIMES] and [REPORT], and the global lines of [REACTIONS] and [ENERGY]."""

from contexts.model.networks import FLOW_UNITS, HEADLOSS_FORMULAS
from contexts.model.scenarios import DEMAND_MODELS, PRESSURE_UNITS
from graph.entity import prop, relation
from graph.findings import did_you_mean, shown
from hydraulics import clock
from hydraulics.importing.draft import Draft, link_to, part
from hydraulics.importing.rows import Row, RowError, matching
from hydraulics.options import OPTIONS, RELATIVE, REPORT_WORDS, Option
from hydraulics.units import QUANTITIES, UnitSystem

_STATISTICS = {"NO": "none", "AVERAGE": "averaged", "MINIMUM": "minimum", "MAXIMUM": "maximum", "RANGE": "range"}
_QUALITY_TYPES = {"NONE": "none", "AGE": "age", "TRACE": "trace"}
_OBSOLETE = ("VERI", "SEGM", "PREC")


def read_options(draft: Draft) -> None:
    """Other sections' numbers depend on these, so they are read first, and made metric once all are known."""
    scenario = draft.scenario
    draft.each(_option, "OPTIONS")
    draft.each(_time, "TIMES")
    draft.each(_global_number, "REACTIONS", "ENERGY")
    scenario.set("flowUnits", scenario.get("flowUnits") or "GPM")
    scenario.set("headlossFormula", scenario.get("headlossFormula") or "H-W")
    draft.network.set("headlossFormula", scenario.get("headlossFormula"))
    draft.units = units = UnitSystem.of(scenario.entity())
    if scenario.get("pressureUnits") == units.usual_pressure_units:
        scenario.set("pressureUnits", None)  # or a copy with other flow units would keep it
    for item in (scenario, draft.network):
        for name in item.attributes.keys() & QUANTITIES.keys():
            item.put(name, units.read(item.get(name), QUANTITIES[name]))
    for name, relative in RELATIVE.items():
        if 0 < (scenario.get(name) or 0) <= relative.threshold:
            scenario.set(name, scenario.get(name) / relative.usual(units.is_us))


def numeric_option(row: Row) -> Option | None:
    return next((option for option in OPTIONS if option.section == row.section and option.matches(row.tokens)), None)


def _set(draft: Draft, row: Row, option: Option, value: float) -> None:
    (draft.network if option.on_network else draft.scenario).set(option.attribute, value)
    draft.lines[option.attribute] = row.line


def _unknown(row: Row) -> RowError:
    known = [option.words for option in OPTIONS if option.section == row.section]
    return RowError(
        f"{shown(row.text)} is not an option{did_you_mean(' '.join(row.tokens[:-1]), known)}", "unknown-option"
    )


def _option(draft: Draft, row: Row) -> None:
    if (
        len(row.tokens) < 2
        or row.tokens[0].upper().startswith(_OBSOLETE)
        or row.starts(0, "PATT")
        or _choice(draft, row)
    ):
        return
    option = numeric_option(row)
    if option is None:
        raise _unknown(row)
    if len(row.tokens) > (column := len(option.words.split())):
        _set(draft, row, option, row.number(column, option.words, option.bound))
    else:
        draft.ignore(row, f"{option.words} has no value")


def _choice(draft: Draft, row: Row) -> bool:
    """Reads an option that is a word, if the row is one."""
    scenario = draft.scenario
    if row.starts(0, "UNIT"):
        scenario.set(
            "flowUnits", row.keyword(1, "flow unit", {**{unit: unit for unit in FLOW_UNITS.values}, "SI": "LPS"})
        )
        draft.lines["flowUnits"] = row.line
    elif row.starts(0, "HEADL"):
        scenario.set("headlossFormula", row.keyword(1, "headloss formula", HEADLOSS_FORMULAS.values))
        draft.lines["headlossFormula"] = row.line
    elif row.starts(0, "PRESSURE") and not row.starts(1, "EXP"):
        scenario.set("pressureUnits", row.keyword(1, "pressure unit", PRESSURE_UNITS.values))
    elif row.starts(0, "DEMAND") and row.starts(1, "MODEL"):
        scenario.set("demandModel", row.keyword(2, "demand model", DEMAND_MODELS.values))
    elif row.starts(0, "BACK") or (row.starts(0, "EMIT") and row.starts(1, "BACK")):
        scenario.set("emitterBackflow", row.keyword(2, "choice", ("YES", "NO")) == "YES")
    elif row.starts(0, "UNBA"):
        choice = row.keyword(1, "choice", {"STOP": "stop", "CONT": "continue"})
        more = (
            int(row.number(2, "number of trials", "not negative")) if choice == "continue" and row.tokens[2:] else None
        )
        scenario.set("unbalanced", choice if more is None else "continue_N")
        scenario.set("unbalancedN", more)
    elif row.starts(0, "QUAL"):
        kind = matching(row.tokens[1], _QUALITY_TYPES) or "chem"
        scenario.set("qualityType", kind)
        scenario.set("chemicalName", row.tokens[1] if kind == "chem" else None)
        scenario.set("chemicalUnits", row.tokens[2] if kind == "chem" and row.tokens[2:] else None)
    elif row.starts(0, "HYDR") or row.starts(0, "MAP"):
        draft.drop_file_name(row)
    else:
        return False
    return True


def _time(draft: Draft, row: Row) -> None:
    if row.starts(0, "STAT"):
        draft.scenario.set("statistic", row.keyword(-1, "statistic", _STATISTICS))
    elif option := numeric_option(row):
        has_unit = len(row.tokens) > 2 and row.tokens[-1][:1].isalpha()
        seconds = int(3600 * row.hours(len(row.tokens) - 1 - has_unit, option.words) + 0.5)
        _set(draft, row, option, seconds % clock.DAY_S if option.attribute == "startClockTime" else seconds)
    elif not row.starts(0, "MINI"):  # MINIMUM TRAVELTIME, of EPANET 1
        raise _unknown(row)


def _global_number(draft: Draft, row: Row) -> None:
    if option := numeric_option(row):
        if len(row.tokens) < 3:
            draft.ignore(row, f"{option.words} has no value")
        else:
            _set(draft, row, option, row.number(-1, option.words, option.bound))


def read_references(draft: Draft) -> None:
    """The options that name a pattern, a node or a link."""
    draft.network.put("defaultPattern", link_to(draft.items["pattern"].get("1")))
    draft.each(_reference, "OPTIONS")
    draft.each(_report, "REPORT")


def _reference(draft: Draft, row: Row) -> None:
    if row.starts(0, "PATT") and row.tokens[1:]:
        draft.network.put("defaultPattern", link_to(draft.items["pattern"].get(row.tokens[1])))
    elif row.starts(0, "QUAL") and row.starts(1, "TRACE") and draft.scenario.get("qualityType") == "trace":
        draft.scenario.put("traceNodeID", link_to(draft.find("node", row, 2, "traces")))


def _report(draft: Draft, row: Row) -> None:
    if row.starts(0, "FILE"):
        draft.drop_file_name(row)
        return
    name = row.keyword(0, "report option", REPORT_WORDS)
    if name in ("NODES", "LINKS") and row.token(-1, "choice").upper() not in ("ALL", "NONE"):
        listed = [draft.find(name[:4].lower(), row, index).id for index in range(1, len(row.tokens))]
        option = part(name=prop(name), reportedElement=relation(listed) if listed else None)
    else:
        option = part(name=prop(name), reportChoice=prop(" ".join(row.tokens[1:]).upper()) if row.tokens[1:] else None)
    draft.append("reportOption", option, row)
