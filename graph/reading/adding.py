"""Adds what a file says of an entity to what is stored of it, as when one RDF graph is merged into another."""

from collections import Counter
from dataclasses import replace

from contexts.declaration import Field, Kind
from contexts.documents import VALUE_MEMBERS
from contexts.model import TYPES
from contexts.names import is_iri
from contexts.namespaces import UNTYPED
from contexts.terms import Terms
from graph.entity import GEO_PROPERTY, PROPERTY, RELATIONSHIP, Attribute, Entity, Instances, Json, declared
from graph.findings import Finding, shown, warning
from graph.forms.key_values import key_value
from graph.meanings import meaning_text
from graph.reading.attributes import AttributeReader
from graph.reading.faces import only
from graph.reading.keywords import in_type_order
from graph.reading.stating import STATEMENTS, Statements
from graph.restating import literal_statement, statements_of, with_statements
from graph.terms import literal_of


def added_to(old: Entity, new: Entity, findings: list[Finding]) -> Entity:
    """`new` has been read as being of the type that results. Adding the same again changes nothing."""
    united = with_types(old, new.types)
    attributes = dict(old.attributes)
    for name, field, instances in declared(united.shape, new.attributes):
        stored = attributes.get(name, ())
        if not stored:
            attributes[name] = instances
        elif field and field.shape:
            attributes[name] = _with_parts(stored, instances, united, field)
        elif field and field.kind is Kind.TEXTS:
            attributes[name] = _with_texts(stored, instances, field)
        elif field and field.many:
            attributes[name] = _with_items(stored, instances)
        elif field or instances[0].kind == GEO_PROPERTY:
            attributes[name], replaced = _with_values(stored, instances)
            if replaced:
                message = f"{name} takes one value, so {shown(key_value(replaced, field))} is replaced"
                findings.append(
                    warning("value-replaced", f"{message}; undo the write if that was not meant", old.id, name)
                )
        else:
            attributes[name] = _with_statements(stored, instances)
    return replace(united, attributes=attributes)


def with_types(entity: Entity, more: list[str]) -> Entity:
    own_type, *other_types = in_type_order([*entity.types, *more])
    return replace(entity, type=own_type, meta={"types": other_types} if other_types else {})


def was_awaited(new: Entity, old: Entity) -> bool:
    """Whether the stored entity is only what other vocabularies said of the new one before it arrived."""
    if old.type == UNTYPED:
        return new.type != UNTYPED
    return new.type in TYPES and all(map(is_iri, old.types))


def read_as(entity: Entity, type_name: str, terms: Terms) -> Entity:
    """The entity with one more type, and what that type declares read again. What does not fit it is left out."""
    typed = with_types(entity, [type_name])
    kept, to_read = {}, {}
    for name, instances in entity.attributes.items():
        if name in typed.shape.spellings:
            to_read[name] = [_wrapper(instance) for instance in instances]
        else:
            kept[name] = instances
    return replace(typed, attributes=AttributeReader(terms, entity.id, []).read(to_read, typed.shape) | kept)


def _wrapper(instance: Attribute) -> dict[str, Json]:
    wrapper = {"type": instance.kind, VALUE_MEMBERS[instance.kind]: instance.value, **instance.meta}
    for name, inner in instance.attributes.items():
        wrapper[name] = [_wrapper(sub_attribute) for sub_attribute in inner]
    return wrapper | {STATEMENTS: Statements(instance.stated)} if instance.stated else wrapper


def _with_parts(stored: Instances, new: Instances, entity: Entity, field: Field) -> Instances:
    """A part takes the place of the one with its id, and is left out if a stored one says the same."""

    def meaning(part: Attribute) -> bytes:
        return meaning_text(entity.shape, {field.name: (part,)}, 1)

    by_id = {part.part_id: part for part in new if part.part_id}
    parts = [by_id.pop(part.part_id, part) for part in stored]
    known = set(map(meaning, parts))
    return (*parts, *(part for part in new if meaning(part) not in known))


def _with_items(stored: Instances, new: Instances) -> Instances:
    known = {item for instance in stored for item in instance.value}
    instances = list(stored)
    for instance in new:
        items = [item for item in instance.value if item not in known]
        if items and _is_bare(instance) and _is_bare(instances[-1]):
            instances[-1] = instances[-1]._replace(value=[*instances[-1].value, *items])
        elif items:
            instances.append(instance._replace(value=items))
    return tuple(instances)


def _with_texts(stored: Instances, new: Instances, field: Field) -> Instances:
    """For `owner` and `seeAlso`, whose every text is a statement."""

    def spread(instance: Attribute) -> Attribute:
        values = instance.value if isinstance(instance.value, list) else [instance.value]
        if not values or not _is_bare(instance):
            return instance
        stated = instance.stated or tuple(literal_statement(value).stated for value in values)
        return instance._replace(value=only(values), stated=stated)

    def in_declared_form(instance: Attribute) -> Attribute:
        value = [instance.value] if field.many and not isinstance(instance.value, list) else instance.value
        return instance._replace(value=value, kind=PROPERTY)

    before = tuple(spread(instance) for instance in stored if instance.value != [])
    after = _with_statements(before, tuple(map(spread, new))) if before else new
    return stored if after == before else tuple(map(in_declared_form, after))


def _with_values(stored: Instances, new: Instances) -> tuple[Instances, Instances]:
    """A new value takes the place of the one in the same language and dataset. Also gives those that are lost so."""

    def slot(instance: Attribute) -> tuple[str | None, str | None]:
        return instance.meta.get("datasetId"), instance.meta.get("lang")

    new_by_slot: dict[tuple[str | None, str | None], list[Attribute]] = {}
    for instance in new:
        new_by_slot.setdefault(slot(instance), []).append(instance)
    new_by_value = {(slot(instance), literal_of(instance.value)): instance for instance in new}
    instances, lost = [], []
    waiting = dict(new_by_slot)
    for instance in stored:
        rivals = new_by_slot.get(slot(instance))
        instances += waiting.pop(slot(instance), []) if rivals else [instance]
        same = new_by_value.get((slot(instance), literal_of(instance.value)))
        if rivals and (same is None or same._replace(stated=()) != instance._replace(stated=())):
            lost.append(instance)
    for rivals in waiting.values():
        instances += rivals
    instances.sort(key=lambda instance: ("datasetId" in instance.meta, "lang" in instance.meta))
    return tuple(instances), tuple(lost)


def _with_statements(stored: Instances, new: Instances) -> Instances:
    """Each new statement joins the stored ones. One with a unit, a time or the like is an instance of its own."""
    known = Counter(statement.stated for one in stored if _is_statements(one) for statement in statements_of(one))
    instances = list(stored)
    for instance in new:
        if not (_is_bare(instance) and _is_statements(instance)):
            instances += [] if instance in instances else [instance]
            continue
        fresh = []
        for statement in statements_of(instance):
            if known[statement.stated] <= 0:
                fresh.append(statement)
            elif statement.stated.object == 0:  # two blank nodes that say the same are still two
                known[statement.stated] -= 1
        if fresh and _is_bare(instances[0]) and _is_statements(instances[0]):
            instances[0] = with_statements(instances[0], [*statements_of(instances[0]), *fresh])
        elif fresh:
            instances.append(with_statements(instance, fresh))
    return tuple(instances)


def _is_bare(instance: Attribute) -> bool:
    return not instance.meta and not instance.attributes


def _is_statements(instance: Attribute) -> bool:
    return instance.kind in (PROPERTY, RELATIONSHIP)
