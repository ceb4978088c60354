"""The log: one JSON object on each line of standard error, or plain lines for a terminal."""

import json
import logging
import re
import sys
from contextvars import ContextVar
from datetime import UTC, datetime

from service.settings import Settings

log = logging.getLogger("watergraph")
request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

_JWT = re.compile(r"eyJ[\w.-]{20,}")  # `eyJ` is how a JSON object starts in Base64


class _Lines(logging.Formatter):
    def __init__(self, secrets: list[str], *, is_plain: bool) -> None:
        super().__init__()
        self._secrets, self._is_plain = secrets, is_plain

    def format(self, record: logging.LogRecord) -> str:
        moment = datetime.fromtimestamp(record.created, UTC)
        entry = {
            "time": moment.isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "message": record.getMessage(),
            "request_id": request_id.get(),
            **getattr(record, "fields", {}),
            "error": self.formatException(record.exc_info) if record.exc_info else None,
        }
        entry = {name: self._masked(value) for name, value in entry.items() if value is not None}
        return _plain(entry) if self._is_plain else json.dumps(entry)

    def _masked(self, value: object) -> object:
        if not isinstance(value, str):
            return value
        for secret in self._secrets:
            value = value.replace(secret, "[token]")
        return _JWT.sub("[token]", value)


def _plain(entry: dict[str, object]) -> str:
    time, trace = str(entry.pop("time"))[11:19], entry.pop("error", "")
    words = " ".join(json.dumps(value).strip('"') for value in entry.values())
    return f"{time} {words}\n{trace}".rstrip()


def start_logging(settings: Settings, *, keep_handlers: bool = False) -> None:
    """With `keep_handlers`, a program that has set up logging already gets our lines through its own handlers."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Lines(settings.tokens, is_plain=sys.stderr.isatty()))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=not keep_handlers)
    logging.getLogger("uvicorn.access").disabled = True  # we log each request, and leave out its query string
    log.setLevel(settings.log_level.upper())
    logging.captureWarnings(True)
