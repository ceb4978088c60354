"""Whatever is sent gets an answer or a refusal, reaches nothing outside, and stays text."""

import csv
import http.server
import io
import json
import threading
from urllib.parse import quote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.hydraulics.judge import SMALL
from tests.support import control, entity, prop, run_to_end, running, scenario, urn

PIECES = [*"\"'<>{}[]()\\;,|=+-@#%&*?/. \t\r\n\0é\u2028", "\\u0022", "../", "SERVICE ", "[END]", "a", "1"]
nasty = st.lists(st.sampled_from(PIECES), min_size=1, max_size=12).map("".join)
WORDS = [
    "id",
    "type",
    "value",
    "object",
    "@context",
    "@id",
    "@type",
    "@value",
    "@graph",
    "@list",
    "unitCode",
    "datasetId",
]
WORDS += [
    "Property",
    "Relationship",
    "GeoProperty",
    "Junction",
    "Point",
    "coordinates",
    "metadata",
    "urn:a:b",
    "location",
]
words = st.sampled_from(WORDS) | nasty
values = st.recursive(
    words | st.none() | st.booleans() | st.integers() | st.floats(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=4),
    max_leaves=10,
)
SOUND = scenario(
    duration=prop(60, unitCode="SEC"),
    location={"type": "Point", "coordinates": [1, 2]},
    operationalControl=[control("urn:a:p", "urn:a:t")],
    **{"@context": [{"x": "urn:a:x"}]},
)
QUERY = {"type": "Query", "entities": [{"type": "Pipe", "idPattern": "."}], "attrs": ["length"], "q": "length>1"}
QUERY["geoQ"] = {"georel": "near;maxDistance==5", "geometry": "Point", "coordinates": [1, 2]}


@st.composite
def damaged(draw, value):
    """The value with one part of it, at any depth, replaced."""
    if not isinstance(value, dict | list) or draw(st.integers(0, 5)) == 5:
        return draw(values)
    key = draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value))))
    copy = value.copy()
    copy[key] = draw(damaged(value[key]))
    return copy


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with running(tmp_path_factory.mktemp("bad")) as client:
        client.load(SMALL, name="town")
        yield client


def answered(reply):
    assert reply.status_code < 500 or "LdContextNotAvailable" in reply.text, reply.text
    assert "unexpected" not in reply.text or "an unexpected error" not in reply.text, reply.text


@given(damaged(SOUND))
def test_any_json_is_read_or_refused(shared, payload):
    as_ld = {"Content-Type": "application/ld+json"}
    answered(shared.send_file(payload, "/validate"))
    answered(shared.post("/ngsi-ld/v1/entityOperations/upsert", content=json.dumps([payload]), headers=as_ld))
    answered(shared.post("/jsonld/frame", content=json.dumps({"document": payload, "frame": payload})))
    assert shared.export("jsonld").json()


@given(damaged(QUERY))
def test_any_ngsi_query_is_answered_or_refused(shared, query):
    answered(
        shared.post(
            "/ngsi-ld/v1/entityOperations/query",
            content=json.dumps(query),
            headers={"Content-Type": "application/json"},
        )
    )


@given(st.sampled_from(["georel", "coordinates", "idPattern", "attrs", "type", "id", "limit", "options"]), nasty)
def test_any_ngsi_parameter_is_answered_or_refused(shared, name, text):
    sound = {"type": "Pipe", "georel": "within", "geometry": "Polygon", "coordinates": "[[[0,0],[0,1],[1,1],[0,0]]]"}
    answered(shared.get("/ngsi-ld/v1/entities", params=sound | {name: text}))


@given(st.sampled_from(["Accept", "Link", "Content-Type", "Content-Encoding", "Origin", "Host", "X-Request-ID"]), nasty)
def test_any_header_is_answered_or_refused(shared, name, text):
    header = {name: "".join(each for each in text if each.isprintable()).strip().encode()}
    answered(shared.get("/ngsi-ld/v1/types", headers=header))
    answered(shared.post("/graphql", json={"query": "{ __typename }"}, headers=header))


@given(nasty)
def test_any_cursor_or_query_text_is_answered_or_refused(shared, text):
    answered(
        shared.post(
            "/graphql",
            json={"query": "query($c: String) { pipes(after: $c) { nodes { id } } }", "variables": {"c": text}},
        )
    )
    answered(shared.post("/graphql", json={"query": "{ pipes " + text}))
    answered(shared.post("/sparql", data={"query": "ASK { " + text}))


@given(nasty)
def test_an_id_and_a_name_stay_text(shared, text):
    (stored,) = shared.load({"id": "u" + text.replace("\0", ""), "type": "User", "name": text})["ids"]
    query = "query($t: String!, $id: ID!) { users(where: {name: {eq: $t}, not: {id: {eq: $id}}}) { nodes { id } } entity(id: $id) { id } }"
    found = shared.graphql(query, t=text, id=text)
    assert (stored in [each["id"] for each in found["users"]["nodes"]], found["entity"]) == (True, None)
    assert shared.get(f"/ngsi-ld/v1/entities/{quote(stored, safe='')}").json()["name"]["value"] == text
    file_name = shared.export("turtle", stored).headers["content-disposition"].removeprefix('inline; filename="')
    assert file_name.removesuffix('.ttl"').replace("-", "").replace("_", "").isalnum()
    table = shared.post(
        "/sparql",
        data={"query": f"SELECT ?n (-1.5 AS ?x) {{ <{stored}> sdm:name ?n }}"},
        headers={"Accept": "text/csv"},
    )
    (cell, number) = list(csv.reader(io.StringIO(table.content.decode(), newline="")))[1]
    assert (cell in (text, "'" + text), number) == (True, "-1.5")
    assert not cell.lstrip(" ").startswith(("=", "@", "\t", "+", "-")) or not cell[1:].strip("1.")


def test_nothing_that_is_sent_makes_the_service_fetch_a_url_or_touch_a_file(service, tmp_path):
    calls = []

    class Listener(http.server.BaseHTTPRequestHandler):
        def handle(self):
            calls.append(self.client_address)

    secret, written = tmp_path / "secret.jsonld", tmp_path / "written"
    secret.write_text('{"@context": {"x": "urn:x:hush"}}')
    with http.server.HTTPServer(("127.0.0.1", 0), Listener) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        for url in (f"http://127.0.0.1:{server.server_port}/x", secret.as_uri()):
            xml = f'<?xml version="1.0"?><!DOCTYPE r [<!ENTITY e SYSTEM "{url}">]><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:a="urn:a:"><a:T rdf:about="urn:a:b"><a:p>&e;</a:p></a:T></rdf:RDF>'
            contexts = [url, {"@import": url}, {"x": {"@id": "urn:a:x", "@context": url}}]
            queries = [f"ASK {{ SERVICE SILENT <{url}> {{}} }}", f"LOAD <{url}>"]
            replies = [
                service.send_file(xml),
                service.get(
                    "/ngsi-ld/v1/types", headers={"Link": f'<{url}>; rel="http://www.w3.org/ns/json-ld#context"'}
                ),
                service.post("/jsonld/expand", json={"document": url}),
                *(service.send_file(entity("User", "u", x={"y": 1}) | {"@context": each}) for each in contexts),
                *(service.post("/jsonld/compact", json={"document": {}, "context": each}) for each in contexts),
                *(service.post("/sparql", data={"query": each}) for each in queries),
            ]
            assert [
                each.text for each in replies if each.is_success or each.status_code == 500 or "hush" in each.text
            ] == []
            assert service.sparql(f"SELECT * FROM <{url}> {{ ?s ?p ?o }}") == []
            service.load(entity("SimulationResult", "r", outputFile=url, inputDigest="x"))
            assert service.get(f"/results/{urn('SimulationResult', 'r')}.parquet").status_code == 404
        server.shutdown()
    files = f"[OPTIONS]\nHYDRAULICS SAVE {written}\nMAP {secret}\n[REPORT]\nFILE {written}\n[BACKDROP]\nFILE {secret}\n"
    assert run_to_end(service, service.variant(SMALL + files))["status"] == "SUCCEEDED"
    assert (calls, written.exists()) == ([], False)
