"""Files in and out: `/import`, `/validate` and `/export`."""

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse
from starlette.routing import Route

from graph.entity import Json
from graph.errors import NotAcceptableError, refuse_errors
from graph.knowledge import assess
from graph.writing.formats import FORMATS, Format
from service.files import format_named, read_file
from service.http.messages import application, json_response, negotiate, refuse_others


async def import_file(request: Request) -> Response:
    return json_response(await run_in_threadpool(_read, request, await request.body(), store=True))


async def validate_file(request: Request) -> Response:
    return json_response(await run_in_threadpool(_read, request, await request.body(), store=False))


def _read(request: Request, data: bytes, *, store: bool) -> Json:
    refuse_others(request.query_params, "name")
    app = application(request)
    change = read_file(app.reader, data)
    if store:
        findings = app.graph.write(lambda _: change).findings
    else:
        findings = assess(change, app.graph.store.get, app.graph.checks)[1]
        refuse_errors(findings)
    return {"ids": [entity.id for entity in change.put], "findings": [finding.as_json() for finding in findings]}


def export(request: Request) -> Response:
    refuse_others(request.query_params, "format", "id")
    graph, root, chosen = application(request).graph, request.query_params.get("id"), _format(request)
    if root is not None:
        graph.require(root)
    headers = {"Content-Disposition": f'inline; filename="watergraph.{chosen.suffix}"', "Vary": "Accept"}
    return StreamingResponse(graph.export(root, chosen.write), headers=headers, media_type=chosen.media_type)


def _format(request: Request) -> Format:
    if "format" in request.query_params:
        return format_named(request.query_params["format"])
    media_type = negotiate(request, (each.media_type for each in FORMATS.values()))
    if media_type is None:
        raise NotAcceptableError(f"no format matches Accept; give format= one of {', '.join(FORMATS)}")
    return next(each for each in FORMATS.values() if each.media_type == media_type)


ROUTES = [
    Route("/import", import_file, methods=["POST"]),
    Route("/validate", validate_file, methods=["POST"]),
    Route("/export", export),
]
