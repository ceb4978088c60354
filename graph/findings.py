"""What validation has to say about the data."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from enum import StrEnum
from functools import lru_cache
from typing import Any


class Severity(StrEnum):
    ERROR = "ERROR"  # refuses the write
    WARNING = "WARNING"  # keeps the data
    INFO = "INFO"  # tells of a repair


@dataclass(frozen=True, slots=True)
class Finding:
    severity: Severity
    code: str
    message: str
    entity: str | None = None
    path: str | None = None
    line: int | None = None
    time: int | None = None  # seconds into a run

    @classmethod
    def from_json(cls, members: dict[str, Any]) -> "Finding":
        return replace(cls(**members), severity=Severity(members["severity"]))

    def as_json(self) -> dict[str, Any]:
        return {
            key: value
            for key in self.__slots__
            if (value := getattr(self, key)) is not None or key not in ("line", "time")
        }


def error(
    code: str, message: str, entity: str | None = None, path: str | None = None, line: int | None = None
) -> Finding:
    return Finding(Severity.ERROR, code, message, entity, path, line)


def warning(
    code: str, message: str, entity: str | None = None, path: str | None = None, line: int | None = None
) -> Finding:
    return Finding(Severity.WARNING, code, message, entity, path, line)


def info(
    code: str, message: str, entity: str | None = None, path: str | None = None, line: int | None = None
) -> Finding:
    return Finding(Severity.INFO, code, message, entity, path, line)


def errors_in(findings: Iterable[Finding]) -> list[Finding]:
    return [finding for finding in findings if finding.severity is Severity.ERROR]


def gravest_first(findings: Iterable[Finding]) -> list[Finding]:
    order = list(Severity)
    return sorted(dict.fromkeys(findings), key=lambda finding: order.index(finding.severity))


def some_of(names: Sequence[str], most: int = 5) -> str:
    """The first few names, as in "A, B and 3 more"."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if names[most:] else "")


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= 80 else text[:79] + "…"


@lru_cache(maxsize=1024)
def _nearest(word: str, known: tuple[str, ...], cutoff: float) -> str | None:
    lowered = {name.lower(): name for name in known}
    return next((lowered[match] for match in get_close_matches(word.lower(), lowered, 1, cutoff)), None)


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    return _nearest(word[:80], tuple(known), cutoff)


def did_you_mean(word: str, known: Iterable[str]) -> str:
    match = nearest(word, known)
    return f"; did you mean {match}?" if match else ""
