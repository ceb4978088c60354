"""Around everything else: gives each request an id, and logs and counts it."""

import logging
import re
import secrets
import time

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.http.metrics import Metrics
from service.logs import log, request_id

_GIVEN_ID = re.compile(r"[\w.:-]{1,64}", re.ASCII)


class Observer:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        given, began, status = Headers(scope=scope).get("x-request-id", ""), time.perf_counter(), 101
        request_id.set(chosen := given if _GIVEN_ID.fullmatch(given) else secrets.token_hex(8))

        async def marked(message: Message) -> None:
            nonlocal status
            if message["type"].endswith("http.response.start"):
                status = message["status"]
                more = [(b"x-request-id", chosen.encode()), (b"x-content-type-options", b"nosniff")]
                message["headers"] = [*message["headers"], *more]
            await send(message)

        try:
            await self._app(scope, receive, marked)
        except Exception:  # a reply that has begun is left unfinished, so that no client takes it for whole
            status = 500
            log.exception("a request failed")
        seconds, method = time.perf_counter() - began, scope.get("method", "GET")
        self._metrics.count(getattr(scope.get("route"), "path", "other"), method, status, seconds)
        # The query string is left out: it holds users' queries.
        fields = {"method": method, "path": scope["path"][:500], "status": status, "ms": round(seconds * 1000, 1)}
        level = logging.DEBUG if scope["path"].startswith(("/health", "/metrics")) and status == 200 else logging.INFO
        log.log(level, "request", extra={"fields": fields | {"client": (scope.get("client") or [None])[0]}})
