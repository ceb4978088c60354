"""Writes filters as SPARQL. Every value goes through `term_text`, so a user's text stays text."""

from collections.abc import Iterable
from itertools import count

from rdflib import Literal, URIRef

from contexts.names import is_iri
from graph.query.filters import ANYTHING, Compare, Every, Filter, Has, Not, OneOf, Some
from graph.terms import Term, term_text

_TRUE, _FALSE = "(1 = 1)", "(1 = 0)"
_FUNCTIONS = {
    "contains": "CONTAINS(LCASE(STR({0})), LCASE({1}))",
    "startsWith": "STRSTARTS(STR({0}), {1})",
    "matches": "REGEX(STR({0}), {1})",
}


def constants(values: Iterable[Term]) -> list[str]:
    """An id that is no IRI names nothing, and is left out."""
    return [term_text(value) for value in values if not isinstance(value, URIRef) or is_iri(value)]


def values_of(variable: str, iris: Iterable[str]) -> str:
    return f"VALUES {variable} {{ {' '.join([f'<{each}>' for each in iris if is_iri(each)])} }}"


class Compiler:
    """One for each query, so that its variables are its own."""

    def __init__(self) -> None:
        self._numbers = count()

    def variable(self) -> str:
        return f"?v{next(self._numbers)}"

    def pattern(self, where: Filter | None, node: str) -> str:
        """Joins where it can, which lets the store start from the most selective part."""
        match where:
            case None:
                return ""
            case Every(filters):
                return " ".join(self.pattern(each, node) for each in filters)
            case Has(predicate, inner, backward):
                known = _only_value(inner)
                other = known or self.variable()
                subject, item = (other, node) if backward else (node, other)
                return f"{subject} <{predicate}> {item} . {'' if known else self.pattern(inner, other)}"
            case _:
                return f"FILTER({self._test(where, node)})"

    def _test(self, where: Filter, node: str) -> str:
        match where:
            case Compare(operator, value):
                if not (given := constants([value])):
                    return _TRUE if operator == "!=" else _FALSE
                return _FUNCTIONS.get(operator, f"({{0}} {operator} {{1}})").format(node, given[0])
            case OneOf(values):
                return f"({node} IN ({', '.join(given)}))" if (given := constants(values)) else _FALSE
            case Every(filters):
                return f"({' && '.join(self._test(each, node) for each in filters)})" if filters else _TRUE
            case Some(filters):
                return f"({' || '.join(self._test(each, node) for each in filters)})" if filters else _FALSE
            case Not(Has() as inner):
                return f"NOT EXISTS {{ {self.pattern(inner, node)} }}"
            case Not(Not(inner)):
                return self._test(inner, node)
            case Not(Every(filters)):  # negation goes inwards, for Virtuoso cannot compile EXISTS inside COALESCE
                return self._test(Some([*map(Not, filters)]), node)
            case Not(Some(filters)):
                return self._test(Every([*map(Not, filters)]), node)
            case Not(inner):  # comparing values of different types is an error in SPARQL, and no match here
                return f"(!COALESCE({self._test(inner, node)}, {_FALSE}))"
            case Has():
                return f"EXISTS {{ {self.pattern(where, node)} }}"


def _only_value(where: Filter | None) -> str | None:
    """The one IRI or string that a filter allows, which can then stand in the triple pattern itself."""
    while isinstance(where, Every) and len(where.filters) == 1:
        where = where.filters[0]
    if not isinstance(where, Compare) or where.operator != "=":
        return None
    if isinstance(where.value, Literal) and where.value.datatype:  # a number or a time is compared by its value
        return None
    return next(iter(constants([where.value])), None)


def is_trivial(where: Filter) -> bool:
    return where == ANYTHING or (isinstance(where, Every) and all(map(is_trivial, where.filters)))
