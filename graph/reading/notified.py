"""Reads what a broker's notification says of one entity: new values, deletions, and readings that are missing."""

from collections.abc import Iterator
from typing import NamedTuple

from contexts.declaration import Field
from contexts.documents import VALUE_MEMBERS
from contexts.names import DEFAULT_DATASET, MEMBERS
from graph.editing import attribute_name
from graph.entity import Attributes, Json
from graph.findings import Finding
from graph.forms.key_values import Document
from graph.forms.literals import plain
from graph.forms.wrappers import NULL_VALUES, is_instance_list, is_wrapper, unwrap
from graph.reading.fragments import Fragment
from graph.simulated import without_simulated

# What a broker says about its own copy of an entity or an attribute, which is no part of the data.
_SYSTEM_TIMES = ("createdAt", "modifiedAt", "deletedAt")
_ALTERATION = "alterationType"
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


def _has_time_of_deletion(members: Document) -> bool:
    """In NGSI-v2, `deletedAt` is a name like any other. An application leaves it null or blank on what still exists."""
    moment = plain(unwrap(members.get("deletedAt"), thoroughly=True).value)
    return isinstance(moment, str) and bool(moment.strip())


def read_notified(fragment: Fragment, findings: list[Finding]) -> Notified:
    members: Document = {}
    deleted, missing, bare = [], [], []
    for term, given in fragment.members.items():
        if term in (*_SYSTEM_TIMES, _ALTERATION):
            continue
        name = attribute_name(fragment.entity, term, fragment.terms)
        field = fragment.entity.shape.fields.get(name)
        raw = given if field and field.shape else _with_null_for_no_value(given)
        if not is_wrapper(raw) and not is_instance_list(raw):
            bare.append(name)
        kept = []
        for instance in _instances(raw):
            value, _, details = unwrap(instance, thoroughly=False)
            if value in NULL_VALUES or _has_time_of_deletion(details):
                deleted.append((name, _dataset_in(details)))
            elif value is None or _is_blank_reading(value, field):
                missing.append(name)
            else:
                kept.append(_without_broker_members(instance))
        if kept:
            members[term] = kept if len(kept) > 1 else kept[0]
    attributes = without_simulated(fragment.entity.id, fragment.read(members, findings), findings)
    return Notified(attributes, deleted, missing, bare)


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
    return field is not None and field.observed and isinstance(value, str) and not value.strip()


def _instances(raw: Json) -> Iterator[Json]:
    if is_instance_list(raw):
        yield from raw
    elif isinstance(raw, dict) and raw.keys() == {"dataset"} and isinstance(raw["dataset"], dict):
        for dataset, value in raw["dataset"].items():  # the key-values form of several instances
            yield {"value": value} if dataset == DEFAULT_DATASET else {"value": value, "datasetId": dataset}
    else:
        yield raw


def _dataset_in(details: Document) -> str:
    dataset = plain(details.get("datasetId"))
    return "" if dataset in (None, DEFAULT_DATASET) else str(dataset)


def _without_broker_members(instance: Json) -> Json:
    """Also in its sub-attributes, and in NGSI-v2's metadata."""
    if not is_wrapper(instance):
        return instance
    kept = {}
    for member, item in instance.items():
        if member in VALUE_MEMBERS.values():
            kept[member] = item
        elif member == "metadata" and isinstance(item, dict):
            kept[member] = {name: metadatum for name, metadatum in item.items() if name not in _PREVIOUS}
        elif member not in _SYSTEM_TIMES and member not in _PREVIOUS:
            kept[member] = _without_broker_members(item)
    return kept
