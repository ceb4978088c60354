"""`geof:distance` between any two geometries. Oxigraph's own takes only points."""

import math
import re
from functools import lru_cache

import pyoxigraph as ox
import shapely

from contexts.namespaces import GEO, UNIT, UOM
from graph.errors import WatergraphError

_EARTH_RADIUS_M = 6_371_008.8  # the mean one, as in Oxigraph's other measures
_METRES_IN = {
    **dict.fromkeys((UOM + "metre", UOM + "meter", UNIT + "M"), 1),
    **dict.fromkeys((UOM + "kilometre", UOM + "kilometer", UNIT + "KiloM"), 1000),
}
_CRS84 = re.compile(r"\s*<http://www\.opengis\.net/def/crs/OGC/1\.3/CRS84>")


def distance(*arguments: object) -> ox.Literal | None:
    """None unless both are geometries in longitude and latitude."""
    unit = arguments[-1].value if arguments and isinstance(arguments[-1], ox.NamedNode | ox.Literal) else None
    if len(arguments) != 3 or unit not in _METRES_IN:
        raise WatergraphError("geof:distance takes two geometries, and then uom:metre or uom:kilometre")
    one, other = _geometry(arguments[0]), _geometry(arguments[1])
    if one is None or other is None or one.is_empty or other.is_empty:
        return None
    return ox.Literal(_shortest_m(one, other) / _METRES_IN[unit])


@lru_cache(maxsize=1024)
def _geometry(term: object) -> shapely.Geometry | None:
    if isinstance(term, ox.Literal) and term.datatype.value == GEO + "wktLiteral":
        return shapely.from_wkt(_CRS84.sub("", term.value, count=1), on_invalid="ignore")
    if isinstance(term, ox.Literal) and term.datatype.value == GEO + "geoJSONLiteral":
        return shapely.from_geojson(term.value, on_invalid="ignore")
    return None


def _shortest_m(one: shapely.Geometry, other: shapely.Geometry) -> float:
    """The nearest points are found on a flat map that is true where they lie, and measured along the sphere."""
    turns = round((one.centroid.x - other.centroid.x) / 360)  # for two that face each other across 180°
    other = shapely.transform(other, lambda points: points + [360 * turns, 0])  # noqa: RUF005 - an array
    squeeze = 1.0
    for _ in range(2):  # the first round finds the latitude
        scale = [squeeze, 1]
        flat = shapely.transform([one, other], lambda points, scale=scale: points * scale)
        start, end = shapely.get_coordinates(shapely.shortest_line(*flat)) / scale
        squeeze = max(math.cos(math.radians((start[1] + end[1]) / 2)), 1e-9)
    return _great_circle_m(*map(math.radians, (*start, *end)))


def _great_circle_m(lon1: float, lat1: float, lon2: float, lat2: float) -> float:
    haversine = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * _EARTH_RADIUS_M * math.asin(min(1, math.sqrt(haversine)))
