"""Keeps an attribute's statements (see `graph/stated.py`) through a write that knows only their JSON face."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from contexts.declaration import Field, Shape
from contexts.names import is_iri
from contexts.namespaces import NIL, UNTYPED
from graph.entity import PROPERTY, RELATIONSHIP, Attribute, Attributes, Entity, Instances, Json, declared, inner_shape
from graph.forms.literals import same_json
from graph.stated import Stated
from graph.terms import json_literal, literal_of, object_of


class Statement(NamedTuple):
    value: Json  # its face
    stated: Stated


def statements_of(instance: Attribute) -> list[Statement]:
    """Of a Property or a Relationship, however it was written."""
    if instance.stated:
        values = instance.value if len(instance.stated) > 1 else [instance.value]
        return list(map(Statement, values, instance.stated))
    if instance.kind == RELATIONSHIP:
        return [Statement(target, Stated(target)) for target in instance.targets]
    return [literal_statement(instance.value)]


def literal_statement(value: Json) -> Statement:
    return Statement(value, Stated(object_of(literal_of(value))))


def with_statements(instance: Attribute, statements: Sequence[Statement]) -> Attribute:
    """The instance with these statements in place of its value."""
    values = [statement.value for statement in statements]
    stated = tuple(statement.stated for statement in statements)
    is_link = all(isinstance(one.object, str) and one.object != NIL for one in stated)
    value = values if len(values) > 1 else values[0]
    return instance._replace(value=value, kind=RELATIONSHIP if is_link else PROPERTY, stated=stated)


def with_statements_kept(new: Entity, old: Entity | None) -> Entity:
    """A value that is written back as it was read stays the statements that it was."""
    if old is None or old.shape is not new.shape or not _has_statements(old.attributes):
        return new
    return replace(new, attributes=_kept(new.shape, new.attributes, old.attributes))


def with_spellings_kept(new: Entity, old: Entity | None) -> Entity:
    """RDF has `7` for the value 7.0. So an attribute that comes as the triples which it has already stays as it is."""
    if old is None:
        return new
    attributes = dict(new.attributes)
    for name, instances in new.attributes.items():
        if name in old.attributes and _are_alike(instances, old.attributes[name]):
            attributes[name] = old.attributes[name]
    return replace(new, attributes=attributes)


def _are_alike(new: Instances, old: Instances) -> bool:
    return len(new) == len(old) and all(map(_is_alike, new, old))


def _is_alike(new: Attribute, old: Attribute) -> bool:
    """A list or an object is one JSON literal, which does tell 7 from 7.0."""
    if new._replace(value=None, attributes={}) != old._replace(value=None, attributes={}):
        return False
    if new.attributes.keys() != old.attributes.keys() or not same_json(new.value, old.value):
        return False
    if isinstance(new.value, list | dict | int | float) and literal_of(new.value) != literal_of(old.value):
        return False
    return all(_are_alike(inner, old.attributes[name]) for name, inner in new.attributes.items())


def with_other_vocabularies_kept(new: Entity, old: Entity | None) -> Entity:
    """An EPANET file cannot speak of the classes and predicates that have only an IRI, and so leaves them be."""
    if old is None:
        return new
    attributes = {name: instances for name, instances in old.attributes.items() if is_iri(name)}
    classes = [name for name in old.types if is_iri(name) and name != UNTYPED]
    if not attributes and not classes:
        return new
    meta = {**new.meta, "types": classes} if classes else new.meta
    return replace(new, attributes={**new.attributes, **attributes}, meta=meta)


def _has_statements(attributes: Attributes) -> bool:
    for instances in attributes.values():
        for instance in instances:
            if instance.stated or (instance.attributes and _has_statements(instance.attributes)):
                return True
    return False


def _kept(shape: Shape, new: Attributes, old: Attributes) -> Attributes:
    kept = dict(new)
    for name, field, instances in declared(shape, new):
        if name in old and instances is not old[name]:
            kept[name] = _kept_instances(instances, old[name], field)
    return kept


def _kept_instances(new: Instances, old: Instances, field: Field | None) -> Instances:
    first: dict[tuple[str | None, ...], Attribute] = {}
    by_value: dict[tuple[object, ...], list[Attribute]] = {}
    for instance in old:
        first.setdefault(_identity(instance), instance)
        by_value.setdefault((_identity(instance), json_literal(instance.value)), []).append(instance)
    kept = []
    for instance in new:
        unchanged = by_value.get((_identity(instance), json_literal(instance.value)))  # 1.0 and 1e0 make two
        original = unchanged.pop(0) if unchanged else first.get(_identity(instance))
        kept.append(_kept_instance(instance, original, field) if original else instance)
    return tuple(kept)


def _identity(instance: Attribute) -> tuple[str | None, ...]:
    return instance.kind, instance.part_id, instance.meta.get("datasetId"), instance.meta.get("lang")


def _kept_instance(new: Attribute, old: Attribute, field: Field | None) -> Attribute:
    if new.attributes:
        new = new._replace(attributes=_kept(inner_shape(field), new.attributes, old.attributes))
    if new.stated or not old.stated:
        return new
    if same_json(new.value, old.value):
        return new._replace(stated=old.stated)
    if len(old.stated) == 1 or not isinstance(new.value, list) or not new.value or None in new.value:
        return new
    is_one = len(new.value) == 1 and not (field and field.many)  # a list of one is that value, as in JSON-LD
    return new._replace(value=new.value[0] if is_one else new.value, stated=_edited_list(new, statements_of(old)))


def _edited_list(new: Attribute, earlier: list[Statement]) -> tuple[Stated, ...]:
    """Several values stay several statements when one is added, changed or taken out."""
    if new.kind == RELATIONSHIP:
        return tuple(map(Stated, new.targets))
    by_value = {json_literal(statement.value): statement for statement in earlier}
    return tuple(by_value.get(json_literal(value), literal_statement(value)).stated for value in new.value)
