"""An entity's triples as a JSON-LD node under our own context."""

from collections.abc import Mapping

import orjson
from rdflib import RDF, XSD, BNode, Literal, URIRef

from contexts.documents import linked_data_context
from contexts.namespaces import TYPE
from graph import ids
from graph.entity import Entity, Json
from graph.forms.literals import parse_number
from graph.terms import json_literal, literal_of
from graph.writing.statements import Node, exported, node_of

CONTEXT = linked_data_context()
_DEFINITIONS = {
    name: item if isinstance(item, dict) else {"@id": item} for name, item in CONTEXT.items() if name[0] != "@"
}
_NAMES = {definition["@id"]: name for name, definition in _DEFINITIONS.items()}
_JSON, _DOUBLE, _INTEGER, _BOOLEAN = RDF.JSON, XSD.double, XSD.integer, XSD.boolean
_DEEPEST = 8  # a blank node below this, as in a long list, goes under `@included`

Statements = dict[Node, dict[str, list[Node | Literal]]]  # the objects, by subject and then by predicate


def jsonld_node(entity: Entity) -> dict[str, Json]:
    root = node_of(URIRef(entity.id))
    statements: Statements = {root: {}}
    for subject, predicate, term in exported(entity):
        statements.setdefault(subject, {}).setdefault(str(predicate), []).append(term)
    node = _node(root, statements, 0)
    for subject in list(statements):
        if subject in statements:
            node.setdefault("@included", []).append(_node(subject, statements, 1))
    return node


def _node(subject: Node, statements: Statements, depth: int) -> dict[str, Json]:
    """Takes the subject out of `statements`, so that a part is embedded only once."""
    node: dict[str, Json] = {"id": _id_of(subject)}
    for predicate, terms in statements.pop(subject).items():
        if predicate == TYPE:
            if types := [_name_of(term) for term in terms if type(term) is URIRef]:
                node["type"] = types if len(types) > 1 else types[0]
            if others := [term for term in terms if type(term) is not URIRef]:
                node[TYPE] = [_value(term, None, statements, depth) for term in others]
            continue
        name = _name_of(predicate)
        definition: Mapping[str, str] = _DEFINITIONS.get(name, {})
        if definition.get("@type") == "@json" and not (len(terms) == 1 and _json_value(terms[0]) is not None):
            name, definition = predicate, {}  # under that term, the values would be read as one JSON value
        values = [_value(term, definition.get("@type"), statements, depth) for term in terms]
        node[name] = values if len(values) > 1 or "@container" in definition else values[0]
    return node


def _id_of(node: Node) -> str:
    return f"_:{node}" if type(node) is BNode else str(node)


def _name_of(iri: str) -> str:
    return _NAMES.get(str(iri), str(iri))


def _value(term: Node | Literal, coercion: str | None, statements: Statements, depth: int) -> Json:
    """`coercion` is the `@type` that the context gives to the values of the term's predicate."""
    if not isinstance(term, Literal):
        return _reference(term, coercion, statements, depth)
    if (value := _json_value(term)) is not None:
        return value if coercion == "@json" else {"@type": "@json", "@value": value}
    if term.language:
        return {"@value": str(term), "@language": term.language}
    if (value := _native_value(term)) is not None:
        return {"@value": value} if coercion else value
    if str(term.datatype) == coercion:
        return str(term)
    return {"@value": str(term), "@type": str(term.datatype)}


def _json_value(term: Node | Literal) -> Json:
    """The value of an `rdf:JSON` literal; None for any other term, and where the value would be spelled otherwise."""
    if not isinstance(term, Literal) or term.datatype != _JSON:
        return None
    try:
        value = orjson.loads(str(term))
        return value if json_literal(value) == term else None
    except (orjson.JSONDecodeError, orjson.JSONEncodeError):
        return None


def _native_value(term: Literal) -> Json:
    """JSON's own text, number or boolean, where that stands for this very literal; else None."""
    text, datatype = str(term), term.datatype
    if datatype is None:
        return text
    if datatype == _BOOLEAN:
        return {"true": True, "false": False}.get(text)
    number = parse_number(text) if datatype in (_INTEGER, _DOUBLE) else None
    if number is None or (isinstance(number, float) and number.is_integer()):  # JSON-LD would make it an xsd:integer
        return None
    return number if literal_of(number) == term else None


def _reference(node: Node, coercion: str | None, statements: Statements, depth: int) -> Json:
    if node in statements and (depth < _DEEPEST if type(node) is BNode else str(node).startswith(ids.PART)):
        return _node(node, statements, depth + 1)
    if coercion == "@id":
        return _id_of(node)
    return _name_of(_id_of(node)) if coercion == "@vocab" else {"id": _id_of(node)}
