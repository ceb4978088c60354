"""GeoJSON geometries."""

from contexts.documents import GEOMETRIES
from graph.entity import Json


def is_number(value: Json) -> bool:
    return type(value) in (int, float)


def _nests(coordinates: Json, depth: int) -> bool:
    if not isinstance(coordinates, list):
        return False
    if depth == 1:
        return len(coordinates) >= 2 and all(map(is_number, coordinates))
    return all(_nests(inner, depth - 1) for inner in coordinates)


def is_geometry(value: Json) -> bool:
    if not isinstance(value, dict) or not isinstance(kind := value.get("type"), str):
        return False
    if kind == "GeometryCollection":
        return isinstance(value.get("geometries"), list) and all(map(is_geometry, value["geometries"]))
    return kind in GEOMETRIES and _nests(value.get("coordinates"), GEOMETRIES[kind])


def positions(geometry: Json) -> list[list[float]]:
    if geometry["type"] == "GeometryCollection":
        return [position for inner in geometry["geometries"] for position in positions(inner)]
    found = [geometry["coordinates"]]
    for _ in range(GEOMETRIES[geometry["type"]] - 1):
        found = [inner for outer in found for inner in outer]
    return found


def wkt(geometry: Json) -> str:
    kind = geometry["type"]
    if kind == "GeometryCollection":
        inner = ", ".join(map(wkt, geometry["geometries"]))
        return f"GEOMETRYCOLLECTION ({inner})" if inner else "GEOMETRYCOLLECTION EMPTY"
    axes = min(3, min(map(len, positions(geometry)), default=2))

    def written(coordinates: Json, depth: int) -> str:
        if depth > 1:
            return f"({', '.join(written(inner, depth - 1) for inner in coordinates)})" if coordinates else "EMPTY"
        position = " ".join(repr(axis).removesuffix(".0") for axis in coordinates[:axes])
        return f"({position})" if kind.endswith("Point") else position

    return f"{kind.upper()}{' Z' if axes == 3 else ''} {written(geometry['coordinates'], GEOMETRIES[kind])}"
