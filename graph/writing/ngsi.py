"""Entities as NGSI-LD and NGSI-v2 JSON."""

from collections.abc import Iterator
from typing import Literal

from contexts.declaration import Field, Kind, Shape
from contexts.documents import VALUE_MEMBERS
from contexts.model.nodes import DEMAND
from contexts.names import OWN_TERMS
from contexts.namespaces import CORE_CONTEXT_URL, WATER_CONTEXT_URL
from graph.entity import (
    GEO_PROPERTY,
    LINK_KINDS,
    PROPERTY,
    RELATIONSHIP,
    Attribute,
    Attributes,
    Entity,
    Instances,
    Json,
    declared,
    inner_shape,
)
from graph.forms.key_values import (
    NORMALIZED,
    PLAIN_KINDS,
    Document,
    Spelling,
    key_value,
    key_values,
    observer_of,
    own_spelling,
    structure_values,
)
from graph.forms.wrappers import is_instance_list, is_wrapper, kind_of

Form = Literal["normalized", "concise", "keyValues"]


_BARE = ("createdAt", "modifiedAt", "deletedAt", "expiresAt", "scope")
_V2_TYPES = {str: "Text", int: "Number", float: "Number", bool: "Boolean"}


def normalized(
    instances: Instances, field: Field | None, spell: Spelling = own_spelling, *, concise: bool = False
) -> Json:
    if field and field.shape and field.many and not any(instance.meta for instance in instances):
        # Several instances need datasetIds, which these lack; so they are one value.
        items = [_concise_structure(instance, field.shape, spell) for instance in instances]
        return {"value": items} if concise else {"type": PROPERTY, "value": items}
    written = [_instance(instance, field, spell, concise) for instance in instances]
    if len(written) > 1:
        return written
    only = written[0]
    if concise and only.keys() == {"value"} and _survives_bare(instances[0], field):
        return only["value"]
    return only


def _instance(instance: Attribute, field: Field | None, spell: Spelling, concise: bool) -> Document:
    shape, value, kind, meta = inner_shape(field), instance.value, instance.kind, instance.meta
    hoisted = "" if shape is DEMAND and "baseDemand" not in instance.attributes else shape.main  # or it reads as one
    if shape.main:
        main = instance.attributes.get(hoisted, (Attribute(""),))[0]
        value, kind, meta = main.value, main.kind, {**meta, **main.meta}
    implied = concise and (kind not in (PROPERTY, GEO_PROPERTY) or kind == kind_of(value))
    return {
        **({} if implied else {"type": kind}),
        VALUE_MEMBERS[kind]: value,
        **meta,
        **{
            spell(name, shape): normalized(found, inner, spell, concise=concise)
            for name, inner, found in declared(shape, instance.attributes)
            if name != hoisted or not hoisted
        },
    }


def _concise_structure(instance: Attribute, shape: Shape, spell: Spelling) -> Document:
    values = (
        key_values(shape, instance.attributes, spell) if shape is DEMAND else structure_values(instance, shape, spell)
    )
    for name, field, found in declared(shape, instance.attributes):
        if not is_carried_by_key_values(found, field):
            values[spell(name, shape)] = normalized(found, field, spell)
    return values


def _survives_bare(instance: Attribute, field: Field | None) -> bool:
    if field and field.kind is not Kind.JSON:
        return True
    value = instance.value
    is_ambiguous = is_wrapper(value) or is_instance_list(value) or _looks_like_jsonld(value)
    return instance.kind == kind_of(value) and not is_ambiguous


def _looks_like_jsonld(value: Json) -> bool:
    items = value if isinstance(value, list) else [value]
    objects = (item for item in items if isinstance(item, dict) and item.get("@type") != "DateTime")
    return any(key == "id" or key.startswith("@") for item in objects for key in item)


def is_carried_by_key_values(instances: Instances, field: Field | None) -> bool:
    """Whether reading an attribute's key-values form gives the attribute back."""
    if any(instance.meta for instance in instances) or (len(instances) > 1 and not (field and field.shape)):
        return False
    if field and field.shape:
        return all(_is_structure_carried(instance, field.shape) for instance in instances)
    instance = instances[0]
    if field and field.boxed and instance.attributes.keys() == {"observedBy"}:
        observer = instance.attributes["observedBy"]
        return len(observer) == 1 and not observer[0].meta and not observer[0].attributes
    return not instance.attributes and _survives_bare(instance, field)


def _is_structure_carried(instance: Attribute, shape: Shape) -> bool:
    return all(is_carried_by_key_values(found, field) for _, field, found in declared(shape, instance.attributes))


def _identity(entity: Entity, spell: Spelling = own_spelling) -> Document:
    types = [spell(name, None) for name in entity.types]
    return {"id": entity.id, "type": types if types[1:] else types[0]}


def ngsi_ld(entity: Entity, form: Form = "normalized", spell: Spelling = own_spelling) -> Document:
    """An entity with no `@context`, in the words of `spell`."""
    document, shape = _identity(entity, spell), entity.shape
    for name, field, instances in declared(shape, entity.attributes):
        if form == "keyValues" or (name in _BARE and is_carried_by_key_values(instances, field)):
            document[spell(name, shape)] = key_value(instances, field, spell)
        else:
            document[spell(name, shape)] = normalized(instances, field, spell, concise=form == "concise")
    return document


def whole_key_values(entity: Entity) -> Document:
    """Key-values, and beside them what that form would lose."""
    lost = {
        name: normalized(instances, field)
        for name, field, instances in declared(entity.shape, entity.attributes)
        if not is_carried_by_key_values(instances, field)
    }
    return ngsi_ld(entity, "keyValues") | ({NORMALIZED: lost} if lost else {})


def with_context(entity: Entity, document: Document) -> Document:
    own = {name: OWN_TERMS[name] for name in _declared_names(entity.shape, entity.attributes) if name in OWN_TERMS}
    return document | {"@context": [WATER_CONTEXT_URL, *([own] if own else []), CORE_CONTEXT_URL]}


def _declared_names(shape: Shape, attributes: Attributes) -> Iterator[str]:
    for name, instances in attributes.items():
        if field := shape.fields.get(name):
            yield name
            for instance in instances if field.shape else ():
                yield from _declared_names(inner_shape(field), instance.attributes)


def ngsi_v2(entity: Entity) -> Document:
    document, lost = _identity(entity), {}
    for name, field, instances in declared(entity.shape, entity.attributes):
        first = instances[0]
        if field and field.shape:
            fits = is_carried_by_key_values(instances, field)
        else:
            fits = _fits_v2(instances) and all(_fits_v2(found, deeper=False) for found in first.attributes.values())
        document[name] = _v2_attribute(first, key_value(instances, field), field)
        if not fits:
            lost[name] = normalized(instances, field)
        elif metadata := _v2_metadata(first, field):
            document[name]["metadata"] = metadata
    return document | ({NORMALIZED: {"type": "StructuredValue", "value": lost}} if lost else {})


def _fits_v2(instances: Instances, *, deeper: bool = True) -> bool:
    instance = instances[0]
    is_plain = len(instances) == 1 and instance.kind in PLAIN_KINDS and not is_wrapper(instance.value)
    return is_plain and "valueType" not in instance.meta and (deeper or not (instance.meta or instance.attributes))


def _v2_attribute(instance: Attribute, value: Json, field: Field | None = None) -> Document:
    if instance.kind in LINK_KINDS:
        return {"type": RELATIONSHIP, "value": value}
    if instance.kind == GEO_PROPERTY:
        return {"type": "geo:json", "value": value}
    is_time = field is not None and field.is_time
    stated = instance.meta.get("valueType") or ("DateTime" if is_time else _V2_TYPES.get(type(value)))
    return {"type": stated or "StructuredValue", "value": value}


def _v2_metadata(instance: Attribute, field: Field | None) -> Document:
    if field and field.shape:
        return {}
    boxed = observer_of(instance) if field and field.boxed else {}
    return {
        **{name: {"type": "Text", "value": text} for name, text in instance.meta.items()},
        **{
            name: _v2_attribute(found[0], found[0].value)
            for name, found in instance.attributes.items()
            if name not in boxed
        },
    }
