"""Turns RDF nodes into the objects that the entity reader takes: the way back from `graph.triples`."""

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
from graph.reading.node_maps import Iri, JsonLiteral, Node, NodeMap

_KINDS = {NGSI + kind: kind for kind in VALUE_MEMBERS}
_GEOMETRIES = {GEOJSON + kind: kind for kind in (*GEOMETRIES, "GeometryCollection")}
_FIELDS = [field for shape in SHAPES.values() for field in shape.members]
_STRUCTURES = {field.iri for field in _FIELDS if field.shape}
_SHAPES = {shape.iri for shape in SHAPES.values()}
_ARRAYS = {field.iri for field in _FIELDS if field.kind is Kind.NUMBERS}
_UNORDERED = {field.iri for field in _FIELDS if field.many and not field.shape}
_MEMBER_NAMES = {
    HAS_VALUE: "value",
    HAS_OBJECT: "object",
    GEOJSON + "coordinates": "coordinates",
    GEOJSON + "bbox": "bbox",
}


class Mention(dict[str, Json]):
    """An entity that a document embeds in another, or refers to and only gives a type."""


def order_doubts(nodes: NodeMap) -> Iterator[Finding]:
    for iri, node in nodes.items():
        for predicate in _ARRAYS.intersection(node):
            if len(node[predicate]) > 1 and not any(isinstance(item, JsonLiteral) for item in node[predicate]):
                name = name_of(predicate)
                message = f"{name} is given as separate triples, which keep no order or repeats; write it as a list"
                yield warning("unordered-array", message, iri, name)


def objects_of(nodes: NodeMap, max_depth: int, embedded: Collection[str] = ()) -> Iterator[dict[str, Json]]:
    """An object for each node that is not a part of another."""
    referred = {
        item for node in nodes.values() for items in node.values() for item in _flat(items) if type(item) is Iri
    }
    inner = {
        item for node in nodes.values() for predicate in _STRUCTURES.intersection(node) for item in node[predicate]
        if type(item) is Iri
    }  # fmt: skip
    inner |= {Iri(iri) for iri, node in nodes.items() if iri in referred and _is_inner(iri, node)}
    builder = _Builder(nodes, inner, max_depth)
    for iri, node in nodes.items():
        if node and iri not in inner and not iri.startswith(ids.PART):
            found = {"id": iri, "type": [str(item) for item in node.get(TYPE, ())], **builder.members(node, 0)}
            yield Mention(found) if iri in embedded or (iri in referred and node.keys() == {TYPE}) else found


def _flat(items: list[Json]) -> Iterator[Json]:
    for item in items:
        yield from _flat(item) if isinstance(item, list) else [item]


def _is_inner(iri: str, node: Node) -> bool:
    return iri.startswith(("_:", ids.PART)) or any(item in _KINDS for item in node.get(TYPE, ()) if type(item) is Iri)


class _Builder:
    def __init__(self, nodes: NodeMap, inner: set[Iri], max_depth: int) -> None:
        self._nodes, self._inner, self._max_depth = nodes, inner, max_depth
        self._visits_left = 1000 + 20 * len(nodes)  # nodes that share parts could otherwise unfold without end

    def _enter(self, iri: str, depth: int) -> Node:
        self._visits_left -= 1
        if depth > self._max_depth or self._visits_left < 0:
            raise LimitError(
                f"blank nodes form a loop, or nest more than {self._max_depth} levels deep (WATERGRAPH_MAX_JSON_DEPTH)"
            )
        return self._nodes.get(iri, {})

    def members(self, node: Node, depth: int) -> dict[str, Json]:
        notes: dict[str, list[Node]] = {}
        for iri in self._in_position(node.get(ATTRIBUTE, [])):
            note = self._enter(iri, depth) if type(iri) is Iri else {}
            if note.get(PROPERTY):
                notes.setdefault(str(note[PROPERTY][0]), []).append(note)
        members = {}
        for predicate in {**node, **notes}:
            items = node.get(predicate, [])
            if predicate in (TYPE, ATTRIBUTE) or (predicate == HAS_GEOMETRY and _are_parts(items)):
                continue
            members[name_of(predicate)] = (
                [self._noted(note, items, len(notes[predicate]), depth + 1) for note in notes[predicate]]
                if predicate in notes
                else self._attribute(predicate, items, depth + 1)
            )
        return members

    def _in_position(self, items: list[Json]) -> list[Json]:
        def position(item: Json) -> float:
            found = self._nodes.get(item, {}).get(POSITION, [0])[0] if type(item) is Iri else 0
            return found if isinstance(found, int | float) else 0

        return sorted(items, key=position)

    def _is_inner(self, item: Json) -> bool:
        return type(item) is Iri and item in self._inner

    def _attribute(self, predicate: str, items: list[Json], depth: int) -> Json:
        if len(items) == 1 and isinstance(items[0], list) and predicate in _STRUCTURES:
            items = items[0]
        if predicate in _STRUCTURES or any(self._kind(item) for item in items):
            return [self._part(item, depth) for item in self._in_position(items)]
        values = [self._value(item, depth) for item in items]
        if predicate in _UNORDERED and all(isinstance(value, str) for value in values):
            values.sort()
        value = values[0] if len(values) == 1 else values
        is_link = bool(items) and all(type(item) is Iri and not self._is_inner(item) for item in _flat(items))
        return {"type": RELATIONSHIP, "object": value} if is_link else {"type": kind_of(value), "value": value}

    def _kind(self, item: Json) -> str | None:
        return _kind(self._nodes.get(item, {})) if self._is_inner(item) else None

    def _part(self, item: Json, depth: int) -> Json:
        """A control or the like, or an attribute in NGSI-LD's own reified form."""
        if not self._is_inner(item):
            return self._value(item, depth)
        node = self._enter(item, depth)
        members = self.members({key: items for key, items in node.items() if key != POSITION}, depth)
        for name in members.keys() & {*MEMBERS, "value", "object"}:
            wrapped = members[name]
            if name in MEMBERS or (_kind(node) and isinstance(wrapped, dict)):
                members[name] = self._value(_only(node.get(_iri_in(node, name), [])), depth)
        labels = [str(item).removeprefix(DEFAULT) for item in node.get(TYPE, ()) if str(item) not in _SHAPES]
        return members | ({"type": _kind(node) or labels[0]} if labels else {})

    def _noted(self, note: Node, plain: list[Json], count: int, depth: int) -> dict[str, Json]:
        """An instance that its note describes. Where it is the only one, an edit of the plain triple counts."""
        kind = _kind(note) or "Property"
        own = note.get(HAS_OBJECT if kind in LINK_KINDS else HAS_VALUE, [])
        value = self._value(_only(plain if count == 1 and plain else own), depth)
        if ITEMS in note:
            listed = self._value(note[ITEMS][0], depth)
            value = _reconciled(listed, [self._value(item, depth) for item in plain]) if count == 1 else listed
        rest = {
            key: items for key, items in note.items() if key not in (PROPERTY, POSITION, ITEMS, HAS_VALUE, HAS_OBJECT)
        }
        members = self.members(rest, depth)
        members |= {name: self._value(note[_iri_in(note, name)][0], depth) for name in members.keys() & set(MEMBERS)}
        return {**members, "type": kind, VALUE_MEMBERS[kind]: value}

    def _value(self, item: Json, depth: int) -> Json:
        if isinstance(item, JsonLiteral):
            return item.value
        if isinstance(item, list):
            return [self._value(each, depth) for each in item]
        if not self._is_inner(item):
            return str(item) if type(item) is Iri else item
        node = self._enter(item, depth)
        if RDF + "first" in node:
            return [self._value(each, depth + 1) for each in self._collection(node)]
        value = {
            _MEMBER_NAMES.get(key) or name_of(key): self._value(_only(items), depth + 1)
            for key, items in node.items()
            if key != TYPE
        }
        types = [_GEOMETRIES.get(item) or _KINDS.get(item) or name_of(item) for item in map(str, node.get(TYPE, ()))]
        return value | ({"type": _only(types)} if types else {})

    def _collection(self, node: Node) -> Iterator[Json]:
        while node.get(RDF + "first"):
            yield node[RDF + "first"][0]
            rest = _only(node.get(RDF + "rest", []))
            node = self._enter(rest, 0) if type(rest) is Iri else {}


def _kind(node: Node) -> str | None:
    return next((_KINDS[item] for item in node.get(TYPE, ()) if type(item) is Iri and item in _KINDS), None)


def _iri_in(node: Node, name: str) -> str:
    return next((predicate for predicate in node if name_of(predicate) == name), ATTRIBUTE)


def _only(items: list[Json]) -> Json:
    return items[0] if len(items) == 1 else items


def _are_parts(items: list[Json]) -> bool:
    return all(type(item) is Iri and item.startswith(ids.PART) for item in items)


def _reconciled(listed: Json, present: list[Json]) -> Json:
    """The plain triples say what is in a list, and its note in which order."""
    if not isinstance(listed, list) or not all(isinstance(item, str) for item in (*listed, *present)):
        return listed
    known, kept = set(listed), set(present)
    return [item for item in listed if item in kept] + sorted(kept - known)
