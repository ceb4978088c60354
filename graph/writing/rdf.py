"""Entities as N-Triples, Turtle and RDF/XML, a batch at a time."""

import re
from collections.abc import Iterable, Iterator, Sequence

from pyoxigraph import RdfFormat, parse, serialize

from contexts.namespaces import PREFIXES
from graph.entity import Entity
from graph.triples import JsonLiteral, Triple, ntriples, triples

Batches = Iterable[Sequence[Entity]]

# XML 1.0 cannot hold these, or does not give them back as they were.
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")
_TURTLE_PREFIXES = "".join(f"@prefix {name}: <{iri}> .\n" for name, iri in PREFIXES.items()).encode()
_XML_END = b"</rdf:RDF>"


def _triples(batch: Sequence[Entity]) -> list[Triple]:
    return [triple for entity in batch for triple in triples(entity)]


def _serialized(found: list[Triple], syntax: RdfFormat) -> bytes:
    by_subject: dict[str, list[Triple]] = {}
    for triple in found:
        by_subject.setdefault(triple[0], []).append(triple)
    text = "".join(dict.fromkeys(ntriples([triple for group in by_subject.values() for triple in group])))
    return serialize(parse(text, RdfFormat.N_TRIPLES), format=syntax, prefixes=PREFIXES) or b""


def write_ntriples(batches: Batches) -> Iterator[bytes]:
    return ("".join(dict.fromkeys(ntriples(_triples(batch)))).encode() for batch in batches)


def write_turtle(batches: Batches) -> Iterator[bytes]:
    yield _TURTLE_PREFIXES + b"\n"
    for batch in batches:
        yield re.sub(rb"\A(@prefix .*\n)*", b"", _serialized(_triples(batch), RdfFormat.TURTLE))


def write_rdfxml(batches: Batches) -> Iterator[bytes]:
    start = _serialized([], RdfFormat.RDF_XML).removesuffix(_XML_END).rstrip()
    yield start
    for batch in batches:
        found = [
            (subject, predicate, JsonLiteral(item) if type(item) is str and _NOT_XML.search(item) else item)
            for subject, predicate, item in _triples(batch)
        ]
        yield _serialized(found, RdfFormat.RDF_XML).removeprefix(start).removesuffix(_XML_END).rstrip()
    yield b"\n" + _XML_END + b"\n"
