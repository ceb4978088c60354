"""The yardstick: PyLD's `to_rdf`, an rdflib graph in memory, and Strawberry with a DataLoader.

It answers only what `benchmarks.stack` asks. It validates nothing, and keeps nothing on disk.
"""

import socket
from typing import Annotated
from urllib.parse import parse_qs

import strawberry
import uvicorn
from pyld import jsonld
from rdflib import RDF, Graph, Namespace, URIRef
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route
from strawberry.asgi import GraphQL
from strawberry.dataloader import DataLoader

from contexts.namespaces import WATER

W, GRAPH = Namespace(WATER), Graph()
_LINKS = ("hasInputNetwork", "createdBy", "startsAt", "endsAt", "controlledLink", "monitoredNode", "targetURI")
_CONTEXT = {"@vocab": WATER, "id": "@id", "type": "@type"} | {name: {"@type": "@id"} for name in _LINKS}


@strawberry.type
class Thing:
    node: strawberry.Private[URIRef]

    def _value(self, name: str):
        found = GRAPH.value(self.node, W[name])
        return None if found is None else found.toPython()

    @staticmethod
    def _scalar(name: str, kind: type):
        return strawberry.field(resolver=lambda root: root._value(name), graphql_type=kind | None)

    @staticmethod
    def _link(name: str):
        async def follow(root, info: strawberry.Info):
            return await info.context["things"].load(GRAPH.value(root.node, W[name]))

        return strawberry.field(resolver=follow, graphql_type=Annotated["Thing", strawberry.lazy(__name__)])

    name = _scalar("name", str)
    duration, length, diameter = _scalar("duration", float), _scalar("length", float), _scalar("diameter", float)
    trigger_level = _scalar("triggerLevel", float)
    created_by, has_input_network = _link("createdBy"), _link("hasInputNetwork")
    starts_at, ends_at = _link("startsAt"), _link("endsAt")
    controlled_link, monitored_node = _link("controlledLink"), _link("monitoredNode")

    @strawberry.field
    def id(self) -> str:
        return str(self.node)

    @strawberry.field
    def operational_control(self) -> list["Thing"]:
        return [Thing(node=node) for node in GRAPH.objects(self.node, W.operationalControl)]


@strawberry.type
class Page:
    nodes: list[Thing]


@strawberry.input
class Least:
    gte: float


@strawberry.input
class Where:
    duration: Least


@strawberry.type
class Query:
    @strawberry.field
    def scenario(self, id: strawberry.ID) -> Thing:
        return Thing(node=URIRef(id))

    @strawberry.field
    def scenarios(self, where: Where, first: int) -> Page:
        query = "SELECT ?s { ?s a w:SimulationScenario ; w:duration ?d FILTER(?d >= %f) } ORDER BY ?s LIMIT %d"
        rows = GRAPH.query(query % (where.duration.gte, first), initNs={"w": W})
        return Page(nodes=[Thing(node=row[0]) for row in rows])

    @strawberry.field
    def pipes(self, first: int) -> Page:
        return Page(nodes=[Thing(node=node) for node in sorted(GRAPH.subjects(RDF.type, W.Pipe))[:first]])


async def _things(nodes: list[URIRef]) -> list[Thing]:
    return [Thing(node=node) for node in nodes]


class _View(GraphQL):
    async def get_context(self, request, response):
        return {"things": DataLoader(_things)}


async def load(request: Request) -> Response:
    entities = await request.json()
    quads = jsonld.to_rdf({"@context": _CONTEXT, "@graph": entities}, {"format": "application/n-quads"})
    GRAPH.parse(data=quads, format="nt")
    return JSONResponse({"ids": [entity["id"] for entity in entities]})


async def sparql(request: Request) -> Response:
    (query,) = parse_qs((await request.body()).decode())["query"]
    return Response(GRAPH.query(query, initNs={"w": W}).serialize(format="json"))


def serve() -> None:
    routes = [Route("/import", load, methods=["POST"]), Route("/sparql", sparql, methods=["POST"])]
    app = Starlette(routes=[*routes, Route("/graphql", _View(strawberry.Schema(Query)))])
    listener = socket.create_server(("127.0.0.1", 0))
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    print(f"http://127.0.0.1:{listener.getsockname()[1]}", flush=True)
    uvicorn.Server(uvicorn.Config(app, log_level="warning")).run([listener])
