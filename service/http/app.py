"""The ASGI application: every route, and what surrounds them."""

from importlib.metadata import version

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from graph.errors import StoreError, WatergraphError
from service.application import Application
from service.http import explorer, graphql, jsonld, messages, metrics, results, sparql, subscriptions, transfer, upkeep
from service.http.gate import Gate
from service.http.lanes import Lanes
from service.http.observer import Observer
from service.http.problems import problem_response
from service.logs import log
from service.ngsi import routes as ngsi

_VERSION = version("watergraph")


async def alive(request: Request) -> Response:
    return messages.json_response({"status": "ok", "version": _VERSION})


async def health(request: Request) -> Response:
    """Ready, which a replica is only while its store answers. The cause is for the log, as this needs no token."""
    app = messages.application(request)
    try:
        if app.settings.store:
            await run_in_threadpool(app.graph.store.check_ready)
    except StoreError as cause:
        log.warning(str(cause))
        raise StoreError("the store does not answer") from None
    return await alive(request)


ROUTES = [
    *graphql.ROUTES,
    *subscriptions.ROUTES,
    *results.ROUTES,
    *sparql.ROUTES,
    *transfer.ROUTES,
    *jsonld.ROUTES,
    *ngsi.ROUTES,
    *upkeep.ROUTES,
    *metrics.ROUTES,
    Route("/health", health),
    Route("/health/live", alive),
    *explorer.ROUTES,
]


def create_app(application: Application) -> Observer:
    origins = application.settings.cors_origins
    cors = Middleware(
        CORSMiddleware, allow_origins=origins, allow_methods=["*"], allow_headers=["*"], expose_headers=["*"]
    )
    app = Starlette(
        routes=ROUTES,
        middleware=[*([cors] if origins else []), Middleware(ngsi.RawPaths), Middleware(Gate)],
        exception_handlers=dict.fromkeys((WatergraphError, HTTPException, Exception), problem_response),
    )
    app.state.application, app.state.lanes = application, Lanes(application.settings)
    app.state.metrics = metrics.Metrics(application, app.state.lanes)
    return Observer(app, app.state.metrics)
