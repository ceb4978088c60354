"""The RDFS vocabulary that follows from the declaration."""

from rdflib import RDF, RDFS, SDO, XSD, Graph, Literal, URIRef

from contexts import namespaces
from contexts.declaration import Field, Kind
from contexts.model import GROUPS, SHAPES, TYPES
from contexts.model.common import OBSERVED_BY

UNIT_CODE = namespaces.OWN + "defaultUnitCode"

_RANGES = {
    Kind.NUMBER: SDO.Number,
    Kind.NUMBERS: RDF.JSON,
    Kind.TEXT: XSD.string,
    Kind.TEXTS: XSD.string,
    Kind.CHOICE: XSD.string,
    Kind.FLAG: XSD.boolean,
    Kind.TIME: XSD.dateTime,
    Kind.GEOMETRY: RDF.JSON,
}
_STRUCTURAL = {
    namespaces.ATTRIBUTE: "A note on one instance of an attribute: its unit, dataset, time and sub-attributes.",
    namespaces.PROPERTY: "The attribute that a note is about.",
    namespaces.POSITION: "The place of a part or a note among those of its attribute, from 0.",
    namespaces.ITEMS: "The items of a list, in order and with any repeats, as JSON.",
    UNIT_CODE: "The UN/CEFACT code of the unit that a value with no unitCode is in.",
}


def prefixed_graph() -> Graph:
    graph = Graph(bind_namespaces="rdflib")
    for prefix, iri in namespaces.PREFIXES.items():
        graph.bind(prefix, iri, override=True, replace=True)
    return graph


def vocabulary() -> Graph:
    graph = prefixed_graph()
    for shape in SHAPES.values():
        _describe(graph, shape.iri, RDFS.Class, shape.name, shape.about)
        for field in shape.members:
            _describe_field(graph, field)
            graph.add((URIRef(field.iri), SDO.domainIncludes, URIRef(shape.iri)))
    _describe_field(graph, OBSERVED_BY)
    for group, members in GROUPS.items():
        _describe(
            graph, namespaces.OWN + group, RDFS.Class, group, f"A {', a '.join(members[:-1])} or a {members[-1]}."
        )
        for name in members:
            graph.add((URIRef(TYPES[name].iri), RDFS.subClassOf, URIRef(namespaces.OWN + group)))
    for iri, about in _STRUCTURAL.items():
        _describe(graph, iri, RDF.Property, iri.removeprefix(namespaces.OWN), about)
    return graph


def _describe(graph: Graph, iri: str, kind: URIRef, label: str, about: str) -> None:
    graph.add((URIRef(iri), RDF.type, kind))
    graph.add((URIRef(iri), RDFS.label, Literal(label)))
    graph.add((URIRef(iri), RDFS.comment, Literal(about, lang="en")))


def _describe_field(graph: Graph, field: Field) -> None:
    _describe(graph, field.iri, RDF.Property, field.name, field.but(ignored=False).description)
    ranges = [URIRef(shape.iri) for shape in (field.shape, *map(TYPES.get, field.targets)) if shape]
    for each in ranges or ([_RANGES[field.kind]] if field.kind in _RANGES else []):
        graph.add((URIRef(field.iri), SDO.rangeIncludes, each))
    if field.measure and field.measure.symbol and not field.measure.follows_flow_units:
        graph.add((URIRef(field.iri), URIRef(UNIT_CODE), Literal(field.measure.code)))
