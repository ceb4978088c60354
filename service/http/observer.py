"""Around everything else: gives each request an id, and logs and counts it."""

import logging
import random
import re
import time

from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from graph.errors import ClientLeftError
from service.http.metrics import Metrics
from service.logs import log, request_id

ID_HEADER = b"x-request-id"
_GIVEN_ID = re.compile(r"[\w.:-]{1,64}", re.ASCII)
_PIECE_BYTES = 2**20
_ids = random.Random()


def new_id() -> bytes:
    return b"%016x" % _ids.getrandbits(64)


class _Reply:
    """Passes a reply on, and notes its status and whether all of it went out."""

    def __init__(self, scope: Scope, receive: Receive, send: Send, chosen_id: str) -> None:
        self._scope, self._receive, self._send, self._id = scope, receive, send, chosen_id
        self.status = 101
        self.is_unfinished = False

    async def send(self, message: Message) -> None:
        if message["type"].endswith("http.response.start"):
            self.status, self.is_unfinished = message["status"], message["type"] == "http.response.start"
            more = [(ID_HEADER, self._id.encode()), (b"x-content-type-options", b"nosniff")]
            message["headers"] = [*message["headers"], *more]
            await self._send(message)
        elif message["type"] == "http.response.body" and len(message.get("body", b"")) > _PIECE_BYTES:
            await self._send_in_pieces(message["body"], is_last=not message.get("more_body"))
        else:
            await self._send(message)
            self.is_unfinished = self.is_unfinished and message.get("more_body", False)

    async def _send_in_pieces(self, body: bytes, *, is_last: bool) -> None:
        """A server takes a whole body at once, and does not tell whether it arrived. Each piece waits for the last."""
        for start in range(0, len(body), _PIECE_BYTES):
            piece = body[start : start + _PIECE_BYTES]
            if is_last and start + len(piece) == len(body):
                self.is_unfinished = await Request(self._scope, self._receive).is_disconnected()
                await self._send({"type": "http.response.body", "body": piece})
            else:
                await self._send({"type": "http.response.body", "body": piece, "more_body": True})


class Observer:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        given, began = Headers(scope=scope).get(ID_HEADER.decode(), ""), time.perf_counter()
        request_id.set(chosen := given if _GIVEN_ID.fullmatch(given) else new_id().decode())
        reply = _Reply(scope, receive, send, chosen)
        try:
            await self._app(scope, receive, reply.send)
            status = ClientLeftError.status if reply.is_unfinished else reply.status
        except Exception:  # a reply that has begun is left unfinished, so that no client takes it for whole
            status = 500
            log.exception("a request failed")
        self._record(scope, chosen, status, time.perf_counter() - began, broke_off=reply.is_unfinished)

    def _record(self, scope: Scope, chosen_id: str, status: int, seconds: float, *, broke_off: bool) -> None:
        method, path = scope.get("method", "GET"), scope["path"]
        self._metrics.count(getattr(scope.get("route"), "path", "other"), method, status, seconds)
        # The query string is left out: it holds users' queries.
        fields = {"method": method, "path": path[:500], "status": status, "ms": round(seconds * 1000, 1)}
        fields |= {"request_id": chosen_id, "client": (scope.get("client") or [None])[0]}
        level = logging.DEBUG if path.startswith(("/health", "/metrics")) and status == 200 else logging.INFO
        if broke_off:
            self._metrics.broken_replies.inc()
            level, fields["broke_off"] = logging.WARNING, True
        log.log(level, "request", extra={"fields": fields})
