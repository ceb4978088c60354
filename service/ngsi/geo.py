"""Geo-queries (clause 4.10). Relations are worked out in degrees, and distances on the WGS 84 ellipsoid."""

import math
import re
from collections.abc import Callable
from contextlib import suppress

import pyproj
import shapely
from shapely.affinity import scale
from shapely.geometry import shape
from shapely.ops import nearest_points

from graph.entity import Json
from graph.errors import WatergraphError
from graph.findings import shown
from graph.forms.literals import parse_number
from graph.geometry import is_geometry, positions
from graph.reading.json_text import parse_json

_RELATIONS = ("within", "intersects", "contains", "equals", "disjoint", "overlaps")
_NEAR = re.compile(r"near((?:;(?:max|min)Distance==[^;]+){1,2})")
_ELLIPSOID = pyproj.Geod(ellps="WGS84")


def _shape(geometry: Json) -> shapely.Geometry | None:
    with suppress(ValueError, TypeError, IndexError, shapely.errors.ShapelyError):
        found: shapely.Geometry = shape(geometry)
        is_on_earth = all(abs(east) <= 360 and abs(north) <= 90 for east, north, *_ in positions(geometry))
        if is_on_earth and not found.is_empty:
            return found if found.is_valid else shapely.make_valid(found)  # such as an outline that crosses itself
    return None


def _metres(one: shapely.Geometry, other: shapely.Geometry) -> float:
    squeeze = max(math.cos(math.radians(other.centroid.y)), 0.01)  # a degree east is shorter than one north
    here, there = nearest_points(*(scale(geometry, squeeze, origin=(0, 0)) for geometry in (one, other)))
    return float(_ELLIPSOID.inv(here.x / squeeze, here.y, there.x / squeeze, there.y)[2])


def _reference(kind: Json, coordinates: Json, parameters: str) -> shapely.Geometry:
    """`coordinates` is JSON, or its text."""
    if isinstance(coordinates, str):
        coordinates = parse_json(coordinates, max_depth=8)
    geometry = {"type": kind, "coordinates": coordinates}
    reference = _shape(geometry) if is_geometry(geometry) else None
    if reference is None:
        raise WatergraphError(f"{parameters} must make a valid GeoJSON geometry, such as Point and [24.3,60.1]")
    return reference


def distance_from(kind: Json, coordinates: Json) -> Callable[[Json], float | None]:
    """Measures the metres to a GeoJSON geometry, if that is on the Earth."""
    reference = _reference(kind, coordinates, "orderGeometry and orderFrom")

    def distance_to(stored: Json) -> float | None:
        found = _shape(stored)
        return None if found is None else _metres(found, reference)

    return distance_to


def geo_test(relation: Json, kind: Json, coordinates: Json) -> Callable[[Json], bool]:
    """A test of a GeoJSON geometry."""
    holds = _relation(str(relation), _reference(kind, coordinates, "geometry and coordinates"))

    def test(stored: Json) -> bool:
        with suppress(shapely.errors.ShapelyError):
            return (found := _shape(stored)) is not None and holds(found)
        return False

    return test


def _relation(relation: str, reference: shapely.Geometry) -> Callable[[shapely.Geometry], bool]:
    if relation in _RELATIONS:
        return lambda found: bool(getattr(found, relation)(reference))
    near = _NEAR.fullmatch(relation)
    bounds = (
        {name: parse_number(text) for name, text in re.findall(r"(max|min)Distance==([^;]+)", near[1])} if near else {}
    )
    if not bounds or any(metres is None or metres < 0 for metres in bounds.values()):
        raise WatergraphError(
            f"georel {shown(relation)} is not near;maxDistance==M, near;minDistance==M, {', '.join(_RELATIONS)}"
        )
    least, most = bounds.get("min") or 0, bounds.get("max")
    return lambda found: least <= _metres(found, reference) <= (math.inf if most is None else most)
