"""Stored data meets a newer model.

Triples follow from an entity's record, the declaration and `graph/triples.py`. A store keeps a fingerprint of the last
two. When it opens and finds another, it makes every entity's triples again from the records.
"""

import hashlib
from dataclasses import replace
from functools import cache
from urllib.parse import quote

import orjson

from contexts.declaration import Field, Kind, Shape
from contexts.model import SHAPES
from contexts.names import STANDARD_TERMS
from contexts.namespaces import DEFAULT
from contexts.quantities import quantities_of
from contexts.units import SIZES
from graph.entity import PROPERTY, RELATIONSHIP, Attribute, Attributes, Entity, Instances, Json, declared
from graph.forms.literals import is_time
from graph.geometry import is_geometry, is_number
from graph.terms import TIME_TYPES
from graph.triples import SHAPE_VERSION


@cache
def triples_fingerprint() -> str:
    """Changes whenever the triples of a stored entity could."""
    model = {}
    for shape in SHAPES.values():
        model[shape.iri] = {field.name: _what_shapes_triples(shape, field) for field in shape.members}
    text = orjson.dumps([SHAPE_VERSION, model, STANDARD_TERMS, SIZES], option=orjson.OPT_SORT_KEYS)
    return hashlib.sha256(text).hexdigest()[:16]


def _what_shapes_triples(shape: Shape, field: Field) -> list[Json]:
    cases = repr(quantities_of(shape).get(field.name))
    return [field.iri, field.kind.name, field.many, field.shape and field.shape.iri, cases]


def upgraded(entity: Entity) -> Entity:
    """A stored entity as today's model has it.

    A user's own attribute can share its name with one that the model declares later. If its value is of the declared
    kind, it becomes that attribute. Otherwise it is kept as it is under its full IRI, where nothing misreads it.
    """
    return replace(entity, attributes=_fitted(entity.shape, entity.attributes))


def _fitted(shape: Shape, attributes: Attributes) -> Attributes:
    fitted: dict[str, Instances] = {}
    for name, field, stored in declared(shape, attributes):
        instances = tuple(map(_as_declared_time, stored)) if field and field.kind is Kind.TIME else stored
        if field and not all(_fits(instance, field) for instance in instances):
            fitted[DEFAULT + quote(name, safe="")] = stored
        elif field and field.shape:
            fitted[name] = tuple(_fitted_part(field.shape, part) for part in instances)
        else:
            fitted[name] = instances
    return fitted


def _as_declared_time(instance: Attribute) -> Attribute:
    """An undeclared time is stored as {"@type": "DateTime", "@value": ...}, and a declared one as text."""
    match instance.value:
        case {"@type": str(datatype), "@value": str(text), **others} if not others:
            if datatype in TIME_TYPES or datatype in TIME_TYPES.values():
                return instance._replace(value=text)
    return instance


def _fitted_part(shape: Shape, part: Attribute) -> Attribute:
    return part._replace(attributes=_fitted(shape, part.attributes))


def _fits(instance: Attribute, field: Field) -> bool:
    value = instance.value
    if field.kind is Kind.JSON or value is None:
        return True
    if field.kind is Kind.GEOMETRY:
        return is_geometry(value)
    if field.shape or instance.kind != (RELATIONSHIP if field.kind is Kind.LINK else PROPERTY):
        return False
    if field.many or field.kind is Kind.NUMBERS or (field.kind is Kind.TEXTS and isinstance(value, list)):
        return isinstance(value, list) and all(_is_of_kind(item, field) for item in value)
    return _is_of_kind(value, field)


def _is_of_kind(value: Json, field: Field) -> bool:
    if field.kind in (Kind.NUMBER, Kind.NUMBERS):
        return is_number(value)
    if field.kind is Kind.FLAG:
        return isinstance(value, bool)
    if field.kind is Kind.TIME:
        return isinstance(value, str) and is_time(value)
    return isinstance(value, str) and (field.choices is None or value in field.choices.values)
