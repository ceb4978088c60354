"""Reads a GeoSPARQL geometry as an entity's location."""

import re
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import shapely

from contexts.namespaces import AS_WKT, HAS_DEFAULT_GEOMETRY, HAS_GEOMETRY
from graph import ids
from graph.entity import Json
from graph.geometry import is_geometry, positions
from graph.reading.node_maps import Iri, Node, NodeMap, Typed
from graph.reading.values import UnfitError

if TYPE_CHECKING:
    from pyproj import Transformer

_WKT = re.compile(r"\s*(?:<(?P<crs>[^>]*)>|SRID=(?P<srid>\d+);)?(?P<shape>.*)", re.DOTALL)
_LONGITUDE_AND_LATITUDE = re.compile(r".*/def/crs/OGC/[\d.]+/CRS84h?|urn:ogc:def:crs:OGC:[\d.]*:CRS84h?")
_EPSG = re.compile(r"(?:.*/def/crs/EPSG/[\d.]+/|urn:ogc:def:crs:EPSG:[\d.]*:)(\d+)")
_MOST_COLLECTIONS = 32  # deeply nested ones would crash the parser


class Location(NamedTuple):
    geometry: Json  # as GeoJSON
    is_converted: bool  # from other coordinates than longitude and latitude


def is_own_geometry(item: Json) -> bool:
    """Our exports have one for each location. It follows from that, and so is not read."""
    return type(item) is Iri and item.startswith(ids.PART)


def wkt_texts(node: Node, nodes: NodeMap, *, may_hold_wkt: bool) -> list[str]:
    """Of the node's default geometry, or else of its geometries. With `may_hold_wkt`, else its own `geo:asWKT`."""
    for predicate in (HAS_DEFAULT_GEOMETRY, HAS_GEOMETRY):
        texts = []
        for item in node.get(predicate, ()):
            if type(item) is Iri and not is_own_geometry(item):
                texts += _texts_in(nodes.get(item, {}))
        if texts:
            return texts
    return _texts_in(node) if may_hold_wkt else []


def _texts_in(geometry: Node) -> list[str]:
    literals = [item for item in geometry.get(AS_WKT, ()) if type(item) in (Typed, str)]
    return [item.text if type(item) is Typed else item for item in literals]


def read_location(text: str) -> Location:
    """Raises `UnfitError` for a text that cannot be read, or that has no place on the earth."""
    match = _WKT.fullmatch(text)
    assert match
    if text.upper().count("COLLECTION") > _MOST_COLLECTIONS:
        raise UnfitError(f"has more than {_MOST_COLLECTIONS} collections")
    try:
        shape = shapely.from_wkt(match["shape"])
    except (shapely.errors.ShapelyError, NotImplementedError, ValueError):
        raise UnfitError("is not the WKT of a point, a line, a polygon or a collection of them") from None
    transformer = _transformer(match["crs"], match["srid"])
    if transformer:
        shape = shapely.transform(shape, transformer.transform, include_z=shape.has_z, interleaved=False)
    geometry = _as_json(shapely.geometry.mapping(shape)) if not shape.is_empty and not shape.has_m else None
    if not is_geometry(geometry):
        raise UnfitError("has no form in GeoJSON")
    for longitude, latitude, *height in positions(geometry):
        if not (abs(longitude) <= 180 and abs(latitude) <= 90 and all(abs(axis) < float("inf") for axis in height)):
            raise UnfitError("is not in degrees; put the IRI of its coordinate system before it")
    return Location(geometry, transformer is not None)


@lru_cache(maxsize=16)
def _transformer(crs: str | None, srid: str | None) -> "Transformer | None":
    """GeoSPARQL has the axes in the order of the system that it names. PostGIS's `SRID=` has the easting first."""
    if not srid and (crs is None or _LONGITUDE_AND_LATITUDE.fullmatch(crs)):
        return None
    import pyproj  # slow to load, and seldom needed

    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    match = _EPSG.fullmatch(crs or "")
    try:
        return pyproj.Transformer.from_crs(f"EPSG:{srid or (match and match[1])}", "OGC:CRS84", always_xy=bool(srid))
    except pyproj.exceptions.ProjError:
        raise UnfitError("is in a coordinate system that is not known") from None


def _as_json(value: Json) -> Json:
    if isinstance(value, dict):
        return {key: _as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e9 else value
