"""Readings arrive all day, so history does not keep their old values. This is what counts as one."""

from dataclasses import replace
from datetime import datetime

from graph.entity import Attribute, Attributes, Entity, Instances, Json, value_of
from graph.forms.literals import moment_of, plain
from graph.geometry import is_number

_AGENT_TIME = "TimeInstant"  # what an NGSI-v2 IoT agent writes for `observedAt`, on an attribute and on its entity
_TIME_METADATA = (_AGENT_TIME, "timestamp")
OBSERVATION_TIMES = (_AGENT_TIME, "dateObserved", "observationDateTime")
_EDIT_TIME = "dateModified"  # some producers set it with every reading


def _last_moment_in(value: Json) -> datetime | None:
    """An observation's time can be an interval, written as `start/end` or `start/duration`."""
    text = plain(value)
    bounds = text.split("/") if isinstance(text, str) else []
    for bound in reversed(bounds):
        if moment := moment_of(bound):
            return moment
    return None


def observed_at(instances: Instances) -> datetime | None:
    """Of the instances of one dataset."""
    return moment_of(_time_of(instances[0])) if instances else None


def _time_of(instance: Attribute) -> Json:
    if "observedAt" in instance.meta:
        return instance.meta["observedAt"]
    return next((instance.get(name) for name in _TIME_METADATA if name in instance.attributes), None)


def is_before(first: datetime | None, second: datetime | None) -> bool:
    return first is not None and second is not None and first < second


def observation_time(attributes: Attributes) -> datetime | None:
    """The time that an entity such as a WeatherObserved gives for all of its values."""
    for name in OBSERVATION_TIMES:
        if moment := _last_moment_in(value_of(attributes, name)):
            return moment
    return None


def changed_names(old: Entity, new: Entity) -> list[str]:
    """The attributes that were added, changed or removed."""
    names = dict.fromkeys([*new.attributes, *old.attributes])
    return [name for name in names if old.attributes.get(name) != new.attributes.get(name)]


def has_reading(entity: Entity, name: str) -> bool:
    """The model says which of its attributes are readings. Any other, and a `status`, is one if it has a time."""
    if name not in entity.attributes:
        return False
    field = entity.shape.fields.get(name)
    if field and name != "status":
        return field.observed
    if name in OBSERVATION_TIMES:
        return True
    return all(map(_has_time, entity.attributes[name]))


def _has_time(instance: Attribute) -> bool:
    return _time_of(instance) is not None


def _without_times(instances: Instances) -> Instances:
    untimed = []
    for instance in instances:
        meta = {name: text for name, text in instance.meta.items() if name != "observedAt"}
        others = {name: found for name, found in instance.attributes.items() if name not in _TIME_METADATA}
        untimed.append(instance._replace(meta=meta, attributes=others))
    return tuple(untimed)


def _is_only_timed_anew(old: Instances, new: Instances) -> bool:
    """An IoT agent gives its time to all that it sends, even to an elevation or a location that never changes."""
    return list(map(_has_time, old)) == list(map(_has_time, new)) and _without_times(old) == _without_times(new)


def only_readings_differ(old: Entity, new: Entity) -> bool:
    """Whether readings took the place of readings, and nothing else happened. That makes no revision."""
    if old.types != new.types:
        return False
    names = changed_names(old, new)
    is_new_observation = any(name in OBSERVATION_TIMES for name in names)
    for name in names:
        if name not in old.attributes or name not in new.attributes:
            return False
        if (name == _EDIT_TIME and len(names) > 1) or _is_only_timed_anew(old.attributes[name], new.attributes[name]):
            continue
        is_observed_number = is_new_observation and _is_own_number(old, name) and _is_own_number(new, name)
        if not is_observed_number and not (has_reading(old, name) and has_reading(new, name)):
            return False
    return True


def _is_own_number(entity: Entity, name: str) -> bool:
    return name not in entity.shape.fields and is_number(entity.get(name))


def _written_after(entity: Entity, moment: str) -> list[str]:
    return [name for name, (_, modified_at) in entity.stamp.changed.items() if modified_at > moment]


def replaced_after(entity: Entity, moment: str) -> list[str]:
    """The attributes of a revision that got their present values after a moment within it.

    Any other that was written since then got only a new time.
    """
    replaced = []
    for name in _written_after(entity, moment):
        if name == _EDIT_TIME or has_reading(entity, name) or _is_own_number(entity, name):
            replaced.append(name)
    return replaced


def without_later_readings(entity: Entity, moment: str) -> Entity:
    """A revision holds its last readings. Those that arrived after the moment were not there yet."""
    if entity.stamp.modified_at <= moment:
        return entity
    written, replaced = _written_after(entity, moment), replaced_after(entity, moment)
    attributes = {}
    for name, instances in entity.attributes.items():
        if name not in replaced:
            attributes[name] = _without_times(instances) if name in written else instances
    return replace(entity, attributes=attributes)


def with_present_readings(past: Entity, present: Entity | None) -> Entity:
    """Going back to an old revision does not put an old reading in the place of a new one."""
    attributes = dict(past.attributes)
    for name in past.attributes:
        if present and has_reading(past, name) and has_reading(present, name):
            attributes[name] = present.attributes[name]
    return replace(past, attributes=attributes)
