"""Events, alternatives and changes of many components, in files, RDF, comparisons, edits and sweeps."""

import pytest

from contexts.documents import linked_data_context
from tests.what_ifs.asking import Town

PARTS = """query($id: ID!) { scenario(id: $id) {
  removedComponent { id } addedComponent { id }
  operationalEvent { id kind target { id } from until flow label }
  inputParameter { id value unitCode factor targetType targets { id } targetWhere { id attributeName comparison value unitCode } } } }"""


@pytest.fixture(scope="module")
def town(client):
    made = Town(client)
    wide = {"attributeName": "diameter", "comparison": "GT", "value": 4, "unitCode": "INH"}
    pipes = [made.id("Pipe", "Riser"), made.id("Pipe", "EastMain")]
    made.study = made.derive(
        changes={"removedComponent": [made.id("Pipe", "OneWay"), made.id("Pipe", "Link")]},
        events=[made.outage("Pump", "Duty", 3600), made.draw("East", 20.5, 0, 7200) | {"label": "fire"}],
        parameters=[
            {"parameterName": "roughness", "factor": 0.8, "targetType": "PIPE", "targetWhere": [wide]},
            {"parameterName": "minorLoss", "value": 2, "targets": pipes},
            {"parameterName": "length", "value": 900, "unitCode": "FOT", "targetURI": pipes[0]},
        ],
    )
    return made


@pytest.mark.parametrize("form", ["ngsi-ld", "ngsi-v2", "jsonld", "turtle"])
def test_they_come_back_from_a_file(town, service, form):
    service.load(town.client.export(form, town.study).content)
    assert service.graphql(PARTS, id=town.study) == town.client.graphql(PARTS, id=town.study)


def test_sparql_and_filters_find_an_event(town):
    query = f'SELECT ?flow {{ <{town.study}> wg:operationalEvent [ wg:eventKind "DRAW" ; wg:eventFlow ?flow ] }}'
    assert town.client.sparql(query) == [{"flow": "20.5"}]
    backwards = """query($id: ID!) { pump(id: $id) {
      events(where: {from: {gt: 0}}) { nodes { kind } } scenarios { nodes { id } } } }"""
    found = town.client.graphql(backwards, id=town.id("Pump", "Duty"))["pump"]
    assert found["events"]["nodes"][0] == {"kind": "OUTAGE"}
    assert {"id": town.study} in found["scenarios"]["nodes"]


def test_common_words_stay_the_users_own(service):
    pipe = {"id": "urn:x:1", "type": "Pipe", "kind": "trunk", "factor": 2}
    service.load(pipe | {"@context": linked_data_context()})
    assert service.document("urn:x:1") == pipe


def test_a_comparison_shows_them(town):
    query = """query($a: ID!, $b: ID!) { compareScenarios(first: $a, second: $b) {
      options { name } events { first { id } second { kind } } parameters { second { factor } } } }"""
    found = town.client.graphql(query, a=town.base, b=town.study)["compareScenarios"]
    assert found["options"] == [{"name": "removedComponent"}]
    assert [event["second"]["kind"] for event in found["events"]] == ["OUTAGE", "DRAW"]
    assert [parameter["second"]["factor"] for parameter in found["parameters"]] == [0.8, None, None]


def test_an_event_is_edited_in_its_place(town):
    scenario = town.derive(events=[town.draw("East", 20, 0, 7200)])
    (event,) = town.client.graphql(PARTS, id=scenario)["scenario"]["operationalEvent"]
    edit = "mutation($id: ID!) { updateEvent(id: $id, changes: {flow: 30, until: null}) { id flow from until } }"
    assert town.client.graphql(edit, id=event["id"])["updateEvent"] == {
        "id": event["id"],
        "flow": 30,
        "from": 0,
        "until": None,
    }


def test_a_sweep_varies_an_event_and_a_factor(town):
    parts = town.client.graphql(PARTS, id=town.study)["scenario"]
    vary = [
        {"name": "flow", "target": parts["operationalEvent"][1]["id"], "values": [10, 30]},
        {"name": "factor", "target": parts["inputParameter"][0]["id"], "values": [0.5, 0.9]},
    ]
    start = """mutation($id: ID!, $vary: [VariationInput!]) { runSweep(from: $id, vary: $vary) {
      runs { scenario { name operationalEvent { flow } inputParameter { factor } } } } }"""
    made = [run["scenario"] for run in town.client.graphql(start, id=town.study, vary=vary)["runSweep"]["runs"]]
    tried = [(one["operationalEvent"][1]["flow"], one["inputParameter"][0]["factor"]) for one in made]
    assert tried == [(10, 0.5), (10, 0.9), (30, 0.5), (30, 0.9)]
    assert made[0]["name"].endswith("fire flow 10, roughness factor 0.5")
