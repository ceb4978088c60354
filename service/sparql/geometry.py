"""The `geof:` functions that we have in place of Oxigraph's.

Its own have no value for the distance to a line, for a line cut by a polygon, or for a unit that they do not know.
They give a collection no length, and a clockwise polygon the area of the rest of the earth.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING

import pyoxigraph as ox
import shapely

from contexts.namespaces import GEO, UNIT, UOM
from graph.errors import WatergraphError

if TYPE_CHECKING:
    from pyproj import Geod

_EARTH_RADIUS_M = 6_371_008.8  # the mean one
_METRES_IN = {
    **dict.fromkeys((UOM + "metre", UOM + "meter", UNIT + "M"), 1),
    **dict.fromkeys((UOM + "kilometre", UOM + "kilometer", UNIT + "KiloM"), 1000),
}
_SQUARE_METRES_IN = {
    **dict.fromkeys((UOM + "square_metre", UOM + "square_meter", UNIT + "M2"), 1),
    **dict.fromkeys((UOM + "square_kilometre", UOM + "square_kilometer", UNIT + "KiloM2"), 1_000_000),
}
_OVERLAYS = {
    "intersection": shapely.intersection,
    "union": shapely.union,
    "difference": shapely.difference,
    "symDifference": shapely.symmetric_difference,
}
_CRS84 = "<http://www.opengis.net/def/crs/OGC/1.3/CRS84>"
_LEADING_CRS84 = re.compile(rf"\A\s*{re.escape(_CRS84)}")
_A_LENGTH = "and then uom:metre or uom:kilometre"


def call(name: str, arguments: Sequence[object]) -> ox.Literal | None:
    """None unless the geometries are in longitude and latitude. A call that could never have a value is refused."""
    if name in _OVERLAYS:
        return _overlay(name, arguments)
    if name == "distance":
        return _distance(arguments)
    if name == "area":
        usage = "geof:area takes a geometry, and then uom:square_metre or uom:square_kilometre"
        unit_size = _unit_size(arguments, 2, _SQUARE_METRES_IN, usage)
    else:
        unit_size = _unit_size(arguments, 2, _METRES_IN, f"geof:{name} takes a geometry, {_A_LENGTH}")
    shape = _geometry(arguments[0])
    if shape is None:
        return None
    measure = {"area": _area_m2, "length": _length_m, "perimeter": _perimeter_m}[name]
    return ox.Literal(math.fsum(map(measure, _single_parts(shape))) / unit_size)


def _distance(arguments: Sequence[object]) -> ox.Literal | None:
    unit_size = _unit_size(arguments, 3, _METRES_IN, f"geof:distance takes two geometries, {_A_LENGTH}")
    one, other = _geometry(arguments[0]), _geometry(arguments[1])
    if one is None or other is None or one.is_empty or other.is_empty:
        return None
    return ox.Literal(_shortest_m(one, other) / unit_size)


def _overlay(name: str, arguments: Sequence[object]) -> ox.Literal | None:
    """The answer is WKT or GeoJSON, as the first geometry is."""
    if len(arguments) != 2:
        raise WatergraphError(f"geof:{name} takes two geometries")
    first = arguments[0]
    one, other = _geometry(first), _geometry(arguments[1])
    if one is None or other is None:
        return None
    shape = _OVERLAYS[name](shapely.make_valid(one), shapely.make_valid(other))
    assert isinstance(first, ox.Literal)
    if first.datatype.value == GEO + "geoJSONLiteral":
        return ox.Literal(shapely.to_geojson(shape), datatype=first.datatype)
    return ox.Literal(f"{_CRS84} {shapely.to_wkt(shape, rounding_precision=-1)}", datatype=first.datatype)


def _unit_size(arguments: Sequence[object], count: int, sizes: Mapping[str, int], usage: str) -> int:
    unit = arguments[-1] if len(arguments) == count else None
    if not isinstance(unit, ox.NamedNode | ox.Literal) or unit.value not in sizes:
        raise WatergraphError(usage)
    return sizes[unit.value]


@lru_cache(maxsize=1024)
def _geometry(term: object) -> shapely.Geometry | None:
    shape = None
    if isinstance(term, ox.Literal) and term.datatype.value == GEO + "wktLiteral":
        with suppress(NotImplementedError):  # a curve
            shape = shapely.from_wkt(_LEADING_CRS84.sub("", term.value), on_invalid="fix")
    elif isinstance(term, ox.Literal) and term.datatype.value == GEO + "geoJSONLiteral":
        shape = shapely.from_geojson(term.value, on_invalid="ignore")
    return shape if shape is not None and _is_in_degrees(shape) else None


def is_readable(literal: ox.Literal) -> bool:
    return _geometry(literal) is not None


def _is_in_degrees(shape: shapely.Geometry) -> bool:
    """A longitude may go past 180°, for a shape that lies across it."""
    return bool((abs(shapely.get_coordinates(shape)) <= [360, 90]).all())


def _single_parts(shape: shapely.Geometry) -> Iterator[shapely.Geometry]:
    if hasattr(shape, "geoms"):
        for part in shape.geoms:
            yield from _single_parts(part)
    elif not shape.is_empty:
        yield shape


def _length_m(part: shapely.Geometry) -> float:
    """Along a line, or around each ring of a polygon."""
    metres = 0.0
    for line in shapely.get_rings(part) if isinstance(part, shapely.Polygon) else [part]:
        for start, end in pairwise(shapely.get_coordinates(line)):
            metres += _great_circle_m(*map(math.radians, (*start, *end)))
    return metres


def _perimeter_m(part: shapely.Geometry) -> float:
    return _length_m(part) if isinstance(part, shapely.Polygon) else 0


def _area_m2(part: shapely.Geometry) -> float:
    """Whichever way its rings run."""
    if not isinstance(part, shapely.Polygon):
        return 0
    outer, *holes = [abs(_ellipsoid().geometry_area_perimeter(ring)[0]) for ring in shapely.get_rings(part)]
    return outer - math.fsum(holes)


@cache
def _ellipsoid() -> "Geod":
    from pyproj import Geod  # slow to load, and only areas need it

    return Geod(ellps="WGS84")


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
