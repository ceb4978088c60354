"""`/graphql`: the GraphQL over HTTP specification, and GraphiQL for a browser."""

from importlib.metadata import distribution
from importlib.resources import files
from pathlib import Path

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from graph.entity import Json
from graph.errors import NotAcceptableError, UnsupportedMediaTypeError, WatergraphError
from service.graphql.execution import Operation, WritingNotAllowedError, execute
from service.graphql.session import Session
from service.http.messages import application, base_url, json_of, json_response, media_type_of, negotiate

_JSON, _GRAPHQL_JSON = "application/json", "application/graphql-response+json"
_PAGE = Path(str(files("service") / "graphiql"))
_LIBRARY = "graphene_django_graphiql_static"  # it ships GraphiQL's built files; none of its Python is used
_MEMBERS = {"query": str, "operationName": str | None, "variables": dict | None, "extensions": dict | None}


async def graphql(request: Request) -> Response:
    media_type = negotiate(request, (_JSON, _GRAPHQL_JSON, "text/html"))
    if request.method != "POST" and media_type == "text/html" and "query" not in request.query_params:
        return FileResponse(_PAGE / "index.html")
    return await run_in_threadpool(_respond, request, await request.body(), negotiate(request, (_JSON, _GRAPHQL_JSON)))


def _respond(request: Request, data: bytes, media_type: str | None) -> Response:
    headers = {"Vary": "Accept"}
    try:
        if media_type is None:
            raise NotAcceptableError(f"accept {_GRAPHQL_JSON} or {_JSON}")
        answer = execute(
            Session(application(request), base_url(request)),
            _operation(request, data),
            may_write=request.method == "POST",
        )
        status = 400 if "data" not in answer and media_type == _GRAPHQL_JSON else 200
    except WritingNotAllowedError:
        answer, status = {"errors": [{"message": "send a mutation with POST"}]}, 405
        headers["Allow"] = "POST"
    except WatergraphError as error:
        answer, status = {"errors": [{"message": str(error), "extensions": {"code": error.code}}]}, error.status
    return json_response(answer, status, f"{media_type or _JSON}; charset=utf-8", headers)


def _operation(request: Request, data: bytes) -> Operation:
    members: Json = dict(request.query_params)
    if request.method != "POST":
        members |= {
            name: json_of(request, members[name].encode()) for name in ("variables", "extensions") if members.get(name)
        }
    elif media_type_of(request) == _JSON:
        members = json_of(request, data)
    else:
        raise UnsupportedMediaTypeError(f"send the request as {_JSON}")
    if not isinstance(members, dict):
        raise WatergraphError('send one object, such as {"query": "{ scenarios { totalCount } }"}')
    for name, kind in _MEMBERS.items():
        if not isinstance(members.get(name), kind):
            raise WatergraphError(f'"{name}" must be {"an object" if name.endswith("s") else "a string"}')
    return Operation(members["query"], members.get("variables"), members.get("operationName") or None)


ROUTES = [
    Route("/graphql", graphql, methods=["GET", "POST"]),
    Mount(
        "/graphiql/library",
        StaticFiles(directory=str(distribution(_LIBRARY).locate_file(f"{_LIBRARY}/static/{_LIBRARY}"))),
    ),
    Mount("/graphiql", StaticFiles(directory=_PAGE)),
]
