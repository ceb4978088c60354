"""The face of a triple's object: what the NGSI forms and GraphQL show of it.

A list is an array, and any other blank node is an object. A blank node that comes up again, as in a loop, or that lies
too deep, is shown as a reference such as `{"@id": "_:b0"}`.
"""

from collections.abc import Callable

from contexts.documents import GEOMETRIES
from contexts.names import name_of
from contexts.namespaces import FIRST, GEOJSON, HAS_OBJECT, HAS_VALUE, NIL, REST, TYPE
from graph.entity import Json
from graph.reading.node_maps import KINDS, Iri, Node, Typed, types_of

_TYPE_NAMES = KINDS | {GEOJSON + kind: kind for kind in (*GEOMETRIES, "GeometryCollection")}
_MEMBER_NAMES = {
    HAS_VALUE: "value",
    HAS_OBJECT: "object",
    GEOJSON + "coordinates": "coordinates",
    GEOJSON + "bbox": "bbox",
}
_DEEPEST = 24  # so that an NGSI export of it is within the default limit on nesting


class Face:
    """Makes the face of one object. `enter` gives the node that is written in the place of a reference, if any."""

    def __init__(self, enter: Callable[[Iri], Node | None], target_of: Callable[[str], str]) -> None:
        self._enter, self._target_of = enter, target_of
        self._numbers: dict[str, int] = {}

    def of(self, item: Json, depth: int = 0) -> Json:
        if type(item) is not Iri:
            return item.value if type(item) is Typed else item
        if item == NIL:
            return []
        node = self._enter(item)
        if node is None:
            return self._target_of(item)
        if not self._is_new(item) or depth > _DEEPEST:
            return {"@id": f"_:b{self._numbers[item]}"}
        elements = self.elements(node)
        if elements is None:
            return self._object(node, depth)
        return [self.of(element, depth + 1) for element in elements]

    def _is_new(self, label: str) -> bool:
        count = len(self._numbers)
        return self._numbers.setdefault(label, count) == count

    def elements(self, node: Node) -> list[Json] | None:
        """The elements of the RDF list that begins at this node; None if no sound list does."""
        elements, seen = [], set()
        cell: Node | None = node
        while cell is not None and len(cell.get(FIRST, ())) == len(cell.get(REST, ())) == 1:
            elements.append(cell[FIRST][0])
            rest = cell[REST][0]
            if type(rest) is not Iri or rest in seen:
                return None
            if rest == NIL:
                return elements
            seen.add(rest)
            cell = self._enter(rest)
        return None

    def _object(self, node: Node, depth: int) -> dict[str, Json]:
        members = {}
        for predicate, items in node.items():
            if predicate != TYPE:
                name = _MEMBER_NAMES.get(predicate) or name_of(predicate)
                members[name] = only([self.of(item, depth + len(items[:2])) for item in items])
        if type_names := [_TYPE_NAMES.get(iri) or name_of(iri) for iri in types_of(node)]:
            members["type"] = only(type_names)
        return members


def only(items: list[Json]) -> Json:
    """The item itself if there is exactly one, and otherwise the list."""
    return items[0] if len(items) == 1 else items
