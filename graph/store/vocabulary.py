"""The vocabulary as a graph of its own beside the data, for users' queries.

Its `rdf:type` statements are left out, so that `?s a ?type` lists only the data's types.
"""

import hashlib
from collections.abc import Iterator
from functools import cache
from importlib.resources import files

import pyoxigraph as ox

from contexts.namespaces import TYPE
from graph.store.base import batches


@cache
def statements() -> list[ox.Triple]:
    text = files("contexts").joinpath("published", "vocabulary.ttl").read_bytes()
    return [quad.triple for quad in ox.parse(text, ox.RdfFormat.TURTLE) if quad.predicate.value != TYPE]


@cache
def graph_name(data_graph: str = "urn:watergraph") -> str:
    """It ends in a digest, so a graph is never changed, and replicas of two releases each read their own."""
    digest = hashlib.sha256("".join(map(str, statements())).encode()).hexdigest()
    return f"{data_graph}:vocabulary:{digest[:16]}"


def last_statement_query() -> str:
    """Has a row once the whole graph is stored."""
    last = statements()[-1]
    return f"SELECT ?o {{ {last.subject} {last.predicate} ?o }}"


def insertions(graph: str, most_triples: int) -> Iterator[str]:
    for batch in batches(statements(), most_triples):
        yield f"INSERT DATA {{ GRAPH <{graph}> {{ {' . '.join(map(str, batch))} }} }}"
