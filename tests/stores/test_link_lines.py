"""A link's geometry follows its ends, on every store."""

from contexts.namespaces import OWN, RDFS, WATER
from graph.ids import part_iri
from tests.stores.damage import checked, lose_record, tamper
from tests.support import delete, entity, running, urn

LINES = "SELECT ?link ?wkt { ?link geo:hasDefaultGeometry ?line ; geo:hasGeometry ?line . ?line geo:asWKT ?wkt }"
PIPE = entity("Pipe", "p", startsAt=urn("Junction", "a"), endsAt=urn("Tank", "b"))
START = entity("Junction", "a", location={"type": "Point", "coordinates": [1, 50]})


def tank_at(x):
    return entity("Tank", "b", location={"type": "Point", "coordinates": [x, 50]})


def lines(service):
    """In a store that `check` finds nothing wrong with."""
    assert service.post("/check", params={"repair": "false"}).json()["problems"] == []
    return [row["wkt"] for row in service.sparql(LINES)]


def test_the_line_follows_ends_that_arrive_move_go_and_come_back(service):
    service.load([PIPE, START])
    assert lines(service) == []
    service.load(tank_at(2))
    assert lines(service) == ["LINESTRING (1 50, 2 50)"]
    move = service.send_file(tank_at(3)).headers["Watergraph-Write"]
    assert lines(service) == ["LINESTRING (1 50, 3 50)"]
    service.graphql("mutation($write: ID!) { undo(write: $write) { id } }", write=move)
    assert lines(service) == ["LINESTRING (1 50, 2 50)"]
    delete(service.app.graph, START["id"])
    assert lines(service) == []
    history = service.graphql("query($id: ID!) { history(id: $id) { totalCount } }", id=PIPE["id"])
    assert history == {"history": {"totalCount": 1}}


def test_the_line_runs_through_the_vertices_and_yields_to_a_location(service):
    service.load([START, tank_at(2), PIPE | {"vertices": {"type": "MultiPoint", "coordinates": [[1.5, 51]]}}])
    assert lines(service) == ["LINESTRING (1 50, 1.5 51, 2 50)"]
    service.load(PIPE | {"location": {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}})
    assert lines(service) == ["LINESTRING (0 0, 1 1)"]


def test_the_line_is_in_no_export_and_is_drawn_again_by_a_restore(service, kind, settings_for):
    service.load([PIPE, START, tank_at(2)])
    assert "LINESTRING" not in service.export("ntriples").text
    with running(**settings_for(kind)) as restored:
        assert restored.post("/restore", content=service.get("/backup").content).is_success
        assert lines(restored) == ["LINESTRING (1 50, 2 50)"]


def test_the_vocabulary_and_the_dataset_are_the_same_on_every_store(service):
    service.load([PIPE, START])
    nodes = "SELECT ?s { ?s a ?class . ?class rdfs:subClassOf wg:NetworkNode }"
    assert service.sparql(nodes) == service.sparql("SELECT ?s { ?s a/rdfs:subClassOf* wg:NetworkNode }")
    assert service.sparql(nodes) == [{"s": START["id"]}]
    assert len(service.sparql("SELECT ?s { ?s a ?type OPTIONAL { ?s rdfs:label ?label } }")) == 2
    ours = service.app.settings.store_graph
    for graph, count in ((ours, 1), ("urn:x-rdflib:default", 1), (f"{ours}:records", 0)):
        assert len(service.sparql(f"SELECT * FROM <{graph}> {{ ?s ?p ?o }} LIMIT 1")) == count
    assert service.sparql("SELECT (<near> AS ?iri) {}") == [{"iri": f"{service.url}/near"}]
    assert "void:entities 2" in service.get("/.well-known/void").text


def test_a_statement_of_both_the_vocabulary_and_the_data_gives_one_row(service):
    query = "SELECT ?class { w:Tank rdfs:subClassOf ?class FILTER(?class = wg:NetworkNode) }"
    assert len(service.sparql(query)) == 1
    service.load(f"<{WATER}Tank> <{RDFS}subClassOf> <{OWN}NetworkNode> .")
    assert len(service.sparql(query)) == 1
    service.graphql("mutation($id: ID!) { deleteEntities(ids: [$id]) }", id=WATER + "Tank")
    assert len(service.sparql(query)) == 1


def test_series_functions_are_refused_by_name_on_a_shared_store(service, kind):
    reply = service.post("/sparql", data={"query": 'SELECT (wg:meanOf(?r, ?j, "HEAD") AS ?x) { ?r w:targetURI ?j }'})
    assert reply.is_success if kind == "embedded" else "wg:meanOf needs the embedded store" in reply.json()["detail"]


def test_the_distance_to_a_link_is_measured_or_refused_by_name(service, kind):
    service.load([PIPE, START, tank_at(2)])
    query = """SELECT ?km { ?pipe a w:Pipe ; geo:hasGeometry/geo:asWKT ?line
      BIND(ROUND(geof:distance(?line, "POINT(1.5 51)"^^geo:wktLiteral, uom:kilometre)) AS ?km) }"""
    if kind == "virtuoso":
        reply = service.post("/sparql", data={"query": query})
        assert (reply.status_code, "geosparql/distance" in reply.json()["detail"]) == (400, True)
    else:
        assert service.sparql(query) == [{"km": "111"}]


def test_check_draws_a_lost_line_again(service, graph):
    service.load([PIPE, START, tank_at(2)])
    tamper(graph, "DELETE WHERE", f"<{part_iri(PIPE['id'], 'ends', 'line')}> ?p ?o")
    assert service.get("/backup").is_success
    assert checked(service) == {PIPE["id"]: ("wrong-triples", True)}
    assert lines(service) == ["LINESTRING (1 50, 2 50)"]


def test_a_link_that_is_rebuilt_from_its_triples_does_not_take_its_line_for_its_location(service, graph):
    service.load([PIPE, START, tank_at(2)])
    lose_record(graph, PIPE["id"])
    assert checked(service) == {PIPE["id"]: ("missing-record", graph.store.keeps_literals)}
    if graph.store.keeps_literals:
        assert (service.document(PIPE["id"]), lines(service)) == (PIPE, ["LINESTRING (1 50, 2 50)"])
