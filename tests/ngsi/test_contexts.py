import pytest

from contexts.namespaces import CORE_CONTEXT_URL, DEFAULT, NGSI, WATER_CONTEXT_URL
from tests.ngsi.payloads import API, DEVICE, GERMAN, LD, NULL, ONE, link, point, problem
from tests.support import entity, prop, rel

IN_GERMAN = link(GERMAN)


def test_a_reply_is_in_the_readers_context(broker):
    made = entity("Junction", "german", elevation=prop(3), location=point(1, 2))
    broker.post(f"{API}/entities", json=made | {"@context": WATER_CONTEXT_URL}, headers=LD)
    german = broker.get(f"{API}/entities?type=Knoten&q=hoehe==3&attrs=hoehe", headers=IN_GERMAN)
    assert german.json() == [{"id": made["id"], "type": "Knoten", "hoehe": prop(3)}]
    assert german.headers["Link"] == IN_GERMAN["Link"]

    path = f"{API}/entities/{made['id']}"
    linked_data = broker.get(path, headers={"Accept": "application/ld+json", "Link": '</x>; rel="next"'})
    assert linked_data.json() == made | {"@context": CORE_CONTEXT_URL}
    feature = broker.get(path, headers={"Accept": "application/geo+json"}).json()
    assert (feature["geometry"], feature["properties"]["elevation"]) == (made["location"]["value"], prop(3))


def test_the_terms_inside_values_are_translated(broker):
    def device(value, word):
        return entity(
            "Device",
            1,
            spec=prop([value], note=prop(value)),
            material={"type": "VocabProperty", "vocab": word},
            raw={"type": "JsonProperty", "json": {"plz": 1}},
        )

    unchanged = {"id": 1, "my key": 2, "coordinates": 3}
    german = device({"plz": "SA46", "more": {"farbe": "plz"}} | unchanged, "Guss")
    assert broker.put(ONE, json=german, headers=IN_GERMAN).status_code == 204
    assert broker.get(ONE, headers=IN_GERMAN).json() == german
    plain = {"postalCode": "SA46", "more": {"https://example.org/colour": "plz"}} | unchanged
    assert broker.get(ONE).json() == device(plain, "https://example.org/CastIron")

    for q, headers in (('spec[plz]=="SA46";material==Guss', IN_GERMAN), ('spec[postalCode]=="SA46"', {})):
        assert len(broker.get(f"{API}/entities", params={"q": q}, headers=headers).json()) == 1


def test_a_merge_finds_a_key_under_the_writers_term(broker):
    broker.put(ONE, json=entity("Device", 1, spec=prop({"postalCode": "SA46", "https://example.org/colour": "red"})))
    broker.patch(ONE, json={"spec": prop({"plz": "SA47", "farbe": NULL})}, headers=IN_GERMAN)
    assert broker.get(ONE).json()["spec"] == prop({"postalCode": "SA47"})


WAYS_IN = {
    "file": lambda service, given: service.post("/import", json=given),
    "batch": lambda service, given: service.post("/import", json={"actionType": "append", "entities": [given]}),
    "broker": lambda service, given: service.post("/mirror?source=a", json=[given]),
    "notification": lambda service, given: service.post("/notify", json={"subscriptionId": "1", "data": [given]}),
    "ngsi-ld": lambda service, given: service.post(f"{API}/entities", json=given, headers=LD),
}


@pytest.mark.parametrize("way", WAYS_IN)
@pytest.mark.parametrize("type_name", ["Device", "SimulationScenario"])
def test_every_way_in_stores_the_same_keys(broker, way, type_name):
    def made(key, word, town):
        return entity(
            type_name,
            f"keys-{way}",
            spec=prop({key: 1}, note=prop([{key: 2}])),
            material={"type": "VocabProperty", "vocab": word},
            address=prop({town: "Aber"}),
            literal=prop({"plz": 3}),
            hasInputNetwork=rel("urn:ngsi-ld:WaterNetwork:absent"),
        )

    terms = {"ort": "https://schema.org/addressLocality", "literal": {"@id": DEFAULT + "literal", "@type": "@json"}}
    given = made("plz", "Guss", "ort")
    assert WAYS_IN[way](broker, given | {"@context": [GERMAN, terms]}).is_success
    stored = broker.get(f"{API}/entities/{given['id']}").json()
    assert stored == made("postalCode", "https://example.org/CastIron", "addressLocality")


@pytest.mark.parametrize("form", ["ngsi-ld", "ngsi-v2", "jsonld", "geojson", "turtle"])
def test_an_export_comes_back_with_the_same_keys(broker, form):
    keys = {"position": 1, "items": [{"elevation": 2}], "https://example.org/colour": 3}
    made = entity("Junction", "exported", spec=prop(keys), address=prop(keys))
    broker.load(made)
    exported = broker.get("/export", params={"format": form, "id": made["id"]})
    assert broker.post("/import", content=exported.content).is_success
    assert broker.get(f"{API}/entities/{made['id']}").json() == made


def test_a_merge_finds_a_key_that_is_stored_in_the_writers_spelling(broker):
    broker.load(entity("Device", 1, spec={"plz": "SA46"}))
    broker.patch(ONE, json={"spec": prop({"plz": "SA47"})}, headers=IN_GERMAN)
    assert broker.get(ONE, headers=IN_GERMAN).json()["spec"] == prop({"plz": "SA47"})


def test_two_keys_with_one_meaning_are_both_kept(broker):
    made = entity("Device", 1, spec=prop({"plz": 1, "postalCode": 2}))
    broker.put(ONE, json=made, headers=IN_GERMAN)
    assert broker.get(ONE, headers=IN_GERMAN).json() == made


def test_a_bare_value_is_a_link_where_the_context_says_so(broker):
    broker.post(f"{ONE}/attrs", json={"gehoertZu": "urn:p:1"}, headers=IN_GERMAN)
    assert broker.get(ONE, headers=IN_GERMAN).json() == DEVICE | {"gehoertZu": rel("urn:p:1")}


@pytest.mark.parametrize("ending", [".jsonld", "-v1.3.jsonld", "-v1.9.jsonld"])
def test_a_published_core_context_is_known(broker, ending):
    assert broker.get(ONE, headers=link(f"{NGSI}v1/ngsi-ld-core-context{ending}")).json() == DEVICE


@pytest.mark.parametrize("ending", ["-non-existing.jsonld", "-v1.99.jsonld", "-v7.1.jsonld", "-v1.8.jsonl"])
def test_a_core_context_that_does_not_exist_is_not_available(broker, ending):
    reply = broker.get(ONE, headers=link(f"{NGSI}v1/ngsi-ld-core-context{ending}"))
    assert problem(reply) == (503, "LdContextNotAvailable")
