"""Files in and out: `/import`, `/validate` and `/export`."""

from collections.abc import Iterable

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from graph.entity import Entity
from graph.errors import NotAcceptableError, WatergraphError, refuse_errors
from graph.findings import Finding
from graph.knowledge import assess
from graph.writing.formats import FORMATS, Format
from service.files import INP, File, format_named, inp_of, read_file
from service.http.bodies import body_of
from service.http.lanes import lanes
from service.http.messages import Stream, application, download_headers, json_response, negotiate, refuse_others


async def import_file(request: Request) -> Response:
    data = await body_of(request)
    all_lanes = lanes(request)
    return await all_lanes.for_body(data, all_lanes.writing).run(_import, request, data)


async def validate_file(request: Request) -> Response:
    return await lanes(request).processing.run(_validate, request, await body_of(request))


def _import(request: Request, data: bytes) -> Response:
    file = _read(request, data)
    outcome = application(request).graph.write(file.plan)
    return _report(file, outcome.entities, outcome.findings)


def _validate(request: Request, data: bytes) -> Response:
    file = _read(request, data)
    graph = application(request).graph
    entities, findings = assess(file.plan(graph.store.get), graph.store.get, graph.checks)
    refuse_errors(findings)
    return _report(file, entities, findings)


def _read(request: Request, data: bytes) -> File:
    refuse_others(request.query_params, "name", "crs", "encoding")
    app = application(request)
    return read_file(app.reader, data, **request.query_params, limits=app.settings)


def _report(file: File, entities: Iterable[Entity], findings: Iterable[Finding]) -> Response:
    ids = [entity.id for entity in entities]
    return json_response({"ids": ids, **file.named, "findings": [finding.as_json() for finding in findings]})


def export(request: Request) -> Response:
    refuse_others(request.query_params, "format", "id")
    graph, root = application(request).graph, request.query_params.get("id")
    entity = None if root is None else graph.require(root)
    if request.query_params.get("format") == INP:
        if entity is None:
            raise WatergraphError("an EPANET file is made from a scenario; give its id")
        with graph.store.snapshot() as snapshot:
            text = inp_of(graph.require(entity.id, snapshot.get), snapshot.get)
        return Response(text, headers=download_headers(entity, INP), media_type="text/plain")
    chosen = _format(request)
    graph.store.check_ready()  # a refusal must come before the reply starts
    headers = {**download_headers(entity, chosen.suffix), "Vary": "Accept"}
    return Stream(graph.export(root, chosen.write), headers, chosen.media_type)


def _format(request: Request) -> Format:
    if "format" in request.query_params:
        return format_named(request.query_params["format"])
    by_media_type: dict[str, Format] = {}
    for candidate in FORMATS.values():
        by_media_type.setdefault(candidate.media_type, candidate)  # of several with one media type, the first
    media_type = negotiate(request, by_media_type)
    if media_type is None:
        raise NotAcceptableError(f"no format matches Accept; give format= one of {', '.join(FORMATS)}")
    return by_media_type[media_type]


ROUTES = [
    Route("/import", import_file, methods=["POST"]),
    Route("/validate", validate_file, methods=["POST"]),
    Route("/export", export),
]
