"""The map: [COORDINATES], [VERTICES], [LABELS], [BACKDROP] and [TAGS]. EPANET passes over a bad line here."""

import math
import re
from collections.abc import Callable

from graph.entity import GEO_PROPERTY, Attribute, Instances, prop
from graph.errors import WatergraphError
from graph.findings import error, shown
from hydraulics.importing.draft import Draft, link_to, part
from hydraulics.importing.rows import Row, RowError, tokens_in


def read_drawing(draft: Draft) -> None:
    labels: list[Attribute] = []
    readers: dict[str, Callable[[Draft, Row], None]] = {
        "COORDINATES": _coordinates,
        "VERTICES": _vertex,
        "TAGS": _tag,
        "BACKDROP": _backdrop,
        "LABELS": lambda draft, row: labels.append(_label(draft, row)),
    }
    for row in draft.rows(*readers):
        try:
            readers[row.section](draft, row)
        except RowError as problem:
            draft.ignore(row, str(problem))
    draft.network.put("mapLabel", tuple(labels))


def _coordinates(draft: Draft, row: Row) -> None:
    draft.find("node", row, 0).attributes |= {"x": prop(row.number(1, "x")), "y": prop(row.number(2, "y"))}


def _vertex(draft: Draft, row: Row) -> None:
    link = draft.find("link", row, 0)
    for name, value in {"vertexX": row.number(1, "x"), "vertexY": row.number(2, "y")}.items():
        link.extend(name, [value])


def _tag(draft: Draft, row: Row) -> None:
    element = draft.find(row.keyword(0, "kind", {"NODE": "node", "LINK": "link"}), row, 1)
    element.set("tag", " ".join([row.token(2, "tag"), *row.tokens[3:]]))


def _backdrop(draft: Draft, row: Row) -> None:
    name = row.keyword(
        0, "keyword", {"DIME": "mapExtent", "UNIT": "mapUnits", "FILE": "mapImage", "OFFS": "mapImageOffset"}
    )
    count = {"mapExtent": 4, "mapImageOffset": 2}.get(name)
    numbers = count and [row.number(1 + index, "coordinate") for index in range(count)]
    draft.network.set(name, numbers or " ".join(row.tokens[1:]))


def _label(draft: Draft, row: Row) -> Attribute:
    tokens = tokens_in(row.text) if row.text.count('"') == 2 else row.tokens  # its text can hold a semicolon
    text, anchor = "".join(tokens[2:3]), draft.items["node"].get("".join(tokens[3:4]))
    position = {"x": prop(row.number(0, "x")), "y": prop(row.number(1, "y"))}
    return part(label=prop(text) if text else None, **position, anchorNode=link_to(anchor))


def add_locations(draft: Draft, crs: str) -> None:
    """Gives each element a GeoJSON geometry from its coordinates, which are in `crs`."""
    to_wgs84 = _transformer(crs)
    draft.network.set("crs", crs)
    for item in (*draft.items["node"].values(), *draft.items["link"].values()):
        is_node = "x" in item.attributes
        xs, ys = (
            ([item.get("x")], [item.get("y")]) if is_node else (item.get("vertexX") or [], item.get("vertexY") or [])
        )
        points = [[round(axis, 8) for axis in to_wgs84(x, y)] for x, y in zip(xs, ys, strict=True)]
        if not all(math.isfinite(lon + lat) and abs(lon) <= 180 and abs(lat) <= 90 for lon, lat in points):
            message = f"the coordinates of {item.name} lie nowhere on Earth in {crs}; check the crs"
            draft.findings.append(error("wrong-crs", message, item.id, line=item.line))
            return
        if points:
            item.put("location" if is_node else "vertices", _geometry(points))


def _geometry(points: list[list[float]]) -> Instances:
    geometry = (
        {"type": "MultiPoint", "coordinates": points} if points[1:] else {"type": "Point", "coordinates": points[0]}
    )
    return (Attribute(geometry, GEO_PROPERTY),)


def _transformer(crs: str) -> Callable[[float, float], tuple[float, float]]:
    import pyproj  # slow to load, and seldom needed

    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    refusal = WatergraphError(f"crs {shown(crs)} is not a known coordinate system; give a code such as EPSG:27700")
    if not re.fullmatch(r"(?i)((EPSG|ESRI|OGC|IGNF):\w{1,20}|\d{4,6})", crs):  # PROJ's other forms can name files
        raise refusal
    try:
        return pyproj.Transformer.from_crs(crs if ":" in crs else f"EPSG:{crs}", "EPSG:4326", always_xy=True).transform
    except pyproj.exceptions.ProjError:
        raise refusal from None
