"""A search: which nodes are wanted, how they are reached, and in which order."""

from collections.abc import Sequence
from dataclasses import dataclass

from rdflib import URIRef

from contexts.model import SHAPES
from contexts.namespaces import TYPE
from graph import ids
from graph.query.filters import ANYTHING, Filter
from graph.query.sparql import Compiler, constants, property_path, values_of
from graph.terms import quoted

_MODEL_CLASSES = {shape.iri for shape in SHAPES.values()}


@dataclass(frozen=True, slots=True)
class Order:
    path: Sequence[str]  # the predicates that lead from a node to its sort key; an empty path orders by id
    descending: bool = False


@dataclass(frozen=True, slots=True)
class Via:
    """How the wanted nodes are linked to a parent. Any one of the paths of predicates will do.

    A backward path leads from a node to the parent, and a forward path from the parent to a node.
    """

    paths: Sequence[Sequence[str]]
    backward: bool = True


@dataclass(frozen=True, slots=True)
class Search:
    types: Sequence[str] = ()  # IRIs; none means every entity
    where: Filter = ANYTHING
    order: Sequence[Order] = ()

    def pattern(self, compiler: Compiler | None = None) -> str:
        """The SPARQL graph pattern that binds `?s` to every match."""
        compiler = compiler or Compiler()
        types = constants(map(URIRef, self.types))
        if len(types) == 1:
            typed = f"?s <{TYPE}> {types[0]} ."
        elif self.types:
            typed = f"?s <{TYPE}> ?type . FILTER(?type IN ({', '.join(types)}))"
        else:
            typed = f"?s <{TYPE}> ?type ."
        if not self.types or not _MODEL_CLASSES.issuperset(self.types):  # a blank node can have any other class
            typed += f" FILTER(!STRSTARTS(STR(?s), {quoted(ids.PART)}))"
        return f"{compiler.pattern(self.where, '?s')} {typed}"

    def keyed_query(self, via: Via | None, parents: Sequence[str]) -> str:
        """A SELECT whose rows hold a match, its parent, and then its sort keys."""
        compiler = Compiler()
        keys = []
        key_patterns = []
        for index, criterion in enumerate(self.order):
            if criterion.path:
                key = f"?key{index}"
                keys.append(key)
                key_patterns.append(f"OPTIONAL {{ {compiler.path('?s', criterion.path, key)} }}")
        from_parents = f"{values_of('?parent', parents)} {_link_to_parent(via)}" if via else ""
        return (
            f"SELECT ?s ?parent {' '.join(keys)} {{ {from_parents} {self.pattern(compiler)} {' '.join(key_patterns)} }}"
        )


def _link_to_parent(via: Via) -> str:
    any_path = "|".join(property_path(path) for path in via.paths)
    return f"?s {any_path} ?parent ." if via.backward else f"?parent {any_path} ?s ."
