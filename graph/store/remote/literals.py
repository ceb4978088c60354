"""Literals for a server that keeps their values and not their text, as Virtuoso does.

Only the triples are fitted to it. The record, which every read but SPARQL uses, stays exact.
"""

import math
from collections.abc import Sequence
from decimal import Decimal

from rdflib import RDF, XSD, Literal

from contexts.namespaces import GEO
from graph.terms import NUMERIC_TYPES, Term
from graph.triples import Triple

# Virtuoso refuses a whole update for many valid values of these, or keeps another value: P1Y2D as 12.
_SENT_AS_TEXT = {
    *map(str, (XSD.duration, XSD.dayTimeDuration, XSD.yearMonthDuration, XSD.time)),
    GEO + "wktLiteral",
    "http://www.openlinksw.com/schemas/virtrdf#Geometry",
}
_INTEGER_LIMIT = 2**63  # from here on an integer is refused, or comes back negative
_DECIMAL_DIGITS = 40  # a longer decimal is refused


def fitted(triple: Triple) -> Triple:
    """The triple with a literal that the server takes."""
    subject, predicate, term = triple
    if not isinstance(term, Literal) or term.datatype is None:
        return triple
    if str(term.datatype) in _SENT_AS_TEXT or not term.strip() or _is_ill_formed(term):
        return subject, predicate, Literal(str(term))
    if isinstance(term.value, float) and math.isnan(term.value):  # it has no place in the order of an index
        return subject, predicate, Literal(str(term))
    is_long_decimal = isinstance(term.value, Decimal) and len(term) > _DECIMAL_DIGITS
    if is_long_decimal or (type(term.value) is int and abs(term.value) >= _INTEGER_LIMIT):
        return subject, predicate, Literal(str(term), datatype=XSD.double)
    return triple


def _is_ill_formed(literal: Literal) -> bool:
    """rdflib takes what Python takes for a number, such as `1_000`."""
    is_number = isinstance(literal.value, int | float | Decimal)
    return bool(literal.ill_typed) or (is_number and ("_" in literal or not literal.isascii()))


def clashing(old: Sequence[Triple], new: Sequence[Triple]) -> list[Triple]:
    """The new triples that the server may hold equal to an old one which is spelled otherwise: `true` after `1`.

    Where one request deletes a triple and inserts such an equal, Virtuoso keeps the old spelling.
    """
    leaving: dict[tuple[Term, Term], list[Term]] = {}
    for subject, predicate, term in set(old) - set(new):
        leaving.setdefault((subject, predicate), []).append(term)
    found = []
    for subject, predicate, term in new:
        if any(_may_be_equal(term, old_term) for old_term in leaving.get((subject, predicate), ())):
            found.append((subject, predicate, term))
    return found


def _may_be_equal(first: Term, second: Term) -> bool:
    """Where in doubt, yes: that costs one more request."""
    if not isinstance(first, Literal) or not isinstance(second, Literal):
        return False
    values = _value_of(first), _value_of(second)
    return None in values or values[0] == values[1]


def _value_of(literal: Literal) -> str | float | None:
    """None where we do not know what the server makes of it."""
    if literal.datatype in (None, RDF.JSON):
        return str(literal)
    if literal.value is None:
        return None
    if str(literal.datatype) in NUMERIC_TYPES or literal.datatype == XSD.boolean:
        return float(literal.value)
    if literal.datatype == XSD.dateTime and literal.value.tzinfo:
        return float(literal.value.timestamp())
    return None
