"""Keeps an export true in EPANET 2.2, or says in the file where it is not."""

from collections.abc import Iterator
from dataclasses import replace

from graph.entity import Entity
from hydraulics.exporting.logic import actions_on, controls_on
from hydraulics.exporting.sheet import Sheet
from hydraulics.parameters import demands_of
from hydraulics.study import Study
from hydraulics.units import Quantity, UnitSystem, setting_quantity

# 2.2 reads a line of [DEMANDS] that starts with this as the demand multiplier.
_MULTIPLY = "MULT"
_REFUSED_PRESSURE_UNITS = ("BAR", "FEET")


def units_for_both(study: Study) -> UnitSystem:
    """2.2 takes pressures as psi with US flow units, and as metres or kPa with the others, whatever the file says.

    It also has emitter coefficients follow kPa, where 2.3 keeps them to metres.
    """
    units = study.units
    if units.pressure_units in (units.usual_pressure_units, *_REFUSED_PRESSURE_UNITS):
        return units
    if units.pressure_units == "KPA" and not units.is_us and not _has_emitters(study):
        return units
    return replace(units, pressure_units=None)


def rename_misread_junctions(sheet: Sheet) -> None:
    """Before anything is written. It gives another id to each junction whose lines in [DEMANDS] would be misread."""
    drawn_at = {draw.junction for draw in sheet.study.events.draws}
    for junction in sheet.study.of_type("Junction"):
        name = sheet.names[junction.id]
        if name.upper().startswith(_MULTIPLY) and (junction.id in drawn_at or _has_demand_lines(junction)):
            sheet.names[junction.id] = sheet.nodes.fresh([f"_{name}"])
            sheet.note(f"The junction {name} is {sheet.name(junction)} here, or EPANET 2.2 would lose its [DEMANDS].")


def _has_demand_lines(junction: Entity) -> bool:
    demands = demands_of(junction)
    return len(demands) > 1 or any("name" in demand.attributes for demand in demands)


def closed_word(sheet: Sheet, pump_id: str) -> str:
    """What closes a pump in [STATUS].

    In 2.2 a CLOSED pump keeps its speed. A rule or a junction's control that gives it that speed then sees no change,
    and does not start it. A speed of 0 closes it in both versions.
    """
    study = sheet.study
    for control in controls_on(sheet, pump_id):
        watched = study.components.get(control.get("monitoredNode"))
        if watched and watched.type == "Junction":
            return "0"
    for rule in study.scenario.attributes.get("rule", ()):
        for condition in rule.attributes.get("condition", ()):
            if (condition.get("watchedElement"), condition.get("variable")) == (pump_id, "SETTING"):
                return "0"
    return "0" if any(action.has("setting") for action in actions_on(sheet, pump_id)) else "CLOSED"


def write_differences(sheet: Sheet) -> None:
    """After the model has been written."""
    study = sheet.study
    if sheet.units != study.units:
        used, asked = sheet.units.usual_pressure_units, study.units.pressure_units
        sheet.note(f"Pressures are in {used}, because EPANET 2.2 would misread {asked} in this file.")
    if newer := list(dict.fromkeys(_newer_features(sheet))):
        sheet.note(f"This file needs EPANET 2.3. EPANET 2.2 refuses or misreads {', '.join(newer)}.")
    if _is_in_metres_of_another_fluid(sheet):
        sheet.note("Pressures are metres of this fluid. EPANET 2.2 reads metres of water, and solves it differently.")
    is_spilling = any(tank.get("canOverflow") for tank in study.of_type("Tank"))
    if is_spilling and study.scenario.get("qualityType", "none") != "none":
        sheet.note("EPANET 2.2 works out another water quality in a tank that overflows.")


def _has_emitters(study: Study) -> bool:
    return any(junction.get("emitterCoefficient") for junction in study.of_type("Junction"))


def _newer_features(sheet: Sheet) -> Iterator[str]:
    scenario = sheet.study.scenario
    if sheet.units.flow_units == "CMS":
        yield "the flow unit CMS"
    if sheet.units.pressure_units in _REFUSED_PRESSURE_UNITS:
        yield f"pressures in {sheet.units.pressure_units}"
    if "LEAKAGE" in sheet.sections:
        yield "[LEAKAGE]"
    if scenario.get("emitterBackflow") is False:
        yield "BACKFLOW ALLOWED"
    if any(valve.get("valveType") == "PCV" for valve in sheet.study.of_type("Valve")):
        yield "a PCV"
    for name in ("operationalControl", "rule"):
        if any(part.get("disabled") for part in scenario.attributes.get(name, ())):
            yield "DISABLED (it would apply a disabled level control)"


def _is_in_metres_of_another_fluid(sheet: Sheet) -> bool:
    """Whether the file has a pressure that the two versions turn into different heads."""
    units, study = sheet.units, sheet.study
    if units.specific_gravity == 1 or units.is_us or units.pressure_units not in (None, "METERS"):
        return False
    has_valves = any(setting_quantity(valve.get("valveType")) is Quantity.PRESSURE for valve in study.of_type("Valve"))
    has_logic = "CONTROLS" in sheet.sections or "RULES" in sheet.sections
    return has_valves or has_logic or _has_emitters(study) or study.scenario.get("demandModel") == "PDA"
