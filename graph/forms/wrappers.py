"""Takes an attribute out of its NGSI-v2 or NGSI-LD wrapping, normalized or concise."""

from typing import NamedTuple

from contexts.documents import VALUE_MEMBERS
from contexts.names import MEMBERS
from contexts.namespaces import DEFAULT
from graph.entity import GEO_PROPERTY, PROPERTY, Json
from graph.geometry import is_geometry
from graph.ids import as_iri

# The NGSI-v2 types that say nothing which the value itself does not.
V2_TYPES = {
    **dict.fromkeys(("Text", "Number", "Boolean", "StructuredValue", "None"), PROPERTY),
    "geo:json": GEO_PROPERTY,
}
KINDS = {**V2_TYPES, **{kind: kind for kind in VALUE_MEMBERS}, "VocabularyProperty": "VocabProperty"}
# The kind that a value member implies: `object` means a Relationship. Of kinds that share one, the first counts.
CONCISE_KINDS = {member: kind for kind, member in reversed(VALUE_MEMBERS.items())}
_V2_MEMBERS = {"type", "value", "metadata"}
# NGSI-LD's own null, which deletes. It has a form for a language map, and two for lists.
NULL = "urn:ngsi-ld:null"
NULL_VALUES = (NULL, {"@none": NULL}, [NULL], [{"object": NULL}])


class Unwrapped(NamedTuple):
    value: Json
    kind: str | None  # as the payload states it
    members: dict[str, Json]  # everything else: unitCode and its like, and sub-attributes


def kind_of(value: Json) -> str:
    """The kind that an attribute has when nothing but its value is known."""
    return GEO_PROPERTY if is_geometry(value) else PROPERTY


def stated_kind(raw: dict[str, Json]) -> str | None:
    """The NGSI-LD kind that a wrapper's `type` names, if it names one. NGSI-v2's `Number` is a Property."""
    stated = raw.get("type")
    return KINDS.get(stated) if isinstance(stated, str) else None


def is_wrapper(raw: Json) -> bool:
    """Whether `raw` wraps a value, as `{"type": "Property", "value": 5}` and `{"value": 5}` do."""
    if not isinstance(raw, dict) or CONCISE_KINDS.keys().isdisjoint(raw):
        return False
    if "type" in raw:
        return bool(stated_kind(raw)) or (isinstance(raw["type"], str) and raw.keys() <= _V2_MEMBERS)
    if "object" in raw and "value" not in raw:
        return _is_concise_relationship(raw)
    return True


def _is_concise_relationship(raw: dict[str, Json]) -> bool:
    """Plain JSON can have a member named `object` too. So beside other members, it must hold IRIs to be a link."""
    target = raw["object"]
    if not isinstance(target, str | list):
        return False
    return len(raw) == 1 or are_uris(target)


def are_uris(value: Json) -> bool:
    """Whether this is one URI, or a list of them."""
    return all(isinstance(item, str) and as_iri(item) for item in (value if isinstance(value, list) else [value]))


def is_instance_list(raw: Json) -> bool:
    """Whether `raw` is a list of wrappers, and so the instances of an attribute and not one value."""
    return isinstance(raw, list) and bool(raw) and all(map(is_wrapper, raw))


def unwrap(raw: Json, *, thoroughly: bool) -> Unwrapped:
    """Separates an attribute's value from its kind and its other members.

    Wrappers can nest. With `thoroughly`, all are taken off. Without it, an inner one is taken off only if it is
    inside a Property and states an NGSI-LD kind, since the value may be JSON that only looks like a wrapper.
    """
    kind, members = None, dict[str, Json]()
    while is_wrapper(raw) and (kind is None or thoroughly or (kind == PROPERTY and raw.get("type") in VALUE_MEMBERS)):
        value_member = next(name for name in CONCISE_KINDS if name in raw)
        kind = _wrapper_kind(raw, value_member)
        members |= other_members(raw, value_member)
        if "type" in raw and not stated_kind(raw):
            members["valueType"] = raw["type"]
        raw = raw[value_member]
    return Unwrapped(None if is_missing_reading(raw) else raw, kind, members)


def is_missing_reading(raw: Json) -> bool:
    """NGSI-LD allows no null value, so an IoT agent writes `{"@type": "Intangible", "@value": null}` for one."""
    return isinstance(raw, dict) and raw.get("@type") == "Intangible" and raw.get("@value", "") is None


def has_missing_reading(raw: Json) -> bool:
    """Whether an attribute in any form holds a missing reading."""
    if isinstance(raw, list):
        return any(map(has_missing_reading, raw))
    return is_missing_reading(raw) or (is_wrapper(raw) and has_missing_reading(raw.get("value")))


def _wrapper_kind(wrapper: dict[str, Json], value_member: str) -> str:
    if value_member != "value":
        return CONCISE_KINDS[value_member]
    if "type" not in wrapper:
        return kind_of(wrapper["value"])
    return stated_kind(wrapper) or CONCISE_KINDS["value"]


def other_members(wrapper: dict[str, Json], value_member: str) -> dict[str, Json]:
    """A wrapper's members apart from its type and value. NGSI-v2's `metadata` is spread among them."""
    members = {name: item for name, item in wrapper.items() if name not in ("type", value_member)}
    metadata = members.get("metadata")
    if isinstance(metadata, dict) and "type" in wrapper and all(map(is_wrapper, metadata.values())):
        del members["metadata"]
        for name, item in metadata.items():
            # Metadata that is named "type" gets its full IRI, or it would be taken for the wrapper's type.
            members[DEFAULT + name if name == "type" else name] = item
    return members


def split_meta(members: dict[str, Json]) -> tuple[dict[str, Json], dict[str, Json]]:
    """Splits members into NGSI-LD's own, such as `unitCode`, and the sub-attributes."""
    if members.keys().isdisjoint(MEMBERS):
        return {}, dict(members)
    meta, sub_attributes = {}, {}
    for name, item in members.items():
        if name in MEMBERS:
            meta[name] = item
        else:
            sub_attributes[name] = item
    return meta, sub_attributes
