"""The routes under `/ngsi-ld/v1`."""

from collections.abc import Callable

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from graph.stopping import time_limit
from service.http.bodies import body_of
from service.http.lanes import lanes
from service.http.messages import application
from service.ngsi import batches, discovery, entities, queries
from service.ngsi.errors import BASE, NotSupportedError, TooComplexError, is_ngsi
from service.ngsi.exchange import Exchange

Handler = Callable[[Exchange], Response]
QUERY_PATH = f"{BASE}/entityOperations/query"
LEFT_OUT = (
    "subscriptions",
    "temporal",
    "csourceRegistrations",
    "csourceSubscriptions",
    "jsonldContexts",
    "entityMaps",
    "info",
)


class RawPaths:
    """Routes on the path as it was sent, for an id can hold an encoded slash; and with no trailing slash."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and is_ngsi(scope):
            scope["path"] = scope["raw_path"].decode(errors="replace").rstrip("/")
        await self._app(scope, receive, send)


def _route(path: str, **handlers: Handler) -> Route:
    async def endpoint(request: Request) -> Response:
        handler = handlers[request.method.replace("HEAD", "GET")]
        data = await body_of(request)
        all_lanes = lanes(request)
        only_reads = request.method in ("GET", "HEAD") or BASE + path == QUERY_PATH
        lane = all_lanes.for_body(data, all_lanes.reading if only_reads else all_lanes.writing)
        return await lane.run(_read if only_reads else _write, handler, request, data)

    return Route(BASE + path, endpoint, methods=list(handlers))


def _read(handler: Handler, request: Request, data: bytes) -> Response:
    timeout_s = application(request).settings.ngsi_timeout_s
    refusal = TooComplexError(f"the query ran for more than {timeout_s:g} s (WATERGRAPH_NGSI_TIMEOUT_S); narrow it")
    with time_limit(timeout_s, refusal):
        return handler(Exchange(request, data))


def _write(handler: Handler, request: Request, data: bytes) -> Response:
    return handler(Exchange(request, data))


def _left_out(exchange: Exchange) -> Response:
    raise NotSupportedError(f"Watergraph serves entities, batches and types, and not {exchange.request.url.path}")


ROUTES = [
    _route(
        "/entities",
        GET=queries.by_parameters,
        POST=entities.create,
        PUT=entities.refuse_missing_id,
        PATCH=entities.refuse_missing_id,
    ),
    _route("/entities/{id:path}/attrs", POST=entities.write_attributes, PATCH=entities.write_attributes),
    _route(
        "/entities/{id:path}/attrs/{name:path}",
        PATCH=entities.write_attribute,
        PUT=entities.write_attribute,
        DELETE=entities.delete_attribute,
    ),
    _route(
        "/entities/{id:path}", GET=entities.retrieve, PUT=entities.replace, PATCH=entities.merge, DELETE=entities.delete
    ),
    _route("/entityOperations/query", POST=queries.by_body),
    _route("/entityOperations/create", POST=batches.create),
    _route("/entityOperations/upsert", POST=batches.upsert),
    _route("/entityOperations/update", POST=batches.update),
    _route("/entityOperations/merge", POST=batches.merge),
    _route("/entityOperations/delete", POST=batches.delete),
    _route("/types", GET=discovery.types),
    _route("/types/{name:path}", GET=discovery.one_type),
    _route("/attributes", GET=discovery.attributes),
    _route("/attributes/{name:path}", GET=discovery.one_attribute),
    *(
        _route(f"/{name}{{rest:path}}", **dict.fromkeys(("GET", "POST", "PUT", "PATCH", "DELETE"), _left_out))
        for name in LEFT_OUT
    ),
]
