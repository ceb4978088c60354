"""Files in and out: `/import`, `/validate` and `/export`."""

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from graph.errors import NotAcceptableError, WatergraphError, refuse_errors
from graph.knowledge import assess
from graph.reading.text import decode
from graph.writing.formats import FORMATS, Format
from service.files import INP, format_named, inp_of, read_file
from service.http.bodies import body_of
from service.http.lanes import lanes
from service.http.messages import Stream, application, download_headers, json_response, negotiate, refuse_others
from service.limits import check_value_count


async def import_file(request: Request) -> Response:
    data, all_lanes = await body_of(request), lanes(request)
    return await all_lanes.for_body(data, all_lanes.writing).run(_read, request, data, True)


async def validate_file(request: Request) -> Response:
    return await lanes(request).processing.run(_read, request, await body_of(request), False)


def _read(request: Request, data: bytes, store: bool) -> Response:
    refuse_others(request.query_params, "name", "crs", "encoding")
    app = application(request)
    check_value_count(decode(data, request.query_params.get("encoding")), app.settings)
    file = read_file(app.reader, data, **request.query_params)
    if store:
        outcome = app.graph.write(file.plan)
        entities, findings = outcome.entities, outcome.findings
    else:
        entities, findings = assess(file.plan(app.graph.store.get), app.graph.store.get, app.graph.checks)
        refuse_errors(findings)
    return json_response(
        {"ids": [entity.id for entity in entities], **file.named, "findings": [each.as_json() for each in findings]}
    )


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
    media_type = negotiate(request, (each.media_type for each in FORMATS.values()))
    if media_type is None:
        raise NotAcceptableError(f"no format matches Accept; give format= one of {', '.join(FORMATS)}")
    return next(each for each in FORMATS.values() if each.media_type == media_type)


ROUTES = [
    Route("/import", import_file, methods=["POST"]),
    Route("/validate", validate_file, methods=["POST"]),
    Route("/export", export),
]
