"""How a client finds its way: an address for each entity, the dataset in VoID, and the SPARQL service description."""

from urllib.parse import quote

import pyoxigraph as ox
from starlette.requests import HTTPConnection, Request
from starlette.responses import RedirectResponse, Response
from starlette.routing import Route

from contexts import namespaces
from graph import ids
from graph.entity import Entity
from graph.errors import NotAcceptableError, no_entity
from graph.store.base import PUBLIC_IDS_QUERY, Store
from graph.writing.formats import FORMATS
from service.files import format_named
from service.http.lanes import in_reading_lane
from service.http.messages import application, negotiate, public_iri, refuse_others, route_path
from service.sparql.evaluation import GRAPH_FORMATS
from service.sparql.functions import SERIES_FUNCTIONS

_ENTITIES = "/entities/"
_PAGE = "text/html"
_RDF = {FORMATS[name].media_type: name for name in ("turtle", "jsonld", "ntriples", "nquads", "rdfxml")}
_ENTITY_FORMATS = {**_RDF, "application/json": "jsonld"}
_VARY = {"Vary": "Accept"}
_PREFIXES = {
    "sd": "http://www.w3.org/ns/sparql-service-description#",
    "void": "http://rdfs.org/ns/void#",
    "formats": "http://www.w3.org/ns/formats/",
    "foaf": "http://xmlns.com/foaf/0.1/",
    "dct": namespaces.DCT,
    "rdfs": namespaces.RDFS,
    "w": namespaces.WATER,
    "wg": namespaces.OWN,
}
_RDF_SYNTAXES = "formats:Turtle, formats:N-Triples, formats:N-Quads, formats:RDF_XML, formats:JSON-LD"
_CLASS_COUNTS = "SELECT ?class (COUNT(?s) AS ?n) { ?s a ?class FILTER(isIRI(?class)) } GROUP BY ?class ORDER BY ?class"


def wants_entity_page(request: HTTPConnection) -> bool:
    return (
        route_path(request.scope).startswith(_ENTITIES)
        and "format" not in request.query_params
        and negotiate(request, (*_ENTITY_FORMATS, _PAGE)) == _PAGE
    )


def entity(request: Request) -> Response:
    """A browser is sent on to the explorer with nothing looked up, as it has shown no token yet."""
    refuse_others(request.query_params, "format")
    if wants_entity_page(request):
        entity_id = quote(_spellings(request)[0], safe=":")
        return RedirectResponse(f"{public_iri(request, '')}#/entity?id={entity_id}", 303, _VARY)
    if "format" in request.query_params:
        chosen = format_named(request.query_params["format"])
    elif media_type := negotiate(request, _ENTITY_FORMATS):
        chosen = FORMATS[_ENTITY_FORMATS[media_type]]
    else:
        raise NotAcceptableError(f"an entity can be had as {', '.join(_RDF)} or {_PAGE}; accept one of them")
    store = application(request).graph.store
    body = b"".join(chosen.write([[_stored(store, _spellings(request))]], store.get))
    return Response(body, headers=_VARY, media_type=chosen.media_type)


def _spellings(request: Request) -> list[str]:
    """The id is percent-encoded in the path. Where it has escapes of its own, it may also stand there as it is."""
    decoded: str = request.path_params["id"]
    as_sent = request.scope["raw_path"].decode(errors="replace").partition(_ENTITIES)[2]
    return [ids.owner_of(ids.as_iri(text) or text) for text in (decoded, as_sent)]


def _stored(store: Store, spellings: list[str]) -> Entity:
    found = store.get([spelling for spelling in spellings if ids.as_iri(spelling) and not ids.is_private(spelling)])
    for spelling in spellings:
        if spelling in found:
            return found[spelling]
    raise no_entity(spellings[0])


def void(request: Request) -> Response:
    app, root = application(request), public_iri(request, "")
    store = app.graph.store
    ((entity_count,),) = store.select(f"SELECT (COUNT(?s) AS ?n) {{ {PUBLIC_IDS_QUERY} }}", private=True)
    partitions = ""
    for class_iri, count in store.select(_CLASS_COUNTS):
        partitions += f"void:classPartition [ void:class <{class_iri}> ; void:entities {int(count)} ] ;"
    return _described(
        request,
        f"""
        <{root}.well-known/void> a void:DatasetDescription ; foaf:primaryTopic <{app.settings.store_graph}> .
        <{app.settings.store_graph}> a void:Dataset ;
            dct:title "Water networks, their scenarios and their results"@en ;
            void:sparqlEndpoint <{root}sparql> ;
            void:dataDump <{root}export?format=ntriples>, <{root}export?format=turtle> ;
            void:uriLookupEndpoint <{root}entities/> ;
            void:feature {_RDF_SYNTAXES} ;
            void:vocabulary w:, wg: ;
            rdfs:seeAlso <{root}contexts/vocabulary.ttl>, <{root}contexts/shapes.ttl> ;
            {partitions}
            void:entities {int(entity_count)} .
        """,
    )


def service_description(request: Request) -> Response:
    app, root = application(request), public_iri(request, "")
    functions = () if app.graph.store.is_shared else SERIES_FUNCTIONS
    return _described(
        request,
        f"""
        [] a sd:Service ;
            sd:endpoint <{root}sparql> ;
            sd:supportedLanguage sd:SPARQL11Query ;
            sd:resultFormat formats:SPARQL_Results_JSON, formats:SPARQL_Results_XML, formats:SPARQL_Results_CSV,
                formats:SPARQL_Results_TSV, {_RDF_SYNTAXES} ;
            {"".join(f"sd:extensionFunction {function} ;" for function in functions)}
            sd:defaultDataset [ a sd:Dataset ; sd:defaultGraph <{app.settings.store_graph}> ] .
        <{app.settings.store_graph}> a sd:Graph ; rdfs:seeAlso <{root}.well-known/void> .
        """,
    )


def _described(request: Request, turtle: str) -> Response:
    """In the RDF format that the client accepts, or else in Turtle."""
    media_type = negotiate(request, GRAPH_FORMATS) or "text/turtle"
    prologue = "".join(f"PREFIX {name}: <{iri}>\n" for name, iri in _PREFIXES.items())
    triples = ox.parse(prologue + turtle, ox.RdfFormat.TURTLE)
    body = ox.serialize(triples, format=GRAPH_FORMATS[media_type], prefixes=_PREFIXES)
    return Response(body, headers=_VARY, media_type=media_type)


ROUTES = [Route(_ENTITIES + "{id:path}", entity), Route("/.well-known/void", in_reading_lane(void))]
