"""[PIPES], [PUMPS] and [VALVES], and the sections that add to them."""

from collections.abc import Iterable

from contexts.model.links import STATUSES, VALVE_TYPES
from graph.entity import prop
from graph.findings import shown, warning
from graph.forms.literals import parse_number
from hydraulics.importing.draft import Draft, Item, link_to
from hydraulics.importing.rows import Row, RowError, matching
from hydraulics.importing.settings import numeric_option
from hydraulics.importing.tables import new_curve
from hydraulics.units import QUANTITIES, setting_quantity

_PUMP_WORDS = {"POWER": "power", "HEAD": "headCurve", "SPEE": "speed", "PATT": "pumpPattern"}
_REACTIONS = {"BULK": "bulkCoeff", "WALL": "wallCoeff", "TANK": "bulkReactionCoefficient"}
_ENERGY_WORDS = {"PRICE": "energyPrice", "PATT": "energyPattern", "EFFI": "efficCurve"}
_DEFAULT_ROUGHNESS = {"H-W": 130, "D-W": 0.0005, "C-M": 0.01}
OPEN_OR_CLOSED = {"OPEN": "OPEN", "CLOSED": "CLOSED"}


def read_link(draft: Draft, row: Row) -> None:
    entity_type = row.section[:-1].title()
    link = draft.add(entity_type, row.tokens[0], row)
    link.set("description", row.comment)
    for index, (attribute, role) in enumerate((("startsAt", "starts at"), ("endsAt", "ends at")), 1):
        try:
            link.put(attribute, link_to(draft.find("node", row, index, role)))
        except RowError as problem:
            draft.refuse(row, problem)
    if row.tokens[2:]:
        {"Pipe": _pipe, "Pump": _pump, "Valve": _valve}[entity_type](draft, row, link)


def _pipe(draft: Draft, row: Row, pipe: Item) -> None:
    draft.columns(pipe, row, 3, "positive", "length", "diameter", "roughness")
    pipe.set("initialStatus", "OPEN")
    if len(row.tokens) == 7 and parse_number(row.tokens[6]) is None:
        pipe.set("initialStatus", row.keyword(6, "minor loss or status", STATUSES.values))
    else:
        draft.columns(pipe, row, 6, "not negative", "minorLoss")
        if row.tokens[7:]:
            pipe.set("initialStatus", row.keyword(7, "status", STATUSES.values))
    if len(row.tokens) < 6:
        _fill_pipe(draft, row, pipe)


def _fill_pipe(draft: Draft, row: Row, pipe: Item) -> None:
    """EPANET's defaults follow the options that it has read so far."""
    is_metric = not draft.units.is_us and draft.lines["flowUnits"] < row.line
    formula = draft.units.headloss_formula if draft.lines.get("headlossFormula", 0) < row.line else "H-W"
    defaults = {
        "length": 100 if is_metric else 330,
        "diameter": 254 if is_metric else 10,
        "roughness": _DEFAULT_ROUGHNESS[formula],
    }
    missing = {name: value for name, value in defaults.items() if name not in pipe.attributes}
    pipe.attributes |= {name: draft.units.read(value, QUANTITIES[name]) for name, value in missing.items()}
    message = (
        f"the pipe {pipe.name} takes EPANET's default {', '.join(f'{name} {value}' for name, value in missing.items())}"
    )
    draft.findings.append(warning("default-used", message, pipe.id, line=row.line))


def _pump(draft: Draft, row: Row, pump: Item) -> None:
    pump.set("initialStatus", "OPEN")
    if row.tokens[3:] and parse_number(row.tokens[3]) is not None:
        _numeric_pump(draft, row, pump)
        return
    for index in range(4, len(row.tokens), 2):
        attribute = row.keyword(index - 1, "pump keyword", _PUMP_WORDS)
        if attribute in ("headCurve", "pumpPattern"):
            pump.put(attribute, link_to(draft.optional("curve" if attribute == "headCurve" else "pattern", row, index)))
        else:
            pump.put(
                attribute, draft.number(row, index, attribute, "positive" if attribute == "power" else "not negative")
            )
    if pump.get("headCurve"):  # which EPANET prefers
        pump.set("power", None)


def _numeric_pump(draft: Draft, row: Row, pump: Item) -> None:
    """EPANET 1 gave a power; or a head and a flow; or a shut-off head and two of those."""
    match [row.number(index, "pump data", "not negative") for index in range(3, len(row.tokens))]:
        case [_]:
            pump.put("power", draft.number(row, 3, "power", "positive"))
            return
        case [head, flow]:
            flows, heads = [flow], [head]
        case [shut_off, head, flow, last_head, last_flow, *_]:
            flows, heads = [0, flow, last_flow], [shut_off, head, last_head]
        case _:
            raise RowError(f"the pump {pump.name} needs HEAD and a curve, or POWER and a number")
    pump.put("headCurve", link_to(new_curve(draft, pump.name, row, prop(flows), prop(heads))))


def _valve(draft: Draft, row: Row, valve: Item) -> None:
    valve.put("diameter", draft.number(row, 3, "diameter", "positive"))
    valve.set("valveType", kind := row.keyword(4, "valve type", VALVE_TYPES.values))
    if kind == "GPV":
        valve.put("valveCurve", link_to(draft.find("curve", row, 5, "uses")))
    else:
        valve.put(
            "setting", draft.units.read(row.number(5, "setting") if row.tokens[5:] else 0, setting_quantity(kind))
        )
    draft.columns(valve, row, 6, "not negative", "minorLoss")
    if kind == "PCV":
        valve.put("valveCurve", link_to(draft.optional("curve", row, 7)))


def read_status(draft: Draft, row: Row) -> None:
    row.token(1, "status")
    status = matching(row.tokens[-1], OPEN_OR_CLOSED)
    value = 0 if status else row.number(-1, "status or setting", "not negative")
    links: Iterable[Item] = draft.in_range("link", *row.tokens[:2]) if row.tokens[2:] else [draft.find("link", row, 0)]
    for link in links:
        if link.get("initialStatus") == "CV" or (link.get("valveType") == "GPV" and not status):
            if not row.tokens[2:]:
                raise RowError(f"{link.name} is a check valve or a GPV, which cannot be set so")
        elif link.type == "Pump":
            link.set("initialStatus", status or ("OPEN" if value else "CLOSED"))
            if link.get("initialStatus") == "OPEN":
                link.set("speed", value or None)
        elif status or link.type == "Valve":
            link.set("initialStatus", status)
            if not status:
                link.put("setting", draft.units.read(value, setting_quantity(link.get("valveType"))))


def read_leakage(draft: Draft, row: Row) -> None:
    pipe = draft.find("link", row, 0)
    row.token(2, "leak area or expansion")
    if pipe.type == "Pipe":
        draft.columns(pipe, row, 1, "not negative", "leakArea", "leakExpansion")
    else:
        draft.ignore(row, f"{pipe.name} is not a pipe")


def read_reaction(draft: Draft, row: Row) -> None:
    if numeric_option(row):
        return
    if len(row.tokens) < 3:
        draft.ignore(row, "there is no value")
        return
    attribute = row.keyword(0, "reaction", _REACTIONS)
    namespace, entity_type = ("node", "Tank") if row.starts(0, "TANK") else ("link", "Pipe")
    named = (
        draft.in_range(namespace, *row.tokens[1:3]) if row.tokens[3:] else [draft.items[namespace].get(row.tokens[1])]
    )
    targets, coefficient = (
        [item for item in named if item and item.type == entity_type],
        draft.number(row, -1, attribute),
    )
    for item in targets:
        item.put(attribute, coefficient)
    if not targets:
        draft.ignore(row, f"there is no {entity_type.lower()} {shown(row.tokens[1])}")


def read_energy(draft: Draft, row: Row) -> None:
    if numeric_option(row):
        return
    if row.keyword(0, "energy line", ("GLOB", "PUMP")) == "GLOB":
        row.keyword(1, "energy option", {"PATT": "PATTERN"})
        draft.network.put("globalEnergyPattern", link_to(draft.optional("pattern", row, 2)))
        return
    pump, last = draft.find("link", row, 1, "names"), len(row.tokens) - 1
    row.token(3, "value")
    if pump.type != "Pump":
        raise RowError(f"{pump.name} is not a pump")
    attribute = row.keyword(-2, "energy option", _ENERGY_WORDS)
    if attribute == "energyPrice":
        pump.put(attribute, draft.number(row, last, attribute, "not negative"))
    else:
        pump.put(attribute, link_to(draft.optional("curve" if attribute == "efficCurve" else "pattern", row, last)))
