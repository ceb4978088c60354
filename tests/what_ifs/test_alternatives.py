import pytest

from tests.support import entity, run_to_end
from tests.what_ifs.asking import CONTROLS, RULES, TOWN, Town


def planned(town, kind, name, **attributes):
    component = entity(kind, f"{town.name}-plan:{name}", name=name, **attributes)
    town.client.load(component)
    return component["id"]


def planned_main(town, name="New", diameter=150):
    ends = {"startsAt": town.id("Tank", "Tower"), "endsAt": town.id("Junction", "West")}
    return planned(town, "Pipe", name, length=500, diameter=diameter, roughness=140, **ends)


@pytest.mark.parametrize("logic", [CONTROLS, RULES], ids=["controls", "rules"])
def test_a_new_main_takes_the_place_of_an_old_one(client, logic):
    town = Town(client, TOWN + logic)
    changes = {"addedComponent": [planned_main(town)], "removedComponent": [town.id("Pipe", "Link")]}
    edited = TOWN.replace("Link East West 300 100 90", "New Tower West 500 150 140").replace("LINK Link plastic", "")
    town.assert_solves_like(town.derive(changes=changes), edited + logic)
    town.assert_solves_like(town.base, TOWN + logic)


def test_an_added_pump_brings_its_curve_and_an_added_tank_fills(client):
    town = Town(client)
    curve = planned(town, "Curve", "Boost", curveType="FLOW-HEAD", xData=[5], yData=[20])
    tank = planned(town, "Tank", "Hill", elevation=55, initLevel=1, minLevel=0, maxLevel=9, nominalDiameter=8)
    pump = planned(town, "Pump", "Booster", startsAt=town.id("Junction", "East"), endsAt=tank, headCurve=curve)
    more = "[TANKS]\nHill 55 1 0 9 8 0\n[PUMPS]\nBooster East Hill HEAD Boost\n[CURVES]\nBoost 5 20\n"
    town.assert_solves_like(town.derive(changes={"addedComponent": [tank, pump]}), TOWN + more)


@pytest.mark.parametrize(
    ("logic", "path"),
    [(CONTROLS, "operationalControl[0]"), (RULES, "rule[0].thenAction[0]")],
    ids=["controls", "rules"],
)
def test_what_sets_a_removed_pump_is_left_out_with_a_warning(client, logic, path):
    town = Town(client, TOWN + logic)
    scenario = town.derive(changes={"removedComponent": [town.id("Pump", "Duty")]})
    town.assert_solves_like(scenario, TOWN.replace("Duty Inlet Top HEAD Lift\n", ""))
    assert ("unused-setting", path) in town.warnings(scenario)


@pytest.mark.parametrize(
    ("name", "kind", "component", "cause"),
    [
        ("removedComponent", "Junction", "Low", "is in the scenario's removedComponent"),
        ("removedComponent", "Pattern", "day", "is in the scenario's removedComponent"),
        ("removedComponent", "Pipe", "Nowhere", "not part of the network"),
        ("addedComponent", "Pipe", "Nowhere", "is not loaded"),
    ],
)
def test_an_alternative_that_cannot_be_built_is_refused(client, name, kind, component, cause):
    town = Town(client)
    assert cause in town.failure(town.derive(changes={name: [town.id(kind, component)]}))


def test_a_change_to_an_added_component_outdates_the_result(client):
    town = Town(client)
    result = run_to_end(client, town.derive(changes={"addedComponent": [planned_main(town)]}))["result"]["id"]
    outdated = "query($id: ID!) { result(id: $id) { outdated } }"
    assert client.graphql(outdated, id=result)["result"]["outdated"] is False
    planned_main(town, diameter=200)
    assert client.graphql(outdated, id=result)["result"]["outdated"] is True


def test_a_sweep_tries_alternatives(client):
    town = Town(client)
    vary = [{"name": "addedComponent", "values": [[planned_main(town, "Small", 80)], [planned_main(town, "Big")], []]}]
    start = """mutation($id: ID!, $vary: [VariationInput!]) {
      runSweep(from: $id, vary: $vary) { runs { scenario { name totals { pipes } } } } }"""
    made = [run["scenario"] for run in client.graphql(start, id=town.base, vary=vary)["runSweep"]["runs"]]
    assert [(one["name"].split()[-1], one["totals"]["pipes"]) for one in made] == [
        ("Small", 8),
        ("Big", 8),
        ("none", 7),
    ]


def test_a_component_is_given_as_the_scenario_has_it(client):
    town = Town(client)
    main, link = planned_main(town), town.id("Pipe", "Link")
    scenario = town.derive(
        changes={"addedComponent": [main], "removedComponent": [town.id("Pipe", "OneWay")]},
        events=[town.outage("Pipe", "Link", 0, 60), town.outage("Pipe", "Riser", 60, 120)],
        parameters=[{"parameterName": "baseDemand", "factor": 2, "targetURI": town.id("Junction", "Low")}],
    )
    query = """query($id: ID!, $link: ID!, $gone: ID!) { scenario(id: $id) {
      component(id: $link) { initialStatus diameter startsAt { name } component { ... on Pipe { initialStatus } } }
      gone: component(id: $gone) { name }
      changedComponents { name isAdded changedAttributes baseDemand } } }"""
    found = client.graphql(query, id=scenario, link=link, gone=town.id("Pipe", "OneWay"))["scenario"]
    assert found["component"] == {
        "initialStatus": "CLOSED",
        "diameter": 100,
        "startsAt": {"name": "East"},
        "component": {"initialStatus": "OPEN"},
    }
    assert found["gone"] is None
    assert [tuple(row.values()) for row in found["changedComponents"]] == [
        ("Low", False, ["demandCategory"], 6),
        ("Link", False, ["initialStatus"], None),
        ("New", True, [], None),
    ]


@pytest.mark.parametrize(
    ("removed", "code"),
    [
        ([("Pipe", "LowMain"), ("Valve", "Reducer")], "unconnected-node"),
        ([("Pipe", "EastMain"), ("Pipe", "WestMain"), ("Pipe", "OneWay")], "no-source"),
    ],
)
def test_what_an_alternative_leaves_without_a_source_has_a_warning(client, removed, code):
    town = Town(client)
    scenario = town.derive(changes={"removedComponent": [town.id(*link) for link in removed]})
    assert town.warnings(scenario) == {(code, "removedComponent")}


def test_an_added_pipe_needs_a_roughness_for_another_headloss_formula(client):
    town = Town(client)
    ends = {"startsAt": town.id("Junction", "Top"), "endsAt": town.id("Junction", "Low")}
    planned = entity("Pipe", f"{town.name}-plan", length=100, diameter=100, roughness=120, **ends)
    client.load([planned])
    longer = [{"attributeName": "length", "comparison": "NE", "value": 100}]
    scenario = town.derive(
        changes={"addedComponent": [planned["id"]], "headlossFormula": "D_W"},
        parameters=[{"parameterName": "roughness", "value": 0.1, "targetWhere": longer}],
    )
    assert f"1 lack one, such as {planned['id']}" in town.failure(scenario)
