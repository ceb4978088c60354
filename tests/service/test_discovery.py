"""Each entity has an address, and the dataset describes itself."""

from urllib.parse import quote

import pytest
import rdflib
from rdflib.namespace import RDF, VOID

from contexts.namespaces import WATER
from service.demo.scenarios import NORMAL_DAY
from tests.support import entity, running, urn

BROWSER = {"Accept": "text/html,application/xhtml+xml,*/*;q=0.8"}


@pytest.mark.parametrize("accept", ["text/turtle", "application/ld+json", "application/rdf+xml"])
def test_an_address_gives_the_entity_in_the_format_asked_for(demo, accept):
    reply = demo.get(f"/entities/{NORMAL_DAY}", headers={"Accept": accept})
    graph = rdflib.Graph().parse(data=reply.text, format=accept)
    assert graph.value(rdflib.URIRef(NORMAL_DAY), rdflib.URIRef(WATER + "duration")).value == 86400
    assert (reply.headers["Content-Type"].startswith(accept), reply.headers["Vary"]) == (True, "Accept")


def test_any_id_has_an_address(service):
    for entity_id in (urn("User", "a%2Fb%20c"), "https://utility.example/staff/7?x=1#me", "urn:t:été"):
        service.load(entity("User", "") | {"id": entity_id})
        assert f"<{entity_id}>" in service.get(f"/entities/{quote(entity_id, safe='')}").text
    assert service.get(f"/entities/{urn('User', 'a%2Fb%20c')}").is_success


def test_a_part_leads_to_its_entity(demo):
    (row, _) = demo.sparql(f"SELECT ?part {{ <{NORMAL_DAY}> w:operationalControl ?part }}")
    assert demo.get(f"/entities/{quote(row['part'], safe='')}").text == demo.get(f"/entities/{NORMAL_DAY}").text


@pytest.mark.parametrize("entity_id", ["urn:no:such", "no such", "", "urn:watergraph:history:log:1"])
def test_what_is_no_entity_is_not_found(demo, entity_id):
    assert demo.get(f"/entities/{entity_id}").status_code == 404


def test_without_a_token_only_the_way_to_the_page_is_told(tmp_path):
    with running(tmp_path, token="w" * 32) as service:
        assert service.get("/entities/urn:t:a", headers=BROWSER).status_code == 303
        for path in ("/entities/urn:t:a?format=turtle", "/.well-known/void"):
            assert service.get(path, headers=BROWSER).status_code == 401
        assert service.get("/entities/urn:t:a").status_code == 401


def test_a_browser_lands_on_the_entitys_page(demo, page):
    page.goto(f"{demo.url}/entities/{NORMAL_DAY}")
    page.get_by_role("heading", name="Normal day").wait_for()
    assert "#/scenario?" in page.url


def test_the_dataset_is_described_and_its_links_work(demo):
    graph = rdflib.Graph().parse(data=demo.get("/.well-known/void").text)
    dataset = graph.value(predicate=RDF.type, object=VOID.Dataset)
    pipes = graph.value(predicate=VOID["class"], object=rdflib.URIRef(WATER + "Pipe"))
    assert graph.value(pipes, VOID.entities).value == 87
    assert graph.value(dataset, VOID.entities).value == len(demo.export("ngsi-v2").json())
    assert demo.get(str(graph.value(dataset, VOID.sparqlEndpoint)), params={"query": "ASK {}"}).json()["boolean"]
    assert NORMAL_DAY in demo.get(str(graph.value(dataset, VOID.dataDump))).text
    assert demo.get(str(graph.value(dataset, VOID.uriLookupEndpoint)) + quote(NORMAL_DAY)).is_success
