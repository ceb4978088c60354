"""Options and times. One that the scenario leaves out is left to EPANET's default."""

import re

from contexts.model.common import LINKS, NODES
from graph.batching import batches
from hydraulics import clock
from hydraulics.exporting.sheet import Place, Sheet
from hydraulics.exporting.text import word
from hydraulics.options import OPTIONS, RELATIVE, REPORT_WORDS
from hydraulics.units import digits

_OF_PATTERNS = ("patternStep", "patternOffset")
_PRESSURES = ("minimumPressure", "requiredPressure")
_LEAST_PRESSURE_GAP = 0.1
_REPORTED = {"NODES": NODES, "LINKS": LINKS}
_REPORT_CHOICE = re.compile(r"YES|NO|FULL|ALL|NONE|\d{1,3}|(BELOW|ABOVE|PRECISION) -?\d{1,12}(\.\d{0,12})?")


def write_settings(sheet: Sheet) -> None:
    scenario, network = Place.of(sheet.study.scenario), Place.of(sheet.study.network)
    _choices(sheet, scenario, network)
    left_out = (*_OF_PATTERNS, *(() if _pressures_fit(sheet, scenario) else _PRESSURES))
    for option in OPTIONS:
        place, name = network if option.on_network else scenario, option.attribute
        if not place.has(name) or name in left_out:
            continue
        if option.section == "TIMES":
            value = clock.written(sheet.seconds(place, name))
        else:
            number = sheet.value(place, name, option.bound)
            is_tiny = name in RELATIVE and number <= RELATIVE[name].threshold
            value = digits(number * RELATIVE[name].usual(sheet.units.is_us) if is_tiny else number)
        sheet.add_words(option.section, *option.words.split(), value)
    if sheet.units.wall_order not in (0, 1):
        sheet.refuse(scenario, "wallOrder", "out-of-range", "wallOrder must be 0 or 1")
    for name in sheet.pattern(network, "globalEnergyPattern"):
        sheet.add_words("ENERGY", "GLOBAL", "PATTERN", name)


def _pressures_fit(sheet: Sheet, scenario: Place) -> bool:
    """EPANET refuses limits that lie too close, even in a run that does not use them."""
    low, high = (float(sheet.optional(scenario, name)) for name in _PRESSURES)
    fits = low >= 0 and (not scenario.has(_PRESSURES[1]) or high - low >= _LEAST_PRESSURE_GAP)
    if not fits and scenario.get("demandModel") == "PDA":
        message = f"requiredPressure must be at least {_LEAST_PRESSURE_GAP} above minimumPressure, and neither negative"
        sheet.refuse(scenario, _PRESSURES[1], "out-of-range", message)
    return fits


def _choices(sheet: Sheet, scenario: Place, network: Place) -> None:
    def option(*words: str) -> None:
        sheet.add_words("OPTIONS", *words)

    option("UNITS", sheet.units.flow_units)
    option("HEADLOSS", sheet.units.headloss_formula)
    if sheet.units.pressure_units:
        option("PRESSURE", sheet.units.pressure_units)
    if scenario.has("demandModel"):
        option("DEMAND", "MODEL", scenario.get("demandModel"))
    if scenario.get("emitterBackflow") is False:
        option("BACKFLOW", "ALLOWED", "NO")
    if unbalanced := scenario.get("unbalanced"):
        more = [str(int(min(sheet.value(scenario, "unbalancedN"), 1e6)))] if unbalanced == "continue_N" else []
        option("UNBALANCED", unbalanced.partition("_")[0].upper(), *more)
    if network.has("defaultPattern"):
        option("PATTERN", *sheet.pattern(network, "defaultPattern"))
    elif "1" in sheet.patterns.taken:  # which EPANET would take for the default
        option("PATTERN", sheet.patterns.fresh(["none"]))
    if scenario.has("qualityType"):
        option("QUALITY", *_quality(sheet, scenario))
    if scenario.has("statistic"):
        sheet.add_words("TIMES", "STATISTIC", scenario.get("statistic").upper())


def _quality(sheet: Sheet, scenario: Place) -> list[str]:
    kind = scenario.get("qualityType")
    if kind != "chem":
        return [kind.upper(), *([sheet.node(scenario, "traceNodeID")] if kind == "trace" else [])]
    name, unit = (word(scenario.get(option, ""), spaces=False) for option in ("chemicalName", "chemicalUnits"))
    is_keyword = name.upper().startswith(("NONE", "AGE", "TRACE"))
    return [name if name and not is_keyword else "Chemical", *([unit] if unit else [])]


def write_report(sheet: Sheet) -> None:
    """It has no effect on the answer, so a choice that EPANET would refuse is passed over."""
    for option in Place.of(sheet.study.scenario).parts("reportOption"):
        name, choice = option.get("name"), option.get("reportChoice", "")
        if name in REPORT_WORDS.values() and _REPORT_CHOICE.fullmatch(choice):
            sheet.add_words("REPORT", name, *choice.split())
        listed = (sheet.study.components.get(target) for target in option.get("reportedElement", ()))
        names = [sheet.name(element) for element in listed if element and element.type in _REPORTED.get(name, ())]
        for some in batches(names, 10):
            sheet.add_words("REPORT", name, *some)
