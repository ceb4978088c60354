"""Turns RDF nodes into the objects that the entity reader takes: the way back from `graph.triples`.

An *inner* node is written inside the entity that refers to it, as a control is inside its scenario.
A *note* is a node that holds what an attribute's plain triple cannot, such as its unit or the order of its list.
"""

from collections.abc import Collection, Iterator

from contexts.declaration import Kind
from contexts.documents import GEOMETRIES, VALUE_MEMBERS
from contexts.model import SHAPES
from contexts.names import MEMBERS, name_of
from contexts.namespaces import (
    ATTRIBUTE,
    DEFAULT,
    GEOJSON,
    HAS_GEOMETRY,
    HAS_OBJECT,
    HAS_VALUE,
    ITEMS,
    NGSI,
    POSITION,
    PROPERTY,
    RDF,
    TYPE,
)
from graph import ids
from graph.entity import LINK_KINDS, RELATIONSHIP, Json
from graph.errors import LimitError
from graph.findings import Finding, warning
from graph.forms.wrappers import kind_of
from graph.reading.node_maps import COPY_MARK, Iri, JsonLiteral, Node, NodeMap

_KINDS = {NGSI + kind: kind for kind in VALUE_MEMBERS}
_GEOMETRIES = {GEOJSON + kind: kind for kind in (*GEOMETRIES, "GeometryCollection")}
_FIELDS = [field for shape in SHAPES.values() for field in shape.members]
_STRUCTURES = {field.iri for field in _FIELDS if field.shape}
_SHAPES = {shape.iri for shape in SHAPES.values()}
_ARRAYS = {field.iri for field in _FIELDS if field.kind is Kind.NUMBERS}
_UNORDERED = {field.iri for field in _FIELDS if field.many and not field.shape}
_NOTE_PREDICATES = (PROPERTY, POSITION, ITEMS, HAS_VALUE, HAS_OBJECT)
_MEMBER_NAMES = {
    HAS_VALUE: "value",
    HAS_OBJECT: "object",
    GEOJSON + "coordinates": "coordinates",
    GEOJSON + "bbox": "bbox",
}


class Mention(dict[str, Json]):
    """An entity that a document embeds in another, or refers to and only gives a type."""


def order_doubts(nodes: NodeMap) -> Iterator[Finding]:
    """A warning for every array of numbers, such as a pattern's multipliers, that is given as separate triples."""
    for iri, node in nodes.items():
        for predicate in _ARRAYS.intersection(node):
            if len(node[predicate]) > 1 and not any(isinstance(item, JsonLiteral) for item in node[predicate]):
                name = name_of(predicate)
                message = f"{name} is given as separate triples, which keep no order or repeats; write it as a list"
                yield warning("unordered-array", message, iri, name)


def objects_of(nodes: NodeMap, max_depth: int, embedded: Collection[str] = ()) -> Iterator[dict[str, Json]]:
    """An object for each node that is not a part of another."""
    referred = _referred_iris(nodes)
    inner = _inner_iris(nodes, referred)
    builder = _Builder(nodes, inner, max_depth)
    for iri, node in nodes.items():
        if not node or iri in inner or iri.startswith(ids.PART):
            continue
        entity = {"id": iri, "type": _types(node), **builder.members(node, 0)}
        is_mention = iri in embedded or (iri in referred and node.keys() == {TYPE})
        yield Mention(entity) if is_mention else entity


def _referred_iris(nodes: NodeMap) -> set[Iri]:
    """The IRIs that are the object of some triple."""
    referred = set()
    for node in nodes.values():
        for items in node.values():
            for item in _flat(items):
                if type(item) is Iri:
                    referred.add(item)
    return referred


def _inner_iris(nodes: NodeMap, referred: set[Iri]) -> set[Iri]:
    """The nodes that are no entities: structures, and the blank nodes, parts and attributes that are referred to."""
    inner = set()
    for iri, node in nodes.items():
        if iri in referred and (iri.startswith(("_:", ids.PART)) or _attribute_kind(node)):
            inner.add(Iri(iri))
        for predicate in _STRUCTURES.intersection(node):
            inner.update(item for item in node[predicate] if type(item) is Iri)
    return inner


def _flat(items: list[Json]) -> Iterator[Json]:
    for item in items:
        if isinstance(item, list):
            yield from _flat(item)
        else:
            yield item


class _Builder:
    """Builds the JSON of a node, with the inner nodes that it refers to written in place."""

    def __init__(self, nodes: NodeMap, inner: set[Iri], max_depth: int) -> None:
        self._nodes, self._inner, self._max_depth = nodes, inner, max_depth
        self._visits_left = 1000 + 20 * len(nodes)  # nodes that share parts could otherwise unfold without end

    def _enter(self, iri: str, depth: int) -> Node:
        """The node with this IRI. The visit counts towards the limits that stop a loop of nodes."""
        self._visits_left -= 1
        if depth > self._max_depth or self._visits_left < 0:
            raise LimitError(
                f"blank nodes form a loop, or nest more than {self._max_depth} levels deep (WATERGRAPH_MAX_JSON_DEPTH)"
            )
        return self._nodes.get(iri, {})

    def members(self, node: Node, depth: int) -> dict[str, Json]:
        """A node's attributes by name, in NGSI-LD's normalized form."""
        notes = self._notes_by_predicate(node, depth)
        members: dict[str, Json] = {}
        for predicate in {**node, **notes}:
            items = node.get(predicate, [])
            if predicate in (TYPE, ATTRIBUTE) or (predicate == HAS_GEOMETRY and _are_parts(items)):
                continue
            name = name_of(predicate)
            if predicate in notes:
                is_only = len(notes[predicate]) == 1
                members[name] = [self._noted_instance(note, items, is_only, depth + 1) for note in notes[predicate]]
            else:
                members[name] = self._attribute(predicate, items, depth + 1)
        return members

    def _notes_by_predicate(self, node: Node, depth: int) -> dict[str, list[Node]]:
        notes: dict[str, list[Node]] = {}
        for iri in self._in_position(node.get(ATTRIBUTE, [])):
            note = self._enter(iri, depth) if type(iri) is Iri else {}
            if note.get(PROPERTY):
                predicate = str(note[PROPERTY][0])
                notes.setdefault(predicate, []).append(note)
        return notes

    def _in_position(self, items: list[Json]) -> list[Json]:
        """The items in the order of their position triples. An item that has none counts as position 0."""

        def position(item: Json) -> float:
            found = self._nodes.get(item, {}).get(POSITION, [0])[0] if type(item) is Iri else 0
            return found if isinstance(found, int | float) else 0

        return sorted(items, key=position)

    def _is_inner(self, item: Json) -> bool:
        return type(item) is Iri and item in self._inner

    def _attribute(self, predicate: str, items: list[Json], depth: int) -> Json:
        """The attribute that a predicate's objects make when no note describes it."""
        if len(items) == 1 and isinstance(items[0], list) and predicate in _STRUCTURES:
            items = items[0]
        if predicate in _STRUCTURES or any(self._is_attribute_node(item) for item in items):
            return [self._part(item, depth) for item in self._in_position(items)]
        values = [self._value(item, depth) for item in items]
        if predicate in _UNORDERED and all(isinstance(value, str) for value in values):
            values.sort()
        value = values[0] if len(values) == 1 else values
        is_link = bool(items) and all(type(item) is Iri and not self._is_inner(item) for item in _flat(items))
        if is_link:
            return {"type": RELATIONSHIP, "object": value}
        return {"type": kind_of(value), "value": value}

    def _is_attribute_node(self, item: Json) -> bool:
        return self._is_inner(item) and _attribute_kind(self._nodes.get(item, {})) is not None

    def _part(self, item: Json, depth: int) -> Json:
        """A structure such as a control, or an attribute that is a node of its own, as NGSI-LD writes one in RDF."""
        if not self._is_inner(item):
            return self._value(item, depth)
        node = self._enter(item, depth)
        kind = _attribute_kind(node)
        members = self.members(_without(node, (POSITION,)), depth)
        for name, wrapped in members.items():
            is_own_value = kind and name in ("value", "object") and isinstance(wrapped, dict)
            if name in MEMBERS or is_own_value:  # these are bare values, not sub-attributes
                items = node.get(_iri_in(node, name), [])
                members[name] = self._value(_only(items), depth)
        labels = [iri.removeprefix(DEFAULT) for iri in _types(node) if iri not in _SHAPES]
        if labels:
            members["type"] = kind or labels[0]
        if item.startswith(ids.PART) and not _SHAPES.isdisjoint(_types(node)):
            members["@id"] = item.partition(COPY_MARK)[0]
        return members

    def _noted_instance(self, note: Node, plain_items: list[Json], is_only: bool, depth: int) -> dict[str, Json]:
        """The instance of an attribute that a note describes.

        If the attribute has only this instance, its plain triples overrule the note, so that an edit of them counts.
        """
        kind = _attribute_kind(note) or "Property"
        noted_items = note.get(HAS_OBJECT if kind in LINK_KINDS else HAS_VALUE, [])
        items = plain_items if is_only and plain_items else noted_items
        value = self._value(_only(items), depth)
        if ITEMS in note:
            value = self._value(note[ITEMS][0], depth)
            if is_only:
                value = _reconciled(value, self._value(plain_items, depth))
        members = self.members(_without(note, _NOTE_PREDICATES), depth)
        for name in members:
            if name in MEMBERS:  # unitCode and its like are bare values, not sub-attributes
                members[name] = self._value(note[_iri_in(note, name)][0], depth)
        return {**members, "type": kind, VALUE_MEMBERS[kind]: value}

    def _value(self, item: Json, depth: int) -> Json:
        """A triple's object as plain JSON."""
        if isinstance(item, JsonLiteral):
            return item.value
        if isinstance(item, list):
            return [self._value(element, depth) for element in item]
        if not self._is_inner(item):
            return str(item) if type(item) is Iri else item
        node = self._enter(item, depth)
        if RDF + "first" in node:
            return [self._value(element, depth + 1) for element in self._collection(node)]
        return self._json_object(node, depth)

    def _json_object(self, node: Node, depth: int) -> dict[str, Json]:
        """An inner node that is a value, such as a GeoJSON point."""
        members = {}
        for predicate, items in node.items():
            if predicate != TYPE:
                name = _MEMBER_NAMES.get(predicate) or name_of(predicate)
                members[name] = self._value(_only(items), depth + 1)
        type_names = [_GEOMETRIES.get(iri) or _KINDS.get(iri) or name_of(iri) for iri in _types(node)]
        if type_names:
            members["type"] = _only(type_names)
        return members

    def _collection(self, node: Node) -> Iterator[Json]:
        """The elements of the RDF list that begins at this node."""
        while node.get(RDF + "first"):
            yield node[RDF + "first"][0]
            rest = _only(node.get(RDF + "rest", []))
            node = self._enter(rest, 0) if type(rest) is Iri else {}


def _types(node: Node) -> list[str]:
    return [str(item) for item in node.get(TYPE, ())]


def _attribute_kind(node: Node) -> str | None:
    """`Property`, `Relationship` or the like, if the node has such a type."""
    for item in node.get(TYPE, ()):
        if type(item) is Iri and item in _KINDS:
            return _KINDS[item]
    return None


def _without(node: Node, predicates: Collection[str]) -> Node:
    return {predicate: items for predicate, items in node.items() if predicate not in predicates}


def _iri_in(node: Node, name: str) -> str:
    """The node's predicate that has this short name."""
    return next((predicate for predicate in node if name_of(predicate) == name), ATTRIBUTE)


def _only(items: list[Json]) -> Json:
    """The item itself if there is exactly one, and otherwise the list."""
    return items[0] if len(items) == 1 else items


def _are_parts(items: list[Json]) -> bool:
    return all(type(item) is Iri and item.startswith(ids.PART) for item in items)


def _reconciled(listed: Json, present: list[Json]) -> Json:
    """The items of the plain triples (`present`) in the order of the note (`listed`). New ones go last, sorted."""
    if not isinstance(listed, list) or not all(isinstance(item, str) for item in (*listed, *present)):
        return listed
    present_items = set(present)
    kept = [item for item in listed if item in present_items]
    added = sorted(present_items.difference(listed))
    return kept + added
