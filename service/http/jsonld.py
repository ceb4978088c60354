"""`/jsonld/...`: PyLD's algorithms on a posted document or a stored entity. `/contexts/...`: what we publish."""

import json
import re
from importlib.resources import files

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from contexts import options
from graph.entity import Json
from graph.errors import NotFoundError, WatergraphError
from graph.reading.text import decode
from service.application import Application
from service.http.bodies import body_of
from service.http.lanes import lanes
from service.http.messages import application, json_of, json_response, refuse_others

# What each operation takes beside its input and its options.
_MEMBERS = {"compact": ("context",), "expand": (), "flatten": ("context",), "frame": ("frame", "context")}
_LONG_NUMBER = re.compile(rb"\d{19}")
_PUBLISHED = {path.name: path for path in files("contexts").joinpath("published").iterdir()}
_MEDIA_TYPES = {"jsonld": "application/ld+json", "ttl": "text/turtle"}


async def process(request: Request) -> Response:
    operation = request.path_params["operation"]
    if operation not in _MEMBERS:
        raise NotFoundError(f"the JSON-LD operations are {', '.join(_MEMBERS)}")
    answer = await lanes(request).processing.run(_process, application(request), operation, await body_of(request))
    return Response(answer, media_type="application/ld+json")


def _process(app: Application, operation: str, data: bytes) -> bytes:
    body = json_of(data, app.settings)
    if _LONG_NUMBER.search(data):  # the fast parser rounds an integer beyond 64 bits
        body = json.loads(decode(data))
    if not isinstance(body, dict) or ("document" in body) == ("id" in body):
        raise WatergraphError('send an object with either a "document" or the "id" of a stored entity')
    refuse_others(body, "document", "id", "options", *_MEMBERS[operation])
    return app.jsonld.answer(operation, body, _options_in(body))


def _options_in(body: dict[str, Json]) -> options.Options:
    given = {} if body.get("options") is None else body["options"]
    if not isinstance(given, dict):
        raise WatergraphError('"options" must be an object')
    if "documentLoader" in given:
        raise WatergraphError("nothing is ever fetched, so there is no documentLoader; see WATERGRAPH_CONTEXT_FILES")
    refuse_others(given, *options.NAMES)
    if fault := options.fault_in(given):
        raise WatergraphError(fault)
    return given


def published(request: Request) -> Response:
    name = request.path_params.get("name")
    if not name:
        return json_response({name: f"{str(request.url).rstrip('/')}/{name}" for name in sorted(_PUBLISHED)})
    if name not in _PUBLISHED:
        raise NotFoundError(f"the published files are {', '.join(sorted(_PUBLISHED))}")
    return Response(_PUBLISHED[name].read_bytes(), media_type=_MEDIA_TYPES[name.rpartition(".")[2]])


ROUTES = [
    Route("/jsonld/{operation}", process, methods=["POST"]),
    Route("/contexts", published),
    Route("/contexts/{name:path}", published),
]
