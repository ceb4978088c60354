"""Entities as GeoJSON features."""

from collections.abc import Mapping

from contexts.model.common import LINKS
from graph.entity import GEO_PROPERTY, Entity, Json
from graph.forms.key_values import DERIVED_GEOMETRY
from graph.geometry import positions


def geometry_of(entity: Entity, name: str = "location") -> Json:
    """The geometry that the attribute holds, or None. The default instance comes before those of datasets."""
    for instance in sorted(entity.attributes.get(name, ()), key=lambda instance: "datasetId" in instance.meta):
        if instance.kind == GEO_PROPERTY:
            return instance.value
    return None


def ends_of(entity: Entity) -> list[str]:
    """The ids of the nodes where a pipe, pump or valve starts and ends. Other entities have none."""
    if entity.type not in LINKS:
        return []
    return [*entity.targets("startsAt")[:1], *entity.targets("endsAt")[:1]]


def feature(entity: Entity, document: dict[str, Json], nodes: Mapping[str, Entity]) -> dict[str, Json]:
    """`document` is the entity as JSON. A link without a location is drawn between its ends, found in `nodes`."""
    properties = {name: value for name, value in document.items() if name != "id"}
    geometry = geometry_of(entity)
    written = {"id": entity.id, "type": "Feature", "geometry": geometry, "properties": properties}
    if geometry is None and (line := line_between_ends(entity, nodes)):
        written["geometry"] = line
        written[DERIVED_GEOMETRY] = True
    return written


def line_between_ends(link: Entity, nodes: Mapping[str, Entity]) -> Json:
    """A line from the start node through the link's vertices to the end node. None unless both ends are points."""
    points = []
    for node_id in ends_of(link):
        geometry = geometry_of(nodes[node_id]) if node_id in nodes else None
        if geometry and geometry["type"] == "Point":
            points.append(geometry["coordinates"])
    if len(points) != 2:
        return None
    start, end = points
    vertices = geometry_of(link, "vertices")
    bends = positions(vertices) if vertices else []
    return {"type": "LineString", "coordinates": [start, *bends, end]}
