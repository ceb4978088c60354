"""Turns an RDF node into attributes in NGSI-LD's normalized form: the way back from `graph.triples`.

An *inner* node is written inside the entity that refers to it, as a control is inside its scenario.
A *note* is a node that holds what an attribute's plain triple cannot, such as its unit or the order of its list.
"""

from collections.abc import Collection, Mapping
from functools import partial

from contexts.declaration import Kind
from contexts.documents import VALUE_MEMBERS
from contexts.model import SHAPES
from contexts.names import MEMBERS, iri_of, is_iri, name_of
from contexts.namespaces import (
    ATTRIBUTE,
    DEFAULT,
    HAS_GEOMETRY,
    HAS_OBJECT,
    HAS_VALUE,
    ITEMS,
    NIL,
    PLAIN_TEXT,
    POSITION,
    PROPERTY,
    TYPE,
)
from graph import ids
from graph.entity import LINK_KINDS, RELATIONSHIP, Json
from graph.errors import LimitError
from graph.forms.key_values import PART_ID
from graph.forms.wrappers import kind_of
from graph.reading.blank_nodes import Describer
from graph.reading.faces import Face, only
from graph.reading.geometries import is_own_geometry
from graph.reading.node_maps import (
    COPY_MARK,
    SHAPE_IRIS,
    Iri,
    Node,
    NodeMap,
    Typed,
    attribute_kind,
    has_model_form,
    identity,
    is_blank,
    is_class,
    names_of_fields,
    types_of,
)
from graph.reading.quantities import QUANTITY_PREDICATES, quantity_literal, quantity_nodes
from graph.reading.stating import STATEMENTS, Statements
from graph.stated import Stated

_FIELDS = [field for shape in SHAPES.values() for field in shape.members]
STRUCTURES = {field.iri for field in _FIELDS if field.shape}
_UNORDERED = {field.iri for field in _FIELDS if field.many and not field.shape}
_MODEL_NAMES = names_of_fields(*Kind)
_NUMBER_NAMES = {"value", *names_of_fields(Kind.NUMBER)}
_NOTE_PREDICATES = (PROPERTY, POSITION, ITEMS, HAS_VALUE, HAS_OBJECT)
_SCHEMA_ORG = "https://schema.org/"  # the older contexts took three of the model's terms from here

Members = dict[str, Json]


class Builder:
    """Builds the JSON of a node. `made_ids` has the ids that relative IRIs stand for."""

    def __init__(self, nodes: NodeMap, inner: set[Iri], made_ids: Mapping[str, str], max_depth: int) -> None:
        self._nodes, self._inner, self._made_ids, self._max_depth = nodes, inner, made_ids, max_depth
        self._describer = Describer(nodes, self._target_of)
        self._visits_left = 1000 + 100 * len(nodes)  # nodes that share parts could otherwise unfold without end
        self.visited: set[str] = set()

    def _enter(self, iri: str, depth: int = 0) -> Node:
        """The node with this IRI. The visit counts towards the limits that stop a loop of parts."""
        self._visits_left -= 1
        if depth > self._max_depth or self._visits_left < 0:
            raise LimitError(
                f"parts form a loop, or nest more than {self._max_depth} levels deep (WATERGRAPH_MAX_JSON_DEPTH)"
            )
        self.visited.add(iri)
        return self._nodes.get(iri, {})

    def _target_of(self, iri: str) -> str:
        return self._made_ids.get(iri) or str(iri)

    def members(self, node: Node, depth: int = 0) -> Members:
        """A node's attributes by name."""
        notes = self._notes_by_predicate(node, depth)
        members: Members = {}
        for predicate in {**node, **notes}:
            items = self._items_to_read(predicate, node.get(predicate, []))
            attribute: Json
            if predicate in notes:
                attribute = self._noted_attribute(predicate, notes[predicate], items, depth + 1)
            elif _is_borrowed(predicate, node):
                attribute = self._plain_attribute(predicate, items)
            elif items or node[predicate] == []:
                attribute = self._attribute(predicate, items, depth + 1)
            else:
                continue
            name = name_of(predicate)  # two IRIs can have one name
            members[name] = [*_listed(members[name]), *_listed(attribute)] if name in members else attribute
        return members

    def _items_to_read(self, predicate: str, items: list[Json]) -> list[Json]:
        """Without those that are read elsewhere, and those that we make from others."""
        if predicate == TYPE:
            return [item for item in items if not is_class(item)]
        if predicate == ATTRIBUTE:
            return [item for item in items if not self._is_note(item)]
        if predicate == HAS_GEOMETRY:
            self.visited.update(filter(is_own_geometry, items))
            return [item for item in items if not is_own_geometry(item)]
        if predicate in _UNORDERED and all(isinstance(item, str) for item in items):
            return sorted(items)
        return [] if predicate.startswith(PLAIN_TEXT) else items

    def _is_note(self, item: Json) -> bool:
        return self._is_inner(item) and bool(self._nodes.get(item, {}).get(PROPERTY))

    def _notes_by_predicate(self, node: Node, depth: int) -> dict[str, list[Node]]:
        notes: dict[str, list[Node]] = {}
        for iri in self._in_position(list(filter(self._is_note, node.get(ATTRIBUTE, ())))):
            note = self._enter(iri, depth)
            notes.setdefault(str(note[PROPERTY][0]), []).append(note)
        return notes

    def _in_position(self, items: list[Json]) -> list[Json]:
        """The items in the order of their position triples. An item that has none counts as position 0."""

        def position(item: Json) -> float:
            given = self._nodes.get(item, {}).get(POSITION) if type(item) is Iri else None
            found = self._face(given[0]) if given else 0
            return found if isinstance(found, int | float) else 0

        return sorted(items, key=position)

    def _is_inner(self, item: Json) -> bool:
        return type(item) is Iri and item in self._inner

    def _attribute(self, predicate: str, items: list[Json], depth: int) -> Json:
        """The attribute that a predicate's objects make when no note describes it."""
        if predicate in STRUCTURES:
            return [self._part(item, depth) for item in self._in_position(self._without_list(items))]
        if len(items) == 1 and type(items[0]) not in (Iri, Typed):  # most are one plain value
            return {"type": "Property", "value": items[0]}
        instances, others = [], []
        for item in items:
            is_quantity = name_of(predicate) in _NUMBER_NAMES and quantity_nodes(item, self._nodes)
            if is_quantity or self._is_attribute_node(item):
                instances.append(item)
            else:
                others.append(item)
        if not instances:
            return self._plain_attribute(predicate, items)
        wrappers = [self._instance(predicate, item, depth) for item in self._in_position(instances)]
        return only([*wrappers, self._plain_attribute(predicate, others)] if others else wrappers)

    def _without_list(self, items: list[Json]) -> list[Json]:
        if len(items) != 1 or type(items[0]) is not Iri:
            return items
        elements = [] if items[0] == NIL else self._new_face().elements(self._enter(items[0]))
        return items if elements is None else elements

    def _plain_attribute(self, predicate: str, items: list[Json]) -> Members:
        values = [self._face(item, predicate) for item in items]
        is_link = bool(items) and all(
            type(item) is Iri and isinstance(value, str) for item, value in zip(items, values, strict=True)
        )
        kind = RELATIONSHIP if is_link else kind_of(only(values))
        return {"type": kind, VALUE_MEMBERS[kind]: only(values), **self._statements(predicate, items)}

    def _statements(self, predicate: str, items: list[Json]) -> Members:
        """The member of a wrapper that has the exact statements."""
        own_predicate = predicate if predicate.startswith(_SCHEMA_ORG) and name_of(predicate) != predicate else ""
        statements = []
        for item in items:
            if is_blank(item):
                description, labels = self._describer.describe([item])
                self.visited.update(labels)
                self._visits_left -= len(labels)
                statements.append(Stated(0, description, own_predicate))
            else:
                statements.append(Stated(self._describer.object_of(item), (), own_predicate))
        return {STATEMENTS: Statements(statements)} if statements else {}

    def _is_attribute_node(self, item: Json) -> bool:
        is_our_note = self._is_note(item) and item.startswith(ids.PART)
        return self._is_inner(item) and not is_our_note and attribute_kind(self._nodes.get(item, {})) is not None

    def _instance(self, predicate: str, item: Iri, depth: int) -> Json:
        """An attribute that is a node, or a quantity value. What else a blank one says is a sub-attribute."""
        if self._is_attribute_node(item):
            return self._part(item, depth)
        path = quantity_nodes(item, self._nodes)
        members: Members = {}
        for blank in filter(is_blank, path):
            members |= self.members(_without(self._enter(blank, depth), QUANTITY_PREDICATES), depth)
        value = quantity_literal([self._nodes[iri] for iri in path])
        return {**members, "type": "Property", "value": value, **self._statements(predicate, [item])}

    def _part(self, item: Json, depth: int) -> Json:
        """A structure such as a control, or an attribute that is a node of its own, as NGSI-LD writes one in RDF."""
        if not self._is_inner(item):
            return self._face(item)
        node = self._enter(item, depth)
        kind = attribute_kind(node)
        members = self.members(_without(node, (POSITION,)), depth)
        for name, wrapped in members.items():
            is_own_value = kind and name in ("value", "object") and isinstance(wrapped, dict)
            if name in MEMBERS or is_own_value:  # these are bare values, not sub-attributes
                members[name] = self._bare(wrapped)
            elif name in _MODEL_NAMES:  # the model's own parts are read in the model's form
                for wrapper in _listed(wrapped):
                    _drop_statements(wrapper)
        labels = [iri.removeprefix(DEFAULT) for iri in types_of(node) if iri not in SHAPE_IRIS]
        if labels and (kind or not item.startswith(ids.PART) or not is_iri(labels[0])):
            members["type"] = kind or labels[0]
        if classes := [Iri(iri) for iri in labels if is_iri(iri) and iri in node[TYPE] and not kind]:
            members[TYPE] = self._plain_attribute(TYPE, [*classes, *self._items_to_read(TYPE, node[TYPE])])
        if item.startswith(ids.PART) and not SHAPE_IRIS.isdisjoint(types_of(node)):
            members[PART_ID if "@id" in members else "@id"] = item.partition(COPY_MARK)[0]
        return members

    def _bare(self, wrapped: Json) -> Json:
        return wrapped.get("value", wrapped.get("object")) if isinstance(wrapped, dict) else wrapped

    def _noted_attribute(self, predicate: str, notes: list[Node], items: list[Json], depth: int) -> list[Json]:
        """The instances that notes describe, and one more for the plain triples that none of them repeats."""
        if len(notes) == 1 and POSITION not in notes[0]:
            return [self._noted_instance(predicate, notes[0], items, depth)]
        instances = [self._noted_instance(predicate, note, None, depth) for note in notes]
        noted = {identity(item) for note in notes for item in (*note.get(HAS_VALUE, ()), *note.get(HAS_OBJECT, ()))}
        others = [item for item in items if identity(item) not in noted]
        unnoted = _listed(self._attribute(predicate, others, depth)) if others else []
        return [*unnoted, *instances] if all("datasetId" in one for one in instances) else [*instances, *unnoted]

    def _noted_instance(self, predicate: str, note: Node, plain_items: list[Json] | None, depth: int) -> Members:
        """If the attribute has only this instance, its `plain_items` overrule the note, so an edit of them counts."""
        kind = attribute_kind(note) or "Property"
        members = self.members(_without(note, _NOTE_PREDICATES), depth)
        for name, wrapped in members.items():
            if name in MEMBERS:  # unitCode and its like are bare values, not sub-attributes
                members[name] = self._bare(wrapped)
        items = plain_items or note.get(HAS_OBJECT if kind in LINK_KINDS else HAS_VALUE, [])
        if note.get(ITEMS):
            value = self._face(note[ITEMS][0])
            if plain_items is not None:
                value = _reconciled(value, [self._face(item) for item in plain_items])
        else:
            value = only([self._face(item, predicate) for item in items])
            members |= self._statements(predicate, items)
        return {**members, "type": kind, VALUE_MEMBERS[kind]: value}

    def _face(self, item: Json, predicate: str = "") -> Json:
        if type(item) is not Iri:
            return item.value if type(item) is Typed else item
        return self._new_face(embeds_parts=has_model_form(predicate)).of(item)

    def _new_face(self, *, embeds_parts: bool = False) -> Face:
        return Face(partial(self._node_in_place, embeds_parts), self._target_of)

    def _node_in_place(self, embeds_parts: bool, iri: Iri) -> Node | None:
        """Somebody else's statement about a control refers to it, and does not hold it."""
        return self._enter(iri) if iri in self._inner and (embeds_parts or is_blank(iri)) else None


def _is_borrowed(predicate: str, node: Node) -> bool:
    """Whether a class of another vocabulary uses the model's predicate for parts, which are then plain blank nodes."""
    if predicate not in STRUCTURES or not any(map(is_blank, node[predicate])):
        return False
    classes = types_of(node)
    return bool(classes) and not any(iri_of(name_of(iri)) in SHAPE_IRIS for iri in classes)


def _listed(attribute: Json) -> list[Json]:
    return attribute if isinstance(attribute, list) else [attribute]


def _drop_statements(wrapper: Json) -> None:
    if isinstance(wrapper, dict) and type(wrapper.get(STATEMENTS)) is Statements:
        del wrapper[STATEMENTS]


def _without(node: Node, predicates: Collection[str]) -> Node:
    return {predicate: items for predicate, items in node.items() if predicate not in predicates}


def _reconciled(listed: Json, present: list[Json]) -> Json:
    """The items of the plain triples (`present`) in the order of the note (`listed`). New ones go last, sorted."""
    if not isinstance(listed, list) or not all(isinstance(item, str) for item in (*listed, *present)):
        return listed
    present_items = set(present)
    kept = [item for item in listed if item in present_items]
    added = sorted(present_items.difference(listed))
    return kept + added
