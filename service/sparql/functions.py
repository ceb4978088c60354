"""The functions that we add to SPARQL."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial

import pyoxigraph as ox

from contexts.namespaces import GEOF, OWN

SERIES_FUNCTIONS = {
    ox.NamedNode(OWN + name): name
    for name in ("valueAt", "minimumOf", "maximumOf", "meanOf", "timeOfMinimum", "timeOfMaximum")
}
Function = Callable[..., ox.Literal | None]


def _geometry_call(name: str, *arguments: object) -> ox.Literal | None:
    """Its module is imported at the first call: Shapely would slow every worker's start."""
    from service.sparql import geometry

    return geometry.call(name, arguments)


GEOMETRY_FUNCTIONS: dict[ox.NamedNode, Function] = {
    ox.NamedNode(GEOF + name): partial(_geometry_call, name)
    for name in ("distance", "length", "perimeter", "area", "intersection", "union", "difference", "symDifference")
}


@contextmanager
def reporting_failures(functions: Mapping[ox.NamedNode, Function]) -> Iterator[dict[ox.NamedNode, Function]]:
    """Oxigraph takes an exception in a function for "no value". The first one is raised when the block ends."""
    failures: list[Exception] = []

    def call(function: Function, *arguments: object) -> ox.Literal | None:
        try:
            return None if failures else function(*arguments)
        except Exception as failure:
            failures.append(failure)
            return None

    yield {iri: partial(call, function) for iri, function in functions.items()}
    if failures:
        raise failures[0]
