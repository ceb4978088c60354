"""The SHACL shapes that follow from the declaration. A violation is what Watergraph calls an error."""

from collections.abc import Iterable
from itertools import count

from rdflib import RDF, SH, XSD, BNode, Graph, Literal, URIRef
from rdflib.collection import Collection
from rdflib.term import Node

from contexts.declaration import Field, Kind, Need, Shape
from contexts.model import SHAPES, TYPES
from contexts.vocabulary import prefixed_graph

SHAPE = "urn:watergraph:shape:"
_SEVERITIES = {"ERROR": SH.Violation, "WARNING": SH.Warning}
_DATATYPES = {
    Kind.NUMBER: (XSD.integer, XSD.double, XSD.decimal),
    Kind.NUMBERS: (RDF.JSON,),
    Kind.GEOMETRY: (RDF.JSON,),
    Kind.TEXT: (XSD.string,),
    Kind.TEXTS: (XSD.string,),
    Kind.FLAG: (XSD.boolean,),
    Kind.TIME: (XSD.dateTime, XSD.string),
}

Pairs = Iterable[tuple[URIRef, Node]]


class _Shapes:
    def __init__(self) -> None:
        self.graph, self._numbers = prefixed_graph(), count()
        self.graph.bind("shape", SHAPE)

    def node(self, pairs: Pairs, subject: URIRef | None = None) -> Node:
        node = subject or BNode(f"n{next(self._numbers):05}")  # numbered, so that the file is the same each time
        for predicate, item in pairs:
            self.graph.add((node, predicate, item))
        return node

    def listed(self, items: Iterable[Node]) -> Node:
        head = BNode(f"n{next(self._numbers):05}")
        Collection(self.graph, head, list(items))
        return head

    def any_of(self, predicate: URIRef, items: Iterable[URIRef]) -> tuple[URIRef, Node]:
        return SH["or"], self.listed(self.node([(predicate, item)]) for item in items)

    def add_shape(self, shape: Shape) -> None:
        target = (SH.targetClass, URIRef(shape.iri))
        properties = [(SH.property, constraint) for field in shape.members for constraint in self.properties(field)]
        self.node([(RDF.type, SH.NodeShape), target, *properties], URIRef(SHAPE + shape.name))
        for field in shape.needed:
            if field.need:
                pairs = [(RDF.type, SH.NodeShape), target, *self.need(shape, field, field.need)]
                self.node(pairs, URIRef(f"{SHAPE}{shape.name}-needs-{field.name}"))

    def properties(self, field: Field) -> list[Node]:
        pairs: list[tuple[URIRef, Node]] = [(SH.path, URIRef(field.iri)), (SH.name, Literal(field.name))]
        if field.kind in _DATATYPES:
            pairs.append((SH.node, self.datatype(field.kind)))
        if field.choices:
            pairs.append((SH["in"], self.listed(map(Literal, field.choices.values))))
        if field.minimum is not None:
            pairs.append((SH.minInclusive, Literal(field.minimum)))
        if field.shape:
            pairs.append((SH["class"], URIRef(field.shape.iri)))
        if field.kind is Kind.LINK:
            pairs.append((SH.nodeKind, SH.IRI))
        found = [self.node(pairs)]
        if field.targets:
            classes = self.any_of(SH["class"], (URIRef(TYPES[name].iri) for name in field.targets))
            found.append(self.node([pairs[0], classes, (SH.severity, SH.Warning)]))
        return found

    def datatype(self, kind: Kind) -> URIRef:
        iri = URIRef(SHAPE + kind.name.lower())
        if (iri, None, None) not in self.graph:
            self.node([(RDF.type, SH.NodeShape), self.any_of(SH.datatype, _DATATYPES[kind])], iri)
        return iri

    def need(self, shape: Shape, field: Field, need: Need) -> Pairs:
        def present(name: str) -> Node:
            return self.node([(SH.path, URIRef(shape.fields[name].iri)), (SH.minCount, Literal(1))])

        ways = [present(name) for name in (field.name, *need.unless)]
        if need.when:
            path = (SH.path, URIRef(shape.fields[need.when.name].iri))
            holds = self.listed(self.node([path, (SH.hasValue, Literal(value))]) for value in need.when.values)
            ways.append(self.node([(SH["not"], self.node([(SH["or"], holds)]))]))
        message = f"{field.name} is needed" + (f" where {need.when}" if need.when else "")
        return [
            (SH["or"], self.listed(ways)),
            (SH.severity, _SEVERITIES[need.severity]),
            (SH.message, Literal(message)),
        ]


def shapes() -> Graph:
    made = _Shapes()
    for shape in SHAPES.values():
        made.add_shape(shape)
    return made.graph
