"""The triples that an export has for an entity."""

import hashlib

from rdflib import BNode, Literal, URIRef

from contexts.namespaces import PLAIN_TEXT, UNTYPED
from graph import ids
from graph.entity import Entity
from graph.triples import triples

Node = URIRef | BNode
Statement = tuple[Node, URIRef, Node | Literal]
_UNTYPED = URIRef(UNTYPED)


def exported(entity: Entity) -> list[Statement]:
    """Those in the store, with blank nodes blank again, and without the two kinds that only serve our own searches."""
    statements: list[Statement] = []
    for subject, predicate, term in triples(entity):
        if PLAIN_TEXT in predicate or (entity.type == UNTYPED and term == _UNTYPED):
            continue
        statements.append((node_of(subject), predicate, node_of(term) if type(term) is URIRef else term))
    return statements


def node_of(iri: URIRef) -> Node:
    """A blank node's label follows from its IRI, so it is the same in every batch of a file."""
    return BNode("b" + hashlib.sha256(iri.encode()).hexdigest()[:24]) if ids.is_blank(iri) else iri
