"""Writes filters as SPARQL. Every value goes through `term_text`, so a user's text stays text."""

from collections.abc import Iterable, Sequence
from itertools import count

from rdflib import Literal, URIRef

from contexts.names import TEXT_IRIS, is_iri
from contexts.namespaces import CHANGED_AT
from graph.errors import WatergraphError
from graph.query.filters import Compare, Computed, Every, Filter, Has, Not, OneOf, Some
from graph.terms import NUMERIC_TYPES, Term, term_text

_TRUE, _FALSE = "(1 = 1)", "(1 = 0)"
_FUNCTIONS = {
    "contains": "CONTAINS(LCASE(STR({0})), LCASE({1}))",
    "startsWith": "STRSTARTS(STR({0}), {1})",
    "matches": "REGEX(STR({0}), {1})",
}


def constants(values: Iterable[Term]) -> list[str]:
    """The values as SPARQL text. An id that is not a valid IRI can match nothing, so it is left out."""
    return [term_text(value) for value in values if not isinstance(value, URIRef) or is_iri(value)]


def values_of(variable: str, iris: Iterable[str]) -> str:
    """A clause such as `VALUES ?parent { <urn:a> <urn:b> }`. An id that is not a valid IRI is left out."""
    listed = " ".join([f"<{iri}>" for iri in iris if is_iri(iri)])
    return f"VALUES {variable} {{ {listed} }}"


def property_path(predicates: Sequence[str]) -> str:
    """The predicates one after another, as in `<a>/<b>`."""
    return "<" + ">/<".join(predicates) + ">"


class Compiler:
    """Turns filters into SPARQL. Use one compiler for a whole query, so that no two variables get the same name."""

    def __init__(self) -> None:
        self._numbers = count()

    def variable(self) -> str:
        return f"?v{next(self._numbers)}"

    def path(self, start: str, predicates: Sequence[str], end: str) -> str:
        """The predicates one after another. An entity's `changedAt` lies in the one named graph, beside its record."""
        *leading, last = predicates
        if last != CHANGED_AT:
            return f"{start} {property_path(predicates)} {end}"
        entity = self.variable() if leading else start
        to_entity = f"{start} {property_path(leading)} {entity} . " if leading else ""
        return f"{to_entity}GRAPH {self.variable()} {{ {entity} <{last}> {end} }}"

    def pattern(self, where: Filter | None, node: str) -> str:
        """The graph pattern that holds where `node`, a variable such as `?s`, passes the filter.

        Triple patterns are preferred to FILTER, because the store can then start from the most selective one.
        """
        match where:
            case None:
                return ""
            case Every(filters):
                return " ".join(self.pattern(part, node) for part in filters)
            case Has(_, inner):
                triple, other = self._step(where, node)
                return f"{triple} . {self.pattern(inner, other) if other else ''}"
            case _:
                return f"FILTER({self.test(where, node)})"

    def test(self, where: Filter, node: str) -> str:
        """The filter as a boolean expression, for use inside FILTER."""
        match where:
            case Compare(operator, value):
                return _comparison(node, operator, value)
            case OneOf(values):
                allowed = ", ".join(constants(values))
                return f"({node} IN ({allowed}))" if allowed else _FALSE
            case Every(filters):
                return self._joined(filters, " && ", node) if filters else _TRUE
            case Some(filters):
                return self._joined(filters, " || ", node) if filters else _FALSE
            case Not(Has() as inner):
                return f"NOT {self.test(inner, node)}"
            case Not(Not(inner)):
                return self.test(inner, node)
            case Not(Every(filters)):  # negation goes inwards, for Virtuoso cannot compile EXISTS inside COALESCE
                return self.test(Some([Not(part) for part in filters]), node)
            case Not(Some(filters)):
                return self.test(Every([Not(part) for part in filters]), node)
            case Not(inner):  # comparing values of different types is an error in SPARQL, and no match here
                return f"(!COALESCE({self.test(inner, node)}, {_FALSE}))"
            case Has(_, inner):  # one triple to an EXISTS, because Oxigraph orders several as if `node` were unbound
                triple, other = self._step(where, node)
                if other and inner and not is_trivial(inner):
                    return f"EXISTS {{ {triple} FILTER({self.test(inner, other)}) }}"
                return f"EXISTS {{ {triple} }}"
            case Computed(name):
                raise WatergraphError(f"{name} is not stored, and cannot be filtered on here")

    def _step(self, step: Has, node: str) -> tuple[str, str | None]:
        """The triple pattern, and the value at its other end. It has none where only one value will do."""
        constant = only_value(step.where)
        other = constant or self.variable()
        if step.predicate in TEXT_IRIS and not step.backward:  # a text may have a language
            if constant:
                return f"{node} <{step.predicate}>|<{TEXT_IRIS[step.predicate]}> {constant}", None
            return f"{node} <{step.predicate}> {other}", f"STR({other})"
        triple = f"{other} <{step.predicate}> {node}" if step.backward else self.path(node, [step.predicate], other)
        return triple, None if constant else other

    def _joined(self, filters: Iterable[Filter], operator: str, node: str) -> str:
        tests = [self.test(part, node) for part in filters]
        return f"({operator.join(tests)})"


def _comparison(node: str, operator: str, value: Term) -> str:
    texts = constants([value])
    if not texts:  # the value is an invalid id, which differs from everything
        return _TRUE if operator == "!=" else _FALSE
    if operator in _FUNCTIONS:
        return _FUNCTIONS[operator].format(node, texts[0])
    if operator != "!=" and isinstance(value, Literal) and str(value.datatype) in NUMERIC_TYPES:
        # The sum keeps Virtuoso from its index, in which it misses integers that it compares with a double.
        return f"IF(isNumeric({node}), {node} + 0 {operator} {texts[0]}, {_FALSE})"
    return f"({node} {operator} {texts[0]})"


def only_value(where: Filter | None) -> str | None:
    """The one IRI or string that a filter allows, which can then stand in the triple pattern itself."""
    while isinstance(where, Every) and len(where.filters) == 1:
        where = where.filters[0]
    if not isinstance(where, Compare) or where.operator != "=":
        return None
    if isinstance(where.value, Literal) and where.value.datatype:  # a number or a time is compared by its value
        return None
    texts = constants([where.value])
    return texts[0] if texts else None


def is_trivial(where: Filter) -> bool:
    """Whether the filter has no conditions, so that everything passes it."""
    return isinstance(where, Every) and all(is_trivial(part) for part in where.filters)
