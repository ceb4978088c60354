"""The middleware that tells the write path who is writing, by which route, and under which idempotency key."""

import hashlib

from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from graph.history.origin import Origin, RepeatKey, writing_as
from service.http.messages import route_path

_NGSI_ENTITY = "/ngsi-ld/v1/entities/"


class Origins:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] in ("GET", "HEAD"):
            await self._app(scope, receive, send)
            return
        request = HTTPConnection(scope)
        digest = hashlib.sha256(f"{scope['method']} {route_path(scope)}?".encode() + scope["query_string"] + b"\n")

        async def receive_into_digest() -> Message:
            message = await receive()
            digest.update(message.get("body", b""))
            return message

        key = request.headers.get("idempotency-key", "").strip()
        repeat_key = RepeatKey(key, digest.hexdigest) if key else None
        with writing_as(Origin(_route_of(scope), request.state.rights.user, repeat_key)):
            await self._app(scope, receive_into_digest if key else receive, send)


def _route_of(scope: Scope) -> str:
    """It leaves out an entity's id, which must not stay in history once that entity's past is erased."""
    path = route_path(scope)
    if path.startswith(_NGSI_ENTITY):
        _, attrs, name = path.rpartition("/attrs")
        path = _NGSI_ENTITY + "{id}" + attrs + ("/{name}" if attrs and name else "")
    return f"{scope['method']} {path}"
