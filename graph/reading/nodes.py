"""Finds the entities among RDF nodes, and gives each as the object that the entity reader takes."""

from collections.abc import Collection, Iterator

from contexts.declaration import Kind
from contexts.model import SHAPES, TYPES
from contexts.names import is_iri, name_of
from contexts.namespaces import HAS_DEFAULT_GEOMETRY, HAS_GEOMETRY, NIL, TYPE, UNTYPED
from graph import ids
from graph.entity import GEO_PROPERTY, Json
from graph.findings import Finding, shown, some_of, warning
from graph.forms.literals import same_json
from graph.reading.blank_nodes import is_of_a_model_class, with_entities_named
from graph.reading.geometries import is_own_geometry, read_location, wkt_texts
from graph.reading.keywords import in_type_order
from graph.reading.members import STRUCTURES, Builder
from graph.reading.node_maps import Iri, Node, NodeMap, Typed, attribute_kind, has_model_form, types_of
from graph.reading.stating import STATEMENTS, Statements
from graph.reading.values import UnfitError
from graph.stopping import stoppable

_ARRAYS = {field.iri for shape in SHAPES.values() for field in shape.members if field.kind is Kind.NUMBERS}


class Described(dict[str, Json]):
    """An entity that came as RDF."""


class Mention(Described):
    """An entity that a document embeds in another, or refers to and only gives a type."""


def order_doubts(nodes: NodeMap) -> Iterator[Finding]:
    """A warning for every array of numbers, such as a pattern's multipliers, that is given as separate triples."""
    for iri, node in nodes.items():
        for predicate in _ARRAYS.intersection(node):
            items = node[predicate]
            if len(items) > 1 and not any(type(item) is Typed and isinstance(item.value, list) for item in items):
                name = name_of(predicate)
                message = f"{name} is given as separate triples, which keep no order or repeats; write it as a list"
                yield warning("unordered-array", message, iri, name)


def graph_name_findings(graph_names: Collection[str]) -> list[Finding]:
    if not graph_names:
        return []
    names = some_of(sorted({"a graph with no IRI" if name.startswith("_:") else name for name in graph_names}))
    return [warning("graph-names-dropped", f"the statements of {names} are kept, but not which graph they were in")]


def objects_of(
    nodes: NodeMap, max_depth: int, findings: list[Finding], embedded: Collection[str] = ()
) -> Iterator[Described]:
    """An object for each node that is not a part of another."""
    _drop_empty_arrays(nodes)
    nodes = with_entities_named(nodes)
    referred, inner = _referred_and_inner(nodes)
    builder = Builder(nodes, inner, _made_ids(nodes, inner), max_depth)
    others = []
    for iri, node in nodes.items():
        if iri in inner or iri.startswith(ids.PART):
            others.append(iri)
        elif node or iri.startswith(ids.BLANK):
            entity = {"id": str(iri), "type": types_of(node) or [UNTYPED], **builder.members(node)}
            findings += _add_location(entity, node, nodes)
            is_mention = iri in embedded or (iri in referred and node.keys() == {TYPE})
            yield Mention(entity) if is_mention else Described(entity)
    if left_out := [iri for iri in others if nodes[iri] and iri not in builder.visited]:
        names = some_of(["a blank node" if iri.startswith("_:") else iri for iri in left_out])
        message = f"the statements about {names} are left out, because no entity in the file has it as a part"
        findings.append(warning("ignored-statements", message))


def _drop_empty_arrays(nodes: NodeMap) -> None:
    """In JSON-LD, `"ex:defect": []` makes no statement. For an NGSI attribute, an empty list is a value."""
    for node in stoppable(nodes.values()):
        empty = [predicate for predicate, items in node.items() if not items]
        for predicate in empty:
            if is_iri(name_of(predicate)):
                del node[predicate]


def _referred_and_inner(nodes: NodeMap) -> tuple[set[Iri], set[Iri]]:
    """The nodes that are the object of a triple, and those of them that are written inside what refers to them."""
    referred, inner = set(), set()
    for node in stoppable(nodes.values()):
        for predicate, items in node.items():
            for item in items:
                if type(item) is Iri:
                    referred.add(item)
                    if _is_inner(item, predicate, nodes):
                        inner.add(item)
    return referred, inner


def _is_inner(iri: Iri, predicate: str, nodes: NodeMap) -> bool:
    if iri.startswith("_:"):
        return has_model_form(predicate) or not is_of_a_model_class(nodes, iri)
    if predicate in STRUCTURES:
        return iri != NIL
    return iri in nodes and (iri.startswith(ids.PART) or attribute_kind(nodes[iri]) is not None)


def _made_ids(nodes: NodeMap, inner: set[Iri]) -> dict[str, str]:
    """The ids for relative IRIs, such as `<#Valve>`. Only the model's types can be found from a bare reference."""
    made = {}
    for iri, node in nodes.items():
        if node and iri not in inner and not iri.startswith("_:") and ids.as_iri(iri) is None:
            own_type = in_type_order(map(name_of, types_of(node) or [UNTYPED]))[0]
            if own_type not in TYPES:
                made[iri] = ids.entity_id(iri, own_type)
    return made


def _add_location(entity: dict[str, Json], node: Node, nodes: NodeMap) -> list[Finding]:
    """Gives the entity its GeoSPARQL geometry as its location, unless it has another."""
    has_model_type = any(name_of(iri) in TYPES for iri in entity["type"])
    texts = wkt_texts(node, nodes, may_hold_wkt=has_model_type)
    if not texts:
        return _no_wkt_findings(entity, node) if has_model_type or entity["type"] == [UNTYPED] else []
    try:
        geometry, is_converted = read_location(texts[0])
    except UnfitError as problem:
        message = f"the geometry {shown(texts[0])} is kept, but is not the location, because it {problem}"
        return [warning("unread-geometry", message, entity["id"], "location")]

    given = entity.setdefault("location", {"type": GEO_PROPERTY, "value": geometry})
    location = given[0] if isinstance(given, list) else given
    if not same_json(location.get("value"), geometry):
        message = f"the geometry {shown(texts[0])} is kept, but the location is the one that is given as location"
        return [warning("unread-geometry", message, entity["id"], "location")]
    if len(texts) > 1:
        message = f"it has several geometries, and {shown(texts[0])} is the location; choose with hasDefaultGeometry"
        return [warning("several-values", message, entity["id"], "location")]
    if not is_converted:
        _move_geometry_into(location, entity)
    return []


def _no_wkt_findings(entity: dict[str, Json], node: Node) -> list[Finding]:
    """For a geometry that has only GML or GeoJSON, or that another file describes."""
    geometries = [*node.get(HAS_DEFAULT_GEOMETRY, ()), *node.get(HAS_GEOMETRY, ())]
    if "location" in entity or all(map(is_own_geometry, geometries)):
        return []
    message = "its geometry is kept, but is not the location, because this file gives that geometry no geo:asWKT"
    return [warning("unread-geometry", message, entity["id"], "location")]


def _move_geometry_into(location: dict[str, Json], entity: dict[str, Json]) -> None:
    """The geometry's statements become the location's, so that a new location takes their place."""
    geometries = entity.get(HAS_GEOMETRY)
    if isinstance(geometries, dict) and len(statements := geometries.get(STATEMENTS, ())) == 1:
        location[STATEMENTS] = Statements([statements[0]._replace(predicate=HAS_GEOMETRY)])
        del entity[HAS_GEOMETRY]
