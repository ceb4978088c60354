"""Entities as GeoJSON features."""

from collections.abc import Mapping

from contexts.model.common import LINKS
from graph.entity import GEO_PROPERTY, Entity, Json
from graph.forms.key_values import DERIVED_GEOMETRY
from graph.geometry import positions


def geometry_of(entity: Entity, name: str = "location") -> Json:
    return next((each.value for each in entity.attributes.get(name, ()) if each.kind == GEO_PROPERTY), None)


def ends_of(entity: Entity) -> list[str]:
    return [*entity.targets("startsAt")[:1], *entity.targets("endsAt")[:1]] if entity.type in LINKS else []


def feature(entity: Entity, document: dict[str, Json], nodes: Mapping[str, Entity]) -> dict[str, Json]:
    """`document` is the entity as JSON, and `nodes` holds the ends of a link."""
    properties = {name: value for name, value in document.items() if name != "id"}
    found = {"id": entity.id, "type": "Feature", "geometry": geometry_of(entity), "properties": properties}
    ends = [geometry_of(nodes[end]) for end in ends_of(entity) if end in nodes]
    if found["geometry"] is None and len(ends) == 2 and all(end and end["type"] == "Point" for end in ends):
        bends = positions(vertices) if (vertices := geometry_of(entity, "vertices")) else []
        line = [ends[0]["coordinates"], *bends, ends[1]["coordinates"]]
        found |= {"geometry": {"type": "LineString", "coordinates": line}, DERIVED_GEOMETRY: True}
    return found
