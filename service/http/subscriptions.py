"""GraphQL subscriptions, over a WebSocket at `/graphql`."""

from typing import Any

from starlette.routing import WebSocketRoute
from starlette.types import Receive, Scope, Send
from strawberry.asgi import GraphQL
from strawberry.subscriptions import GRAPHQL_TRANSPORT_WS_PROTOCOL

from service.graphql.schema import build_schema
from service.graphql.session import Session
from service.http.messages import application, base_url


class _View(GraphQL[Any, None]):
    async def get_context(self, request: Any, response: Any) -> Session:
        return Session(application(request), base_url(request), is_socket=True)


class _Endpoint:
    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await _View(build_schema(), subscription_protocols=[GRAPHQL_TRANSPORT_WS_PROTOCOL])(scope, receive, send)


ROUTES = [WebSocketRoute("/graphql", _Endpoint())]
