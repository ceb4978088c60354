"""Nodes and links."""

from contexts.units import KW_PER_HP
from graph.entity import Entity
from hydraulics.exporting import older_epanet
from hydraulics.exporting.sheet import Place, Sheet
from hydraulics.exporting.text import word
from hydraulics.units import digits, setting_quantity

_POWER_NOTE = (
    "POWER is in true kW. EPANET 2.3.5 and 2.3.6 make such a pump 1.341 times too strong in SI units; 2.2 does not."
)


def write_elements(sheet: Sheet) -> None:
    for node in sheet.study.nodes:
        {"Junction": _junction, "Reservoir": _reservoir, "Tank": _tank}[node.type](
            sheet, Place.of(node), sheet.name(node)
        )
        _quality(sheet, Place.of(node), sheet.name(node))
        _tag(sheet, "NODE", node)
    for link in sheet.study.links:
        place, name = Place.of(link), sheet.name(link)
        ends = [name, sheet.node(place, "startsAt"), sheet.node(place, "endsAt")]
        if link.type == "Pump":
            _pump(sheet, place, ends)
        else:
            (_pipe if link.type == "Pipe" else _valve)(sheet, place, ends)
        if link.type != "Pipe" and link.get("initialStatus") == "CV":
            sheet.refuse(
                place, "initialStatus", "invalid-value", f"{link.id} is a {link.type}, and only a pipe can be CV"
            )
        _tag(sheet, "LINK", link)


def _tag(sheet: Sheet, kind: str, element: Entity) -> None:
    if tag := word(element.get("tag", ""), length=120):
        sheet.add("TAGS", kind, sheet.name(element), tag)


def _junction(sheet: Sheet, junction: Place, name: str) -> None:
    demands = junction.parts("demandCategory") + junction.parts("additionalDemand")
    columns = [[sheet.number(demand, "baseDemand"), *sheet.pattern(demand, "demandPattern")] for demand in demands]
    draws = sheet.drawn.get(junction.entity, ())
    is_simple = len(demands) == 1 and not demands[0].has("name") and not draws
    own = columns[0] if is_simple else []
    sheet.define("JUNCTIONS", name, sheet.number(junction, "elevation"), *own, comment=junction.get("description"))
    for demand, written in zip(demands, columns, strict=True):
        if not is_simple:
            sheet.add("DEMANDS", name, *written, comment=demand.get("name"))
    for written in draws:
        sheet.add("DEMANDS", name, *written, comment="draw")
    if junction.has("emitterCoefficient"):
        sheet.add("EMITTERS", name, sheet.number(junction, "emitterCoefficient"))


def _reservoir(sheet: Sheet, reservoir: Place, name: str) -> None:
    columns = [sheet.number(reservoir, "reservoirHead"), *sheet.pattern(reservoir, "headPattern")]
    sheet.define("RESERVOIRS", name, *columns, comment=reservoir.get("description"))


def _tank(sheet: Sheet, tank: Place, name: str) -> None:
    levels = [sheet.number(tank, level, "not negative") for level in ("initLevel", "minLevel", "maxLevel")]
    has_curve = tank.has("volumeCurve")
    # With a curve the diameter is not used, but one of 0 would make the tank a reservoir.
    diameter = "1" if has_curve and not tank.has("nominalDiameter") else sheet.number(tank, "nominalDiameter")
    more = [sheet.curve(tank, "volumeCurve")] if has_curve else []
    if tank.get("canOverflow"):
        more = [*(more or ["*"]), "YES"]
    columns = [sheet.number(tank, "elevation"), *levels, diameter, sheet.optional(tank, "minVolume"), *more]
    sheet.define("TANKS", name, *columns, comment=tank.get("description"))
    if tank.has("mixingModel"):
        fraction = [sheet.number(tank, "mixingFraction")] if tank.has("mixingFraction") else []
        sheet.add("MIXING", name, tank.get("mixingModel"), *fraction)
    if tank.has("bulkReactionCoefficient"):
        sheet.add("REACTIONS", "TANK", name, sheet.number(tank, "bulkReactionCoefficient"))


def _quality(sheet: Sheet, node: Place, name: str) -> None:
    if node.has("initialQuality"):
        sheet.add("QUALITY", name, sheet.number(node, "initialQuality", "not negative"))
    for source in node.parts("sourceCategory")[:1]:
        strength = sheet.number(source, "sourceQuality")
        sheet.add(
            "SOURCES", name, source.get("sourceType", "CONCEN"), strength, *sheet.pattern(source, "sourcePattern")
        )


def _pipe(sheet: Sheet, pipe: Place, ends: list[str]) -> None:
    sizes = [sheet.number(pipe, size, "positive") for size in ("length", "diameter", "roughness")]
    status = pipe.get("initialStatus", "OPEN")
    sheet.define("PIPES", *ends, *sizes, sheet.optional(pipe, "minorLoss"), status, comment=pipe.get("description"))
    for keyword, attribute in (("BULK", "bulkCoeff"), ("WALL", "wallCoeff")):
        if pipe.has(attribute):
            sheet.add("REACTIONS", keyword, ends[0], sheet.number(pipe, attribute))
    if pipe.get("leakArea") or pipe.get("leakExpansion"):
        sheet.add("LEAKAGE", ends[0], sheet.optional(pipe, "leakArea"), sheet.optional(pipe, "leakExpansion"))


def _pump(sheet: Sheet, pump: Place, ends: list[str]) -> None:
    if pump.has("power") and not pump.has("headCurve"):
        # Our EPANET converts kW to horsepower twice.
        correction = KW_PER_HP if sheet.for_our_engine and not sheet.units.is_us else 1
        columns = ["POWER", digits(sheet.value(pump, "power", "positive") * correction)]
        if not sheet.units.is_us:
            sheet.note(_POWER_NOTE)
    elif pump.has("headCurve"):
        columns = ["HEAD", sheet.curve(pump, "headCurve")]
    else:
        columns = []
        sheet.refuse(pump, "headCurve", "no-drive", f"the pump {pump.entity} needs a headCurve or a power")
    columns += ["SPEED", sheet.number(pump, "speed")] if pump.has("speed") else []
    columns += [word for name in sheet.pattern(pump, "pumpPattern") for word in ("PATTERN", name)]
    sheet.define("PUMPS", *ends, *columns, comment=pump.get("description"))
    if pump.get("initialStatus") == "CLOSED":
        sheet.add("STATUS", ends[0], "CLOSED" if sheet.for_our_engine else older_epanet.closed_word(sheet, pump.entity))
    if pump.has("efficCurve"):
        sheet.add("ENERGY", "PUMP", ends[0], "EFFIC", sheet.curve(pump, "efficCurve"))
    if pump.has("energyPrice"):
        sheet.add("ENERGY", "PUMP", ends[0], "PRICE", sheet.number(pump, "energyPrice", "not negative"))
    for name in sheet.pattern(pump, "energyPattern"):
        sheet.add("ENERGY", "PUMP", ends[0], "PATTERN", name)


def _valve(sheet: Sheet, valve: Place, ends: list[str]) -> None:
    kind, status = sheet.required(valve, "valveType") or "?", valve.get("initialStatus")
    if kind == "GPV":
        setting = sheet.curve(valve, "valveCurve")
    elif status and not valve.has("setting"):
        setting = "0"
    else:
        value = sheet.value(valve, "setting", quantity=setting_quantity(kind))
        setting = sheet.setting_word(sheet.study.components[valve.entity], value)
    curve = [sheet.curve(valve, "valveCurve")] if kind == "PCV" and valve.has("valveCurve") else []
    loss = [sheet.optional(valve, "minorLoss")] if curve or valve.has("minorLoss") else []
    columns = [sheet.number(valve, "diameter", "positive"), kind, setting, *loss, *curve]
    sheet.define("VALVES", *ends, *columns, comment=valve.get("description"))
    if status:
        sheet.add("STATUS", ends[0], status)
