"""The inputs that put conditions on one value, such as `{gt: 100, lte: 300}`."""

import re
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from enum import Enum
from functools import partial
from typing import Any

import strawberry
from rdflib import URIRef

from contexts.declaration import Field, Kind
from contexts.names import iri_of
from graph.errors import WatergraphError
from graph.forms.literals import is_date_time, moment_of
from graph.query.filters import ANYTHING, Compare, Every, Filter, Not, OneOf, Operator, Some
from graph.short_ids import is_one_of
from graph.terms import Term, date_time_literal, literal_of
from service.graphql.declared.enums import enum_of
from service.graphql.declared.inputs import Member, input_type
from service.graphql.fields import list_of

_EQUALITY: dict[str, Operator] = {"eq": "=", "neq": "!="}
_ORDERING: dict[str, Operator] = {**_EQUALITY, "lt": "<", "lte": "<=", "gt": ">", "gte": ">="}
_TEXTUAL: dict[str, Operator] = {**_EQUALITY, "contains": "contains", "startsWith": "startsWith"}
_DESCRIPTIONS = {
    "eq": "Equal to this.",
    "neq": "Present, and not equal to this. To take in those with no value too, put `eq` under the filter's `not`.",
    "lt": "Less than this.",
    "lte": "At most this.",
    "gt": "More than this.",
    "gte": "At least this.",
    "contains": "Holds this text, in any letter case.",
    "startsWith": "Begins with this text.",
}
_UNIT = (
    'For a quantity: the unit of these numbers, by its code or symbol, such as "in". Left out, it is the declared '
    "unit, and L/s for a flow. A value whose own unit is unknown meets no comparison."
)
_IS_NULL = Member("isNull", bool, "Whether the attribute is absent.")
_HAS_ZONE = Compare("matches", literal_of("(Z|[+-][0-9][0-9]:[0-9][0-9])$"))
_HAS_NO_ZONE = Compare("matches", literal_of(":[0-9][0-9]:[0-9.]+$"))
_FRACTION = re.compile(r"[.][0-9]+")


def _plain_term(value: Any) -> Term:
    return literal_of(value.value if isinstance(value, Enum) else value)


def _in_utc(text: str) -> str:
    """A user's time as the clock reads in UTC, with no zone."""
    moment = moment_of(text)
    if moment is None or not is_date_time(text):
        raise WatergraphError(f'"{text}" is not a date and time; write one such as 2024-05-01T06:00:00Z')
    try:
        moment = moment.astimezone(UTC)
    except OverflowError:  # a bound such as 9999-12-31T23:59:59-05:00
        moment = datetime.min if moment.year == 1 else datetime.max
    fraction = "".join(_FRACTION.findall(text))  # Python would cut it to microseconds
    return moment.replace(tzinfo=None).isoformat(timespec="seconds") + fraction


def _in_any_zone(condition: Callable[[str], Filter]) -> Filter:
    """A stored time with no zone is in UTC, but SPARQL compares it only with another that has none.

    Oxigraph finds no match between the two kinds, and Virtuoso a wrong one. `condition` takes the zone for its times.
    """
    return Some([Every([condition("Z"), _HAS_ZONE]), Every([condition(""), _HAS_NO_ZONE])])


def _time_comparison(operator: Operator, text: str) -> Filter:
    if operator == "!=":
        return Not(_time_comparison("=", text))
    time = _in_utc(text)
    return _in_any_zone(lambda zone: Compare(operator, date_time_literal(time + zone)))


def _one_of_times(texts: list[str]) -> Filter:
    times = [_in_utc(text) for text in texts]
    return _in_any_zone(lambda zone: OneOf([date_time_literal(time + zone) for time in times]))


def _time_members() -> Iterator[Member]:
    for word, operator in _ORDERING.items():
        yield Member(word, str, _DESCRIPTIONS[word], partial(_time_comparison, operator))
    yield Member("in", list_of(str), "Equal to one of these.", _one_of_times)
    yield _IS_NULL


def _type_term(name: str) -> Term:
    return URIRef(iri_of(name))


def _comparison(operator: Operator, value: Term) -> Filter:
    """Every text contains the empty one, which is what an empty search box sends. Virtuoso finds it in none."""
    if operator in ("contains", "startsWith") and not str(value):
        return ANYTHING
    return Compare(operator, value)


def _comparison_input(
    name: str, value_type: Any, operators: dict[str, Operator], to_term: Callable[[Any], Term] = _plain_term
) -> Any:
    def compare(operator: Operator, value: Any) -> Filter:
        return _comparison(operator, to_term(value))

    def one_of(values: list[Any]) -> Filter:
        return OneOf([to_term(value) for value in values])

    def members() -> Iterator[Member]:
        for word, operator in operators.items():
            yield Member(word, value_type, _DESCRIPTIONS[word], partial(compare, operator))
        yield Member("in", list_of(value_type), "Equal to one of these.", one_of)
        yield _IS_NULL
        if name == "Float":
            yield Member("unit", str, _UNIT)

    return input_type(f"{name}Filter", "Conditions on a value, all of which must hold.", members)


def _id_members() -> Iterator[Member]:
    yield Member("eq", strawberry.ID, _DESCRIPTIONS["eq"], lambda text: is_one_of([text]))
    yield Member("neq", strawberry.ID, "Not equal to this.", lambda text: Not(is_one_of([text])))
    yield Member("contains", strawberry.ID, _DESCRIPTIONS["contains"], partial(_text_search, "contains"))
    yield Member("startsWith", strawberry.ID, _DESCRIPTIONS["startsWith"], partial(_text_search, "startsWith"))
    yield Member("in", list_of(strawberry.ID), "Equal to one of these.", is_one_of)


def _text_search(operator: Operator, text: str) -> Filter:
    return _comparison(operator, literal_of(text))


FLOAT_FILTER = _comparison_input("Float", float, _ORDERING)
STRING_FILTER = _comparison_input("String", str, _TEXTUAL)
TIME_FILTER = input_type(
    "TimeFilter", "Conditions on a date and time, all of which must hold. One with no zone is in UTC.", _time_members
)
BOOLEAN_FILTER = _comparison_input("Boolean", bool, _EQUALITY)
ID_FILTER = input_type(
    "IDFilter", "Conditions on an id, all of which must hold. A short id matches in any type.", _id_members
)
TYPE_FILTER = _comparison_input("Type", str, _EQUALITY, _type_term)

_BY_KIND = {
    Kind.NUMBER: FLOAT_FILTER,
    Kind.TEXT: STRING_FILTER,
    Kind.TEXTS: STRING_FILTER,
    Kind.TIME: TIME_FILTER,
    Kind.FLAG: BOOLEAN_FILTER,
}


def comparison_input(field: Field) -> Any:
    """The input for conditions on this attribute, or None if its values cannot be compared."""
    if field.choices:
        return _comparison_input(field.choices.name, enum_of(field.choices), _EQUALITY)
    return _BY_KIND.get(field.kind)
