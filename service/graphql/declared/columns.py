"""What the entities and parts of each type can be grouped by and added up."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from contexts.declaration import Choices, Field, Kind
from contexts.model import SHAPES, STRUCTURES
from contexts.quantities import quantities_of
from contexts.units import RATIO
from graph.entity import Json
from graph.forms.literals import moment_of
from graph.geometry import is_number
from graph.quantities import Quantity
from graph.query.aggregates import Cell
from graph.query.pages import Pages
from graph.query.search import Search
from graph.query.spans import Span
from graph.surroundings import quantities_among_others
from service.graphql.aggregates import Column
from service.graphql.declared.attributes import items_of, values_of
from service.graphql.declared.descriptions import reading_note
from service.graphql.declared.relations import (
    Relation,
    fields_of,
    graphql_name,
    owner_of,
    relations_of,
    shape_named,
)
from service.graphql.parts import Node
from service.graphql.quantities import holder_of
from service.graphql.session import Session

_GROUPABLE = (Kind.NUMBER, Kind.TEXT, Kind.TEXTS, Kind.FLAG, Kind.CHOICE, Kind.LINK)
_IN_UNKNOWN_UNIT = Quantity(0, "unknown", [RATIO])


def columns_of(type_name: str) -> list[Column]:
    columns = []
    if type_name in STRUCTURES:
        name, _ = owner_of(STRUCTURES[type_name])
        columns.append(Column(name, lambda parts, _: [part.entity.id for part in parts]))
    elif type_name not in SHAPES:
        columns.append(Column("type", lambda entities, _: [entity.type for entity in entities]))
    if networks := relations_of(type_name).get("networks"):
        columns.append(Column(networks.name, partial(_related_ids, networks)))

    quantities = quantities_of(shape_named(type_name))
    for field in fields_of(type_name):
        if field.ignored:
            continue
        if field.name in quantities and field.kind is not Kind.NUMBERS:
            measures = [case.measure for case in quantities[field.name]]
            read, note = partial(_quantities, field), reading_note(field)
            columns.append(Column(field.name, read, has_numbers=True, measures=measures, note=note))
        elif field.kind is Kind.TIME:
            columns.append(Column(field.name, partial(_values, field), compared=_seconds_since_1970))
        elif field.kind in _GROUPABLE:
            columns.append(Column(graphql_name(field), partial(_values, field), has_numbers=field.kind is Kind.NUMBER))
    return columns


def _values(field: Field, nodes: Sequence[Node], _: Session) -> list[Json]:
    """As the field gives them, but a list is sorted, so that its order makes no other group."""
    if field.many or field.kind is Kind.TEXTS:
        return [sorted(set(items_of(node, field.name))) or None for node in nodes]
    values = values_of(nodes, field.name)
    if field.choices:
        return [value and Choices.constant(value) for value in values]
    return values


def _seconds_since_1970(time: Json) -> Json:
    """One moment is one group, in whichever zone it is written. A time of day stays as it is."""
    moment = moment_of(time)
    return moment.timestamp() if moment else time


def _quantities(field: Field, nodes: Sequence[Node], session: Session) -> list[Cell]:
    """A parameter's `value` can also be text, or a list."""
    quantities = quantities_among_others([holder_of(node) for node in nodes], field.name, session.store)
    cells: list[Any] = []
    for value, quantity in zip(values_of(nodes, field.name), quantities, strict=True):
        cells.append((quantity or _IN_UNKNOWN_UNIT) if is_number(value) else value)
    return cells


def _related_ids(relation: Relation, nodes: Sequence[Node], session: Session) -> list[Json]:
    node_ids = [node.id for node in nodes]
    search = Search([SHAPES[shape].iri for shape in relation.shapes])
    pages = Pages(session.store, search, Span(), relation.via, node_ids)
    return [pages.all_ids(node_id) or None for node_id in node_ids]
