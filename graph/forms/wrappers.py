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
_CONCISE_KINDS = {member: kind for kind, member in reversed(VALUE_MEMBERS.items())}
_V2_MEMBERS = {"type", "value", "metadata"}


class Unwrapped(NamedTuple):
    value: Json
    kind: str | None  # as the payload states it
    members: dict[str, Json]  # everything else: unitCode and its like, and sub-attributes


def kind_of(value: Json) -> str:
    """The kind that an attribute has when nothing but its value is known."""
    return GEO_PROPERTY if is_geometry(value) else PROPERTY


def stated_kind(raw: dict[str, Json]) -> str | None:
    stated = raw.get("type")
    return KINDS.get(stated) if isinstance(stated, str) else None


def is_wrapper(raw: Json) -> bool:
    if not isinstance(raw, dict) or _CONCISE_KINDS.keys().isdisjoint(raw):
        return False
    if "type" not in raw:
        targets = raw.get("object") if isinstance(raw.get("object"), list) else [raw.get("object")]
        is_link = len(raw) == 1 or all(isinstance(each, str) and as_iri(each) for each in targets or ())
        return "value" in raw or "object" not in raw or (is_link and isinstance(raw["object"], str | list))
    return bool(stated_kind(raw)) or (isinstance(raw["type"], str) and raw.keys() <= _V2_MEMBERS)


def is_instance_list(raw: Json) -> bool:
    return isinstance(raw, list) and bool(raw) and all(map(is_wrapper, raw))


def unwrap(raw: Json, *, thoroughly: bool) -> Unwrapped:
    """A value that is wrapped again is unwrapped where it says that it is a Property, or if told to be thorough."""
    kind, members = None, dict[str, Json]()
    while is_wrapper(raw) and (kind is None or thoroughly or (kind == PROPERTY and raw.get("type") in VALUE_MEMBERS)):
        member = next(name for name in _CONCISE_KINDS if name in raw)
        kind = stated_kind(raw) or _CONCISE_KINDS[member]
        if member != "value":
            kind = _CONCISE_KINDS[member]
        elif "type" not in raw:
            kind = kind_of(raw[member])
        members |= other_members(raw, member)
        if "type" in raw and not stated_kind(raw):
            members["valueType"] = raw["type"]
        raw = raw[member]
    return Unwrapped(raw, kind, members)


def other_members(wrapper: dict[str, Json], value_member: str) -> dict[str, Json]:
    members = {name: item for name, item in wrapper.items() if name not in ("type", value_member)}
    metadata = members.get("metadata")
    if isinstance(metadata, dict) and "type" in wrapper and all(map(is_wrapper, metadata.values())):
        del members["metadata"]
        members |= {DEFAULT + name if name == "type" else name: item for name, item in metadata.items()}
    return members


def split_meta(members: dict[str, Json]) -> tuple[dict[str, Json], dict[str, Json]]:
    """NGSI-LD's own members, and the sub-attributes."""
    if members.keys().isdisjoint(MEMBERS):
        return {}, dict(members)
    meta = {name: members[name] for name in members if name in MEMBERS}
    return meta, {name: item for name, item in members.items() if name not in meta}
