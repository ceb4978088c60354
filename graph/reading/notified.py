"""Reads what a broker's notification says of one entity: new values, deletions, and readings that are missing."""

from collections.abc import Iterator
from typing import NamedTuple

from contexts.declaration import Field, Kind
from contexts.documents import VALUE_MEMBERS
from contexts.model.nodes import DEMAND, SOURCE
from contexts.names import DEFAULT_DATASET, MEMBERS
from graph.editing import attribute_name
from graph.entity import Attributes, Instances, Json
from graph.findings import Finding
from graph.forms.key_values import Document
from graph.forms.literals import plain
from graph.forms.wrappers import NULL_VALUES, is_instance_list, is_wrapper, stated_kind, unwrap
from graph.reading.fragments import Fragment, by_dataset
from graph.simulated import without_simulated

# What a broker says about its own copy of an entity or an attribute, which is no part of the data.
_SYSTEM_TIMES = ("createdAt", "modifiedAt", "deletedAt")
_ALTERATION = "alterationType"
_JOINED = ("entity", "entityList")  # a copy of a relationship's target, where the subscription asks for `join`
_NEVER_BLANK = (Kind.NUMBER, Kind.FLAG, Kind.TIME, Kind.CHOICE, Kind.GEOMETRY)
_PREVIOUS = {f"previous{member[0].upper()}{member[1:]}" for member in VALUE_MEMBERS.values()}


class Notified(NamedTuple):
    attributes: Attributes
    deleted: list[tuple[str, str]]  # the name and the datasetId of each instance that the broker has deleted
    missing: list[str]  # the attributes that came with no value
    bare: list[str]  # those that came as key-values, which has no place for a unit or a time


def says_deleted(fragment: Fragment) -> bool:
    """NGSI-LD gives a deleted entity a `deletedAt`. Orion gives it an `alterationType`, if the subscription asks."""
    alteration = unwrap(fragment.members.get(_ALTERATION), thoroughly=True).value
    return _has_time_of_deletion(fragment.members) or alteration == "entityDelete"


def _is_deleted(instance: Json) -> bool:
    value, _, details = unwrap(instance, thoroughly=False)
    return value in NULL_VALUES or _has_time_of_deletion(details)


def _has_time_of_deletion(members: Document) -> bool:
    """In NGSI-v2, `deletedAt` is a name like any other. An application leaves it null or blank on what still exists."""
    moment = plain(unwrap(members.get("deletedAt"), thoroughly=True).value)
    return isinstance(moment, str) and bool(moment.strip())


def read_notified(fragment: Fragment, findings: list[Finding]) -> Notified:
    members: Document = {}
    deleted, missing, bare, partial = [], [], [], []
    for term, given in fragment.members.items():
        if term in (*_SYSTEM_TIMES, _ALTERATION):
            continue
        name = attribute_name(fragment.entity, term, fragment.terms)
        field = fragment.entity.shape.fields.get(name)
        raw = given if field and field.shape else _with_null_for_no_value(given)
        if _is_key_values(raw, field):
            bare.append(name)
        if _lacks_its_parts(raw, field):
            partial.append(name)
        kept = []
        for instance in _instances(raw):
            value, _, details = unwrap(instance, thoroughly=False)
            if _is_deleted(instance):
                deleted.append((name, _dataset_in(details)))
            elif value is None or _is_blank_reading(value, field):
                missing.append(name)
            elif field and field.shape and field.many and value == []:  # its last control or the like is gone
                deleted.append((name, _dataset_in(details)))
            elif name not in partial or not _is_stored_name(value, fragment.entity.attributes.get(name, ())):
                kept.append(_without_broker_members(instance))
        if kept:
            members[term] = kept if len(kept) > 1 else kept[0]
    attributes = without_simulated(fragment.entity.id, fragment.read(members, findings), findings)
    for name in attributes.keys() & partial:
        attributes = {
            **attributes,
            name: _with_stored_parts(attributes[name], fragment.entity.attributes.get(name, ())),
        }
    return Notified(attributes, deleted, missing, bare)


def _is_category(field: Field | None) -> bool:
    """Whether it holds a demand or a source, whose number and pattern a broker keeps as sub-attributes."""
    return field is not None and field.shape in (DEMAND, SOURCE)


def _is_key_values(raw: Json, field: Field | None) -> bool:
    """The schemas give a demand a member `value`, so as key-values it looks like a wrapper."""
    if _is_category(field) and is_wrapper(raw):
        return stated_kind(raw) is None and not any(map(is_wrapper, raw.values()))
    if field and field.shape and not _is_category(field):
        return False  # a control or a parameter may now be about another quantity, so it inherits no unit
    return not is_wrapper(raw) and not is_instance_list(raw)


def _lacks_its_parts(raw: Json, field: Field | None) -> bool:
    """A broker's key-values have no sub-attributes, so a demand arrives as its name alone, or as its number alone."""
    values = raw["dataset"].values() if _has_datasets(raw) else [raw]
    return _is_category(field) and not any(isinstance(value, dict | list) for value in values)


def _is_stored_name(value: Json, stored: Instances) -> bool:
    """A name such as "2" would otherwise be read as the demand."""
    return any(instance.get("name") == value for instance in stored)


def _with_stored_parts(given: Instances, stored: Instances) -> Instances:
    stored_by_dataset = by_dataset(stored)
    instances = []
    for new in given:
        old = stored_by_dataset.get(_dataset_in(dict(new.meta)), (new,))[0]
        instances.append(old._replace(attributes={**old.attributes, **new.attributes}))
    return tuple(instances)


def _with_null_for_no_value(raw: Json) -> Json:
    """An instance such as `{"type": "Property", "deletedAt": ...}` would otherwise be read as an object value."""
    if isinstance(raw, list):
        return [_with_null_for_no_value(item) for item in raw]
    kind = raw.get("type") if isinstance(raw, dict) else None
    if isinstance(kind, str) and kind in VALUE_MEMBERS and not is_wrapper(raw) and raw.keys() <= {"type", *MEMBERS}:
        return raw | {VALUE_MEMBERS[kind]: None}
    return raw


def _is_blank_reading(value: Json, field: Field | None) -> bool:
    """Older IoT agents give an attribute the value " " until its first measurement."""
    cannot_be_blank = field is not None and (field.observed or field.kind in _NEVER_BLANK)
    return cannot_be_blank and isinstance(value, str) and not value.strip()


def _instances(raw: Json) -> Iterator[Json]:
    if is_instance_list(raw):
        yield from raw
    elif _has_datasets(raw):
        for dataset, value in raw["dataset"].items():
            yield {"value": value} if dataset == DEFAULT_DATASET else {"value": value, "datasetId": dataset}
    else:
        yield raw


def _has_datasets(raw: Json) -> bool:
    """Whether this is the key-values form of several instances."""
    return isinstance(raw, dict) and raw.keys() == {"dataset"} and isinstance(raw["dataset"], dict)


def _dataset_in(details: Document) -> str:
    dataset = plain(details.get("datasetId"))
    return "" if dataset in (None, DEFAULT_DATASET) else str(dataset)


def _without_broker_members(instance: Json) -> Json:
    """Also in its sub-attributes, and in NGSI-v2's metadata. A sub-attribute that was deleted is left out too."""
    if not is_wrapper(instance):
        return instance
    kept = {}
    for member, item in instance.items():
        if member in VALUE_MEMBERS.values():
            kept[member] = item
        elif member == "metadata" and isinstance(item, dict):
            kept[member] = {name: metadatum for name, metadatum in item.items() if name not in _PREVIOUS}
        elif member in _JOINED and not instance.keys().isdisjoint(("object", "objectList")):
            continue
        elif member not in _SYSTEM_TIMES and member not in _PREVIOUS and not _is_deleted(item):
            kept[member] = _without_broker_members(item)
    return kept
