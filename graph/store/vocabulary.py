"""The vocabulary as a graph of its own beside the data, for users' queries.

Its `rdf:type` statements are left out, so that `?s a ?type` lists only the data's types. So are the statements that
the data has too: a store gives a row for each graph that holds a statement.
"""

import hashlib
from collections.abc import Iterator
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

import pyoxigraph as ox

from contexts.namespaces import TYPE
from graph import ids
from graph.batching import batches
from graph.entity import Lookup
from graph.triples import triples, turtle_of


class Vocabulary(NamedTuple):
    statements: tuple[ox.Triple, ...]
    digest: str

    def graph_name(self, data_graph: str = "urn:watergraph") -> str:
        """It ends in the digest, so a graph is never changed, and replicas of two releases each read their own."""
        return f"{data_graph}:vocabulary:{self.digest}"

    def last_statement_query(self) -> str:
        """Has a row once the whole graph is stored."""
        last = self.statements[-1]
        return f"SELECT ?o {{ {last.subject} {last.predicate} ?o }}"

    def insertions(self, graph: str, most_triples: int) -> Iterator[str]:
        for batch in batches(self.statements, most_triples):
            yield f"INSERT DATA {{ GRAPH <{graph}> {{ {' . '.join(map(str, batch))} }} }}"


@cache
def statements() -> list[ox.Triple]:
    text = files("contexts").joinpath("published", "vocabulary.ttl").read_bytes()
    return [quad.triple for quad in ox.parse(text, ox.RdfFormat.TURTLE) if quad.predicate.value != TYPE]


@cache
def open_subjects() -> frozenset[str]:
    """Its subjects that a user's file may describe too."""
    subjects = {triple.subject.value for triple in statements() if isinstance(triple.subject, ox.NamedNode)}
    return frozenset(subject for subject in subjects if not subject.startswith(ids.RESERVED))


def whole() -> Vocabulary:
    return _without(frozenset())


def beside_the_data(lookup: Lookup) -> Vocabulary:
    text = ""
    for entity in lookup(sorted(open_subjects())).values():
        text += turtle_of(triples(entity))
    return _without(frozenset(quad.triple for quad in ox.parse(text, ox.RdfFormat.TURTLE)))


@lru_cache(maxsize=4)
def _without(in_the_data: frozenset[ox.Triple]) -> Vocabulary:
    rest = tuple(triple for triple in statements() if triple not in in_the_data)
    return Vocabulary(rest, hashlib.sha256("".join(map(str, rest)).encode()).hexdigest()[:16])
