"""The title and the map."""

from graph.entity import Entity
from hydraulics.exporting.sheet import Place, Sheet
from hydraulics.exporting.text import prose, title_line, word
from hydraulics.layout import Layout
from hydraulics.units import digits


def write_drawing(sheet: Sheet) -> None:
    network, layout = sheet.study.network, Layout.of(sheet.study.nodes)
    for text in (network.get("description") or "").splitlines():
        sheet.add_text("TITLE", title_line(text))
    for node in sheet.study.nodes:
        if point := layout.point(node):
            sheet.add("COORDINATES", sheet.name(node), *map(digits, point))
    for link in sheet.study.links:
        for point in layout.bends(link):
            sheet.add("VERTICES", sheet.name(link), *map(digits, point))
    for label in Place.of(network).parts("mapLabel"):
        text, anchor = prose(label.get("label", "")).replace('"', "'"), sheet.names.get(label.get("anchorNode"), "")
        sheet.add_text("LABELS", f' {digits(label.get("x", 0))} {digits(label.get("y", 0))} "{text}" {anchor}'.rstrip())
    _backdrop(sheet, network)


def _backdrop(sheet: Sheet, network: Entity) -> None:
    for keyword, name in (
        ("DIMENSIONS", "mapExtent"),
        ("UNITS", "mapUnits"),
        ("FILE", "mapImage"),
        ("OFFSET", "mapImageOffset"),
    ):
        if value := network.get(name):
            columns = [*map(digits, value[:4])] if isinstance(value, list) else [word(value, length=250)]
            sheet.add_words("BACKDROP", keyword, *columns)
