"""GraphQL subscriptions, over a WebSocket at `/graphql`."""

from datetime import timedelta
from typing import Any

from starlette.requests import HTTPConnection
from starlette.routing import WebSocketRoute
from starlette.status import WS_1009_MESSAGE_TOO_BIG
from starlette.types import Message, Receive, Scope, Send
from strawberry import UNSET
from strawberry.asgi import GraphQL
from strawberry.exceptions import ConnectionRejectionError
from strawberry.subscriptions import GRAPHQL_TRANSPORT_WS_PROTOCOL

from graph.errors import UnauthorizedError
from service.access import by_token
from service.graphql.schema import build_schema
from service.graphql.session import Session
from service.http.graphql import PATH
from service.http.messages import application, base_url


class _View(GraphQL[Any, None]):
    async def get_context(self, request: Any, response: Any) -> Session:
        return _SocketSession(request)

    async def on_ws_connect(self, context: "_SocketSession") -> Any:
        given = {name.lower(): value for name, value in context.connection_params.items()}
        try:
            if context.app.settings.tokens:
                by_token(context.app.settings, str(given.get("authorization", context.authorization)))
        except UnauthorizedError:
            raise ConnectionRejectionError from None
        return UNSET


class _SocketSession(Session):
    def __init__(self, socket: HTTPConnection) -> None:
        super().__init__(application(socket), base_url(socket), is_socket=True)
        self.authorization = socket.headers.get("authorization", "")
        self.connection_params: dict[str, Any] = {}  # Strawberry fills it from the first message


class _Endpoint:
    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        max_bytes = application(HTTPConnection(scope)).settings.max_query_kb * 1024

        async def receive_within_limit() -> Message:
            """An ASGI server has a limit of its own, which may be higher than ours."""
            message = await receive()
            content = message.get("bytes") or (message.get("text") or "").encode()
            if len(content) <= max_bytes:
                return message
            ending = {"code": WS_1009_MESSAGE_TOO_BIG, "reason": "the message is too long (WATERGRAPH_MAX_QUERY_KB)"}
            await send({"type": "websocket.close", **ending})
            return {"type": "websocket.disconnect", **ending}

        view = _View(
            build_schema(),
            subscription_protocols=[GRAPHQL_TRANSPORT_WS_PROTOCOL],
            connection_init_wait_timeout=timedelta(seconds=10),
        )
        await view(scope, receive_within_limit, send)


ROUTES = [WebSocketRoute(PATH, _Endpoint())]
