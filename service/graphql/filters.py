"""The `where` and `orderBy` inputs, and the searches that they stand for."""

from collections.abc import Callable, Iterator, Sequence
from enum import Enum
from functools import partial
from typing import Any

import strawberry
from rdflib import URIRef

from contexts.declaration import Field, Kind
from contexts.model import SHAPES, STRUCTURES, TYPES
from contexts.names import iri_of
from contexts.namespaces import TYPE
from graph.errors import WatergraphError
from graph.forms.literals import is_date_time
from graph.query.filters import ANYTHING, Compare, Every, Filter, Has, Not, OneOf, Operator, Some
from graph.query.search import Order, Via
from graph.terms import Term, date_time_literal, literal_of
from service.graphql.enums import Direction, enum_of
from service.graphql.fields import list_of
from service.graphql.inputs import Inputs, Member, given
from service.graphql.relations import ENTITY, FOLLOWED_AS, fields_of, members_of, owner_field, relations_of, target_type

_EQUALITY: dict[str, Operator] = {"eq": "=", "neq": "!="}
_ORDERING: dict[str, Operator] = {**_EQUALITY, "lt": "<", "lte": "<=", "gt": ">", "gte": ">="}
_TEXTUAL: dict[str, Operator] = {**_EQUALITY, "contains": "contains", "startsWith": "startsWith"}
_ABOUT = {
    "eq": "Equal to this.",
    "neq": "Present, and not equal to this.",
    "lt": "Less than this.",
    "lte": "At most this.",
    "gt": "More than this.",
    "gte": "At least this.",
    "contains": "Holds this text, in any letter case.",
    "startsWith": "Begins with this text.",
}
_SORTABLE = (Kind.NUMBER, Kind.TEXT, Kind.TIME, Kind.CHOICE, Kind.FLAG)
_LEFT_OUT = Every([])  # what a filter comes to when every condition in it was given as null
_inputs = Inputs()


def _time(text: str) -> Term:
    if not is_date_time(text):
        raise WatergraphError(f'"{text}" is not a date and time; write one such as 2024-05-01T06:00:00Z')
    return date_time_literal(text)


def _plain(value: Any) -> Term:
    return literal_of(value.value if isinstance(value, Enum) else value)


def _comparison(name: str, kind: Any, operators: dict[str, Operator], to_term: Callable[[Any], Term] = _plain) -> Any:
    def compare(operator: Operator, value: Any) -> Filter:
        return Compare(operator, literal_of(value) if operator in ("contains", "startsWith") else to_term(value))

    def members() -> Iterator[Member]:
        for word, operator in operators.items():
            yield Member(word, kind, _ABOUT[word], partial(compare, operator))
        yield Member("in", list[kind], "Equal to one of these.", lambda values: OneOf([*map(to_term, values)]))
        if name != "ID":
            yield Member("isNull", bool, "Whether the attribute is absent.", bool)

    return _inputs.type(f"{name}Filter", "Conditions on a value, all of which must hold.", members)


def _value_input(field: Field) -> Any:
    if field.choices:
        return _comparison(field.choices.name, enum_of(field.choices), _EQUALITY)
    match field.kind:
        case Kind.NUMBER:
            return _comparison("Float", float, _ORDERING)
        case Kind.TEXT | Kind.TEXTS:
            return _comparison("String", str, _TEXTUAL)
        case Kind.TIME:
            return _comparison("Time", str, _ORDERING, _time)
        case Kind.FLAG:
            return _comparison("Boolean", bool, _EQUALITY)
    return None


def _id_input() -> Any:
    return _comparison("ID", strawberry.ID, _TEXTUAL, URIRef)


def _on_value(predicate: str, conditions: Any) -> Filter:
    tests = _inputs.meanings(conditions)
    present = Has(predicate, Every([test for test in tests if not isinstance(test, bool)]))
    if not tests:
        return _LEFT_OUT
    return Not(Has(predicate)) if any(test is True for test in tests) else present


def where_of(conditions: Any) -> Filter:
    if not conditions or not given(conditions, with_nulls=True):
        return ANYTHING
    return _joined(Every, _inputs.meanings(conditions))


def _joined(join: Callable[[list[Filter]], Filter], filters: list[Filter]) -> Filter:
    kept = [each for each in filters if each is not _LEFT_OUT]
    return join(kept) if kept else _LEFT_OUT


def _around(wrap: Callable[[Filter], Filter], conditions: Any) -> Filter:
    return _joined(lambda kept: wrap(kept[0]), [where_of(conditions)])


def _reached(via: Via, types: Sequence[str], where: Filter) -> Filter:
    typed = [Has(TYPE, OneOf([URIRef(SHAPES[name].iri) for name in types]))] if types else []
    ways = []
    for path in via.paths:
        way: Filter = Every([where, *typed])
        for predicate in path if via.backward else reversed(path):
            way = Has(predicate, way, via.backward)
        ways.append(way)
    return ways[0] if len(ways) == 1 else Some(ways)


def _list_member(name: str, about: str, node: str, reach: Callable[[Filter], Filter]) -> Member:
    def members() -> Iterator[Member]:
        item = filter_input(node)
        yield Member("some", item, "At least one matches.", lambda each: lambda reach: _around(reach, each))
        yield Member(
            "none", item, "Not one matches.", lambda each: lambda reach: _around(lambda where: Not(reach(where)), each)
        )
        yield Member(
            "every",
            item,
            "All match, or there are none.",
            lambda each: lambda reach: _around(lambda where: Not(reach(Not(where))), each),
        )

    kind = _inputs.type(f"{node}ListFilter", f"Conditions on a list of {node}.", members)
    return Member(name, kind, about, lambda given: _joined(Every, [each(reach) for each in _inputs.meanings(given)]))


def _field_members(field: Field) -> Iterator[Member]:
    if field.kind in (Kind.LINK, Kind.STRUCTURE):
        node = field.shape.name if field.shape else target_type(field)
        if field.many:
            yield _list_member(field.name, field.about, node, partial(Has, field.iri))
            return
        name = FOLLOWED_AS.get(field.name, field.name)
        yield Member(name, filter_input(node), field.about, partial(_around, partial(Has, field.iri)))
        if name != field.name:
            yield Member(field.name, _id_input(), field.about, partial(_on_value, field.iri))
    elif field.name == "value":
        yield Member(
            "value", _comparison("Float", float, _ORDERING), "Its value, as a number.", partial(_on_value, field.iri)
        )
        yield Member(
            "valueText", _comparison("String", str, _TEXTUAL), "Its value, as text.", partial(_on_value, field.iri)
        )
    elif kind := _value_input(field):
        yield Member(field.name, kind, field.description, partial(_on_value, field.iri))


def _of_type(name: str, conditions: Any) -> Filter:
    return Every([Has(TYPE, Compare("=", URIRef(TYPES[name].iri))), where_of(conditions)])


def _identity_members(name: str) -> Iterator[Member]:
    if name in STRUCTURES:
        owner, node = owner_field(STRUCTURES[name])
        holders = [field.iri for shape in TYPES.values() for field in shape.members if field.shape is STRUCTURES[name]]
        if holders:
            reach = partial(_reached, Via([[iri] for iri in dict.fromkeys(holders)]), ())
            yield Member(owner, filter_input(node), "What it is part of.", partial(_around, reach))
        return
    yield Member("id", _id_input(), "The id.", where_of)
    yield Member("exists", bool, "Whether it is loaded.", lambda exists: Has(TYPE) if exists else Not(Has(TYPE)))
    if name not in TYPES:
        types = _comparison("Type", str, _EQUALITY, lambda each: URIRef(iri_of(each)))
        yield Member("type", types, "The type, such as Pipe.", partial(_on_value, TYPE))
        for member in TYPES if name == ENTITY else members_of(name):
            yield Member(
                f"as{member}", filter_input(member), f"It is a {member}, and matches this.", partial(_of_type, member)
            )


def filter_input(name: str) -> Any:
    def members() -> Iterator[Member]:
        own = filter_input(name)
        yield Member("and", list_of(own), "All of these match.", lambda items: _joined(Every, [*map(where_of, items)]))
        yield Member(
            "or",
            list_of(own),
            "At least one of these matches.",
            lambda items: _joined(Some, [*map(where_of, items)]) if items else Some(()),
        )
        yield Member("not", own, "This does not match.", partial(_around, Not))
        yield from _identity_members(name)
        for field in fields_of(name):
            yield from () if field.ignored else _field_members(field)
        for each in relations_of(name):
            yield _list_member(each.name, each.about, each.node, partial(_reached, each.via, each.shapes))

    return _inputs.type(
        f"{name}Filter", f"Conditions on a {name}, all of which must hold. A null one is left out.", members
    )


def order_input(name: str) -> Any:
    def through(field: Field, inner: Any) -> Order:
        order = _order_of(inner)
        return Order((field.iri, *order.path), order.descending)

    def by(path: Sequence[str], direction: Direction) -> Order:
        return Order(path, direction is Direction.DESC)

    def members() -> Iterator[Member]:
        yield Member("id", Direction, "By id.", partial(by, ()))
        for field in fields_of(name):
            if field.kind in _SORTABLE and not field.ignored:
                yield Member(field.name, Direction, field.about, partial(by, (field.iri,)))
            elif field.kind is Kind.LINK and not field.many and not field.ignored:
                yield Member(
                    FOLLOWED_AS.get(field.name, field.name),
                    order_input(target_type(field)),
                    field.about,
                    partial(through, field),
                )

    return _inputs.type(f"{name}Order", "One key to order by. For several, give a list.", members)


def _order_of(key: Any) -> Order:
    if len(given(key)) != 1:
        raise WatergraphError("each item of orderBy takes one key, as in [{duration: DESC}, {name: ASC}]")
    order: Order = _inputs.meanings(key)[0]
    return order


def orders_of(keys: Sequence[Any] | None) -> list[Order]:
    return [_order_of(key) for key in keys or ()]
