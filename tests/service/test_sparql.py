import pytest
import rdflib

from tests.support import entity, prop, running, urn

COUNT = "SELECT (COUNT(*) AS ?n) { ?pump a w:Pump }"


def test_the_three_request_forms_agree(demo):
    replies = [
        demo.get("/sparql", params={"query": COUNT}),
        demo.post("/sparql", data={"query": COUNT}),
        demo.post("/sparql", content=COUNT, headers={"Content-Type": "application/sparql-query"}),
    ]
    assert [reply.json()["results"]["bindings"][0]["n"]["value"] for reply in replies] == ["1"] * 3


@pytest.mark.parametrize(
    ("accept", "holds"),
    [
        ("application/sparql-results+xml", ">1</literal>"),
        ("text/csv", "n\r\n1\r\n"),
        ("text/tab-separated-values, text/csv;q=0.5", "?n\n1\n"),
    ],
)
def test_a_table_comes_in_the_format_asked_for(demo, accept, holds):
    reply = demo.get("/sparql", params={"query": COUNT}, headers={"Accept": accept})
    assert holds in reply.text
    assert accept.startswith(reply.headers["Content-Type"].partition(";")[0])


@pytest.mark.parametrize(
    "accept", ["text/turtle", "application/n-triples", "application/rdf+xml", "application/ld+json"]
)
def test_a_graph_comes_in_the_format_asked_for(demo, accept):
    reply = demo.get("/sparql", params={"query": "CONSTRUCT WHERE { ?pump a w:Pump }"}, headers={"Accept": accept})
    assert len(rdflib.Graph().parse(data=reply.text, format=accept)) == 1


def test_an_impossible_format_is_refused(demo):
    assert demo.get("/sparql", params={"query": COUNT}, headers={"Accept": "text/turtle"}).status_code == 406


def test_the_service_describes_itself(demo):
    graph = rdflib.Graph().parse(data=demo.get("/sparql").text, format="turtle")
    assert rdflib.URIRef(demo.url + "/sparql") in set(graph.objects())


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("SELECT * { SERVICE <URL> { ?s ?p ?o } }", "SERVICE is not allowed"),
        ("SELECT * { ?s ?p ?o FILTER(1<2)sErViCe#>\n<URL>{} }", "SERVICE is not allowed"),
        ("PREFIX : <URL> ASK { SERVICE:x {} }", "SERVICE is not allowed"),
        ("DELETE WHERE { ?s ?p ?o }", "queries only"),
        ("SELECT * { ?s ?p }", "not a SPARQL query"),
        ("SELECT * { ?s nosuch:p ?o }", "the prefix nosuch: is not defined"),
        ("SELEC x", "it has no SELECT"),
        ("ASK " + "{" * 6000 + "}" * 6000, "WATERGRAPH_SPARQL_MAX_DEPTH"),
    ],
    ids=lambda each: each[:30],
)
def test_a_refusal_names_its_cause(demo, query, cause):
    reply = demo.post("/sparql", data={"query": query.replace("URL", demo.url + "/sparql")})
    assert 400 <= reply.status_code < 500
    assert cause in reply.json()["detail"]


def test_keywords_are_only_words_elsewhere(demo):
    query = 'SELECT ?service { ?service dct:description ?from FILTER(CONTAINS(?from, "service reservoir")) } # SERVICE'
    assert demo.sparql(query) == [{"service": urn("Tank", "alder-vale:Hilltop")}]


def test_the_private_graph_cannot_be_seen(demo):
    assert (
        demo.sparql("SELECT * { { GRAPH ?g { ?s ?p ?o } } UNION { GRAPH <urn:watergraph:records> { ?s ?p ?o } } }")
        == []
    )


def test_a_client_reads_its_own_writes_and_their_units(service):
    query = "SELECT ?v ?unit { ?j w:elevation ?v ; wg:attribute [ wg:property w:elevation ; ngsi-ld:unitCode ?unit ] }"
    for value in (1, 2):
        service.load(entity("Junction", 1, elevation=prop(value, unitCode="FOT")))
        assert service.sparql(query) == [{"v": str(value), "unit": "FOT"}]


def test_a_location_is_also_wkt(service):
    service.load(entity("Tank", 1, location={"type": "Point", "coordinates": [24.3, 60.0, 5]}))
    assert service.sparql("SELECT ?wkt { ?tank geo:hasGeometry/geo:asWKT ?wkt }") == [{"wkt": "POINT Z (24.3 60 5)"}]


def test_a_runaway_query_is_killed_and_the_next_one_answered(tmp_path):
    with running(tmp_path, sparql_timeout_s=1) as service:
        service.load([entity("Junction", n, elevation=n) for n in range(200)])
        reply = service.post(
            "/sparql", data={"query": "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l }"}
        )
        assert "WATERGRAPH_SPARQL_TIMEOUT_S" in reply.json()["detail"]
        assert service.sparql("SELECT (1 AS ?one) {}") == [{"one": "1"}]
