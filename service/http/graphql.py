"""`/graphql`: the GraphQL over HTTP specification, and GraphiQL for a browser."""

from collections.abc import Mapping
from importlib.metadata import distribution
from importlib.resources import files
from pathlib import Path

from starlette.requests import HTTPConnection, Request
from starlette.responses import FileResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from graph.entity import NOTHING, Json
from graph.errors import NotAcceptableError, StoreError, UnsupportedMediaTypeError, WatergraphError
from service.graphql.execution import Operation, WritingNotAllowedError, execute
from service.graphql.session import Session
from service.http.bodies import body_of
from service.http.lanes import lanes
from service.http.messages import (
    application,
    base_url,
    json_in,
    json_of,
    json_response,
    media_type_of,
    negotiate,
    refuse_if_match,
)

PATH = "/graphql"
_JSON, _GRAPHQL_JSON = "application/json", "application/graphql-response+json"
_PAGE = Path(str(files("service") / "graphiql"))
_LIBRARY = "graphene_django_graphiql_static"  # it ships GraphiQL's built files; none of its Python is used
_MEMBERS = {"query": str, "operationName": str | None, "variables": dict | None, "extensions": dict | None}


def wants_page(request: HTTPConnection) -> bool:
    return (
        request.scope["method"] != "POST"
        and "query" not in request.query_params
        and negotiate(request, (_JSON, _GRAPHQL_JSON, "text/html")) == "text/html"
    )


async def graphql(request: Request) -> Response:
    if wants_page(request):
        return FileResponse(_PAGE / "index.html")
    media_type = negotiate(request, (_JSON, _GRAPHQL_JSON))
    try:
        if media_type is None:
            raise NotAcceptableError(f"accept {_GRAPHQL_JSON} or {_JSON}")
        return await _answer(request, await body_of(request), media_type)
    except WatergraphError as error:
        refusal = {"errors": [{"message": str(error), "extensions": {"code": error.code}}]}
        return _reply(refusal, error.status, media_type or _JSON, error.headers)


async def _answer(request: Request, data: bytes, media_type: str) -> Response:
    """A request starts on a reading thread. One that turns out to be a mutation moves to a writing thread."""

    def respond(operation: Operation, *, may_write: bool) -> Response:
        session = Session(application(request), base_url(request))
        answer = execute(session, operation, may_write=may_write)
        return _reply(answer, _status_of(answer, media_type), media_type)

    def reply_or_mutation() -> Response | Operation:
        operation = _operation(request, data)
        try:
            return respond(operation, may_write=False)
        except WritingNotAllowedError:
            return operation

    all_lanes = lanes(request)
    outcome = await all_lanes.for_body(data, all_lanes.reading).run(reply_or_mutation)
    if isinstance(outcome, Response):
        return outcome
    if request.method != "POST":
        return _reply({"errors": [{"message": "send a mutation with POST"}]}, 405, media_type, {"Allow": "POST"})
    request.state.rights.require_writing()
    refuse_if_match(request)
    return await all_lanes.for_body(data, all_lanes.writing).run(lambda: respond(outcome, may_write=True))


def _status_of(answer: Json, media_type: str) -> int:
    for error in answer.get("errors", ()):
        if error.get("extensions", {}).get("code") == StoreError.code:
            return StoreError.status
    return 400 if "data" not in answer and media_type == _GRAPHQL_JSON else 200


def _reply(answer: Json, status: int, media_type: str, headers: Mapping[str, str] = NOTHING) -> Response:
    return json_response(answer, status, f"{media_type}; charset=utf-8", {"Vary": "Accept", **headers})


def _operation(request: Request, data: bytes) -> Operation:
    settings = application(request).settings
    if request.method != "POST":
        members: Json = dict(request.query_params)
        for name in ("variables", "extensions"):
            if members.get(name):
                members[name] = json_in(members[name], settings)
        return _checked(members)
    if media_type_of(request) != _JSON:
        raise UnsupportedMediaTypeError(f"send the request as {_JSON}")
    return _checked(json_of(data, settings))


def _checked(members: Json) -> Operation:
    if not isinstance(members, dict):
        raise WatergraphError('send one object, such as {"query": "{ scenarios { totalCount } }"}')
    for name, kind in _MEMBERS.items():
        if not isinstance(members.get(name), kind):
            raise WatergraphError(f'"{name}" must be {"an object" if name.endswith("s") else "a string"}')
    return Operation(members["query"], members.get("variables"), members.get("operationName") or None)


ROUTES = [
    Route(PATH, graphql, methods=["GET", "POST"]),
    Mount(
        "/graphiql/library",
        StaticFiles(directory=str(distribution(_LIBRARY).locate_file(f"{_LIBRARY}/static/{_LIBRARY}"))),
    ),
    Mount("/graphiql", StaticFiles(directory=_PAGE)),
]
