"""Generated RDF graphs of somebody else's making, and how to tell that an export holds one."""

import json
import re

import pyoxigraph as ox
from hypothesis import strategies as st
from pyld import jsonld

from contexts.namespaces import DCT, GEO, METRIC, PREFIXES, RDF, RDFS, SDM, WATER, XSD

EX = "https://example.org/"
UNIT = "http://qudt.org/vocab/unit/"
_NAMESPACES = PREFIXES | {"ex": EX, "unit": UNIT, "qudt": "http://qudt.org/schema/qudt/"}
TURTLE = "".join(f"@prefix {name}: <{iri}> .\n" for name, iri in _NAMESPACES.items())
SYNTAXES = {
    "ntriples": ox.RdfFormat.N_TRIPLES,
    "turtle": ox.RdfFormat.TURTLE,
    "rdfxml": ox.RdfFormat.RDF_XML,
    "jsonld": ox.RdfFormat.JSON_LD,
}
JUNCTION = ox.NamedNode("urn:ngsi-ld:Junction:1")
TYPE = ox.NamedNode(RDF + "type")

_TYPED_TEXTS = {
    XSD + "integer": ["1", "+1", "007", "-0", "123456789012345678901234567890", "many", "1_0"],
    XSD + "decimal": ["4.50", "1", "0.1", "3.14159265358979323846264338327950288", "9" * 50 + ".5"],
    XSD + "double": ["1.0E0", "0.30000000000000004", "1e400", "NaN", "-INF", "1.5"],
    XSD + "float": ["1.123456789"],
    XSD + "unsignedByte": ["1"],
    XSD + "boolean": ["true", "1", "false", "maybe"],
    XSD + "dateTime": ["2024-05-01T10:00:00.123456789+02:00", "2024-05-01T24:00:00Z", "yesterday"],
    XSD + "date": ["2024-05-01"],
    XSD + "gYear": ["1987"],
    XSD + "duration": ["PT60M"],
    XSD + "token": ["two words"],
    XSD + "anyURI": [EX + "a"],
    RDF + "JSON": ['{"b": 1, "a": [1.0]}', "[1,2]", "null", '"text"', "{", '{"type":"Property","value":1}', "1"],
    RDF + "XMLLiteral": ["<b>bold</b>"],
    GEO + "wktLiteral": ["POINT(1 50)"],
    UNIT + "IN": ["12"],
    EX + "grade": ["A", ""],
}
_texts = st.text(st.characters(codec="utf-8", min_codepoint=32, exclude_characters="\ufffe\uffff"), max_size=5)
_texts |= st.sampled_from(["A", "", " padded ", 'a "b"\\', "<x> & y", "a\nb", "@id", "_:b", "1", EX + "a", "Property"])
_words = st.builds(ox.Literal, _texts, language=st.sampled_from([None, "en", "fr", "de-ch-1996"]))


def _typed_literals(texts_by_datatype):
    literals = []
    for datatype, texts in texts_by_datatype.items():
        literals += [ox.Literal(text, datatype=ox.NamedNode(datatype)) for text in texts]
    return literals


def _iris(*iris):
    return st.sampled_from([ox.NamedNode(iri) for iri in iris])


_blanks = st.sampled_from([ox.BlankNode(f"n{number}") for number in range(4)])
_named = _iris(JUNCTION.value, EX + "a", EX + "ns#é", "mailto:ops@example.org")
_classes = _iris(EX + "Asset", EX + "Sensor", RDFS + "Class", RDF + "Property")
LITERALS = _typed_literals(_TYPED_TEXTS)
_objects = _blanks | _named | _words | st.sampled_from(LITERALS) | _iris(RDF + "nil", EX + "elsewhere")
_predicates = _iris(EX + "p", EX + "ns#value", "urn:ex:type", RDFS + "label", RDFS + "seeAlso", RDF + "value")
_NUMBERS = {XSD + "decimal": _TYPED_TEXTS[XSD + "decimal"], XSD + "double": ["1.0E0"], XSD + "integer": ["007", "2"]}
_subjects = _named | _blanks
_triples = st.one_of(
    st.builds(ox.Triple, _subjects, _predicates, _objects),
    st.builds(ox.Triple, _subjects, _predicates, _blanks),
    st.builds(ox.Triple, _subjects, st.just(TYPE), _classes | _blanks),
    st.builds(ox.Triple, _subjects, _iris(RDF + "first", RDF + "rest"), _blanks | _iris(RDF + "nil") | _words),
    st.builds(ox.Triple, _subjects, _iris(SDM + "name", DCT + "description", SDM + "owner"), _words),
    st.builds(ox.Triple, st.just(JUNCTION), _iris(WATER + "elevation"), st.sampled_from(_typed_literals(_NUMBERS))),
)
_IS_A_JUNCTION = ox.Triple(JUNCTION, TYPE, ox.NamedNode(WATER + "Junction"))
graphs = st.lists(_triples, min_size=3, max_size=14, unique=True).map(lambda triples: [_IS_A_JUNCTION, *triples])


def text_of(triples, form):
    return ox.serialize(triples, format=SYNTAXES[form]).decode()


def parsed(text, form):
    """JSON-LD is expanded by PyLD, so that a second processor has to agree with what we write."""
    if form == "jsonld":
        text = json.dumps(jsonld.expand(json.loads(text)))
        text = re.sub(r'\{"@value": (-?\d+\.\d+)\}', rf'{{"@value": "\1", "@type": "{XSD}double"}}', text)  # not 1.5E0
    return [quad.triple for quad in ox.parse(text, SYNTAXES[form])]


def statements(triples):
    """As sorted lines that are the same whatever the blank nodes' labels, and without the `metric:` values we add."""
    dataset = ox.Dataset(ox.Quad(*triple) for triple in triples if not triple.predicate.value.startswith(METRIC))
    dataset.canonicalize(ox.CanonicalizationAlgorithm.RDFC_1_0)
    return sorted(map(str, dataset))


def in_turtle(text):
    return statements(parsed(TURTLE + text, "turtle"))


def exported(service, form="ntriples", **params):
    reply = service.get("/export", params={"format": form, **params})
    assert reply.status_code == 200, reply.text
    return statements(parsed(reply.text, form))
