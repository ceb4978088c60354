"""Arrangements of sound values that EPANET refuses all the same."""

from collections import defaultdict

from graph.entity import Entity
from hydraulics.exporting.sheet import Place, Sheet
from hydraulics.exporting.tables import curve_points
from hydraulics.units import digits

_REGULATING = ("PRV", "PSV", "FCV")
# A PRV holds the pressure at its end, and a PSV at its start. These ends of other valves cannot be there too.
_CLASHES = {
    ("PRV", "endsAt"): {("PRV", "endsAt"), ("PRV", "startsAt"), ("PSV", "startsAt"), ("FCV", "startsAt")},
    ("PSV", "startsAt"): {("PSV", "startsAt"), ("PSV", "endsAt"), ("FCV", "endsAt")},
}


def check_soundness(sheet: Sheet) -> None:
    for link in sheet.study.links:
        if link.get("startsAt") and link.get("startsAt") == link.get("endsAt"):
            sheet.refuse(Place.of(link), "endsAt", "contradiction", f"{link.id} starts and ends at the same node")
    for tank in sheet.study.of_type("Tank"):
        _tank(sheet, tank)
    _valves(sheet, [valve for valve in sheet.study.of_type("Valve") if valve.get("valveType") in _REGULATING])


def _tank(sheet: Sheet, tank: Entity) -> None:
    place, names = Place.of(tank), ("minLevel", "initLevel", "maxLevel")
    if not all(map(place.has, names)) or tank.get("nominalDiameter") == 0:
        return
    low, start, high = (float(digits(sheet.value(place, name))) for name in names)
    if not low <= start <= high:
        sheet.refuse(
            place,
            "initLevel",
            "contradiction",
            f"the initLevel of {tank.id} must lie between its minLevel and maxLevel",
        )
    curve = sheet.study.components.get(tank.get("volumeCurve"))
    levels = curve_points(sheet, curve, "LEVEL-VOLUME")[0] if curve and curve.type == "Curve" else []
    if levels and (low < levels[0] - 1e-6 or high > levels[-1] + 1e-6):
        sheet.refuse(place, "volumeCurve", "bad-curve", f"the volumeCurve of {tank.id} must cover all of its levels")


def _valves(sheet: Sheet, valves: list[Entity]) -> None:
    at_node: dict[str, list[tuple[Entity, tuple[str, str]]]] = defaultdict(list)
    for valve in valves:
        for end in ("startsAt", "endsAt"):
            node = sheet.study.components.get(valve.get(end))
            if node and node.type in ("Tank", "Reservoir"):
                message = (
                    f"the {valve.get('valveType')} {valve.id} cannot join a {node.type}; put a short pipe between them"
                )
                sheet.refuse(Place.of(valve), end, "bad-valve", message)
            elif node:
                at_node[node.id].append((valve, (valve.get("valveType"), end)))
    for ends in at_node.values():
        for valve, role in ends:
            clashing = (near for near, its_role in ends if near is not valve and its_role in _CLASHES.get(role, ()))
            if other := next(clashing, None):
                message = (
                    f"the valves {valve.id} and {other.id} would regulate the same node; put a short pipe between them"
                )
                sheet.refuse(Place.of(valve), role[1], "bad-valve", message)
