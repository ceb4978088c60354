"""`/sparql`: the query operation of the SPARQL 1.1 Protocol. With no query, the service description."""

import re
from contextlib import suppress
from urllib.parse import parse_qsl

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from graph.errors import UnreadableError, UnsupportedMediaTypeError, WatergraphError
from service.http.bodies import body_of
from service.http.discovery import service_description
from service.http.lanes import lanes
from service.http.messages import application, media_type_of, negotiate, public_iri, refuse_as_of
from service.limits import check_query_length
from service.sparql import queries
from service.sparql.evaluation import GRAPH_FORMATS, TABLE_FORMATS, Wanted
from service.sparql.guard import QUERIES_ONLY

PATHS = ("/sparql", "/sparql/")
_OF_AN_UPDATE = {"update", "using-graph-uri", "using-named-graph-uri"}
_UTF_8_ONLY = "the SPARQL protocol takes a query in UTF-8 only"
Parameters = list[tuple[str, str]]


async def sparql(request: Request) -> Response:
    parameters = _form(_utf_8(request.scope["query_string"]))
    if request.method == "POST":
        parameters += await _posted(request)
    elif not parameters:
        return service_description(request)
    wanted = Wanted(negotiate(request, TABLE_FORMATS), negotiate(request, GRAPH_FORMATS))
    asked = _request_in(parameters, public_iri(request, "sparql"))
    media_type, body = await lanes(request).sparql.run(application(request).sparql.answer, asked, wanted)
    return Response(body, media_type=media_type, headers={"Vary": "Accept"})


async def _posted(request: Request) -> Parameters:
    data = await body_of(request)
    _check_charset(request, data)
    text = _utf_8(data)
    check_query_length(len(text), application(request).settings)
    match media_type_of(request):
        case "application/x-www-form-urlencoded":
            return _form(text)
        case "application/sparql-query":
            return [("query", text)]
        case "application/sparql-update":
            return [("update", text)]
    raise UnsupportedMediaTypeError("send the query as application/sparql-query, or as a form with a field named query")


def _check_charset(request: Request, data: bytes) -> None:
    """Some clients label every body ISO-8859-1. That does no harm where it reads the same as in UTF-8."""
    declared = re.search(r'(?i);\s*charset="?([^";\s]+)', request.headers.get("content-type", ""))
    if declared is None or declared[1].lower() in ("utf-8", "utf8"):
        return
    with suppress(LookupError, ValueError):
        if data.isascii() and data.decode(declared[1]) == data.decode():
            return
    raise UnsupportedMediaTypeError(f"{_UTF_8_ONLY}, and this one is in {declared[1]}")


def _utf_8(data: bytes) -> str:
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise UnreadableError(_UTF_8_ONLY) from None


def _form(text: str) -> Parameters:
    try:
        return parse_qsl(text, keep_blank_values=True, errors="strict")
    except UnicodeDecodeError:
        raise UnreadableError(_UTF_8_ONLY) from None


def _request_in(parameters: Parameters, base: str) -> queries.Request:
    """Forms send the fields that were left empty, and clients add parameters of their own, such as `format`."""

    def given(wanted: str) -> tuple[str, ...]:
        return tuple(value for name, value in parameters if name == wanted and value)

    refuse_as_of(name for name, _ in parameters)
    if any(map(given, _OF_AN_UPDATE)):
        raise WatergraphError(QUERIES_ONLY)
    texts = [value for name, value in parameters if name == "query"]
    if len(texts) != 1:
        raise WatergraphError("give exactly one parameter named query")
    return queries.Request(texts[0], base, given("default-graph-uri"), given("named-graph-uri"))


ROUTES = [Route(path, sparql, methods=["GET", "POST"]) for path in PATHS]
