"""[PATTERNS] and [CURVES]."""

import re

from graph.entity import Instances, relation
from graph.findings import info
from hydraulics.importing.draft import Draft, Item
from hydraulics.importing.rows import Row, matching
from hydraulics.options import LONGEST_ID
from hydraulics.units import CURVES, curve_kind

_KINDS = {word[:5]: kind for kind, (word, _, _) in CURVES.items()}
_TYPED_COMMENT = re.compile(rf"(?i)({'|'.join(_KINDS)})[a-z]*\s*:\s*(.*)")
_HEADING = re.compile(r"(?i)ID\b|[-\s]*$")


def _table(draft: Draft, entity_type: str, row: Row) -> Item:
    item = draft.items[entity_type.lower()].get(row.tokens[0])
    if item is None:
        item = draft.add(entity_type, row.tokens[0], row)
        item.set("description", None if _HEADING.match(row.comment) else row.comment)
    return item


def read_pattern(draft: Draft, row: Row) -> None:
    pattern = _table(draft, "Pattern", row)
    pattern.extend("multipliers", [row.number(index, "multiplier") for index in range(1, max(2, len(row.tokens)))])
    pattern.set("timeStep", draft.scenario.get("patternStep") or 3600)


def read_curve(draft: Draft, row: Row) -> None:
    """Its numbers stay as the file has them until `settle_curves` knows what it is used for."""
    curve = _table(draft, "Curve", row)
    x, y = row.number(1, "x"), row.number(2, "y")
    curve.extend("xData", [x])
    curve.extend("yData", [y])
    if curve.line == row.line and (typed := _TYPED_COMMENT.match(row.comment)):
        curve.set("curveType", matching(typed[1], _KINDS))
        curve.set("description", typed[2])
    if row.tokens[3:] and (kind := matching(row.tokens[3], _KINDS)):
        curve.set("curveType", kind)


def new_curve(draft: Draft, stem: str, row: Row, xs: Instances, ys: Instances) -> Item:
    names = (f"{stem[: LONGEST_ID - 6]}~{number}" for number in range(1, 100_000))
    curve = draft.add("Curve", next(name for name in names if name not in draft.items["curve"]), row)
    curve.attributes |= {"xData": xs, "yData": ys}
    return curve


def settle_curves(draft: Draft) -> None:
    """Gives each curve its type and metric values. One that serves two purposes becomes two."""
    curves = {curve.id: curve for curve in draft.items["curve"].values()}
    used: dict[str, dict[str, Item]] = {}
    for item in (*draft.items["node"].values(), *draft.items["link"].values()):
        for attribute in ("headCurve", "efficCurve", "volumeCurve", "valveCurve"):
            if (curve := curves.get(item.get(attribute))) and "xData" in curve.attributes:
                kind, uses = curve_kind(attribute, item.get("valveType")), used.setdefault(curve.id, {})
                if kind not in uses:
                    uses[kind] = _copy(draft, curve) if uses else curve
                    uses[kind].set("curveType", kind)
                item.put(attribute, relation(uses[kind].id))
    for curve in draft.items["curve"].values():
        kind = curve.get("curveType") or "GENERIC"
        curve.set("curveType", None)
        curve.set("curveUse" if kind in ("GENERIC", "VALVE") else "curveType", kind)
        curve.set("fileUnits", draft.units.flow_units if kind == "GENERIC" else None)
        for axis, quantity in zip(("xData", "yData"), CURVES[kind][1:], strict=True):
            curve.put(axis, draft.units.read_all(curve.get(axis) or [], quantity))


def _copy(draft: Draft, curve: Item) -> Item:
    row = Row(curve.line or 0, "CURVES", [], "", "")
    copy = new_curve(draft, curve.name, row, curve.attributes["xData"], curve.attributes["yData"])
    message = f"the curve {curve.name} serves two purposes with different units, so {copy.name} is a copy of it"
    draft.findings.append(info("curve-copied", message, copy.id, line=curve.line))
    return copy
