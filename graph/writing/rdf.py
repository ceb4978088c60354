"""Entities as N-Triples, Turtle and RDF/XML, a batch at a time.

pyoxigraph writes Turtle and RDF/XML, because rdflib's Turtle writer keeps only seven digits of a double.
"""

import re
from collections.abc import Iterable, Iterator, Sequence

from pyoxigraph import RdfFormat, parse, serialize
from rdflib import Literal, URIRef

from contexts.namespaces import PREFIXES
from graph.entity import Entity
from graph.terms import Term, json_literal
from graph.triples import Triple, triple_text, triples

Batches = Iterable[Sequence[Entity]]

# XML 1.0 cannot hold these, or does not give them back as they were.
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")
_TURTLE_PREFIXES = "".join(f"@prefix {name}: <{iri}> .\n" for name, iri in PREFIXES.items()).encode()
_XML_END = b"</rdf:RDF>"


def write_ntriples(batches: Batches) -> Iterator[bytes]:
    for batch in batches:
        yield _ntriples(_triples_of(batch)).encode()


def write_turtle(batches: Batches) -> Iterator[bytes]:
    yield _TURTLE_PREFIXES + b"\n"
    for batch in batches:
        document = _serialized(_triples_of(batch), RdfFormat.TURTLE)
        yield re.sub(rb"\A(@prefix .*\n)*", b"", document)


def write_rdfxml(batches: Batches) -> Iterator[bytes]:
    start = _serialized([], RdfFormat.RDF_XML).removesuffix(_XML_END).rstrip()
    yield start
    for batch in batches:
        statements = [(subject, predicate, _fit_for_xml(term)) for subject, predicate, term in _triples_of(batch)]
        document = _serialized(statements, RdfFormat.RDF_XML)
        yield document.removeprefix(start).removesuffix(_XML_END).rstrip()
    yield b"\n" + _XML_END + b"\n"


def _triples_of(batch: Sequence[Entity]) -> list[Triple]:
    statements = []
    for entity in batch:
        statements += triples(entity)
    return statements


def _ntriples(statements: Iterable[Triple]) -> str:
    distinct_lines = dict.fromkeys(map(triple_text, statements))
    return "".join(distinct_lines)


def _serialized(statements: list[Triple], syntax: RdfFormat) -> bytes:
    """With the triples of each subject together."""
    by_subject: dict[URIRef, list[Triple]] = {}
    for triple in statements:
        by_subject.setdefault(triple[0], []).append(triple)
    text = "".join(_ntriples(group) for group in by_subject.values())
    return serialize(parse(text, RdfFormat.N_TRIPLES), format=syntax, prefixes=PREFIXES) or b""


def _fit_for_xml(term: Term) -> Term:
    """A text that XML cannot hold is written as a JSON string, which escapes it."""
    is_plain_text = isinstance(term, Literal) and term.datatype is None and term.language is None
    return json_literal(str(term)) if is_plain_text and _NOT_XML.search(term) else term
