"""Readings arrive all day, so history does not keep their old values. This is what counts as one."""

from dataclasses import replace

from graph.entity import Entity


def changed_names(old: Entity, new: Entity) -> list[str]:
    """The attributes that were added, changed or removed."""
    names = dict.fromkeys([*new.attributes, *old.attributes])
    return [name for name in names if old.attributes.get(name) != new.attributes.get(name)]


def has_reading(entity: Entity, name: str) -> bool:
    """The model says which of its attributes are readings. Any other attribute is one if it has `observedAt`."""
    if name not in entity.attributes:
        return False
    if field := entity.shape.fields.get(name):
        return field.observed
    return all("observedAt" in instance.meta for instance in entity.attributes[name])


def only_readings_differ(old: Entity, new: Entity) -> bool:
    """Whether readings took the place of readings, and nothing else happened. That makes no revision."""
    if old.types != new.types:
        return False
    return all(has_reading(old, name) and has_reading(new, name) for name in changed_names(old, new))


def written_after(entity: Entity, moment: str) -> list[str]:
    """The attributes that got their present values after a moment."""
    return [name for name, (_, modified_at) in entity.stamp.changed.items() if modified_at > moment]


def without_later_readings(entity: Entity, moment: str) -> Entity:
    """A revision holds its last readings. Those that arrived after the moment were not there yet."""
    if entity.stamp.modified_at <= moment:
        return entity
    later = written_after(entity, moment)
    return replace(entity, attributes={name: found for name, found in entity.attributes.items() if name not in later})


def with_present_readings(past: Entity, present: Entity | None) -> Entity:
    """Going back to an old revision does not put an old reading in the place of a new one."""
    attributes = dict(past.attributes)
    for name in past.attributes:
        if present and has_reading(past, name) and has_reading(present, name):
            attributes[name] = present.attributes[name]
    return replace(past, attributes=attributes)
