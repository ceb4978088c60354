"""`/sparql`: the query operation of the SPARQL 1.1 Protocol, and the service description."""

from urllib.parse import parse_qsl, quote

import pyoxigraph as ox
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from graph.errors import UnsupportedMediaTypeError, WatergraphError
from graph.reading.text import decode
from service.http.bodies import body_of
from service.http.lanes import lanes
from service.http.messages import application, media_type_of, negotiate
from service.limits import check_query_length
from service.sparql.evaluation import GRAPH_FORMATS, TABLE_FORMATS, Wanted
from service.sparql.guard import QUERIES_ONLY

_PREFIXES = {"sd": "http://www.w3.org/ns/sparql-service-description#", "formats": "http://www.w3.org/ns/formats/"}
_DESCRIPTION = """
[] a sd:Service ;
    sd:endpoint <{endpoint}> ;
    sd:supportedLanguage sd:SPARQL11Query ;
    sd:resultFormat formats:SPARQL_Results_JSON, formats:SPARQL_Results_XML, formats:SPARQL_Results_CSV,
        formats:SPARQL_Results_TSV, formats:Turtle, formats:N-Triples, formats:N-Quads, formats:RDF_XML,
        formats:JSON-LD ;
    sd:defaultDataset [ a sd:Dataset ; sd:defaultGraph [ a sd:Graph ] ] .
"""


async def sparql(request: Request) -> Response:
    parameters = [*request.query_params.multi_items(), *(await _posted(request) if request.method == "POST" else ())]
    if not parameters and request.method != "POST":
        return _description(request)
    wanted = Wanted(negotiate(request, TABLE_FORMATS), negotiate(request, GRAPH_FORMATS))
    media_type, body = await lanes(request).sparql.run(
        application(request).sparql.answer, _query_in(parameters), wanted
    )
    return Response(body, media_type=media_type, headers={"Vary": "Accept"})


async def _posted(request: Request) -> list[tuple[str, str]]:
    text = decode(await body_of(request))
    check_query_length(text, application(request).settings)
    match media_type_of(request):
        case "application/x-www-form-urlencoded":
            return parse_qsl(text, keep_blank_values=True)
        case "application/sparql-query":
            return [("query", text)]
        case "application/sparql-update":
            return [("update", text)]
    raise UnsupportedMediaTypeError("send the query as application/sparql-query, or as a form with a field named query")


def _query_in(parameters: list[tuple[str, str]]) -> str:
    names = {name for name, value in parameters if value}
    if "update" in names:
        raise WatergraphError(QUERIES_ONLY)
    if names & {"default-graph-uri", "named-graph-uri"}:
        raise WatergraphError("there is one graph, the default graph; leave out default-graph-uri and named-graph-uri")
    queries = [value for name, value in parameters if name == "query"]
    if len(queries) != 1:
        raise WatergraphError("give exactly one parameter named query")
    return queries[0]


def _description(request: Request) -> Response:
    media_type = negotiate(request, GRAPH_FORMATS) or "text/turtle"
    endpoint = quote(str(request.url), safe=":/")
    text = "".join(f"PREFIX {name}: <{iri}>\n" for name, iri in _PREFIXES.items()) + _DESCRIPTION.format(
        endpoint=endpoint
    )
    triples = ox.parse(text, ox.RdfFormat.TURTLE, lenient=True)
    return Response(ox.serialize(triples, format=GRAPH_FORMATS[media_type], prefixes=_PREFIXES), media_type=media_type)


ROUTES = [Route("/sparql", sparql, methods=["GET", "POST"])]
