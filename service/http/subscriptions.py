"""The WebSocket at `/graphql`: who gets in, and when it ends. `socket_operations.py` runs what it is asked."""

import asyncio
import time
from contextlib import suppress
from datetime import timedelta
from typing import Any

import orjson
from starlette.requests import HTTPConnection
from starlette.routing import WebSocketRoute
from starlette.status import WS_1009_MESSAGE_TOO_BIG, WS_1013_TRY_AGAIN_LATER
from starlette.types import Message, Receive, Scope, Send
from strawberry import UNSET
from strawberry.asgi import GraphQL
from strawberry.exceptions import ConnectionRejectionError
from strawberry.subscriptions import GRAPHQL_TRANSPORT_WS_PROTOCOL

from graph.errors import UnauthorizedError, WatergraphError
from service.access import IssuerError, Rights, is_foreign_page
from service.graphql.schema import build_schema
from service.http.graphql import PATH
from service.http.messages import application, json_in
from service.http.socket_operations import OperationsHandler
from service.logs import log
from service.settings import Settings

_FORBIDDEN = 4403  # in the graphql-transport-ws protocol


class _Channel:
    """A socket's messages. It ends the socket at a long message, an expired token, or a peer that stops reading."""

    def __init__(self, receive: Receive, send: Send, settings: Settings, lifetime: asyncio.Timeout) -> None:
        self._receive = receive
        self._send = send
        self._max_bytes = settings.max_query_kb * 1024
        self._send_timeout_s = settings.listener_timeout_s
        self._lifetime = lifetime
        self._is_closed = False
        self.expires_at: float | None = None

    async def receive(self) -> Message:
        """Strawberry always waits here for the next message, so this is where a quiet socket's time runs out."""
        message = await self._receive_before_expiry()
        if message is None:
            return await self.close(_FORBIDDEN, "the token has expired")
        content = message.get("bytes") or (message.get("text") or "").encode()
        if len(content) > self._max_bytes:  # an ASGI server has a limit of its own, which may be higher than ours
            return await self.close(WS_1009_MESSAGE_TOO_BIG, "the message is too long (WATERGRAPH_MAX_QUERY_KB)")
        return message

    async def _receive_before_expiry(self) -> Message | None:
        if self.expires_at is None:
            return await self._receive()
        time_left_s = self.expires_at - time.time()
        if time_left_s <= 0:
            return None
        try:
            return await asyncio.wait_for(self._receive(), time_left_s)
        except TimeoutError:
            return None

    async def send(self, message: Message) -> None:
        """A subscription may still send between our closing of the socket and Strawberry's ending of it."""
        if self._is_closed:
            return
        self._is_closed = message["type"] == "websocket.close"
        try:
            async with asyncio.timeout(self._send_timeout_s):
                await self._send(message)
        except TimeoutError:
            self._drop()

    def _drop(self) -> None:
        """The buffers are full, so not even a closing message can be sent."""
        self._is_closed = True
        if not self._lifetime.expired():
            log.warning("dropped a listener that had stopped reading (WATERGRAPH_LISTENER_TIMEOUT_S)")
            self._lifetime.reschedule(0)

    async def close(self, code: int, reason: str) -> Message:
        """Gives the message that tells Strawberry of it."""
        await self.send({"type": "websocket.close", "code": code, "reason": reason})
        return {"type": "websocket.disconnect", "code": code, "reason": reason}


class _SocketContext:
    def __init__(self, socket: HTTPConnection) -> None:
        self.socket = socket
        self.rights = Rights("the socket's first message has not arrived")
        self.connection_params: dict[str, Any] = {}  # Strawberry fills it from the first message

    @property
    def authorization(self) -> str:
        for name, value in self.connection_params.items():
            if name.lower() == "authorization":
                return str(value)
        return self.socket.headers.get("authorization", "")


class _View(GraphQL[Any, None]):
    graphql_transport_ws_handler_class = OperationsHandler

    def __init__(self, channel: _Channel, settings: Settings) -> None:
        super().__init__(
            build_schema(),
            subscription_protocols=[GRAPHQL_TRANSPORT_WS_PROTOCOL],
            connection_init_wait_timeout=timedelta(seconds=10),
            max_subscriptions_per_connection=None,  # the handler has this limit, and gives its error a code
        )
        self._channel = channel
        self._settings = settings

    def is_websocket_origin_allowed(self, request: HTTPConnection, origin: str) -> bool:
        """Also where a token is needed: a proxy may add one for the user's cookie, which any page can send."""
        return not is_foreign_page(self._settings, request.headers.get("host", "localhost"), origin)

    def decode_json(self, data: str | bytes) -> object:
        """As strictly as a request's body is read, and within the same limits."""
        message = json_in(data if isinstance(data, str) else data.decode(), self._settings)
        if not isinstance(message, dict) or not isinstance(message.get("id", ""), str | int):
            raise WatergraphError('a message is an object, and its "id" is a string')
        return message

    def encode_json(self, data: object) -> str:
        return orjson.dumps(data).decode()

    async def get_context(self, request: Any, response: Any) -> _SocketContext:
        return _SocketContext(request)

    async def on_ws_connect(self, context: _SocketContext) -> Any:
        try:
            context.rights = await context.socket.state.rights_of(context.authorization)  # which the gate left there
        except UnauthorizedError:
            raise ConnectionRejectionError from None
        except IssuerError:
            await self._channel.close(WS_1013_TRY_AGAIN_LATER, "the issuer's keys cannot be fetched")
            raise ConnectionRejectionError from None
        self._channel.expires_at = context.rights.expires_at
        return UNSET


class _Endpoint:
    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        settings = application(HTTPConnection(scope)).settings
        with suppress(TimeoutError):
            async with asyncio.timeout(None) as lifetime:
                channel = _Channel(receive, send, settings, lifetime)
                await _View(channel, settings)(scope, channel.receive, channel.send)


ROUTES = [WebSocketRoute(PATH, _Endpoint())]
