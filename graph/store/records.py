"""An entity's record: the exact form that it is kept in, beside its triples.

Stores rewrite literals (1.0 as 1) and keep no order, and reading a record is several times faster than
gathering triples. A change to this layout is a new format version.
"""

import orjson

from graph.entity import NOTHING, PROPERTY, Attribute, Attributes, Entity, Json, Stamp

FORMAT_VERSION = 1


def encode(entity: Entity) -> str:
    stamp = entity.stamp._replace(changed=dict(entity.stamp.changed))
    return orjson.dumps([entity.id, entity.type, _packed(entity.attributes), entity.meta, list(stamp)]).decode()


def decode(record: str | bytes) -> Entity:
    entity_id, entity_type, attributes, meta, stamp = orjson.loads(record)
    return Entity(entity_id, entity_type, _unpacked(attributes), meta, Stamp(*stamp))


def _packed(attributes: Attributes) -> dict[str, Json]:
    return {name: [_packed_instance(instance) for instance in instances] for name, instances in attributes.items()}


def _packed_instance(instance: Attribute) -> list[Json]:
    if instance.meta or instance.attributes:
        return [instance.value, instance.kind, dict(instance.meta), _packed(instance.attributes)]
    return [instance.value] if instance.kind == PROPERTY else [instance.value, instance.kind]


def _unpacked(packed: dict[str, Json]) -> Attributes:
    return {
        name: tuple(
            Attribute(*each) if len(each) < 4 else Attribute(each[0], each[1], each[2] or NOTHING, _unpacked(each[3]))
            for each in instances
        )
        for name, instances in packed.items()
    }
