"""`/history`, read back with rdflib."""

import pytest
from rdflib import PROV, RDF, Graph, URIRef

from graph.history.forgetting import pruning
from graph.history.origin import Origin, writing_as
from tests.support import delete, entity, one, put, running, urn

PIPE, USER = urn("Pipe", "p"), urn("User", "planning")
SYNTAXES = {"turtle": "turtle", "ntriples": "nt", "nquads": "nt", "jsonld": "json-ld", "rdfxml": "xml"}


@pytest.fixture(scope="module")
def edited(tmp_path_factory):
    """A pipe that was created with more tanks than one batch holds, changed, deleted and created again."""
    with running(tmp_path_factory.mktemp("provenance")) as client:
        graph = client.app.graph
        put(graph, entity("Pipe", "p", length=1), *(entity("Tank", number) for number in range(210)))
        with writing_as(Origin("PATCH /a\x01<b>", one(entity("User", "planning")))):
            client.edit = put(graph, entity("Pipe", "p", length=2)).write_id
        delete(graph, PIPE, urn("Tank", 0))
        put(graph, entity("Pipe", "p", length=3))
        yield client


def downloaded(client, form="turtle", **parameters):
    reply = client.get("/history", params={"format": form, **parameters})
    assert reply.status_code == 200, reply.text
    return Graph().parse(data=reply.text, format=SYNTAXES[form])


def test_every_syntax_holds_the_same_history(edited):
    graphs = [downloaded(edited, form) for form in SYNTAXES]
    assert all(set(graph) == set(graphs[0]) for graph in graphs)
    writes = edited.graphql("{ writes { nodes { id } } }")["writes"]["nodes"]
    assert set(graphs[0].subjects(RDF.type, PROV.Activity)) == {URIRef(write["id"]) for write in writes}
    assert len(set(graphs[0].objects(None, PROV.specializationOf))) == 212


def test_sparql_follows_an_entitys_revisions(edited):
    graph = downloaded(edited, id=PIPE)
    rows = graph.query("""SELECT ?number ?earlier ?user (BOUND(?end) AS ?ended) {
        ?revision a prov:Entity ; owl:versionInfo ?number ; prov:wasGeneratedBy ?write .
        ?write a prov:Activity ; prov:endedAtTime ?time .
        OPTIONAL { ?revision prov:wasRevisionOf/owl:versionInfo ?earlier }
        OPTIONAL { ?write prov:wasAssociatedWith ?user }
        OPTIONAL { ?revision prov:wasInvalidatedBy/prov:endedAtTime ?end } } ORDER BY ?time""")
    found = [[None if term is None else term.toPython() for term in row] for row in rows]
    assert found == [[1, None, None, True], [2, 1, USER, True], [4, None, None, False]]
    assert set(graph.objects(None, PROV.specializationOf)) == {URIRef(PIPE)}


def test_a_write_and_a_revision_have_the_ids_that_graphql_gives(edited):
    query = "query($id: ID!) { write(id: $id) { revisions { nodes { id } } } }"
    (revision,) = edited.graphql(query, id=edited.edit)["write"]["revisions"]["nodes"]
    for subject_id in (edited.edit, revision["id"]):
        generated = downloaded(edited, id=subject_id).subject_objects(PROV.wasGeneratedBy)
        assert list(generated) == [(URIRef(revision["id"]), URIRef(edited.edit))]


def test_accept_chooses_and_bad_requests_are_refused(edited):
    assert edited.get("/history", headers={"Accept": "text/turtle"}).headers["content-type"].startswith("text/turtle")
    assert edited.get("/history", headers={"Accept": "text/csv"}).status_code == 406
    queries = ["format=geojson", "asOf=2026", f"id={PIPE}&id={USER}", "id=urn:x:absent", "id=", "id=a%20%3Eb"]
    assert [edited.get(f"/history?{query}").status_code for query in queries] == [400, 400, 400, 404, 404, 404]


def test_an_empty_and_a_pruned_history(service):
    assert [len(downloaded(service, form)) for form in SYNTAXES] == [0] * len(SYNTAXES)
    forgotten = put(service.app.graph, entity("Pipe", "p")).write_id
    put(service.app.graph, entity("Pipe", "q"))
    service.app.graph.forget(lambda lookup: pruning("9999", lookup))
    assert downloaded(service).value(URIRef(forgotten), PROV.endedAtTime) is not None


def test_history_needs_the_right_to_read(tmp_path):
    with running(tmp_path, token="w" * 32, read_token="r" * 32) as service:
        assert service.get("/history").status_code == 401
        assert service.get("/history", headers={"Authorization": "Bearer " + "r" * 32}).status_code == 200


def test_nothing_of_an_erased_entity_is_served(service):
    for length in (1, 2):
        put(service.app.graph, entity("Pipe", "p", length=length), entity("Pipe", "q", length=length))
    delete(service.app.graph, PIPE)
    service.graphql("mutation($id: ID!) { eraseHistory(ids: [$id], allDeleted: true) }", id=urn("Pipe", "q"))
    graph = downloaded(service)
    assert list(graph.objects(None, PROV.specializationOf)) == [URIRef(urn("Pipe", "q"))]
    assert PIPE not in graph.serialize(format="nt")
    assert service.get("/history", params={"id": PIPE}).status_code == 404
