"""Files in and out: `/import`, `/validate` and `/export`."""

from collections.abc import Iterable

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from graph import exporting
from graph.clock import read_moment
from graph.entity import Entity, Json
from graph.errors import NotAcceptableError, WatergraphError, refuse_errors
from graph.findings import Finding
from graph.writing.formats import FORMATS, Format
from service.files import INP, File, format_named, inp_with_id, read_file
from service.headers import WRITE_HEADER
from service.http.bodies import body_of
from service.http.downloads import Stream, as_download
from service.http.lanes import lanes
from service.http.messages import (
    application,
    download_headers,
    json_response,
    negotiate,
    refuse_if_match,
    refuse_if_none_match,
    refuse_others,
)


async def import_file(request: Request) -> Response:
    data = await body_of(request)
    all_lanes = lanes(request)
    return await all_lanes.for_body(data, all_lanes.writing).run(_import, request, data)


async def validate_file(request: Request) -> Response:
    return await lanes(request).processing.run(_validate, request, await body_of(request))


def _import(request: Request, data: bytes) -> Response:
    refuse_if_match(request)
    refuse_if_none_match(request)
    file = _read(request, data)
    outcome = application(request).graph.write(file.plan)
    headers = {WRITE_HEADER: outcome.write_id} if outcome.write_id else None
    return json_response(_report(file, outcome.entities, outcome.findings), headers=headers)


def _validate(request: Request, data: bytes) -> Response:
    file = _read(request, data)
    entities, findings = application(request).graph.preview(file.plan)
    refuse_errors(findings)
    return json_response(_report(file, entities, findings))


def _read(request: Request, data: bytes) -> File:
    refuse_others(request.query_params, "name", "crs", "encoding")
    app = application(request)
    return read_file(app.reader, data, **request.query_params, limits=app.settings)


def _report(file: File, entities: Iterable[Entity], findings: Iterable[Finding]) -> dict[str, Json]:
    ids = [entity.id for entity in entities]
    return {"ids": ids, **file.named, "findings": [finding.as_json() for finding in findings]}


def export(request: Request) -> Response:
    parameters = request.query_params
    refuse_others(parameters, "format", "id", "asOf")
    store, root = application(request).graph.store, parameters.get("id")
    moment = read_moment(parameters["asOf"]) if "asOf" in parameters else None
    if parameters.get("format") == INP:
        if root is None:
            raise WatergraphError("an EPANET file is made from a scenario or a result; give its id")
        with store.snapshot() as snapshot:
            text = inp_with_id(root, snapshot.get, moment)
        return Response(text, headers=download_headers(root, INP), media_type="text/plain")
    chosen = _format(request)
    chunks = exporting.export(store, root, chosen, moment)
    next(chunks)  # a refusal must come before the reply starts
    return Stream(chunks, {**download_headers(root, chosen.suffix), "Vary": "Accept"}, chosen.media_type)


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
    Route("/export", as_download(export)),
]
