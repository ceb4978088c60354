"""GraphQL subscriptions, over a WebSocket at `/graphql`."""

import asyncio
import time
from datetime import timedelta
from typing import Any

from starlette.requests import HTTPConnection
from starlette.routing import WebSocketRoute
from starlette.status import WS_1009_MESSAGE_TOO_BIG, WS_1013_TRY_AGAIN_LATER
from starlette.types import Message, Receive, Scope, Send
from strawberry import UNSET
from strawberry.asgi import GraphQL
from strawberry.exceptions import ConnectionRejectionError
from strawberry.subscriptions import GRAPHQL_TRANSPORT_WS_PROTOCOL

from graph.errors import UnauthorizedError
from service.access import IssuerError, Rights
from service.graphql.schema import build_schema
from service.graphql.session import Session
from service.http.graphql import PATH
from service.http.messages import application, base_url

_FORBIDDEN = 4403  # in the graphql-transport-ws protocol


class _Channel:
    """A socket's messages. It closes the socket at a message that is too long, and when the caller's token expires."""

    def __init__(self, receive: Receive, send: Send, max_bytes: int) -> None:
        self._receive = receive
        self._send = send
        self._max_bytes = max_bytes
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
        if not self._is_closed:
            self._is_closed = message["type"] == "websocket.close"
            await self._send(message)

    async def close(self, code: int, reason: str) -> Message:
        """Gives the message that tells Strawberry of it."""
        await self.send({"type": "websocket.close", "code": code, "reason": reason})
        return {"type": "websocket.disconnect", "code": code, "reason": reason}


class _SocketSession(Session):
    def __init__(self, socket: HTTPConnection) -> None:
        super().__init__(application(socket), base_url(socket), is_socket=True)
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
    def __init__(self, channel: _Channel) -> None:
        super().__init__(
            build_schema(),
            subscription_protocols=[GRAPHQL_TRANSPORT_WS_PROTOCOL],
            connection_init_wait_timeout=timedelta(seconds=10),
        )
        self._channel = channel

    async def get_context(self, request: Any, response: Any) -> Session:
        return _SocketSession(request)

    async def on_ws_connect(self, context: _SocketSession) -> Any:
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
        max_bytes = application(HTTPConnection(scope)).settings.max_query_kb * 1024
        channel = _Channel(receive, send, max_bytes)
        await _View(channel)(scope, channel.receive, channel.send)


ROUTES = [WebSocketRoute(PATH, _Endpoint())]
