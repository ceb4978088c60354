from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support import change, control, entity, prop, scenario, urn

PUMP, TANK, PIPE, BASE = urn("Pump", "p"), urn("Tank", "t"), urn("Pipe", "a"), urn("SimulationScenario", "s")
DERIVE = """mutation($changes: SimulationScenarioInput, $parameters: [InputParameterInput!], $controls: [OperationalControlInput!]) {
    deriveScenario(from: "urn:ngsi-ld:SimulationScenario:s", id: "copy", changes: $changes, addParameters: $parameters, addControls: $controls) {
        id duration trials hasSimulationResult { id } wasDerivedFrom { id derivedScenarios { totalCount } }
        operationalControl { triggerLevel } inputParameter { parameterName value } } }"""


@pytest.fixture
def stored(service):
    changes = [change("diameter", 100, PIPE), change("roughness", 90, PIPE)]
    service.load(
        scenario(
            duration=3600,
            trials=40,
            hasSimulationResult="urn:r:1",
            operationalControl=[control(PUMP, TANK)],
            inputParameter=changes,
        )
    )
    return service


def test_typed_input_writes_the_same_scenario_as_json(service):
    given = {
        "hasInputNetwork": urn("WaterNetwork", "n"),
        "duration": 60,
        "headlossFormula": "D_W",
        "operationalControl": [control(PUMP, TANK)],
    }
    given["inputParameter"] = [
        change("diameter", 6, PIPE, unitCode="INH"),
        change("demandCategory", "farms", TANK, baseDemand=2, unitCode="MQH"),
    ]
    service.graphql('mutation($s: SimulationScenarioInput!) { writeScenario(id: "s", scenario: $s) { id } }', s=given)
    typed = service.export("ngsi-ld").text
    service.graphql(f'mutation {{ deleteEntities(ids: ["{BASE}"]) }}')
    service.load(scenario(**given))
    assert service.export("ngsi-ld").text == typed


def test_entities_are_written_all_or_none(service):
    query = "mutation($all: [JSON!]!) { writeEntities(entities: $all) { entities { id } findings { code } } }"
    refusal = service.refusal(query, all=[entity("User", 1), scenario(duration="long")])
    assert (refusal["extensions"]["code"], refusal["extensions"]["findings"][0]["path"]) == ("invalid-data", "duration")
    assert service.export("ngsi-v2").json() == []
    done = service.graphql(query, all=[{"id": "1", "type": "User"}])["writeEntities"]
    assert done == {"entities": [{"id": urn("User", 1)}], "findings": [{"code": "id-made"}]}


def test_a_patch_replaces_and_removes_only_what_it_names(stored):
    stored.graphql(
        "mutation($id: ID!) { patchScenario(id: $id, changes: {duration: 60, trials: null, inputParameter: []}) { id } }",
        id=BASE,
    )
    stored.graphql(
        "mutation($id: ID!, $a: JSON!) { patchEntity(id: $id, attributes: $a) { id } }", id=BASE, a={"tag": prop("x")}
    )
    kept = control(PUMP, TANK, partId=f"urn:watergraph:part:{BASE}/operationalControl/0")
    assert stored.document(BASE) == scenario(
        duration=60, tag="x", hasSimulationResult="urn:r:1", operationalControl=[kept]
    )


@pytest.mark.parametrize(
    ("mutation", "code"),
    [
        (f'patchScenario(id: "{BASE}", changes: {{hasInputNetwork: null}}) {{ id }}', "invalid-data"),
        (f'patchEntity(id: "{BASE}", attributes: {{type: "User"}}) {{ id }}', "invalid-data"),
        (f'patchEntity(id: "{BASE}", attributes: {{a: 1e999}}) {{ id }}', "bad-request"),
        (f'deleteEntities(ids: ["{BASE}", "urn:no:such"])', "not-found"),
        (f'deriveScenario(from: "{BASE}", id: "s") {{ id }}', "already-exists"),
    ],
)
def test_a_refused_mutation_changes_nothing(stored, mutation, code):
    before = stored.export("ntriples").text
    assert stored.refusal(f"mutation {{ {mutation} }}")["extensions"]["code"] == code
    assert stored.export("ntriples").text == before


def test_a_scenario_does_not_replace_an_entity_of_another_type(service):
    service.load(entity("Pipe", "a"))
    refusal = service.refusal(
        'mutation($id: ID) { writeScenario(id: $id, scenario: {hasInputNetwork: "n"}) { id } }', id=PIPE
    )
    assert refusal["extensions"]["code"] == "already-exists"


def test_concurrent_patches_are_all_kept(stored):
    def patch(n):
        stored.graphql(
            "mutation($id: ID!, $a: JSON!) { patchEntity(id: $id, attributes: $a) { id } }", id=BASE, a={f"a{n}": n}
        )

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(patch, range(18)))
    assert {f"a{n}" for n in range(18)} <= stored.document(BASE).keys()


def test_a_derived_scenario_is_a_changed_copy_that_knows_its_parent(stored):
    copy = stored.graphql(
        DERIVE, changes={"duration": 60}, parameters=[change("diameter", 80, PIPE)], controls=[control(PUMP, TANK, 9)]
    )
    assert copy["deriveScenario"] == {
        "id": urn("SimulationScenario", "copy"),
        "duration": 60,
        "trials": 40,
        "hasSimulationResult": None,
        "wasDerivedFrom": {"id": BASE, "derivedScenarios": {"totalCount": 1}},
        "operationalControl": [{"triggerLevel": 3}, {"triggerLevel": 9}],
        "inputParameter": [{"parameterName": "roughness", "value": 90}, {"parameterName": "diameter", "value": 80}],
    }
    assert stored.sparql("SELECT ?parent { ?copy prov:wasDerivedFrom ?parent }") == [{"parent": BASE}]


def test_a_comparison_names_what_differs_and_nothing_else(stored):
    stored.load(
        scenario(
            "other", name="Other", duration=prop(1, unitCode="HUR"), flowUnits="GPM",
            operationalControl=[control(PUMP, TANK, 4), control(PIPE, TANK)],
            inputParameter=[change("roughness", 90.0, PIPE, label="Aged")],
        )
    )  # fmt: skip
    query = """query($a: ID!, $b: ID!) { compareScenarios(first: $a, second: $b) { options { name first second }
        controls { first { triggerLevel } second { triggerLevel } } parameters { first { parameterName } second { parameterName } } } }"""
    assert stored.graphql(query, a=BASE, b=urn("SimulationScenario", "other"))["compareScenarios"] == {
        "options": [
            {"name": "flowUnits", "first": None, "second": "GPM"},
            {"name": "trials", "first": 40, "second": None},
        ],
        "controls": [
            {"first": {"triggerLevel": 3}, "second": {"triggerLevel": 4}},
            {"first": None, "second": {"triggerLevel": 3}},
        ],
        "parameters": [{"first": {"parameterName": "diameter"}, "second": None}],
    }


def test_a_patch_adds_and_removes_parts_and_keeps_the_others_whole(service):
    kept = change("length", 5, "urn:p:1", unitCode="FOT", note="surveyed")
    service.load(
        scenario(
            inputParameter=[change("roughness", 90, "urn:p:1"), kept],
            operationalControl=[control("urn:p:1", "urn:t:1")],
        )
    )
    parts = "inputParameter { id parameterName attributes { name unit } } operationalControl { id }"
    patch = (
        'mutation($gone: [ID!]) { s: patchScenario(id: "%s", removeParts: $gone, addParameters: {parameterName: "diameter", value: 80, targetURI: "urn:p:1"}) { %s } }'
        % (urn("SimulationScenario", "s"), parts)
    )
    before = service.graphql(patch)["s"]
    after = service.graphql(patch, gone=[before["inputParameter"][0]["id"], before["operationalControl"][0]["id"]])["s"]
    assert [each["attributes"] for each in after["inputParameter"]] == [
        each["attributes"] for each in before["inputParameter"][1:]
    ]
    assert [[a["unit"] for a in each["attributes"] if a["name"] == "value"] for each in after["inputParameter"]] == [
        ["ft"],
        ["mm"],
    ]
    assert after["operationalControl"] == []
    assert service.refusal(patch, gone=["urn:no:part"])["extensions"]["code"] == "not-found"
