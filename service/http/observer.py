"""Around everything else: gives each request an id, and logs and counts it."""

import logging
import random
import re
import time

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.http.metrics import Metrics
from service.logs import log, request_id

ID_HEADER = b"x-request-id"
_GIVEN_ID = re.compile(r"[\w.:-]{1,64}", re.ASCII)
_ids = random.Random()


def new_id() -> bytes:
    return b"%016x" % _ids.getrandbits(64)


class Observer:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        given, began, status = Headers(scope=scope).get(ID_HEADER.decode(), ""), time.perf_counter(), 101
        request_id.set(chosen := given if _GIVEN_ID.fullmatch(given) else new_id().decode())

        async def marked(message: Message) -> None:
            nonlocal status
            if message["type"].endswith("http.response.start"):
                status = message["status"]
                more = [(ID_HEADER, chosen.encode()), (b"x-content-type-options", b"nosniff")]
                message["headers"] = [*message["headers"], *more]
            await send(message)

        try:
            await self._app(scope, receive, marked)
        except Exception:  # a reply that has begun is left unfinished, so that no client takes it for whole
            status = 500
            log.exception("a request failed")
        self._record(scope, chosen, status, time.perf_counter() - began)

    def _record(self, scope: Scope, chosen_id: str, status: int, seconds: float) -> None:
        method, path = scope.get("method", "GET"), scope["path"]
        self._metrics.count(getattr(scope.get("route"), "path", "other"), method, status, seconds)
        # The query string is left out: it holds users' queries.
        fields = {"method": method, "path": path[:500], "status": status, "ms": round(seconds * 1000, 1)}
        fields |= {"request_id": chosen_id, "client": (scope.get("client") or [None])[0]}
        level = logging.DEBUG if path.startswith(("/health", "/metrics")) and status == 200 else logging.INFO
        log.log(level, "request", extra={"fields": fields})
