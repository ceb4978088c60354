import pytest

from contexts.namespaces import CORE_CONTEXT_URL, WATER, WATER_CONTEXT_URL
from service.demo.scenarios import NORMAL_DAY
from service.demo.town import NETWORK
from tests.support import as_numbers, entity, prop, read, rel, scenario, urn


def post(demo, operation, **body):
    reply = demo.post(f"/jsonld/{operation}", json=body)
    assert reply.status_code == 200, reply.text
    return reply.json()


def test_a_stored_entity_compacts_to_the_callers_terms_or_ours(demo):
    context = {"seconds": WATER + "duration", "network": {"@id": WATER + "hasInputNetwork", "@type": "@id"}}
    theirs, ours = post(demo, "compact", id=NORMAL_DAY, context=context), post(demo, "compact", id=NORMAL_DAY)
    assert (theirs["seconds"], theirs["network"]) == (ours["duration"], ours["hasInputNetwork"]) == (86400, NETWORK)
    assert [each["controlType"] for each in ours["operationalControl"]] == ["LOWLEVEL", "HILEVEL"]


def test_a_posted_document_is_expanded_under_its_context_or_ours(demo):
    (ours,) = post(demo, "expand", document=scenario() | {"id": "bare"})
    (theirs,) = post(demo, "expand", document=scenario() | {"@context": WATER_CONTEXT_URL})
    assert (ours["@id"], ours[WATER + "hasInputNetwork"]) == ("bare", [{"@id": urn("WaterNetwork", "n")}])
    assert theirs[WATER + "hasInputNetwork"] == [{"@value": urn("WaterNetwork", "n")}]


def test_framing_embeds_network_user_and_links(demo):
    frame = {
        "createdBy": {},
        "hasInputNetwork": {"@explicit": True, "name": {}},
        "operationalControl": {"controlledLink": {"@embed": "@always"}},
    }
    framed = post(demo, "frame", id=NORMAL_DAY, frame=frame)
    assert (framed["createdBy"]["name"], framed["hasInputNetwork"]["name"]) == ("Operations", "Alder Vale")
    assert [each["controlledLink"]["name"] for each in framed["operationalControl"]] == ["River", "River"]


@pytest.mark.parametrize("operation", ["compact", "expand", "flatten", "frame"])
def test_each_form_of_a_stored_scenario_reads_back_the_same(demo, operation):
    entities, _ = read(post(demo, operation, id=NORMAL_DAY))
    stored = demo.app.graph.store.get([each.id for each in entities])
    assert NORMAL_DAY in stored
    assert as_numbers({entity.id: entity for entity in entities}) == as_numbers(stored)


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        ({}, 400, "document"),
        ({"id": "urn:no:such"}, 404, "urn:no:such"),
        ({"document": "https://example.org/d"}, 400, "never fetched"),
        ({"document": {}, "context": "https://example.org/c"}, 400, "WATERGRAPH_CONTEXT_FILES"),
        ({"document": {"@context": {"@import": "https://example.org/c"}}}, 400, "WATERGRAPH_CONTEXT_FILES"),
        ({"document": {"@id": 3}}, 400, "@id"),
        ({"document": {}, "contxt": {}}, 400, "did you mean context"),
    ],
)
def test_a_refusal_names_its_cause(demo, body, status, cause):
    reply = demo.post("/jsonld/compact", json=body)
    assert (reply.status_code, cause in reply.json()["detail"]) == (status, True)


def test_everything_published_is_served(demo):
    listed = demo.get("/contexts").json()
    assert {name: demo.get(url).headers["Content-Type"].partition(";")[0] for name, url in listed.items()} == {
        "shapes.ttl": "text/turtle",
        "vocabulary.ttl": "text/turtle",
        "watergraph-ngsi-ld.jsonld": "application/ld+json",
        "watergraph.jsonld": "application/ld+json",
    }


def test_a_posted_payload_keeps_its_links_without_listing_the_core_context(demo):
    document = scenario(hasInputNetwork=rel(NETWORK), duration=prop(1, unitCode="HUR")) | {
        "@context": WATER_CONTEXT_URL
    }
    found = post(demo, "compact", document=document, context=[WATER_CONTEXT_URL, CORE_CONTEXT_URL])
    assert found | {"@context": WATER_CONTEXT_URL} == document


def test_the_core_context_alone_gives_the_models_short_names(demo):
    found = post(demo, "compact", id=NORMAL_DAY, context=CORE_CONTEXT_URL)
    assert (found["type"], found["duration"]) == ("SimulationScenario", 86400)


def test_a_frame_can_choose_among_what_the_entity_refers_to(demo):
    assert post(demo, "frame", id=NORMAL_DAY, frame={"@type": "Pump"})["name"] == "River"


def test_an_embedded_entity_adds_to_the_stored_one(service):
    service.load(entity("WaterNetwork", "n", name="Town", tag="old"))
    for embedded in ({}, {"tag": "new"}):
        service.load(scenario(hasInputNetwork=entity("WaterNetwork", "n", **embedded)))
    assert service.document(urn("WaterNetwork", "n")) == entity("WaterNetwork", "n", name="Town", tag="new")


@pytest.mark.parametrize("context", [None, CORE_CONTEXT_URL])
def test_a_frame_follows_links_backwards_at_any_depth(demo, context):
    named = {"@explicit": True, "name": {}}
    controls = {"@explicit": True, "@reverse": {"operationalControl": {"@explicit": True}}}
    frame = named | {"@reverse": {"isComposedOf": named, "controlledLink": controls}}
    backwards = post(demo, "frame", id=urn("Pump", "alder-vale:River"), frame=frame, context=context)["@reverse"]
    assert "Alder Vale" in str(backwards["isComposedOf"])
    assert NORMAL_DAY in str(backwards["controlledLink"])


def test_a_reverse_term_is_followed_with_no_context_of_ours(demo):
    frame = {"@context": {"in": {"@reverse": WATER + "isComposedOf"}}, "@explicit": True, "in": {"@explicit": True}}
    framed = post(demo, "frame", id=urn("Pump", "alder-vale:River"), frame=frame, options={"expandContext": None})
    assert framed["in"]["@id"] == NETWORK
