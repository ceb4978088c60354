"""The RDFS vocabulary that follows from the declaration."""

from rdflib import RDF, RDFS, SDO, XSD, Graph, Literal, Namespace, URIRef

from contexts import namespaces, qudt
from contexts.alignment import add_alignment
from contexts.declaration import Field, Kind, Shape
from contexts.model import GROUPS, SHAPES, TYPES
from contexts.model.common import OBSERVED_BY
from contexts.quantities import metric_iri, quantities_of, water_column_iri
from contexts.units import PRESSURE, Measure

UNIT_CODE = namespaces.OWN + "defaultUnitCode"
QUDT, QUDT_UNIT = Namespace(namespaces.QUDT), Namespace(namespaces.UNIT)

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
    _describe_metric_properties(graph)
    for group, members in GROUPS.items():
        _describe(
            graph, namespaces.OWN + group, RDFS.Class, group, f"A {', a '.join(members[:-1])} or a {members[-1]}."
        )
        for name in members:
            graph.add((URIRef(TYPES[name].iri), RDFS.subClassOf, URIRef(namespaces.OWN + group)))
    for iri, about in _STRUCTURAL.items():
        _describe(graph, iri, RDF.Property, iri.removeprefix(namespaces.OWN), about)
    add_alignment(graph)
    return graph


def _describe_metric_properties(graph: Graph) -> None:
    graph.bind("qudt", QUDT)
    graph.bind("unit", QUDT_UNIT)
    measures: dict[str, set[Measure]] = {}
    for shape in SHAPES.values():
        for name, cases in quantities_of(shape).items():
            field = shape.fields[name]
            possible = {case.measure for case in cases}
            about = f"{field.term} in its declared unit, whatever unit it was written in."
            properties = [(metric_iri(field), about, possible)]
            if PRESSURE in possible and _can_hold_another_fluid(shape):
                about = f"{field.term} in metres of water. It is there only where specificGravity is not 1."
                properties.append((water_column_iri(field), about, {PRESSURE}))
            for iri, about, own_measures in properties:
                _describe(graph, iri, RDF.Property, iri.removeprefix(namespaces.METRIC), about)
                graph.add((URIRef(iri), RDFS.seeAlso, URIRef(field.iri)))
                graph.add((URIRef(iri), SDO.domainIncludes, URIRef(shape.iri)))
                graph.add((URIRef(iri), SDO.rangeIncludes, _RANGES.get(field.kind, SDO.Number)))
                measures.setdefault(iri, set()).update(own_measures)
    for iri, possible in measures.items():
        codes = {measure.code for measure in possible}
        for code in codes & qudt.QUDT_NAMES.keys():
            unit = QUDT_UNIT[qudt.QUDT_NAMES[code]]
            graph.add((URIRef(iri), QUDT.hasUnit if len(codes) == 1 else QUDT.applicableUnit, unit))


def _can_hold_another_fluid(shape: Shape) -> bool:
    """An entity's specificGravity holds for its parts too."""
    return not shape.singular or "specificGravity" in shape.fields


def _describe(graph: Graph, iri: str, kind: URIRef, label: str, about: str) -> None:
    graph.add((URIRef(iri), RDF.type, kind))
    graph.add((URIRef(iri), RDFS.label, Literal(label)))
    graph.add((URIRef(iri), RDFS.comment, Literal(about, lang="en")))


def _describe_field(graph: Graph, field: Field) -> None:
    _describe(graph, field.iri, RDF.Property, field.name, field.but(ignored=False).description)
    ranges = [URIRef(shape.iri) for shape in (field.shape, *map(TYPES.get, field.targets)) if shape]
    for range_class in ranges or ([_RANGES[field.kind]] if field.kind in _RANGES else []):
        graph.add((URIRef(field.iri), SDO.rangeIncludes, range_class))
    if field.measure and field.measure.symbol and not field.measure.follows_flow_units:
        graph.add((URIRef(field.iri), URIRef(UNIT_CODE), Literal(field.measure.code)))
