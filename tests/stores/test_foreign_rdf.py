"""Somebody else's RDF on each kind of store, and through history and backups."""

import pytest
from hypothesis import given, settings

from graph.query.search import Search
from tests.foreign_rdf.graphs import EX, JUNCTION, LITERALS, TURTLE, exported, graphs, in_turtle, statements, text_of
from tests.stores.damage import checked
from tests.support import delete, running

INSPECTED = f"""{JUNCTION} a w:Junction ; w:elevation 4.50 ; sdm:name "Tower"@en, "Tour"@fr ; ex:crew _:crew ;
        ex:check [ ex:score 4 ; ex:notes ("dry" "sound") ] ;
        geo:hasGeometry [ geo:asWKT "POINT(1 50)"^^geo:wktLiteral ] .
    ex:visit ex:crew _:crew . _:crew ex:size 2 ."""


@pytest.mark.slow
@settings(max_examples=20)
@given(triples=graphs)
def test_the_export_holds_what_went_in_and_deleting_leaves_nothing(service, triples):
    store = service.app.graph.store
    try:
        for _ in range(2):
            service.load(text_of(triples, "ntriples"))
            assert exported(service) == statements(triples)
    finally:
        delete(service.app.graph, *store.find(Search()))
    assert int(store.select("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }")[0][0]) == 0


def test_every_store_takes_every_literal(service):
    literals = ", ".join(map(str, LITERALS))
    text = f"ex:a ex:p {literals} ; ex:q [ ex:p {literals} ] ."
    service.load(TURTLE + text)
    assert exported(service) == in_turtle(text)
    assert checked(service) == {}


@pytest.mark.slow
def test_statements_are_found_and_last_through_history_and_a_backup(service, kind, settings_for):
    service.load(TURTLE + INSPECTED)
    before = exported(service)
    query = f"""SELECT ?name ?score ?size {{ ?junction sdm:name ?name ; <{EX}check>/<{EX}score> ?score ;
        <{EX}crew> ?crew . <{EX}visit> <{EX}crew> ?crew . ?crew <{EX}size> ?size FILTER(lang(?name) = "fr") }}"""
    assert service.sparql(query) == [{"name": "Tour", "score": "4", "size": "2"}]
    found = service.graphql('{ junctions(where: {name: {eq: "Tour"}, elevation: {gt: 4}}) { totalCount } }')
    assert found["junctions"]["totalCount"] == 1

    revisions = {}
    for entity_id in (JUNCTION.value, EX + "visit"):
        found = service.graphql("query($id: ID!) { entity(id: $id) { revision } }", id=entity_id)
        revisions[entity_id] = found["entity"]["revision"]
    replacement = f"{JUNCTION} a w:Junction . ex:visit a ex:Visit ; ex:crew ex:nobody ."
    service.graphql("mutation($ids: [ID!]!) { deleteEntities(ids: $ids) }", ids=[EX + "visit"])
    service.load(TURTLE + replacement)
    assert exported(service) == in_turtle(replacement)
    assert checked(service) == {}

    with running(**settings_for(kind)) as restored:
        assert restored.post("/restore", content=service.get("/backup").content).is_success
        for entity_id, revision in revisions.items():
            restored.graphql(
                "mutation($id: ID!, $to: ID!) { revert(id: $id, to: $to) { id } }", id=entity_id, to=revision
            )
        assert exported(restored) == before
        assert restored.sparql(query) == [{"name": "Tour", "score": "4", "size": "2"}]
        assert checked(restored) == {}
