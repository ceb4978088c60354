"""`/health` and `/health/live`, for load balancers and container runtimes. They need no token."""

from importlib.metadata import version

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from graph.errors import StoreError
from service.http.messages import application, json_response
from service.logs import log

_VERSION = version("watergraph")


async def alive(request: Request) -> Response:
    return json_response({"status": "ok", "version": _VERSION})


async def ready(request: Request) -> Response:
    """The service is ready while its store answers and takes writes. Anyone may ask, so only the log has the cause."""
    app = application(request)
    try:
        if app.settings.store:
            await run_in_threadpool(app.graph.store.check_ready)
    except StoreError as cause:
        log.warning(str(cause))
        raise StoreError("the store does not answer") from None
    if not app.settings.read_only and not await run_in_threadpool(app.is_writable):
        raise StoreError("the store cannot be written")
    return await alive(request)


ROUTES = [Route("/health", ready), Route("/health/live", alive)]
