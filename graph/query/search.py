"""A search: which nodes are wanted, how they are reached, and in which order."""

from collections.abc import Sequence
from dataclasses import dataclass

from rdflib import URIRef

from contexts.namespaces import TYPE
from graph import ids
from graph.query.filters import ANYTHING, Filter
from graph.query.sparql import Compiler, constants, values_of
from graph.terms import quoted


@dataclass(frozen=True, slots=True)
class Order:
    path: Sequence[str]  # the predicates that lead to the key; none orders by id
    descending: bool = False


@dataclass(frozen=True, slots=True)
class Via:
    """The paths of predicates that lead from the nodes to a parent or, forward, from it to them."""

    paths: Sequence[Sequence[str]]
    backward: bool = True


@dataclass(frozen=True, slots=True)
class Search:
    types: Sequence[str] = ()  # IRIs; none means every entity
    where: Filter = ANYTHING
    order: Sequence[Order] = ()

    def pattern(self, compiler: Compiler | None = None) -> str:
        compiler = compiler or Compiler()
        types = constants(map(URIRef, self.types))
        if len(types) == 1:
            typed = f"?s <{TYPE}> {types[0]} ."
        elif self.types:
            typed = f"?s <{TYPE}> ?type . FILTER(?type IN ({', '.join(types)}))"
        else:
            typed = f"?s <{TYPE}> ?type . FILTER(!STRSTARTS(STR(?s), {quoted(ids.PART)}))"
        return f"{compiler.pattern(self.where, '?s')} {typed}"

    def keyed_query(self, via: Via | None, parents: Sequence[str]) -> str:
        """Rows of a node, its parent and its sort keys."""
        keys = [(f"?key{index}", order.path) for index, order in enumerate(self.order) if order.path]
        optional = " ".join(f"OPTIONAL {{ ?s <{'>/<'.join(path)}> {key} }}" for key, path in keys)
        reach = f"{values_of('?parent', parents)} {_step(via)}" if via else ""
        return f"SELECT ?s ?parent {' '.join(key for key, _ in keys)} {{ {reach} {self.pattern()} {optional} }}"


def _step(via: Via) -> str:
    path = "|".join(f"<{'>/<'.join(steps)}>" for steps in via.paths)
    return f"?s {path} ?parent ." if via.backward else f"?parent {path} ?s ."
