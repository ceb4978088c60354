"""The mutation `importFile` does what `POST /import` does."""

import json

import pytest

from tests.front_ends.asking import code_of, new_name, post
from tests.support import ROOT, cli, entity, running, urn

IMPORT = """mutation($text: String!, $name: String, $crs: String) { importFile(text: $text, name: $name, crs: $crs) {
  entities { id } network { id } scenario { id } findings { code message line } write { id route } } }"""
INP = "[RESERVOIRS]\nR 50\n[JUNCTIONS]\nJé 5 1\n[PIPES]\nP R Jé 100 150 110\n[COORDINATES]\nR 530000 180000\n"
RDF_XML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:x="http://example.org/">
<x:Hydrant rdf:about="urn:x:h"><x:street>Rue Été</x:street></x:Hydrant></rdf:RDF>"""
FILES = {
    "json": ((ROOT / "examples/night-shutdown.json").read_text(), "utf-8", {}),
    "epanet": (INP, "utf-8", {"name": "town", "crs": "EPSG:27700"}),
    "unnamed-from-windows": ("\ufeff" + INP.replace("\n", "\r\n"), "utf-16-le", {}),
    "xml-that-names-its-encoding": (RDF_XML, "latin-1", {}),
}


def codes_in(findings):
    return [(finding["code"], finding["message"], finding.get("line")) for finding in findings]


@pytest.mark.parametrize(("text", "encoding", "options"), FILES.values(), ids=FILES)
def test_it_stores_and_reports_what_the_route_does(shared, text, encoding, options):
    expected = shared.send_file(text.encode(encoding), "/validate", **options).json()
    imported = shared.graphql(IMPORT, text=text, **options)["importFile"]
    assert [stored["id"] for stored in imported["entities"]] == expected["ids"]
    assert codes_in(imported["findings"]) == codes_in(expected["findings"])
    for role in ("network", "scenario"):
        assert (imported[role] or {}).get("id") == expected.get(role)
    assert imported["write"]["route"] == "mutation importFile"

    shared.load(text.encode(encoding), **options)  # this finds nothing to change
    assert shared.graphql("{ writes(first: 1) { nodes { id route } } }")["writes"]["nodes"] == [imported["write"]]


@pytest.mark.parametrize("text", ["", "{", "plain words", INP + "[PIPES]\nQ R Jé long 150 110\n"])
def test_it_refuses_what_the_route_refuses(shared, text):
    problem = shared.send_file(text, name="bad").json()
    error = shared.refusal(IMPORT, text=text, name="bad")
    assert problem["type"] == f"urn:watergraph:problem:{error['extensions']['code']}"
    assert (error["message"], error["extensions"].get("findings")) == (problem["detail"], problem.get("findings"))


@pytest.mark.parametrize("text", [json.dumps(entity("User", "u")), RDF_XML], ids=["json", "rdf"])
def test_a_name_and_a_crs_for_another_kind_of_file_get_warnings(shared, text):
    options = {"name": "town", "crs": "EPSG:27700"}
    for reply in (shared.load(text, **options), shared.graphql(IMPORT, text=text, **options)["importFile"]):
        unused = [finding["message"] for finding in reply["findings"] if finding["code"] == "unused-argument"]
        assert [message.partition(" was not used")[0] for message in unused] == [
            'the name "town"',
            'the crs "EPSG:27700"',
        ]
    assert "unused-argument" not in str(shared.load(text)) + str(shared.load(INP, **options))


def test_a_command_sends_a_files_own_name_only_for_an_epanet_file(shared, tmp_path):
    users, network = tmp_path / "users.inp", tmp_path / "by-content.txt"
    users.write_text(json.dumps(entity("User", "u")))
    network.write_text(INP)
    loaded = cli("load", users, network, "--url", shared.url, "--json").stdout
    assert urn("WaterNetwork", "by-content") in loaded
    assert "unused-argument" not in loaded
    assert "unused-argument" in cli("validate", users, "--crs", "EPSG:27700", "--json").stdout


def test_half_a_character_is_refused(shared):
    body = json.dumps({"query": IMPORT, "variables": {"text": INP.replace("é", "\ud83d")}})
    reply = shared.post("/graphql", content=body, headers={"Content-Type": "application/json"})
    assert code_of(reply.json()) == "unreadable"


def test_a_file_that_the_client_decoded_wrongly_gets_a_warning(shared):
    text = INP.encode("latin-1").decode(errors="replace")
    findings = shared.graphql(IMPORT, text=text, name="garbled")["importFile"]["findings"]
    assert [finding["line"] for finding in findings if finding["code"] == "lost-characters"] == [4]


def test_a_repeat_writes_nothing_and_a_second_import_says_what_it_replaces(shared):
    operation = {"query": IMPORT, "variables": {"text": INP, "name": "again"}}
    key = {"Idempotency-Key": new_name()}
    first = post(shared, operation, **key).json()
    pipe_id = urn("Pipe", "again:P")
    shared.graphql("mutation($id: ID!) { patchEntity(id: $id, attributes: {length: 7}) { id } }", id=pipe_id)

    assert post(shared, operation, **key).json() == first
    assert shared.document(pipe_id)["length"] == 7
    assert [finding["code"] for finding in post(shared, operation).json()["extensions"]["findings"]] == [
        "edits-replaced"
    ]


def test_the_limits_of_an_import_hold(tmp_path):
    users = [entity("User", number) for number in range(3)]
    with running(tmp_path, max_entities=2, max_body_values=100) as service:
        assert "WATERGRAPH_MAX_ENTITIES" in service.refusal(IMPORT, text=json.dumps(users))["message"]
        assert "WATERGRAPH_MAX_BODY_VALUES" in service.refusal(IMPORT, text=INP * 10)["message"]


def test_a_long_import_is_answered_and_no_further_one_starts(service, monkeypatch):
    class Clock:
        now_s = 0

        def monotonic(self):
            return self.now_s

    def slow_write(plan):
        clock.now_s += service.app.settings.graphql_timeout_s + 1
        return write(plan)

    clock, write = Clock(), service.app.graph.write
    monkeypatch.setattr("service.graphql.session.time", clock)
    monkeypatch.setattr(service.app.graph, "write", slow_write)
    batch = [{"query": IMPORT, "variables": {"text": INP, "name": name}} for name in "ab"]
    assert list(map(code_of, post(service, batch).json())) == [None, "over-limit"]
    assert service.graphql("{ networks { nodes { id } } }")["networks"]["nodes"] == [{"id": urn("WaterNetwork", "a")}]
