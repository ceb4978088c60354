"""An entity's record: the exact form that it is kept in, beside its triples.

Stores rewrite literals (1.0 as 1) and keep no order, and reading a record is several times faster than
gathering triples. A change to this layout is a new format version.
"""

from sys import intern

import orjson

from graph import ids
from graph.entity import NOTHING, PROPERTY, Attribute, Attributes, Entity, Json, Stamp, prop
from graph.errors import DamagedRecordError, StoreError, WatergraphError
from graph.stated import Stated

FORMAT_VERSION = 2
_LEFT_OUT: list[Json] = [None, PROPERTY, None, None, None, None]


def check_version(version: object, source: str, refusal: type[WatergraphError] = StoreError) -> None:
    if version not in range(1, FORMAT_VERSION + 1):
        raise refusal(
            f"{source} has format version {version}, and this Watergraph reads up to {FORMAT_VERSION}; upgrade it"
        )


def encode(entity: Entity) -> str:
    """Format 1 has the first five members of the stamp."""
    stamp = list(entity.stamp._replace(changed=dict(entity.stamp.changed)))
    return orjson.dumps([entity.id, entity.type, _packed(entity.attributes), entity.meta, stamp]).decode()


def decode(record: str | bytes) -> Entity:
    entity_id, entity_type, attributes, meta, stamp = orjson.loads(record)
    holder = "" if ids.is_private(entity_id) else entity_id
    return Entity(entity_id, entity_type, _unpacked(attributes, holder), meta, Stamp(*stamp))


def decode_stored(entity_id: str, record: str) -> Entity:
    try:
        return decode(record)
    except (ValueError, LookupError, TypeError, AttributeError):
        raise DamagedRecordError(f"the stored record of {entity_id} is damaged; run `watergraph check`") from None


def _packed(attributes: Attributes) -> dict[str, Json]:
    packed = {}
    for name, instances in attributes.items():
        if len(instances) == 1:
            packed[name] = [_packed_instance(instances[0], 0)]
        else:
            packed[name] = [_packed_instance(instance, position) for position, instance in enumerate(instances)]
    return packed


def _packed_instance(instance: Attribute, position: int) -> list[Json]:
    """Of a part's id only the key is kept, and only if it is not the part's position, as it always is in format 1."""
    value, kind, meta, attributes, part_id, stated = instance
    if stated:
        return [value, kind, dict(meta), _packed(attributes), None, [one.as_json() for one in stated]]
    if part_id and (key := part_id.rpartition("/")[2]) != str(position):
        return [value, kind, dict(meta), _packed(attributes), key]
    if meta or attributes:
        return [value, kind, dict(meta), _packed(attributes)]
    return [value] if kind == PROPERTY else [value, kind]


def _unpacked(packed: dict[str, Json], holder: str) -> Attributes:
    """`holder` is the id of the entity or part that has these attributes; empty where they cannot be parts.

    Names are interned, or each cached entity would hold its own copies.
    """
    attributes = {}
    for name, items in packed.items():
        if len(items) == len(items[0]) == 1 and items[0][0] is not None:
            attributes[intern(name)] = prop(items[0][0])
        else:
            instances = [_unpacked_instance(item, holder, name, position) for position, item in enumerate(items)]
            attributes[intern(name)] = tuple(instances)
    return attributes


def _unpacked_instance(packed: list[Json], holder: str, name: str, position: int) -> Attribute:
    value, kind, meta, attributes, key, stated = packed + _LEFT_OUT[len(packed) :]
    part_id = ids.part_iri(holder, name, key or position) if value is None and holder else ""
    inner = _unpacked(attributes, part_id) if attributes else NOTHING
    return Attribute(value, intern(kind), meta or NOTHING, inner, part_id, tuple(map(Stated.from_json, stated or ())))
