"""Outages and draws. A file can say only some of them exactly, and our engine takes the rest from a timetable."""

import math
from typing import NamedTuple

from graph.entity import Entity
from hydraulics import clock
from hydraulics.events import NEVER, Draw, Outage, Window, duration_of
from hydraulics.exporting.logic import action_word, actions_on, controls_on
from hydraulics.exporting.sheet import Place, Sheet
from hydraulics.timetable import TimedDraw, TimedOutage, Timer, Timetable
from hydraulics.toolkit import State
from hydraulics.units import Quantity, digits, setting_quantity

_TIMED = ("TIMER", "TIMEOFDAY")
_USUAL_STEP_S = 3600  # EPANET's, for patterns and for reports
_PER_LINE = 24


class PatternClock(NamedTuple):
    """EPANET has one step for all patterns, and one offset into them."""

    step: int
    offset: int


def add_draws(sheet: Sheet) -> list[TimedDraw]:
    """Gives each draw a demand and a pattern in the sheet, or else a place in the timetable. Call it first."""
    timed = []
    node_numbers = {node.id: number for number, node in enumerate(sheet.study.nodes, 1)}
    scenario = Place.of(sheet.study.scenario)
    multiplier = sheet.value(scenario, "demandMultiplier") if scenario.has("demandMultiplier") else 1
    for draw in sheet.study.events.draws:
        pattern = sheet.patterns.fresh(["draw"])
        base_demand = draw.flow_lps / sheet.units.sizes[Quantity.FLOW] / (multiplier or 1)
        if sheet.for_our_engine and not draw.window.is_whole_run:
            timed.append(TimedDraw(node_numbers[draw.junction], base_demand, pattern, draw.window))
            sheet.draw_patterns[pattern] = draw._replace(window=Window(0, NEVER))
        else:
            sheet.drawn.setdefault(draw.junction, []).append([digits(base_demand), pattern])
            sheet.draw_patterns[pattern] = draw
    return timed


def step_for_draws(sheet: Sheet, patterns: PatternClock) -> int:
    """A pattern step at whose ends every draw begins and ends. It is 0 where no step is needed or given.

    EPANET solves again at each step of the patterns, and that moves its answers. So a shorter step is taken only where
    EPANET solves at those times anyway, to report.
    """
    scenario = Place.of(sheet.study.scenario)
    report_step = sheet.seconds(scenario, "reportStep") if scenario.has("reportStep") else _USUAL_STEP_S
    step = patterns.step
    for draw in sheet.draw_patterns.values():
        moments = [moment for moment in draw.window if moment not in (0, NEVER)]
        if not moments:
            continue
        own_step = patterns.step or _USUAL_STEP_S
        needed = math.gcd(own_step, patterns.offset, *moments)
        if (needed == own_step and not patterns.offset) or (report_step and needed % report_step == 0):
            step = math.gcd(step, needed)
        else:
            _refuse(sheet, draw.path, f"times a draw by a pattern; set reportStep to {needed} s, so that one fits")
    return step


def write_draw_patterns(sheet: Sheet, patterns: PatternClock) -> None:
    for name, draw in sheet.draw_patterns.items():
        factors = _factors(draw, patterns, duration_of(sheet.study.scenario))
        for start in range(0, len(factors), _PER_LINE):
            sheet.add_words("PATTERNS", name, *factors[start : start + _PER_LINE])


def _factors(draw: Draw, patterns: PatternClock, duration: int) -> list[str]:
    if draw.window.is_whole_run or not patterns.step:
        return ["1"]
    times = range(0, duration + 1, patterns.step)
    factors = ["1" if draw.window.holds(time) else "0" for time in times]
    # A pattern repeats, so the periods before the offset can be taken from its end.
    turn = -(patterns.offset // patterns.step) % len(factors)
    return factors[turn:] + factors[:turn]


def timetable_of(sheet: Sheet, draws: list[TimedDraw]) -> Timetable:
    link_numbers = {link.id: number for number, link in enumerate(sheet.study.links, 1)}
    outages = []
    for outage in _timed_outages(sheet):
        link = sheet.study.components[outage.link]
        if link.get("initialStatus") == "CV" and (needed := _lost_by_a_restart(sheet)):
            message = f"a check valve can be out for part of a run only without {needed}"
            sheet.refuse(Place.of(sheet.study.scenario), outage.path, "not-expressible", message)
        is_set_by_rules = bool(actions_on(sheet, link.id))
        actions = [_state_set_by(sheet, control, link) for control in controls_on(sheet, link.id)]
        timers = _timers(sheet, link)
        outages.append(TimedOutage(link_numbers[link.id], outage.windows, timers, actions, is_set_by_rules))
    return Timetable(outages, draws)


def _lost_by_a_restart(sheet: Sheet) -> str | None:
    """The solver is restarted to take a check valve out. This says what would not survive that, and what to do."""
    if sheet.study.scenario.get("qualityType", "none") != "none":
        return "water quality; set qualityType to none"
    if "LEAKAGE" in sheet.sections:
        return "pipe leakage; give the outage to a pipe in line with it, or let it last the whole run"
    return None


def write_outages(sheet: Sheet) -> None:
    """As timer controls: one closes the link, and one gives it the state that it would have had."""
    for outage in _timed_outages(sheet):
        link = sheet.study.components[outage.link]
        if obstacle := _what_opens(sheet, link):
            _refuse(sheet, outage.path, f"cannot hold {link.id} shut for part of a run, because {obstacle}")
        timers = _timers(sheet, link)
        for window in outage.windows:
            _write_timer(sheet, link, window.start, "CLOSED")
            if window.until != NEVER:
                _write_timer(sheet, link, window.until, _state_at(sheet, link, timers, window.until))


def _timed_outages(sheet: Sheet) -> list[Outage]:
    return [outage for outage in sheet.study.events.outages.values() if not outage.is_whole_run]


def _refuse(sheet: Sheet, path: str, reason: str) -> None:
    message = f"the scenario can be run here, but an EPANET file {reason}"
    sheet.refuse(Place.of(sheet.study.scenario), path, "not-expressible", message)


def _what_opens(sheet: Sheet, link: Entity) -> str | None:
    if link.get("initialStatus") == "CV":
        return "it is a check valve, which nothing can control"
    if "pumpPattern" in link.attributes:
        return "its speed pattern would start it again"
    for place in [*controls_on(sheet, link.id), *actions_on(sheet, link.id)]:
        if place.get("controlType") != "TIMER":
            return f"{place.path} acts on it too"
    return None


def _timers(sheet: Sheet, link: Entity) -> list[Timer]:
    timers = []
    for control in controls_on(sheet, link.id):
        if control.get("controlType") in _TIMED:
            state = _state_set_by(sheet, control, link)
            timers.append(Timer(sheet.seconds(control, "triggerLevel"), control.get("controlType") != "TIMER", state))
    return timers


def _state_set_by(sheet: Sheet, control: Place, link: Entity) -> State:
    word = action_word(sheet, control, link)
    return word if word.isalpha() else float(word)


def _state_at(sheet: Sheet, link: Entity, timers: list[Timer], moment: int) -> State:
    past = sorted((timer for timer in timers if timer.seconds <= moment), key=lambda timer: timer.seconds)
    if past:
        return past[-1].state
    place = Place.of(link)
    if link.get("initialStatus") == "CLOSED":
        return "CLOSED"
    if link.type == "Pump" and place.has("speed"):
        return sheet.value(place, "speed")
    if link.type == "Valve" and not place.has("initialStatus") and link.get("valveType") != "GPV":
        return sheet.value(place, "setting", quantity=setting_quantity(link.get("valveType")))
    return "OPEN"


def _write_timer(sheet: Sheet, link: Entity, moment: int, state: State) -> None:
    word = state if isinstance(state, str) else digits(state)
    sheet.add_words("CONTROLS", "LINK", sheet.name(link), word, "AT", "TIME", clock.exact(moment), comment="outage")
