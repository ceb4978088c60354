"""An entity's triples as a JSON-LD node under our own context."""

from collections.abc import Mapping

import orjson
from rdflib import RDF, XSD, Literal, URIRef

from contexts.documents import linked_data_context
from contexts.namespaces import TYPE
from graph import ids
from graph.entity import Entity, Json
from graph.terms import Term
from graph.triples import triples

CONTEXT = linked_data_context()
_DEFINITIONS = {
    name: item if isinstance(item, dict) else {"@id": item} for name, item in CONTEXT.items() if name[0] != "@"
}
_NAMES = {definition["@id"]: name for name, definition in _DEFINITIONS.items()}
_NATIVE_TYPES = {None, XSD.integer, XSD.double, XSD.boolean}  # JSON has values of its own for these
_JSON, _DOUBLE = RDF.JSON, XSD.double

Statements = dict[str, dict[str, list[Term]]]  # the objects, by subject and then by predicate


def jsonld_node(entity: Entity) -> dict[str, Json]:
    statements: Statements = {}
    for subject, predicate, term in triples(entity):
        statements.setdefault(str(subject), {}).setdefault(str(predicate), []).append(term)
    return _node(entity.id, statements)


def _node(subject: str, statements: Statements) -> dict[str, Json]:
    """Takes the subject out of `statements`, so that a part is embedded only once."""
    node: dict[str, Json] = {"id": subject}
    for predicate, terms in statements.pop(subject).items():
        if predicate == TYPE:
            types = [_name_of(term) for term in terms]
            node["type"] = types if len(types) > 1 else types[0]
            continue
        name = _name_of(predicate)
        definition: Mapping[str, str] = _DEFINITIONS.get(name, {})
        if definition.get("@type") == "@json" and not (len(terms) == 1 and _is_json(terms[0])):
            name, definition = predicate, {}  # under that term, the values would be read as one JSON value
        values = [_value(term, definition.get("@type"), statements) for term in terms]
        node[name] = values if len(values) > 1 or "@container" in definition else values[0]
    return node


def _name_of(iri: str) -> str:
    return _NAMES.get(str(iri), str(iri))


def _is_json(term: Term) -> bool:
    return isinstance(term, Literal) and term.datatype == _JSON


def _value(term: Term, coercion: str | None, statements: Statements) -> Json:
    """`coercion` is the `@type` that the context gives to the values of the term's predicate."""
    if isinstance(term, URIRef):
        return _reference(str(term), coercion, statements)
    if _is_json(term):
        value = orjson.loads(str(term))
        return value if coercion == "@json" else {"@type": "@json", "@value": value}
    if term.language:
        return {"@value": str(term), "@language": term.language}
    is_huge_double = term.datatype == _DOUBLE and term.value.is_integer()  # JSON-LD would make it an xsd:integer
    if term.datatype in _NATIVE_TYPES and not is_huge_double:
        return {"@value": term.value} if coercion else term.value
    if str(term.datatype) == coercion:
        return str(term)
    return {"@value": str(term), "@type": str(term.datatype)}


def _reference(iri: str, coercion: str | None, statements: Statements) -> Json:
    if iri.startswith(ids.PART) and iri in statements:
        return _node(iri, statements)
    if coercion == "@id":
        return iri
    return _name_of(iri) if coercion == "@vocab" else {"id": iri}
