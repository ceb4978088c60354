"""Where a network's elements lie: on its own map where it has one, else by longitude and latitude."""

from collections.abc import Sequence
from dataclasses import dataclass

from graph.entity import Entity
from graph.geometry import positions
from graph.writing.geojson import geometry_of

Point = tuple[float, float]


def _points(entity: Entity, name: str) -> list[Point]:
    geometry = geometry_of(entity, name)
    return [(position[0], position[1]) for position in positions(geometry)] if geometry else []


@dataclass(frozen=True, slots=True)
class Layout:
    is_geographic: bool

    @classmethod
    def of(cls, nodes: Sequence[Entity]) -> "Layout":
        return cls(not any("x" in node.attributes for node in nodes))

    def point(self, node: Entity) -> Point | None:
        if self.is_geographic:
            return next(iter(_points(node, "location")), None)
        return (node.get("x"), node.get("y")) if {"x", "y"} <= node.attributes.keys() else None

    def bends(self, link: Entity) -> list[Point]:
        if self.is_geographic:
            return _points(link, "vertices")
        return list(zip(link.get("vertexX", ()), link.get("vertexY", ()), strict=False))
