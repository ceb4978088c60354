"""Reads a value as the type that the model declares for it."""

import re
from collections.abc import Callable

from contexts.declaration import Field, Kind
from graph.entity import Json
from graph.findings import did_you_mean, shown
from graph.forms.literals import NUMBER, is_time, parse_number, plain
from graph.geometry import is_geometry, is_number

_LAT_LON = re.compile(rf"\s*({NUMBER.pattern})\s*,\s*({NUMBER.pattern})\s*", re.ASCII)


class UnfitError(ValueError):
    """A value does not fit its field. The message, such as "is not a number", follows the name and the value."""


def _number(value: Json, field: Field) -> Json:
    if isinstance(value, bool):
        return int(value)
    number = parse_number(value) if isinstance(value, str) else value
    if not is_number(number):
        raise UnfitError("is not a number; write one such as 1.5, and give any unit as unitCode")
    return number


def _text(value: Json, field: Field) -> str:
    if isinstance(value, dict | list):
        raise UnfitError("is not text; give one string")
    return value if isinstance(value, str) else shown(value)


def _flag(value: Json, field: Field) -> bool:
    word = str(value).strip().lower()
    if word not in ("true", "false", "yes", "no", "1", "0"):
        raise UnfitError("is neither true nor false")
    return word in ("true", "yes", "1")


def _time(value: Json, field: Field) -> str:
    text = value.strip() if isinstance(value, str) else ""
    if not is_time(text):
        raise UnfitError("is not a date and time; write one such as 2024-05-01T06:00:00Z")
    return text


def _choice(value: Json, field: Field) -> str:
    assert field.choices
    found = field.choices.find(value) if isinstance(value, str) else None
    if found is None:
        values = field.choices.values
        raise UnfitError(f"is not one of {', '.join(values)}{did_you_mean(str(value), values)}")
    return found


def _reference(value: Json, field: Field | None) -> str:
    """The id that a link names, given bare or in a small object such as `{"@id": "J1"}`."""
    if isinstance(value, dict) and len(value) <= 2:
        value = value.get("@id", value.get("id", value.get("object")))
    if type(value) is int or (isinstance(value, str) and value.strip()):
        return str(value).strip()
    raise UnfitError("is not a reference; give the id of an entity")


def _geometry(value: Json, field: Field) -> Json:
    if isinstance(value, str) and (point := _LAT_LON.fullmatch(value)):  # NGSI-v2's geo:point
        latitude, longitude = parse_number(point[1]), parse_number(point[4])
        value = {"type": "Point", "coordinates": [longitude, latitude]}
    if not is_geometry(value):
        raise UnfitError('is not a GeoJSON geometry, such as {"type": "Point", "coordinates": [24.3, 60.1]}')
    return value


_READERS: dict[Kind, Callable[[Json, Field], Json]] = {
    Kind.NUMBER: _number,
    Kind.NUMBERS: _number,
    Kind.TEXT: _text,
    Kind.TEXTS: _text,
    Kind.FLAG: _flag,
    Kind.TIME: _time,
    Kind.CHOICE: _choice,
    Kind.LINK: _reference,
    Kind.GEOMETRY: _geometry,
}


def takes_list(field: Field) -> bool:
    return field.many or field.kind in (Kind.NUMBERS, Kind.TEXTS, Kind.JSON)


def read_value(value: Json, field: Field) -> Json:
    """The value as its field's type, such as 1.5 for "1.5". Raises `UnfitError` if it cannot be read so."""
    if field.kind is Kind.JSON:
        return value
    read = _READERS[field.kind]
    if not takes_list(field):
        if isinstance(value, list) and len(value) == 1:
            value = value[0]
        return read(plain(value), field)
    if isinstance(value, list):
        return [_item(read, item, index, field) for index, item in enumerate(value)]
    item = read(plain(value), field)
    return [item] if field.many or field.kind is Kind.NUMBERS else item


def _item(read: Callable[[Json, Field], Json], item: Json, index: int, field: Field) -> Json:
    """Reads one item of a list. An error says which item it was."""
    try:
        return read(plain(item), field)
    except UnfitError as problem:
        raise UnfitError(f"has {shown(item)} at index {index}, which {problem}") from None


def read_references(value: Json) -> str | list[str]:
    """The id or ids in a link that the model does not declare."""
    if isinstance(value, list):
        return [_reference(item, None) for item in value]
    return _reference(value, None)
