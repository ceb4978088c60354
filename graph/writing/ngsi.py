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
    members_with_id,
    observer_of,
    own_spelling,
    structure_values,
)
from graph.forms.wrappers import is_instance_list, is_wrapper, kind_of

Form = Literal["normalized", "concise", "keyValues"]


# NGSI-LD writes these members of an entity with no wrapper, in every form.
_BARE = ("createdAt", "modifiedAt", "deletedAt", "expiresAt", "scope")
_V2_TYPES = {str: "Text", int: "Number", float: "Number", bool: "Boolean"}


def normalized(
    instances: Instances, field: Field | None, spell: Spelling = own_spelling, *, concise: bool = False
) -> Json:
    """One attribute in NGSI-LD's normalized form. With `concise`, what a reader can infer is left out."""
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
    """One instance in its wrapper. A structure's main part becomes the wrapper's value."""
    shape = inner_shape(field)
    value, kind, meta = instance.value, instance.kind, instance.meta
    main_name = shape.main
    if shape is DEMAND and "baseDemand" not in instance.attributes:
        main_name = ""  # a name in `value` could be read back as the missing base demand
    if shape.main:
        main = instance.attributes.get(main_name, (Attribute(""),))[0]
        value, kind, meta = main.value, main.kind, {**meta, **main.meta}
    is_kind_implied = concise and (kind not in (PROPERTY, GEO_PROPERTY) or kind == kind_of(value))
    document: Document = {} if is_kind_implied else {"type": kind}
    document[VALUE_MEMBERS[kind]] = value
    document.update(meta)
    for name, part_field, part in declared(shape, members_with_id(instance)):
        if not main_name or name != main_name:
            document[spell(name, shape)] = normalized(part, part_field, spell, concise=concise)
    return document


def _concise_structure(instance: Attribute, shape: Shape, spell: Spelling) -> Document:
    """A structure as key-values. A part that would lose something in that form is normalized."""
    if shape is DEMAND:
        values = key_values(shape, members_with_id(instance), spell)
    else:
        values = structure_values(instance, shape, spell)
    for name, field, part in declared(shape, instance.attributes):
        if not is_carried_by_key_values(part, field):
            values[spell(name, shape)] = normalized(part, field, spell)
    return values


def _survives_bare(instance: Attribute, field: Field | None) -> bool:
    """Whether the value, written with no wrapper, is read back as the same attribute."""
    if field and field.kind is not Kind.JSON:
        return True
    value = instance.value
    is_ambiguous = is_wrapper(value) or is_instance_list(value) or _looks_like_jsonld(value)
    return instance.kind == kind_of(value) and not is_ambiguous


def _looks_like_jsonld(value: Json) -> bool:
    items = value if isinstance(value, list) else [value]
    for item in items:
        if not isinstance(item, dict) or item.get("@type") == "DateTime":
            continue
        if any(key == "id" or key.startswith("@") for key in item):
            return True
    return False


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
    return all(is_carried_by_key_values(part, field) for _, field, part in declared(shape, instance.attributes))


def _identity(entity: Entity, spell: Spelling = own_spelling) -> Document:
    types = [spell(name, None) for name in entity.types]
    return {"id": entity.id, "type": types if len(types) > 1 else types[0]}


def ngsi_ld(entity: Entity, form: Form = "normalized", spell: Spelling = own_spelling) -> Document:
    """An entity in one of NGSI-LD's forms, with no `@context`. `spell` gives the term to write for a name."""
    document, shape = _identity(entity, spell), entity.shape
    for name, field, instances in declared(shape, entity.attributes):
        if form == "keyValues" or (name in _BARE and is_carried_by_key_values(instances, field)):
            document[spell(name, shape)] = key_value(instances, field, spell)
        else:
            document[spell(name, shape)] = normalized(instances, field, spell, concise=form == "concise")
    return document


def whole_key_values(entity: Entity) -> Document:
    """An entity as key-values. Attributes that lose something in that form are repeated under `NORMALIZED`."""
    lossy = {}
    for name, field, instances in declared(entity.shape, entity.attributes):
        if not is_carried_by_key_values(instances, field):
            lossy[name] = normalized(instances, field)
    document = ngsi_ld(entity, "keyValues")
    if lossy:
        document[NORMALIZED] = lossy
    return document


def with_context(entity: Entity, document: Document) -> Document:
    """The document with an `@context`: the published ones, and those of our own terms that the entity uses."""
    own_terms = {}
    for name in _declared_names(entity.shape, entity.attributes):
        if name in OWN_TERMS:
            own_terms[name] = OWN_TERMS[name]
    if own_terms:
        return document | {"@context": [WATER_CONTEXT_URL, own_terms, CORE_CONTEXT_URL]}
    return document | {"@context": [WATER_CONTEXT_URL, CORE_CONTEXT_URL]}


def _declared_names(shape: Shape, attributes: Attributes) -> Iterator[str]:
    """The names of the attributes that the model declares, with those of the parts of their structures."""
    for name, instances in attributes.items():
        field = shape.fields.get(name)
        if not field:
            continue
        yield name
        if field.shape:
            for instance in instances:
                yield from _declared_names(inner_shape(field), instance.attributes)


def ngsi_v2(entity: Entity) -> Document:
    """An entity as NGSI-v2. Attributes that NGSI-v2 cannot hold whole are repeated under `NORMALIZED`."""
    document = _identity(entity)
    lossy = {}
    for name, field, instances in declared(entity.shape, entity.attributes):
        first = instances[0]
        document[name] = _v2_attribute(first, key_value(instances, field), field)
        if not _is_carried_by_v2(instances, field):
            lossy[name] = normalized(instances, field)
        elif metadata := _v2_metadata(first, field):
            document[name]["metadata"] = metadata
    if lossy:
        document[NORMALIZED] = {"type": "StructuredValue", "value": lossy}
    return document


def _is_carried_by_v2(instances: Instances, field: Field | None) -> bool:
    """Whether reading an attribute's NGSI-v2 form gives the attribute back."""
    if field and field.shape:
        return is_carried_by_key_values(instances, field)
    if not _is_one_plain_value(instances):
        return False
    return all(_fits_v2_metadata(sub_attribute) for sub_attribute in instances[0].attributes.values())


def _is_one_plain_value(instances: Instances) -> bool:
    instance = instances[0]
    is_plain = len(instances) == 1 and instance.kind in PLAIN_KINDS and not is_wrapper(instance.value)
    return is_plain and "valueType" not in instance.meta


def _fits_v2_metadata(instances: Instances) -> bool:
    """NGSI-v2's metadata does not nest, so a sub-attribute fits only if it has nothing but its value."""
    return _is_one_plain_value(instances) and not instances[0].meta and not instances[0].attributes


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
    already_in_value = observer_of(instance) if field and field.boxed else {}
    metadata: Document = {name: {"type": "Text", "value": text} for name, text in instance.meta.items()}
    for name, sub_instances in instance.attributes.items():
        if name not in already_in_value:
            first = sub_instances[0]
            metadata[name] = _v2_attribute(first, first.value)
    return metadata
