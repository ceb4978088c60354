import pytest

from tests.support import run_to_end
from tests.what_ifs.asking import CONTROLS, RULES, TOWN, Town, start_study, study

HOUR = 3600
BRANCHED = """[JUNCTIONS]\nA 0 1\nB 0 3\nHigh 45 1\n[RESERVOIRS]\nR 50\n[TANKS]\nT 30 1 0 1 4 0
[PIPES]\nRA R A 10 300 140\nAB A B 10 300 140\nUp R High 10 300 140\nTB T B 10 300 140 0 CV
[TIMES]\nDURATION 2\n[OPTIONS]\nUNITS LPS\n"""
SMALL_TOWER = TOWN.replace("Tower 44 3 0 7 18 0", "Tower 44 3 0 7 8 0")
PATTERNED = SMALL_TOWER.replace("HEAD Lift\nStandby", "HEAD Lift PATTERN speed\nStandby") + "[PATTERNS]\nspeed 1 0.9\n"
PRESSURE_CONTROLS = """[CONTROLS]
LINK Duty OPEN IF NODE Top BELOW 90
LINK Intake OPEN IF NODE Top BELOW 90
LINK Reducer 30 IF NODE Top BELOW 90
"""
VALVE_RULE = (
    "[RULES]\nRULE v\nIF SYSTEM TIME < 2\nTHEN VALVE Reducer SETTING IS 20.5\nELSE VALVE Reducer SETTING IS 30.5\n"
)


def test_a_case_worked_by_hand(client):
    """High has 5 m of the 20 that it needs, so it gets half of its 1 L/s. The tank holds 4π m³."""
    rows = study(client, "runCriticality", Town(client, BRANCHED).base)["rows"]
    assert list(rows) == ["RA", "AB", "Up", "TB"]
    always, tank_m3 = 0.5 * 7.2, 4 * 3.14159
    extra = {"RA": 4 * 7.2 - tank_m3, "AB": 3 * 7.2 - tank_m3, "Up": 0.5 * 7.2, "TB": 0}
    assert {name: row["extraUnmetVolume"] for name, row in rows.items()} == pytest.approx(extra, abs=0.02)
    assert rows["AB"]["unmetVolume"] == pytest.approx(always + extra["AB"], abs=0.02)
    counted = ("cutOffCount", "lowPressureCount", "newlyAffectedCount", "timeToFirstImpact", "peakUnmetFlow")
    assert [rows["AB"][name] for name in counted] == pytest.approx([1, 1, 1, tank_m3 / 0.003, 3.5], rel=1e-3)
    assert [rows["Up"][name] for name in counted] == [1, 0, 1, 0, 1]
    assert [rows["TB"][name] for name in counted] == [0, 1, 0, None, 0.5]


def test_one_moment_has_flows_and_no_volumes(client):
    rows = study(client, "runCriticality", Town(client, BRANCHED.replace("DURATION 2", "DURATION 0")).base)["rows"]
    name, worst = next(iter(rows.items()))
    assert (name, worst["unmetVolume"], worst["peakUnmetFlow"]) == ("Up", 0, 1)


@pytest.mark.parametrize(
    ("text", "has_events"),
    [
        (SMALL_TOWER + CONTROLS, False),
        (SMALL_TOWER + PRESSURE_CONTROLS, False),
        (SMALL_TOWER + RULES + VALVE_RULE, False),
        (PATTERNED, True),
    ],
    ids=["controls", "controls on a junction's pressure", "rules", "a speed pattern and events"],
)
def test_each_row_is_what_a_single_scenario_with_that_outage_loses(client, text, has_events):
    town = Town(client, text)
    events = [town.outage("Pipe", "OneWay", HOUR, 2 * HOUR), town.draw("West", 25, 5000, 9000)] if has_events else []
    town.base = town.derive(changes={"qualityType": "AGE", "flowUnits": "GPM"}, events=events)
    rows = study(client, "runCriticality", town.base, requiredPressure=24, minimumPressure=2)["rows"]
    assert len(rows) == 10
    changes = {"demandModel": "PDA", "requiredPressure": 24, "minimumPressure": 2, "qualityType": None}
    for name, row in rows.items():
        kind = {"Duty": "Pump", "Standby": "Pump", "Reducer": "Valve"}.get(name, "Pipe")
        scenario = town.derive(changes=changes, events=[town.outage(kind, name)])
        result = run_to_end(client, scenario, "result { unmetVolume cutOffCount haltedAt }")["result"]
        assert row["converged"] == (result.pop("haltedAt") is None)
        if not row["converged"]:
            continue
        assert (row["unmetVolume"], row["cutOffCount"]) == pytest.approx(tuple(result.values()), abs=0.02), name


def test_a_case_that_does_not_converge_has_no_numbers(client):
    town = Town(client, SMALL_TOWER + CONTROLS)
    for trials in range(4, 20):
        run = run_study_or_none(client, town.derive(changes={"trials": trials}))
        if run:
            break
    failed = [row for row in run["rows"].values() if not row["converged"]]
    assert failed == list(run["rows"].values())[: len(failed)] != []
    assert {value for row in failed for name, value in row.items() if name not in ("link", "converged")} == {None}
    assert run["findings"] == [{"code": "unbalanced"}]


def run_study_or_none(client, scenario):
    """None where even the scenario with nothing out has too few trials."""
    try:
        return study(client, "runCriticality", scenario)
    except AssertionError:
        return None


def test_limits_that_lie_too_close_are_refused(client):
    reply = start_study(client, "runCriticality", Town(client).base, minimumPressure=20)
    assert "minimumPressure is 20" in reply["errors"][0]["message"]


def test_a_case_that_traps_an_inflow_says_so(client):
    town = Town(client, TOWN + "[JUNCTIONS]\nWell 10 -5\n[PIPES]\nWellMain Well East 100 100 120\n")
    found = study(client, "runCriticality", town.base)
    assert [name for name, row in found["rows"].items() if row["trapsInflow"]] == ["WellMain"]
    assert found["findings"] == [{"code": "trapped-inflow"}]


def test_studies_of_different_durations_are_compared_with_a_warning(client):
    town = Town(client)
    scenarios = (town.base, town.derive(changes={"duration": 3600}))
    first, second = (study(client, "runCriticality", scenario)["id"] for scenario in scenarios)
    query = "query($a: ID!, $b: ID!) { compareCriticalities(first: $a, second: $b) { difference } }"
    (finding,) = client.ask(query, a=first, b=second)["extensions"]["findings"]
    assert (finding["code"], finding["message"]) == ("different-limits", "the two studies differ in duration")


def test_studies_of_a_single_moment_are_compared_with_a_warning(client):
    moment = Town(client).derive(changes={"duration": 0})
    study_id = study(client, "runCriticality", moment)["id"]
    query = "query($id: ID!) { compareCriticalities(first: $id, second: $id) { difference } }"
    (finding,) = client.ask(query, id=study_id)["extensions"]["findings"]
    assert (finding["code"], finding["entity"]) == ("single-moment", study_id)
