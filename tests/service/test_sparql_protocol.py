"""The SPARQL 1.1 Protocol's datasets, bases, encodings and refusals."""

import pytest
import rdflib
from rdflib.plugins.stores.sparqlstore import SPARQLStore

from contexts.namespaces import OWN, WATER
from tests.support import entity

OURS, RDFLIB, OTHER, RECORDS = "urn:watergraph:graph", "urn:x-rdflib:default", "urn:t:other", "urn:watergraph:records"
PUMPS = "{ ?s a w:Pump }"
DIRECT = {"Content-Type": "application/sparql-query"}


def holds(demo, query, default=(), named=()):
    dataset = {"default-graph-uri": list(default), "named-graph-uri": list(named)}
    return demo.post("/sparql/", params=dataset, content=query, headers=DIRECT).raise_for_status().json()["boolean"]


@pytest.mark.parametrize(
    ("query", "default", "named", "expected"),
    [
        (f"ASK {PUMPS}", [OURS], [], True),
        (f"ASK {PUMPS}", [OTHER, RDFLIB], [], True),
        (f"ASK {PUMPS}", [""], [], True),
        (f"ASK {PUMPS}", [OTHER], [], False),
        (f"ASK {PUMPS}", [], [OURS], False),
        (f"ASK {{ GRAPH ?g {PUMPS} FILTER(?g = <{OURS}>) }}", [], [OTHER, OURS], True),
        (f"ASK {{ {PUMPS} GRAPH <{RDFLIB}> {PUMPS} }}", [OURS], [RDFLIB], True),
        (f"ASK {{ GRAPH ?g {PUMPS} }}", [OURS], [OTHER], False),
        ("ASK { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }", [RECORDS], [RECORDS], False),
        (
            f"ASK FROM <{RECORDS}> FROM NAMED <{RECORDS}> {{ {{ ?s ?p ?o }} UNION {{ GRAPH ?g {{ ?s ?p ?o }} }} }}",
            [],
            [],
            False,
        ),
        (f"ASK FROM <{OTHER}> {PUMPS}", [], [], False),
        (f"ASK FROM <{OTHER}> {PUMPS}", [OURS], [], True),
        (f"ASK FROM <{OURS}> {PUMPS}", [OTHER], [], False),
        (f"PREFIX g: <urn:watergraph:> ASK from # it\n g:graph {PUMPS}", [], [], True),
        (f"ASK FROM NAMED<{OURS}>{{ GRAPH ?g {PUMPS} }}", [], [], True),
        (f'ASK FROM <{OTHER}> {{ ?from ?p ?o FILTER(?o != "FROM <{OURS}>") }} # FROM <{OURS}>', [], [], False),
    ],
)
def test_the_dataset(demo, query, default, named, expected):
    assert holds(demo, query, default, named) is expected


def test_two_names_for_our_graph_do_not_double_it(demo):
    assert len(demo.sparql(f"SELECT * FROM <{OURS}> FROM <{RDFLIB}> {PUMPS}")) == 1


def test_a_relative_iri_is_resolved_against_the_endpoint_or_the_querys_base(demo):
    assert demo.sparql("SELECT (<#it> AS ?iri) {}") == [{"iri": f"{demo.url}/sparql#it"}]
    assert demo.sparql("BASE <http://b.test/> SELECT (<it> AS ?iri) {}") == [{"iri": "http://b.test/it"}]


@pytest.mark.parametrize(
    ("method", "parts", "status"),
    [
        ("PUT", {"params": {"query": "ASK {}"}}, 405),
        ("GET", {"params": {"query": ["ASK {}", "ASK {}"]}}, 400),
        ("GET", {"params": {"query": "ASK {}", "default-graph-uri": "no iri"}}, 400),
        ("GET", {"params": {"update": "CLEAR ALL"}}, 400),
        ("POST", {"params": {"query": "ASK {}"}, "content": "ASK {}", "headers": DIRECT}, 400),
        ("POST", {"content": "ASK {}"}, 415),
        ("POST", {"content": "ASK {}", "headers": {"Content-Type": "text/plain"}}, 415),
        ("POST", {"content": "ASK {}".encode("utf-16"), "headers": DIRECT}, 400),
        ("POST", {"content": "ASK {}", "headers": {"Content-Type": "application/sparql-query; charset=UTF-16"}}, 415),
        ("POST", {"content": "ASK {}", "headers": {"Content-Type": "application/sparql-query;charset=latin1"}}, 200),
        (
            "POST",
            {"content": "query=ASK{}%23%E9", "headers": {"Content-Type": "application/x-www-form-urlencoded"}},
            400,
        ),
        ("POST", {"data": {"query": "ASK {} # é", "format": "json"}}, 200),
    ],
)
def test_each_way_of_asking_gets_its_status(demo, method, parts, status):
    assert demo.request(method, "/sparql", **parts).status_code == status


def test_an_answer_that_xml_cannot_hold_is_refused(service):
    service.load(entity("User", "u", name="bell\a"))
    headers = {"Accept": "application/sparql-results+xml"}
    assert service.post("/sparql", data={"query": "SELECT * { ?s ?p ?o }"}, headers=headers).status_code == 406


def test_rdflib_reads_the_data_and_the_vocabulary(demo):
    graph = rdflib.Graph(SPARQLStore(f"{demo.url}/sparql"), identifier=OURS)
    assert len(list(graph.subjects(rdflib.RDF.type, rdflib.URIRef(WATER + "Pipe")))) == 87
    assert rdflib.URIRef(OWN + "NetworkNode") in set(graph.objects(rdflib.URIRef(WATER + "Tank"), None))
    assert len(graph) == int(demo.sparql("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }")[0]["n"])
