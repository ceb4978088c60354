"""A running pump whose only inlet or outlet is closed."""

import pytest

from tests.support import run_to_end
from tests.what_ifs.asking import TOWN, Town, study

BOOSTED = """[JUNCTIONS]\nInlet 5 0\nOutlet 5 0\nHouses 20 4\n[RESERVOIRS]\nLake 10\n[TANKS]\nTower 40 3 0 6 20 0
[PIPES]\nIn Lake Inlet 50 200 120\nOut Outlet Houses 200 200 120\nRiser Houses Tower 100 200 120
[PUMPS]\nLift Inlet Outlet HEAD H\n[CURVES]\nH 20 60\n[TIMES]\nDURATION 2:00\n[OPTIONS]\nUNITS LPS\n"""
FIGURES = "minPressure maxPressure minServicePressure cutOffCount unmetVolume findings { code }"


def without(town, pipe, **changes):
    scenario = town.derive(changes=changes, events=[town.outage("Pipe", pipe)])
    result = run_to_end(town.client, scenario, f"result {{ {FIGURES} }}")["result"]
    return result | {"findings": [finding["code"] for finding in result["findings"]]}


def test_a_dry_inlet_has_no_pressure(client):
    result = without(Town(client, BOOSTED), "In")
    assert (result["minPressure"], result["cutOffCount"]) == (result["minServicePressure"], 0)
    assert result["findings"] == ["stalled-pump"]


@pytest.mark.parametrize("model", ["DDA", "PDA"])
def test_no_water_comes_back_through_a_pump_to_the_customers_before_it(client, model):
    town = Town(client, BOOSTED.replace("Inlet 5 0", "Inlet 5 2"))
    result = without(town, "In", demandModel=model)
    assert (result["cutOffCount"], result["unmetVolume"]) == (1, pytest.approx(2 * 7.2))
    assert result["minServicePressure"] > 20
    row = study(client, "runCriticality", town.base, requiredPressure=1)["rows"]["In"]
    assert (row["cutOffCount"], row["lowPressureCount"]) == (1, 0)


def test_a_blocked_pump_with_a_curve_gives_its_shut_off_head(client):
    result = without(Town(client, BOOSTED), "Out")
    assert (result["maxPressure"], result["findings"]) == (pytest.approx(5 + 60 * 4 / 3, abs=0.01), [])


@pytest.mark.parametrize("units", ["LPS", "GPM"])
@pytest.mark.parametrize(("demand", "highest", "is_stalled"), [(0, 23, True), (0.5, 23, True), (3, 515, False)])
def test_a_constant_power_pump_with_next_to_no_outflow_gives_no_pressure(client, demand, highest, is_stalled, units):
    town = Town(client, BOOSTED.replace("HEAD H", "POWER 15").replace("Outlet 5 0", f"Outlet 5 {demand}"))
    result = without(town, "Out", flowUnits=units)
    assert result["maxPressure"] == pytest.approx(highest, rel=0.01)
    assert ("stalled-pump" in result["findings"]) == is_stalled


SIDE_BY_SIDE = """[JUNCTIONS]\nIn 0 0\nOut 0 0\nZone 10 5\nEnd 5 1\nSide 0 1\n[RESERVOIRS]\nLake 30\nHigh 60
[PIPES]\nA Lake In 500 100 120\nB High Zone 2000 100 120\nC Zone End 500 50 120\nD In Side 300 80 120
V Out Zone 150 100 120\n[PUMPS]\nBoost In Out POWER 2\n[OPTIONS]\nUNITS LPS\n"""


@pytest.mark.parametrize("units", ["LPS", "GPM"])
@pytest.mark.parametrize(("draw", "speed", "is_still"), [(1.435, 1, True), (1, 1, False), (20, 0.4, False)])
def test_a_constant_power_pump_that_epanet_leaves_still_has_a_finding(client, draw, speed, is_still, units):
    town = Town(client, SIDE_BY_SIDE.replace("POWER 2", f"POWER 2 SPEED {speed}"))
    scenario = town.derive(changes={"flowUnits": units}, events=[town.draw("End", draw)])
    assert (town.series(scenario)["flow", "Boost"][0] < 0.01) == is_still
    findings = run_to_end(client, scenario, "result { findings { code } }")["result"]["findings"]
    assert ({"code": "pump-limit"} in findings) == is_still


@pytest.mark.parametrize(("demand", "is_still"), [(2.435, True), (2, False)])
def test_a_fire_flow_that_starts_from_a_still_pump_says_so(client, demand, is_still):
    town = Town(client, SIDE_BY_SIDE.replace("End 5 1", f"End 5 {demand}"))
    assert (town.series(town.base)["flow", "Boost"][0] < 0.01) == is_still
    found = study(client, "runFireFlow", town.base)
    assert found["rows"]["Side"]["hasWeakPump"] == is_still
    assert ({"code": "pump-limit"} in found["findings"]) == is_still


@pytest.mark.parametrize(("most", "is_still"), [(1.435, True), (1, False)])
def test_a_fire_flow_that_ends_at_a_still_pump_says_so(client, most, is_still):
    rows = study(client, "runFireFlow", Town(client, SIDE_BY_SIDE).base, maxFlow=most, residualPressure=0)["rows"]
    assert (rows["End"]["availableFlow"], rows["End"]["hasWeakPump"]) == (most, is_still)


def test_an_outage_that_leaves_a_pump_still_says_so(client):
    network = SIDE_BY_SIDE.replace("End 5 1", "End 5 2.435").replace("[PUMPS]", "Spare Side End 9000 20 120\n[PUMPS]")
    found = study(client, "runCriticality", Town(client, network).base, requiredPressure=1)
    assert [name for name, row in found["rows"].items() if row["hasWeakPump"]] == ["Spare"]
    assert found["findings"] == [{"code": "pump-limit"}]


def test_a_pressure_that_rises_by_cutting_customers_off_has_a_warning(client):
    town = Town(client)
    asked = "result { minServicePressure findings { message } }"
    before = run_to_end(client, town.base, asked)["result"]
    closures = [town.outage("Valve", "Reducer"), town.outage("Pipe", "LowMain")]
    after = run_to_end(client, town.derive(changes={"demandModel": "PDA"}, events=closures), asked)["result"]
    assert after["minServicePressure"] > before["minServicePressure"]
    assert "the lowest pressures leave out customers" in after["findings"][0]["message"]


def test_a_hydrant_at_a_dry_inlet_gives_nothing(client):
    town = Town(client, BOOSTED)
    row = study(client, "runFireFlow", town.derive(events=[town.outage("Pipe", "In")]))["rows"]["Inlet"]
    assert (row["staticPressure"], row["availableFlow"]) == (None, 0)


def test_a_draw_wakes_a_pump_that_has_no_other_demand(client):
    town = Town(client, TOWN + "[JUNCTIONS]\nHydrant 40 0\n[PUMPS]\nBooster West Hydrant POWER 3\n")
    row = study(client, "runFireFlow", town.base)["rows"]["Hydrant"]
    assert row["staticPressure"] is None
    drawn = town.series(town.derive(events=[town.draw("Hydrant", row["availableFlow"])]))
    assert drawn["head", "Hydrant"][0] == pytest.approx(40 + 14, abs=0.1)
