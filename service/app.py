"""The ASGI application: every route, and the middleware around them.

`create_app` is for any ASGI server, as in `uvicorn --factory service.app:create_app`, and for Starlette's `TestClient`.
`watergraph serve` and the commands open the store themselves, and serve the same `asgi_app`.
"""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import HTTPConnection
from starlette.responses import Response
from starlette.types import ASGIApp

from graph.errors import WatergraphError
from service.access import check_tokens
from service.application import Application
from service.demo import load_demo
from service.graphql.listening import Feed
from service.graphql.persisted import PersistedQueries
from service.graphql.schema import build_schema
from service.http import (
    discovery,
    explorer,
    graphql,
    health,
    history,
    jsonld,
    metrics,
    results,
    sparql,
    studies,
    subscriptions,
    transfer,
    upkeep,
)
from service.http.gate import Gate
from service.http.lanes import Lanes
from service.http.lifespan import Lifespan
from service.http.messages import route_path
from service.http.observer import Observer
from service.http.origins import Origins
from service.http.problems import problem_response
from service.logs import start_logging
from service.ngsi import incoming
from service.ngsi import routes as ngsi
from service.ngsi.errors import etsi_problem_response, is_ngsi
from service.ngsi.tenants import Tenants
from service.settings import Settings, load_settings

ROUTES = [
    *graphql.ROUTES,
    *subscriptions.ROUTES,
    *results.ROUTES,
    *studies.ROUTES,
    *sparql.ROUTES,
    *transfer.ROUTES,
    *history.ROUTES,
    *jsonld.ROUTES,
    *discovery.ROUTES,
    *ngsi.ROUTES,
    *incoming.ROUTES,
    *upkeep.ROUTES,
    *metrics.ROUTES,
    *health.ROUTES,
    *explorer.ROUTES,
]
# Any other POST is a write. `/graphql` checks the caller's rights again before it runs a mutation.
_READING_POSTS = (graphql.PATH, *sparql.PATHS, "/validate", "/jsonld/*", ngsi.QUERY_PATH)


def create_app(**flags: Any) -> ASGIApp:
    """The service, with its settings from the environment. A keyword wins over it: `create_app(data="folder")`.

    The store is opened when the server starts, and closed when it stops.
    """

    @contextmanager
    def opened() -> Iterator[tuple[Application, ASGIApp]]:
        with serving_settings(**flags) as settings:
            start_logging(settings, keep_handlers=True)
            with open_application(settings) as application:
                yield application, asgi_app(application)

    return Lifespan(opened)


@contextmanager
def serving_settings(**flags: Any) -> Iterator[Settings]:
    """The settings to serve with. Unless a flag names a store, the demo gets a temporary folder for the block."""
    settings = load_settings(**flags)
    check_tokens(settings)
    with ExitStack() as stack:
        if settings.demo and flags.get("data") is None and flags.get("store") is None:
            flags["data"] = stack.enter_context(tempfile.TemporaryDirectory(prefix="watergraph-demo-"))
            settings = load_settings(**flags)
        yield settings


@contextmanager
def open_application(settings: Settings) -> Iterator[Application]:
    """Opens the store, and does the slow work that the first request should not wait for."""
    with closing(Application(settings)) as application:
        if settings.demo and not settings.read_only:
            load_demo(application)
        build_schema()
        yield application


def asgi_app(application: Application) -> ASGIApp:
    """Serves an application that is already open. A request passes the middleware in the order of the list."""
    middleware = []
    if origins := application.settings.cors_origins:
        cors = Middleware(
            CORSMiddleware, allow_origins=origins, allow_methods=["*"], allow_headers=["*"], expose_headers=["*"]
        )
        middleware.append(cors)
    middleware.append(Middleware(ngsi.RawPaths))
    middleware.append(Middleware(Gate, reading_posts=_READING_POSTS, refuse=_error_response))
    middleware.append(Middleware(Tenants))
    middleware.append(Middleware(Origins))

    handlers = dict.fromkeys((WatergraphError, HTTPException, Exception), _error_response)
    app = Starlette(routes=ROUTES, middleware=middleware, exception_handlers=handlers)
    app.state.application = application
    app.state.feed = Feed(application)
    app.state.persisted_queries = PersistedQueries(application.settings)
    app.state.lanes = Lanes(application.settings)
    app.state.metrics = metrics.Metrics(application, app.state.lanes)
    return Observer(app, app.state.metrics)


def _error_response(request: HTTPConnection, error: Exception) -> Response:
    if is_ngsi(request.scope):
        return etsi_problem_response(request, error)
    if route_path(request.scope) == graphql.PATH:
        return graphql.graphql_problem_response(request, error)
    return problem_response(request, error)
