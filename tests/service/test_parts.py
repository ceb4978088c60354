"""Editing one part, and its id through every way of writing."""

import itertools

import pytest

from tests.hydraulics.judge import SMALL
from tests.support import change, control, entity, prop, run_to_end, running, scenario, urn

TANK, PIPE = urn("Tank", 1), urn("Pipe", 1)
RULE = {
    "name": "night",
    "condition": [{"variable": "TIME", "comparison": "GT", "threshold": 60}],
    "thenAction": [{"controlledLink": PIPE, "setting": 0}],
}
READ = """query($id: ID!) { scenario(id: $id) { revision
  controls: operationalControl { id label triggerLevel unit: attribute(name: "triggerLevel") { unitCode } }
  parameters: inputParameter { id parameterName value baseDemand unitCode }
  rules: rule { id priority condition { id threshold } thenAction { id } } } }"""
PATCH = """mutation($id: ID!, $remove: [ID!], $add: [OperationalControlInput!], $rules: [RuleInput!]) {
  patchScenario(id: $id, removeParts: $remove, addControls: $add, addRules: $rules) { id } }"""
CONTROL = """mutation($id: ID!, $changes: OperationalControlInput!, $revision: ID) {
  updateControl(id: $id, changes: $changes, ifRevision: $revision) { id position } }"""
PARAMETER = "mutation($id: ID!, $changes: InputParameterInput!) { updateParameter(id: $id, changes: $changes) { id } }"
NUMBERS = itertools.count()


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with running(tmp_path_factory.mktemp("parts") / "data") as client:
        yield client


@pytest.fixture
def study(client):
    timer = {"controlType": "TIMER", "controlledLink": PIPE, "setting": 0, "triggerLevel": prop(2, unitCode="HUR")}
    parameters = [
        change("diameter", 12, PIPE, unitCode="INH"),
        change("demandCategory", "extra", urn("Junction", 1), baseDemand=5, unitCode="MQH"),
    ]
    controls = [control(PIPE, TANK, 1, label="first"), timer]
    document = scenario(next(NUMBERS), operationalControl=controls, inputParameter=parameters, rule=[RULE])
    client.load(document)
    return document["id"]


def read(client, study):
    return client.graphql(READ, id=study)["scenario"]


def code_of(client, mutation, **variables):
    return client.refusal(mutation, **variables)["extensions"]["code"]


def warnings_of(client, mutation, **variables):
    answer = client.ask(mutation, **variables)
    assert "errors" not in answer, answer
    return [finding["code"] for finding in answer.get("extensions", {}).get("findings", [])]


def test_a_removed_part_is_refused_and_its_id_goes_to_no_other(client, study):
    first, second = read(client, study)["controls"]
    client.graphql(PATCH, id=study, remove=[first["id"]], add=[control(PIPE, TANK, 2, label="first")])
    kept, added = read(client, study)["controls"]
    assert kept == second
    assert added["id"] != first["id"]
    assert code_of(client, PATCH, id=study, remove=[first["id"]]) == "not-found"
    for unknown in (first["id"], read(client, study)["parameters"][0]["id"], study, "x"):
        assert code_of(client, CONTROL, id=unknown, changes={"setting": 0}) == "not-found"


def test_a_scenario_that_is_created_again_does_not_reuse_ids(client, study):
    before = {part["id"] for part in read(client, study)["controls"]}
    client.graphql("mutation($id: ID!) { deleteEntities(ids: [$id]) }", id=study)
    client.load(scenario(operationalControl=[control(urn("Pump", 9), TANK)]) | {"id": study})
    assert read(client, study)["controls"][0]["id"] not in before


def test_a_control_is_changed_in_its_place(client, study):
    before = read(client, study)
    first, second = before["controls"]
    changes = {"triggerLevel": 3.5, "label": None, "controlledLink": urn("Pump", 2)}
    client.graphql(CONTROL, id=first["id"], changes=changes, revision=before["revision"])
    assert read(client, study)["controls"] == [first | {"triggerLevel": 3.5, "label": None}, second]
    assert code_of(client, CONTROL, id=first["id"], changes={"setting": 0}, revision=before["revision"]) == "conflict"
    assert "triggerLevel" in client.refusal(CONTROL, id=first["id"], changes={"triggerLevel": None})["message"]


@pytest.mark.parametrize(
    ("variables", "level", "unit", "warnings"),
    [
        ({"changes": {"setting": 1}}, 2, "HUR", []),
        ({"changes": {"triggerLevel": 2}}, 2, None, ["unit-changed"]),
        ({"changes": {"triggerLevel": 30, "units": [{"attribute": "triggerLevel", "unit": "min"}]}}, 30, "MIN", []),
        ({"changes": {"controlType": "HILEVEL", "monitoredNode": TANK, "triggerLevel": 2}}, 2, None, ["unit-changed"]),
    ],
)
def test_the_unit_of_a_trigger_is_never_silently_lost_or_misapplied(client, study, variables, level, unit, warnings):
    timer = read(client, study)["controls"][1]
    assert warnings_of(client, CONTROL, id=timer["id"], **variables) == warnings
    assert read(client, study)["controls"][1] == timer | {"triggerLevel": level, "unit": {"unitCode": unit}}


def test_a_parameter_is_changed_in_its_place(client, study):
    diameter, demand = read(client, study)["parameters"]
    assert "INH" in client.refusal(PARAMETER, id=diameter["id"], changes={"parameterName": "length"})["message"]
    assert warnings_of(client, PARAMETER, id=diameter["id"], changes={"value": 13}) == ["unit-changed"]
    assert warnings_of(client, PARAMETER, id=diameter["id"], changes={"value": 14, "unitCode": "INH"}) == []
    assert warnings_of(client, PARAMETER, id=demand["id"], changes={"baseDemand": 2, "unitCode": "G51"}) == []
    expected = [diameter | {"value": 14}, demand | {"baseDemand": 2, "unitCode": "G51"}]
    assert read(client, study)["parameters"] == expected
    client.graphql(PARAMETER, id=diameter["id"], changes={"parameterName": "initialStatus", "value": "closed"})
    status = {"parameterName": "initialStatus", "value": "CLOSED", "unitCode": None}
    assert read(client, study)["parameters"][0] == diameter | status


def test_a_unit_code_is_removed_by_null(client, study):
    diameter, demand = read(client, study)["parameters"]
    assert warnings_of(client, PARAMETER, id=diameter["id"], changes={"unitCode": None}) == ["unit-changed"]
    assert read(client, study)["parameters"] == [diameter | {"unitCode": None}, demand]


@pytest.mark.parametrize(
    ("changes", "changed"),
    [
        ({"value": 7, "unitCode": "G51"}, {"baseDemand": 7, "unitCode": "G51"}),
        ({"value": 7, "units": [{"attribute": "value", "unit": "L/s"}]}, {"baseDemand": 7, "unitCode": "G51"}),
        ({"value": 7}, {"baseDemand": 7, "unitCode": None}),
        ({"value": "7"}, {"value": "7"}),
    ],
)
def test_a_number_as_the_value_of_a_demand_is_the_demand_and_not_its_name(client, study, changes, changed):
    demand = read(client, study)["parameters"][1]
    client.graphql(PARAMETER, id=demand["id"], changes=changes)
    assert read(client, study)["parameters"][1] == demand | changed


def test_a_setting_replaces_the_status_of_a_control_and_a_status_its_setting(client):
    valve = "[VALVES]\nV J K 150 PRV 20\n[CONTROLS]\nLINK V OPEN AT TIME 1\n"
    base = client.load(valve + SMALL, name="valve")["scenario"]
    (opening,) = read(client, base)["controls"]
    for changes, line in [({"setting": 30}, "LINK V 30 AT"), ({"linkStatus": "CLOSED"}, "LINK V CLOSED AT")]:
        client.graphql(CONTROL, id=opening["id"], changes=changes)
        assert line in client.get("/export", params={"format": "inp", "id": base}).text
        (stored,) = client.document(base)["operationalControl"]
        assert stored.keys() & {"setting", "linkStatus"} == changes.keys()


def test_a_rule_is_changed_and_added(client, study):
    (rule,) = read(client, study)["rules"]
    changes = {"priority": 2, "condition": [RULE["condition"][0] | {"threshold": 90}]}
    update = "mutation($id: ID!, $changes: RuleInput!) { updateRule(id: $id, changes: $changes) { id } }"
    client.graphql(update, id=rule["id"], changes=changes)
    client.graphql(PATCH, id=study, rules=[RULE | {"name": "day"}])
    changed, added = read(client, study)["rules"]
    assert changed == rule | {"priority": 2, "condition": [rule["condition"][0] | {"threshold": 90}]}
    assert added["condition"][0]["id"].startswith(added["id"])


@pytest.mark.parametrize("method", ["PUT", "PATCH"])
@pytest.mark.parametrize("form", ["normalized", "concise"])
def test_ids_survive_ngsi_ld_with_the_parts_reordered_and_edited(client, study, method, form):
    first, second = read(client, study)["controls"]
    path = f"/ngsi-ld/v1/entities/{study}"
    document = client.get(path, params={"format": form}, headers={"Accept": "application/json"}).json()
    controls = document["operationalControl"]["value"]
    controls[0] |= {"controlledLink": urn("Pump", 2), "triggerLevel": 8}
    controls.reverse()
    assert client.request(method, path, json=document).status_code == 204
    assert read(client, study)["controls"] == [second, first | {"triggerLevel": 8}]


def test_a_derived_copy_has_its_own_ids(client, study):
    derive = "mutation($id: ID!) { deriveScenario(from: $id) { id rule { condition { id } } } }"
    copy = client.graphql(derive, id=study)["deriveScenario"]
    assert copy["rule"] == [{"condition": [{"id": f"urn:watergraph:part:{copy['id']}/rule/0/condition/0"}]}]


def test_pages_of_parts_go_by_position_also_while_parts_are_removed(client):
    pump, study = entity("Pump", "paged"), urn("SimulationScenario", "paged")
    for levels in ([1, 3], range(12, 0, -1)):
        client.load([pump, scenario("paged", operationalControl=[control(pump["id"], TANK, at) for at in levels])])
    query = """query($id: ID!, $after: String) { pump(id: $id) {
      controlledBy(first: 3, after: $after) { nodes { id triggerLevel } pageInfo { endCursor } } } }"""
    levels, after = [], None
    for removed in (0, 2, 1, 2):
        page = client.graphql(query, id=pump["id"], after=after)["pump"]["controlledBy"]
        levels += [node["triggerLevel"] for node in page["nodes"]]
        after = page["pageInfo"]["endCursor"]
        client.graphql(PATCH, id=study, remove=[page["nodes"][removed]["id"]])
    assert levels == list(range(12, 0, -1))


def test_a_file_that_is_imported_again_keeps_the_ids_and_the_result(client):
    def load(*times):
        lines = "".join(f"LINK Q OPEN AT TIME {time}\n" for time in times)
        return client.load(f"[CONTROLS]\n{lines}{SMALL}", name="again")["scenario"]

    study = load(1, 2)
    _, second = read(client, study)["controls"]
    load(2)
    assert read(client, study)["controls"] == [second]
    result = run_to_end(client, study)["result"]["id"]
    timer = {"controlType": "TIMER", "controlledLink": urn("Pipe", "again:Q"), "setting": 1}
    client.graphql(PATCH, id=study, remove=[second["id"]], add=[timer | {"triggerLevel": 7200}])
    assert read(client, study)["controls"][0]["id"] != second["id"]
    assert client.graphql("query($id: ID!) { result(id: $id) { outdated } }", id=result)["result"]["outdated"] is False

    load(2)
    before = read(client, study)
    load(2)
    assert read(client, study) == before
