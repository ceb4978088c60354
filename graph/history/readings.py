"""Readings arrive all day, so history does not keep their old values. This is what counts as one."""

from dataclasses import replace
from datetime import UTC, datetime

from graph.entity import Attributes, Entity, Instances, Json, value_of
from graph.forms.literals import parse_time, plain
from graph.geometry import is_number

_AGENT_TIME = "TimeInstant"  # what an NGSI-v2 IoT agent writes for `observedAt`, on an attribute and on its entity
_OBSERVATION_TIMES = (_AGENT_TIME, "dateObserved")


def moment_of(value: Json) -> datetime | None:
    """A time with no zone is in UTC, as brokers take it."""
    text = plain(value)
    moment = parse_time(text) if isinstance(text, str) else None
    return moment if moment is None or moment.tzinfo else moment.replace(tzinfo=UTC)


def observed_at(instances: Instances) -> datetime | None:
    """Of the instances of one dataset."""
    return moment_of(instances[0].meta.get("observedAt") or instances[0].get(_AGENT_TIME)) if instances else None


def is_before(first: datetime | None, second: datetime | None) -> bool:
    return first is not None and second is not None and first < second


def observation_time(attributes: Attributes) -> datetime | None:
    """The time that an entity such as a WeatherObserved gives for all of its values."""
    for name in _OBSERVATION_TIMES:
        if moment := moment_of(value_of(attributes, name)):
            return moment
    return None


def changed_names(old: Entity, new: Entity) -> list[str]:
    """The attributes that were added, changed or removed."""
    names = dict.fromkeys([*new.attributes, *old.attributes])
    return [name for name in names if old.attributes.get(name) != new.attributes.get(name)]


def has_reading(entity: Entity, name: str) -> bool:
    """The model says which of its attributes are readings. Any other attribute is one if it has a time."""
    if name not in entity.attributes:
        return False
    if field := entity.shape.fields.get(name):
        return field.observed
    if name in _OBSERVATION_TIMES:
        return True
    instances = entity.attributes[name]
    return all("observedAt" in instance.meta or _AGENT_TIME in instance.attributes for instance in instances)


def only_readings_differ(old: Entity, new: Entity) -> bool:
    """Whether readings took the place of readings, and nothing else happened. That makes no revision."""
    if old.types != new.types:
        return False
    names = changed_names(old, new)
    is_new_observation = any(name in _OBSERVATION_TIMES for name in names)
    for name in names:
        is_observed_number = is_new_observation and _is_own_number(old, name) and _is_own_number(new, name)
        if not is_observed_number and not (has_reading(old, name) and has_reading(new, name)):
            return False
    return True


def _is_own_number(entity: Entity, name: str) -> bool:
    return name not in entity.shape.fields and is_number(entity.get(name))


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
