"""The `where` inputs, such as `PipeFilter`, and the filters of `graph.query` that they stand for."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

from rdflib import URIRef

from contexts.declaration import Field, Kind, Shape
from contexts.model import SHAPES, STRUCTURES, TYPES
from contexts.namespaces import CHANGED_AT, TYPE
from contexts.quantities import quantities_of
from graph.errors import WatergraphError
from graph.query.filters import ANYTHING, Compare, Every, Filter, Has, Not, OneOf, Some
from graph.query.search import Via
from service.graphql.declared.comparisons import (
    FLOAT_FILTER,
    ID_FILTER,
    STRING_FILTER,
    TIME_FILTER,
    TYPE_FILTER,
    comparison_input,
)
from service.graphql.declared.computed import computed_members
from service.graphql.declared.descriptions import compared_description
from service.graphql.declared.inputs import Member, given_members, input_type, read_members
from service.graphql.declared.quantity_filters import quantity_filter
from service.graphql.declared.relations import (
    ENTITY,
    fields_of,
    graphql_name,
    members_of,
    owner_of,
    relations_of,
    shape_named,
    target_type,
)
from service.graphql.fields import list_of

# Makes a filter on one node from a filter on the nodes that it leads to.
Reach = Callable[[Filter], Filter]
_LEFT_OUT = Every([])  # what a filter comes to when every condition in it was given as null
_NOTHING = Some(())  # `isNull: true` beside a comparison comes to this, because a comparison needs a value


def filter_input(type_name: str) -> Any:
    """The input class of the conditions on a type."""

    def members() -> Iterator[Member]:
        own_type = filter_input(type_name)
        yield Member("and", list_of(own_type), "All of these match.", _all_match)
        yield Member("or", list_of(own_type), "At least one of these matches.", _any_matches)
        yield Member("not", own_type, "This does not match.", partial(_wrapped, Not))
        if type_name in STRUCTURES:
            yield from _owner_members(STRUCTURES[type_name])
        else:
            yield from _identity_members(type_name)
        for field in fields_of(type_name):
            if not field.ignored:
                yield from _attribute_members(shape_named(type_name), field)
        yield from computed_members(type_name)
        for relation in relations_of(type_name).values():
            reach = partial(_through, relation.via, relation.shapes)
            yield _list_member(relation.name, relation.about, relation.node_type, reach)

    about = f"Conditions on a {type_name}, all of which must hold. A null one is left out."
    return input_type(f"{type_name}Filter", about, members)


def where_of(conditions: Any) -> Filter:
    """The filter that a client's `where` stands for."""
    if not conditions or not given_members(conditions, with_nulls=True):
        return ANYTHING
    return _joined(Every, read_members(conditions).values())


def _identity_members(type_name: str) -> Iterator[Member]:
    yield Member("id", ID_FILTER, "The id.", where_of)
    yield Member("exists", bool, "Whether it is loaded.", _is_loaded)
    yield Member("changedAt", TIME_FILTER, "When its newest revision was stored.", partial(_on_value, CHANGED_AT))
    if type_name in TYPES:
        return
    yield Member("type", TYPE_FILTER, "The type, such as Pipe.", partial(_on_value, TYPE))
    for name in TYPES if type_name == ENTITY else members_of(type_name):
        yield Member(f"as{name}", filter_input(name), f"It is a {name}, and matches this.", partial(_of_type, name))


def _owner_members(structure: Shape) -> Iterator[Member]:
    """The conditions on a part's entity. A part that lies inside another part has none."""
    paths = []
    for shape in TYPES.values():
        for field in shape.members:
            if field.shape is structure and [field.iri] not in paths:
                paths.append([field.iri])
    if paths:
        name, owner_type = owner_of(structure)
        reach = partial(_through, Via(paths), ())
        yield Member(name, filter_input(owner_type), "What it is part of.", partial(_wrapped, reach))


def _attribute_members(shape: Shape, field: Field) -> Iterator[Member]:
    on_value = partial(_on_value, field.iri)
    on_number = partial(_on_number, shape, field)
    if field.kind in (Kind.LINK, Kind.STRUCTURE):
        node_type = field.shape.name if field.shape else target_type(field)
        reach = partial(Has, field.iri)
        if field.many:
            yield _list_member(field.name, field.about, node_type, reach)
            return
        yield Member(graphql_name(field), filter_input(node_type), field.about, partial(_wrapped, reach))
        if graphql_name(field) != field.name:
            yield Member(field.name, ID_FILTER, field.about, on_value)
    elif field.name == "value":
        yield Member("value", FLOAT_FILTER, "Its value, as a number in the declared unit of what it names.", on_number)
        yield Member("valueText", STRING_FILTER, "Its value, as text.", on_value)
    elif field.kind is Kind.NUMBER:
        yield Member(field.name, FLOAT_FILTER, compared_description(shape, field), on_number)
    elif comparison := comparison_input(field):
        yield Member(field.name, comparison, field.description, on_value)


def _list_member(name: str, about: str, node_type: str, reach: Reach) -> Member:
    def quantifiers() -> Iterator[Member]:
        item_filter = filter_input(node_type)
        yield Member("some", item_filter, "At least one matches.")
        yield Member("none", item_filter, "Not one matches.")
        yield Member("every", item_filter, "All match, or there are none.")

    list_filter = input_type(f"{node_type}ListFilter", f"Conditions on a list of {node_type}.", quantifiers)
    return Member(name, list_filter, about, partial(_on_list, reach))


def _on_list(reach: Reach, quantifiers: Any) -> Filter:
    wrappers: dict[str, Reach] = {
        "some": reach,
        "none": lambda where: Not(reach(where)),
        "every": lambda where: Not(reach(Not(where))),
    }
    filters = [_wrapped(wrappers[word], conditions) for word, conditions in given_members(quantifiers).items()]
    return _joined(Every, filters)


def _on_value(predicate: str, conditions: Any) -> Filter:
    comparisons = read_members(conditions)
    if not comparisons:
        return _LEFT_OUT
    if comparisons.pop("isNull", False):
        return _NOTHING if comparisons else Not(Has(predicate))
    return Has(predicate, Every(list(comparisons.values())))


def _on_number(shape: Shape, field: Field, conditions: Any) -> Filter:
    comparisons = read_members(conditions)
    unit = comparisons.pop("unit", None)
    if field.name not in quantities_of(shape):
        if unit is not None:
            raise WatergraphError(f"{field.name} has no unit to convert; leave `unit` out")
        return _on_value(field.iri, conditions)
    is_null = comparisons.pop("isNull", None)
    compared = quantity_filter(shape, field, list(comparisons.values()), unit)
    if is_null:
        return _NOTHING if comparisons else Not(Has(field.iri))
    if comparisons:
        return compared
    return _LEFT_OUT if is_null is None else Has(field.iri)


def _all_match(items: Sequence[Any]) -> Filter:
    return _joined(Every, map(where_of, items))


def _any_matches(items: Sequence[Any]) -> Filter:
    return _joined(Some, map(where_of, items)) if items else _NOTHING


def _is_loaded(exists: bool) -> Filter:
    return Has(TYPE) if exists else Not(Has(TYPE))


def _of_type(type_name: str, conditions: Any) -> Filter:
    return Every([Has(TYPE, Compare("=", URIRef(TYPES[type_name].iri))), where_of(conditions)])


def _through(via: Via, shapes: Sequence[str], where: Filter) -> Filter:
    """Holds for a node from which `via` reaches one that matches `where`, and is of one of `shapes` if any."""
    conditions = [where]
    if shapes:
        conditions.append(Has(TYPE, OneOf([URIRef(SHAPES[name].iri) for name in shapes])))
    alternatives = []
    for path in via.paths:
        reached: Filter = Every(conditions)
        for predicate in path if via.backward else reversed(path):
            reached = Has(predicate, reached, via.backward)
        alternatives.append(reached)
    return alternatives[0] if len(alternatives) == 1 else Some(alternatives)


def _joined(join: Callable[[list[Filter]], Filter], filters: Iterable[Filter]) -> Filter:
    kept = [where for where in filters if where is not _LEFT_OUT]
    return join(kept) if kept else _LEFT_OUT


def _wrapped(wrap: Callable[[Filter], Filter], conditions: Any) -> Filter:
    """Conditions that are left out take whatever is around them along."""
    where = where_of(conditions)
    return _LEFT_OUT if where is _LEFT_OUT else wrap(where)
