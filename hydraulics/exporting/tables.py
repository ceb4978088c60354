"""Patterns, brought to the one time step that EPANET has for all of them, and curves."""

import math
from itertools import pairwise

from contexts.units import NO_UNIT
from graph.entity import Entity
from hydraulics import clock
from hydraulics.exporting.events import PatternClock, step_for_draws, write_draw_patterns
from hydraulics.exporting.sheet import Place, Sheet
from hydraulics.exporting.text import line, prose
from hydraulics.units import CURVES, Quantity, UnitSystem, digits

_PER_LINE = 6
_MOST_MULTIPLIERS = 2_000_000


def write_patterns(sheet: Sheet) -> None:
    scenario, patterns = Place.of(sheet.study.scenario), sheet.study.of_type("Pattern")
    common = _seconds(sheet, scenario, "patternStep")
    steps = [common or _seconds(sheet, Place.of(pattern), "timeStep", is_needed=True) or 1 for pattern in patterns]
    shifts = [clock.pattern_shift(scenario.get("patternStart"), pattern.get("startTime")) for pattern in patterns]
    start = shifts[0] % steps[0] if patterns else 0  # what EPANET's own offset can do needs no finer step
    offset = start + _seconds(sheet, scenario, "patternOffset")
    step = step_for_draws(sheet, PatternClock(math.gcd(*steps, *(shift - start for shift in shifts)) or common, offset))
    if (
        sum(len(pattern.get("multipliers", ())) * own // step for pattern, own in zip(patterns, steps, strict=True))
        > _MOST_MULTIPLIERS
    ):
        message = f"the patterns' steps and starts have only {step} s in common, which makes them too long; align them"
        sheet.refuse(scenario, "patternStep", "out-of-range", message)
        return
    for pattern, own, shift in zip(patterns, steps, shifts, strict=True):
        factors = [
            factor
            for multiplier in sheet.values(Place.of(pattern), "multipliers")
            for factor in [digits(multiplier)] * (own // step)
        ]
        turn = (shift - start) // step % max(len(factors), 1)
        _pattern(sheet, pattern, factors[turn:] + factors[:turn])
    write_draw_patterns(sheet, PatternClock(step, offset))
    if step:
        sheet.add_words("TIMES", "PATTERN", "TIMESTEP", clock.written(step))
    if start or scenario.has("patternOffset"):
        sheet.add_words("TIMES", "PATTERN", "START", clock.written(offset))


def _seconds(sheet: Sheet, place: Place, name: str, *, is_needed: bool = False) -> int:
    if not is_needed and not place.has(name):
        return 0
    return sheet.seconds(place, name, "positive" if is_needed else "not negative")


def _pattern(sheet: Sheet, pattern: Entity, factors: list[str]) -> None:
    if pattern.get("multipliers") == []:
        sheet.refuse(
            Place.of(pattern), "multipliers", "missing-attribute", f"the pattern {pattern.id} has no multipliers"
        )
    if description := pattern.get("description"):
        sheet.add_text("PATTERNS", ";" + prose(description))
    for start in range(0, len(factors), _PER_LINE):
        sheet.add("PATTERNS", sheet.name(pattern), *factors[start : start + _PER_LINE])


def write_curves(sheet: Sheet) -> None:
    """After everything that uses one, for a curve's units follow its use."""
    for curve in sheet.study.of_type("Curve"):
        own_kind = curve.get("curveType") or curve.get("curveUse", "GENERIC")
        uses = sheet.curve_uses.get(curve.id)
        if uses and own_kind == "GENERIC" and "curveUse" in curve.attributes and not curve.get("fileUnits"):
            message = f"the points of {curve.id} have no units; give it the fileUnits of its file, or import that again"
            sheet.refuse(Place.of(curve), "fileUnits", "bad-curve", message)
        for kind, name in (uses or {own_kind: sheet.curves.of[curve.id]}).items():
            _curve(sheet, curve, kind, name, is_used=bool(uses))


def curve_points(sheet: Sheet, curve: Entity, kind: str) -> tuple[list[float], list[float]]:
    _, across, up = CURVES[kind]
    return _axis(sheet, curve, "xData", across), _axis(sheet, curve, "yData", up)


def _axis(sheet: Sheet, curve: Entity, name: str, quantity: Quantity) -> list[float]:
    """A curve that its file did not use kept that file's numbers, because only a use tells what they measure."""
    is_as_in_its_file = curve.get("fileUnits") and not curve.get("curveType") and name in curve.attributes
    if not is_as_in_its_file or curve.attributes[name][0].unit_code not in (None, NO_UNIT):
        return sheet.values(Place.of(curve), name, quantity)
    factor = UnitSystem(curve.get("fileUnits")).sizes[quantity] / sheet.units.sizes[quantity]
    return [value * factor for value in sheet.values(Place.of(curve), name, Quantity.PLAIN)]


def _curve(sheet: Sheet, curve: Entity, kind: str, name: str, *, is_used: bool) -> None:
    xs, ys = curve_points(sheet, curve, kind)
    problem = None
    if not xs or len(xs) != len(ys) or any(left >= right for left, right in pairwise(xs)):
        problem = "needs one y for each x, and each x greater than the one before"
    elif (
        kind == "FLOW-HEAD"
        and is_used
        and (any(left <= right for left, right in pairwise(ys)) or min(xs[-1], ys[0]) <= 0)
    ):
        problem = "is a pump's, so its head must be positive and fall as its flow grows"
    if problem and is_used:
        sheet.refuse(Place.of(curve), "xData", "bad-curve", f"the curve {curve.id} {problem}")
    label = "" if kind == "GENERIC" else f"{CURVES[kind][0]}: "
    if note := prose(label + curve.get("description", "")):
        sheet.add_text("CURVES", ";" + note)
    for x, y in zip(xs, ys, strict=False):  # EPANET 2.3 refuses a bad curve even where nothing uses it
        sheet.add_text("CURVES", (";" if problem else "") + line(name, digits(x), digits(y)))
    if problem:
        sheet.add_text("CURVES", "")
