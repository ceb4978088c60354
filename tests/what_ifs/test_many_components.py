import pytest

from tests.support import run_to_end
from tests.what_ifs.asking import CONTROLS, RULES, TOWN, Town

IRON = [{"attributeName": "tag", "value": "iron"}]
AGED = TOWN.replace("400 150 110", "400 150 88").replace("450 150 100", "450 150 80")


@pytest.mark.parametrize("logic", [CONTROLS, RULES], ids=["controls", "rules"])
def test_a_factor_multiplies_every_component_that_a_filter_finds(client, logic):
    town = Town(client, TOWN + logic)
    scenario = town.derive(parameters=[{"parameterName": "roughness", "factor": 0.8, "targetWhere": IRON}])
    town.assert_solves_like(scenario, AGED + logic)
    assert town.warnings(scenario) == set()


def test_a_value_goes_to_every_component_of_a_list(client):
    town = Town(client)
    pipes = [town.id("Pipe", "EastMain"), town.id("Pipe", "Link")]
    scenario = town.derive(parameters=[{"parameterName": "diameter", "value": 8, "unitCode": "INH", "targets": pipes}])
    town.assert_solves_like(scenario, TOWN.replace("400 150", "400 203.2").replace("300 100", "300 203.2"))


def test_a_condition_compares_quantities_as_the_network_has_them(client):
    town = Town(client)
    wide = {"attributeName": "diameter", "comparison": "GE", "value": 15, "unitCode": "CMT"}
    narrow = {"attributeName": "diameter", "comparison": "LT", "value": 6, "unitCode": "INH"}
    parameters = [
        {"parameterName": "diameter", "factor": 2, "targetWhere": IRON},
        {"parameterName": "diameter", "factor": 0.5, "targetWhere": IRON},
        {"parameterName": "roughness", "factor": 0.8, "targetType": "PIPE", "targetWhere": [wide, narrow]},
    ]
    town.assert_solves_like(town.derive(parameters=parameters), AGED)


def test_a_factor_reaches_every_demand_or_those_of_one_category(client):
    def with_demands(homes, shops):
        return TOWN + f"[DEMANDS]\nEast {homes} ;homes\nEast {shops} ;shops\n"

    town = Town(client, with_demands(4, 2))
    east = {"factor": 1.5, "targetURI": town.id("Junction", "East")}
    town.assert_solves_like(town.derive(parameters=[{"parameterName": "baseDemand", **east}]), with_demands(6, 3))
    shops = {"parameterName": "demandCategory", "value": "shops", "factor": 1.5, "targetType": "JUNCTION"}
    town.assert_solves_like(town.derive(parameters=[shops]), with_demands(4, 3))


@pytest.mark.parametrize(
    "condition",
    [
        {"attributeName": "baseDemand", "comparison": "GT", "value": 140, "unitCode": "G2"},
        {"attributeName": "baseDemand", "value": 9},
        {"attributeName": "demandCategory", "value": "shops"},
        {"attributeName": "sourceType", "value": "SETPOINT"},
        {"attributeName": "sourceQuality", "value": 2000, "unitCode": "H29"},
    ],
)
def test_a_condition_tests_a_nodes_demands_and_its_source(client, condition):
    def with_demands(homes, shops):
        return TOWN + f"[DEMANDS]\nEast {homes} ;homes\nEast {shops} ;shops\n[SOURCES]\nEast SETPOINT 2\n"

    town = Town(client, with_demands(4, 5))
    doubled = {"parameterName": "baseDemand", "factor": 2, "targetWhere": [condition]}
    town.assert_solves_like(town.derive(parameters=[doubled]), with_demands(8, 10))


def test_a_factor_multiplies_what_a_component_has_by_default(client):
    town = Town(client)
    slower = {"parameterName": "speed", "factor": 0.9, "targetType": "PUMP"}
    town.assert_solves_like(town.derive(parameters=[slower]), TOWN.replace("HEAD Lift", "HEAD Lift SPEED 0.9"))


@pytest.mark.parametrize(
    ("parameter", "cause"),
    [
        (
            {"parameterName": "roughness", "factor": 2, "targetWhere": [{"attributeName": "tag", "value": "x"}]},
            "no comp",
        ),
        ({"parameterName": "roughness", "factor": 2, "value": 90, "targetType": "PIPE"}, "both a factor and"),
        ({"parameterName": "initialStatus", "factor": 2, "targetType": "PIPE"}, "is no number"),
        ({"parameterName": "roughness", "factor": 2, "targetType": "PUMP"}, "no such attribute"),
        ({"parameterName": "emitterCoefficient", "factor": 2, "targetType": "JUNCTION"}, "to multiply"),
    ],
)
def test_a_change_that_would_do_nothing_warns_and_fails_the_run(client, parameter, cause):
    town = Town(client)
    scenario = town.derive(parameters=[parameter])
    assert ("wrong-parameter", "inputParameter[0]") in town.warnings(scenario)
    assert cause in town.failure(scenario)


def test_a_result_is_outdated_when_its_filter_finds_other_components(client):
    town = Town(client)
    scenario = town.derive(parameters=[{"parameterName": "roughness", "factor": 0.8, "targetWhere": IRON}])
    result = run_to_end(client, scenario)["result"]["id"]
    for tag, is_outdated in [("steel", False), ("iron", True)]:
        retag = "mutation($id: ID!, $a: JSON!) { patchEntity(id: $id, attributes: $a) { id } }"
        client.graphql(retag, id=town.id("Pipe", "Link"), a={"tag": tag})
        found = client.graphql("query($id: ID!) { result(id: $id) { outdated } }", id=result)
        assert found["result"]["outdated"] is is_outdated


@pytest.mark.parametrize(("name", "kind"), [("speed", "PUMP"), ("setting", "VALVE")])
def test_a_factor_on_a_link_whose_status_is_fixed_has_a_warning(client, name, kind):
    town = Town(client, TOWN.replace("Duty Inlet Top HEAD Lift\n", "") + "[STATUS]\nReducer OPEN\n")
    scenario = town.derive(parameters=[{"parameterName": name, "factor": 1.2, "targetType": kind}])
    assert town.series(scenario) == town.series(town.base)
    assert town.warnings(scenario) == {("unused-setting", "inputParameter[0]")}


def test_opening_every_pipe_warns_of_the_check_valve_that_it_undoes(client):
    town, opening = Town(client), {"parameterName": "initialStatus", "value": "OPEN"}
    every_pipe = town.derive(parameters=[opening | {"targetType": "PIPE"}])
    assert town.warnings(every_pipe) == {("contradiction", "inputParameter[0]")}
    assert town.warnings(town.derive(parameters=[opening | {"targetURI": town.id("Pipe", "OneWay")}])) == set()


def wrong_units(town, *parameters, **changes):
    scenario = town.derive(parameters=parameters, changes=changes)
    return [path for code, path in town.warnings(scenario) if code == "wrong-unit"]


@pytest.mark.parametrize(
    ("kind", "target", "name", "value", "fitting", "wrong"),
    [
        ("Valve", "Reducer", "setting", 30, "PS", "G2"),
        ("Curve", "Lift", "yData", [140], "FOT", "MTQ"),
        ("Pipe", "Link", "roughness", 90, "C62", "MMT"),
        ("Pipe", "Link", "diameter", 8, "INH", "HUR"),
        ("Pattern", "day", "multipliers", [90], "P1", "MTR"),
    ],
)
def test_a_unit_must_fit_the_targets_however_they_are_chosen(client, kind, target, name, value, fitting, wrong):
    town = Town(client)
    target_id = town.id(kind, target)
    for choice in ({"targetURI": target_id}, {"targets": [target_id]}, {"targetType": kind.upper()}):
        parameter = {"parameterName": name, "value": value, **choice}
        assert wrong_units(town, parameter | {"unitCode": wrong}) == ["inputParameter[0].value"]
        assert wrong_units(town, parameter | {"unitCode": fitting}) == []


def test_a_unit_must_fit_every_target_as_the_scenario_leaves_it(client):
    town = Town(client, TOWN + "[VALVES]\nMeter West East 100 FCV 5 0\n")
    in_psi = {"parameterName": "setting", "value": 30, "unitCode": "PS", "targetType": "VALVE"}
    as_prv = {"parameterName": "valveType", "value": "PRV", "targetURI": town.id("Valve", "Meter")}
    assert wrong_units(town, in_psi) == ["inputParameter[0].value"]
    assert wrong_units(town, as_prv, in_psi) == []

    in_mm = {"parameterName": "roughness", "value": 0.1, "unitCode": "MMT", "targetType": "PIPE"}
    assert wrong_units(town, in_mm, headlossFormula="D_W") == []
