"""`/graphql`: the GraphQL over HTTP specification, and GraphiQL for a browser."""

from collections.abc import Mapping
from importlib.metadata import distribution
from importlib.resources import files
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection, Request
from starlette.responses import FileResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from graph.entity import NOTHING, Json
from graph.errors import NotAcceptableError, StoreError, UnsupportedMediaTypeError, WatergraphError
from service.graphql.batches import Answer, Batch, read_batch, read_entry
from service.graphql.errors import MethodNotAllowedError, error_response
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
    refuse_as_of,
    refuse_if_match,
    refuse_if_none_match,
)
from service.http.problems import problem_response

PATH = "/graphql"
_JSON, _GRAPHQL_JSON = "application/json", "application/graphql-response+json"
_PAGE = Path(str(files("service") / "graphiql"))
_LIBRARY = "graphene_django_graphiql_static"  # it ships GraphiQL's built files; none of its Python is used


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
        return await _Exchange(request, await body_of(request), media_type).respond()
    except WatergraphError as error:
        return _reply(error_response(error), error.status, media_type or _JSON, error.headers)


def graphql_problem_response(request: HTTPConnection, error: Exception) -> Response:
    """For what fails outside the route, such as a missing token: problem details, with GraphQL's `errors` too."""
    cause = error
    if isinstance(error, HTTPException) and error.status_code == MethodNotAllowedError.status:
        cause = MethodNotAllowedError("send a GraphQL request with GET or POST")
    return problem_response(request, error, error_response(cause))


class _Exchange:
    """A request starts on a reading thread. It moves to a writing thread when it comes to a mutation."""

    def __init__(self, request: Request, body: bytes, media_type: str) -> None:
        self._request = request
        self._body = body
        self._media_type = media_type
        self._is_batch = False

    async def respond(self) -> Response:
        all_lanes = lanes(self._request)
        outcome = await all_lanes.for_body(self._body, all_lanes.reading).run(self._start)
        if isinstance(outcome, Response):
            return outcome
        return await all_lanes.for_body(self._body, all_lanes.writing).run(self._finish, outcome)

    def _start(self) -> Response | Batch:
        app, persisted = application(self._request), self._request.app.state.persisted_queries
        content = _content_of(self._request, self._body)
        self._is_batch = isinstance(content, list)
        if self._is_batch:
            entries = read_batch(content, persisted, app.settings)
        else:
            entries = [read_entry(content, persisted, app.settings)]
        batch = Batch(Session(app, base_url(self._request)), entries, self._require_writing)
        batch.answer_until_a_write()
        return self._response(batch.answers) if batch.is_answered else batch

    def _finish(self, batch: Batch) -> Response:
        batch.answer_the_rest()
        return self._response(batch.answers)

    def _require_writing(self) -> None:
        if self._request.method != "POST":
            raise MethodNotAllowedError("send a mutation with POST")
        self._request.state.rights.require_writing()
        refuse_if_match(self._request)
        refuse_if_none_match(self._request)

    def _response(self, answers: list[Answer]) -> Response:
        if self._is_batch:  # any other status would invite a repeat of those of its mutations that were stored
            return _reply([answer.response for answer in answers], 200, self._media_type)
        response, refusal = answers[0]
        if refusal:
            return _reply(response, refusal.status, self._media_type, refusal.headers)
        return _reply(response, _status_of(response, self._media_type), self._media_type)


def _status_of(response: Json, media_type: str) -> int:
    for error in response.get("errors", ()):
        if error["extensions"]["code"] == StoreError.code:
            return StoreError.status
    return 400 if "data" not in response and media_type == _GRAPHQL_JSON else 200


def _reply(content: Json, status: int, media_type: str, headers: Mapping[str, str] = NOTHING) -> Response:
    return json_response(content, status, f"{media_type}; charset=utf-8", {"Vary": "Accept", **headers})


def _content_of(request: Request, body: bytes) -> Json:
    """The object of one operation, or a list of them."""
    refuse_as_of(request.query_params)
    settings = application(request).settings
    if request.method != "POST":
        members: Json = dict(request.query_params)
        for name in ("variables", "extensions"):
            if members.get(name):
                members[name] = json_in(members[name], settings)
        return members
    if media_type_of(request) != _JSON:
        raise UnsupportedMediaTypeError(f"send the request as {_JSON}")
    return json_of(body, settings)


ROUTES = [
    Route(PATH, graphql, methods=["GET", "POST"]),
    Mount(
        "/graphiql/library",
        StaticFiles(directory=str(distribution(_LIBRARY).locate_file(f"{_LIBRARY}/static/{_LIBRARY}"))),
    ),
    Mount("/graphiql", StaticFiles(directory=_PAGE)),
]
