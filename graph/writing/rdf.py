"""Entities as N-Triples and Turtle, a batch at a time.

pyoxigraph writes Turtle, because rdflib's Turtle writer keeps only seven digits of a double.
"""

import re
from collections.abc import Iterable, Iterator, Sequence

from pyoxigraph import RdfFormat, parse, serialize
from rdflib import BNode, Literal

from contexts.namespaces import PREFIXES
from graph.entity import Entity
from graph.terms import term_text
from graph.writing.statements import Node, Statement, exported

Batches = Iterable[Sequence[Entity]]

_TURTLE_PREFIXES = "".join(f"@prefix {name}: <{iri}> .\n" for name, iri in PREFIXES.items()).encode()


def write_ntriples(batches: Batches) -> Iterator[bytes]:
    for batch in batches:
        yield "".join(_ntriples(exported(entity)) for entity in batch).encode()


def write_turtle(batches: Batches) -> Iterator[bytes]:
    yield _TURTLE_PREFIXES + b"\n"
    for batch in batches:
        text = "".join(map(_ntriples, by_subject(batch).values()))
        document = serialize(parse(text, RdfFormat.N_TRIPLES), format=RdfFormat.TURTLE, prefixes=PREFIXES) or b""
        yield re.sub(rb"\A(@prefix .*\n)*", b"", document)


def by_subject(entities: Sequence[Entity]) -> dict[Node, list[Statement]]:
    groups: dict[Node, list[Statement]] = {}
    for entity in entities:
        for statement in exported(entity):
            groups.setdefault(statement[0], []).append(statement)
    return groups


def _ntriples(statements: Iterable[Statement]) -> str:
    lines = [f"{_text(subject)} <{predicate}> {_text(term)} .\n" for subject, predicate, term in statements]
    return "".join(dict.fromkeys(lines))


def _text(term: Node | Literal) -> str:
    return f"_:{term}" if type(term) is BNode else term_text(term)  # type: ignore[arg-type]
