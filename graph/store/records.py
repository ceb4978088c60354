"""An entity's record: the exact form that it is kept in, beside its triples.

Stores rewrite literals (1.0 as 1) and keep no order, and reading a record is several times faster than
gathering triples. A change to this layout is a new format version.
"""

from sys import intern

import orjson

from graph.entity import NOTHING, PROPERTY, Attribute, Attributes, Entity, Json, Stamp, prop
from graph.errors import DamagedRecordError, StoreError, WatergraphError

FORMAT_VERSION = 2
_LEFT_OUT: list[Json] = [None, PROPERTY, None, None]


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
    return Entity(entity_id, entity_type, _unpacked(attributes), meta, Stamp(*stamp))


def decode_stored(entity_id: str, record: str) -> Entity:
    try:
        return decode(record)
    except (ValueError, LookupError, TypeError, AttributeError):
        raise DamagedRecordError(f"the stored record of {entity_id} is damaged; run `watergraph check`") from None


def _packed(attributes: Attributes) -> dict[str, Json]:
    return {
        name: [_packed_instance(instances[0])] if len(instances) == 1 else [*map(_packed_instance, instances)]
        for name, instances in attributes.items()
    }


def _packed_instance(instance: Attribute) -> list[Json]:
    value, kind, meta, attributes = instance
    if meta or attributes:
        return [value, kind, dict(meta), _packed(attributes)]
    return [value] if kind == PROPERTY else [value, kind]


def _unpacked(packed: dict[str, Json]) -> Attributes:
    """Names are interned, or each cached entity would hold its own copies."""
    return {
        intern(name): prop(items[0][0]) if len(items) == len(items[0]) == 1 else tuple(map(_unpacked_instance, items))
        for name, items in packed.items()
    }


def _unpacked_instance(packed: list[Json]) -> Attribute:
    value, kind, meta, attributes = packed + _LEFT_OUT[len(packed) :]
    return Attribute(value, intern(kind), meta or NOTHING, _unpacked(attributes) if attributes else NOTHING)
