import json
import subprocess

import pytest

from graph.writing.formats import FORMATS
from service.demo.scenarios import NORMAL_DAY
from tests.support import ROOT, entity, lacking, running, scenario


@pytest.mark.parametrize("form", FORMATS)
def test_an_export_imports_again_with_nothing_lost(demo, service, form):
    service.load(demo.export(form).content)
    assert service.export("ngsi-ld").json() == demo.export("ngsi-ld").json()


def test_one_entity_is_exported_with_all_that_it_refers_to(demo):
    documents = demo.export("ngsi-v2", NORMAL_DAY).json()
    types = [each["type"] for each in documents]
    assert (documents[0]["id"], types.count("SimulationScenario"), types.count("User")) == (NORMAL_DAY, 1, 1)
    assert {"Pipe", "Curve", "Pattern"} <= set(types)


def test_geojson_draws_links_between_their_ends(demo):
    shapes = {
        each["properties"]["type"]: (each["geometry"] or {}).get("type")
        for each in demo.export("geojson").json()["features"]
    }
    assert (shapes["Tank"], shapes["Pipe"], shapes["User"]) == ("Point", "LineString", None)


def test_accept_stands_in_for_format(demo):
    reply = demo.get("/export", headers={"Accept": "application/rdf+xml;q=0.1, text/turtle"})
    assert reply.text == demo.export("turtle").text


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("/export?format=turtel", 400, "did you mean turtle"),
        ("/export?formt=turtle", 400, "did you mean format"),
        ("/export?format=turtle&id=urn:no:such", 404, "urn:no:such"),
        ("/nowhere", 404, "/nowhere"),
        ("/import", 405, "GET"),
    ],
)
def test_a_refusal_is_a_problem_detail(demo, path, status, cause):
    reply = demo.get(path)
    assert (reply.status_code, reply.headers["Content-Type"]) == (status, "application/problem+json")
    assert {"type", "title"} <= reply.json().keys()
    assert cause in reply.json()["detail"]


def test_validate_gives_the_findings_of_an_import_and_stores_nothing(service):
    good, bad = [scenario(), entity("User", 1)], scenario(duration="long")
    checked = [service.send_file(each, "/validate") for each in (good, bad)]
    assert service.export("ntriples").text == ""
    assert [reply.status_code for reply in checked] == [200, 422]
    assert [reply.json() for reply in checked] == [service.send_file(each).json() for each in (good, bad)]


def test_only_the_listed_origins_get_cors(tmp_path):
    with running(tmp_path, cors_origins=["http://localhost:5173"]) as service:

        def allowed(origin):
            reply = service.options("/graphql", headers={"Origin": origin, "Access-Control-Request-Method": "POST"})
            return reply.headers.get("Access-Control-Allow-Origin")

        assert (allowed("http://localhost:5173"), allowed("http://localhost:1")) == ("http://localhost:5173", None)


def test_the_graphql_http_audit_passes(demo):
    if not (ROOT / "tests/audit/node_modules").is_dir():
        lacking("graphql-http (npm install --prefix tests/audit)")
    done = subprocess.run(
        ["node", ROOT / "tests/audit/audit.js", demo.url + "/graphql"], capture_output=True, check=True
    )
    results = json.loads(done.stdout)
    assert len(results) > 50
    assert [each for each in results if each["status"] != "ok"] == []
