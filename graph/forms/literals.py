"""How numbers and times are spelled."""

import math
import re
from datetime import UTC, datetime

from graph.entity import Json

INTEGERS = range(-(2**63), 2**64)  # those that JSON is read and written with; any other is a double
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_DATE_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-](0\d|1[0-3]):[0-5]\d|[+-]14:00)?", re.ASCII)
_CLOCK = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", re.ASCII)


def parse_number(text: str) -> float | None:
    text = text.strip()
    if not NUMBER.fullmatch(text) or not math.isfinite(number := float(text)):
        return None
    is_whole = len(text) < 25 and text.lstrip("+-").isdigit() and int(text) in INTEGERS
    return int(text) if is_whole else number


def parse_time(text: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        return None


def moment_of(value: Json) -> datetime | None:
    """A time with no zone is in UTC, as brokers take it."""
    text = plain(value)
    moment = parse_time(text) if isinstance(text, str) else None
    return moment if moment is None or moment.tzinfo else moment.replace(tzinfo=UTC)


def is_date_time(text: str) -> bool:
    """Whether the text is an xsd:dateTime as it stands."""
    return bool(_DATE_TIME.fullmatch(text) and parse_time(text))


def is_time(text: str) -> bool:
    """Whether a declared time attribute takes the text: a date, a date and time, or a time of day."""
    return parse_time(text) is not None or clock_seconds(text) is not None


def clock_seconds(text: str) -> int | None:
    match = _CLOCK.fullmatch(text)
    return match and int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)


def plain(value: Json) -> Json:
    """A JSON-LD value object's own value."""
    return value["@value"] if isinstance(value, dict) and "@value" in value else value


def same_json(first: Json, second: Json) -> bool:
    """Equality as JSON has it: 1 and 1.0 are the same, but 1 and true are not, though Python calls them equal."""
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(same_json(first[key], second[key]) for key in first)
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(same_json, first, second))
    return bool(first == second) and isinstance(first, bool) == isinstance(second, bool)
