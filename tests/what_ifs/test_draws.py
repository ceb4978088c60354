import pytest

from tests.support import run_to_end
from tests.what_ifs.asking import CONTROLS, RULES, TOWN, Town

HOUR = 3600


def with_fire(text, flow, factors):
    return text + f"[DEMANDS]\nEast 6\nEast {flow} fire\n[PATTERNS]\nfire {factors}\n"


@pytest.mark.parametrize("logic", [CONTROLS, RULES], ids=["controls", "rules"])
def test_a_draw_is_added_to_the_demands_for_its_time(client, logic):
    town = Town(client, TOWN + logic)
    scenario = town.derive(events=[town.draw("East", 20, HOUR, 3 * HOUR)])
    town.assert_solves_like(scenario, with_fire(TOWN + logic, 20, "0 1 1 0 0 0 0"))


@pytest.mark.parametrize(
    ("changes", "options", "base_demand", "factors"),
    [
        ({"demandMultiplier": 2}, "DEMAND MULTIPLIER 2", 10, "0 0 0 0 1 1 1"),
        ({"patternOffset": 2 * HOUR}, "[TIMES]\nPATTERN START 2", 20, "0 0 0 0 0 0 1 1 1"),
        ({"flowUnits": "GPM"}, "", 20, "0 0 0 0 1 1 1"),
    ],
)
def test_no_option_scales_or_moves_a_draw(client, changes, options, base_demand, factors):
    town = Town(client)
    scenario = town.derive(events=[town.draw("East", 20, 4 * HOUR)], changes=changes)
    town.assert_solves_like(scenario, with_fire(f"{TOWN}{options}\n", base_demand, factors))


def test_draws_add_up_where_there_was_no_demand_or_pattern(client):
    steady = TOWN.replace("PATTERN day\n", "").replace("day 0.6 0.8 1.4 1.6 1.2 0.9\n", "")
    town = Town(client, steady)
    scenario = town.derive(events=[town.draw("Inlet", 5), town.draw("Inlet", 2, 0, HOUR)])
    assert town.series(scenario)["demand", "Inlet"] == pytest.approx([7, 5, 5, 5, 5, 5, 5])
    town.assert_solves_like(scenario, steady + "[DEMANDS]\nInlet 1 own\n[PATTERNS]\nown 7 5 5 5 5 5 5\n")


def test_a_draw_between_two_reports_takes_its_whole_volume(client):
    town = Town(client)
    scenario = town.derive(events=[town.draw("East", 20, 4000, 4500)])
    before, after = (run_to_end(client, one, "result { deliveredVolume }")["result"] for one in (town.base, scenario))
    assert after["deliveredVolume"] - before["deliveredVolume"] == pytest.approx(10)
    assert "set reportStep to 100 s" in town.export_refusal(scenario)


def test_a_draw_is_exported_with_finer_patterns_where_that_changes_nothing(client):
    town = Town(client)
    scenario = town.derive(events=[town.draw("East", 20, 1800, 5400)], changes={"reportStep": 1800})
    halves = TOWN.replace("0.6 0.8 1.4 1.6 1.2 0.9", "0.6 0.6 0.8 0.8 1.4 1.4 1.6 1.6 1.2 1.2 0.9 0.9")
    edited = halves + "[TIMES]\nPATTERN TIMESTEP 0:30\nREPORT TIMESTEP 0:30\n"
    town.assert_solves_like(scenario, with_fire(edited, 20, "0 1 1 0 0 0 0 0 0 0 0 0 0"))


def test_units_in_a_file_count(client):
    town = Town(client)
    event = {
        "kind": "draw",
        "target": town.id("Junction", "East"),
        "flow": {"value": 0.02, "unitCode": "MQS"},
        "from": {"value": 1, "unitCode": "HUR"},
        "until": {"value": 180, "unitCode": "MIN"},
    }
    client.load(client.document(town.base) | {"operationalEvent": [event]})
    town.assert_solves_like(town.base, with_fire(TOWN, 20, "0 1 1 0 0 0 0"))


def test_a_draw_needs_a_flow(client):
    town = Town(client)
    with pytest.raises(AssertionError, match="flow is missing"):
        town.derive(events=[town.draw("East", None)])


@pytest.mark.parametrize(
    ("start", "until", "changes", "is_seen"),
    [
        (600, 3600, {}, False),
        (600, 3601, {}, True),
        (600, 3600, {"reportStep": 1800}, True),
        (0, 3600, {"reportStart": 7200}, False),
        (19000, None, {"duration": 20000}, False),
    ],
)
def test_a_draw_that_no_report_time_sees_has_a_warning(client, start, until, changes, is_seen):
    town = Town(client)
    scenario = town.derive(changes=changes, events=[town.draw("East", 50, start, until)])
    assert (max(town.series(scenario)["demand", "East"]) > 50) == is_seen
    assert town.warnings(scenario) == (set() if is_seen else {("unreported-event", "operationalEvent[0]")})


def test_a_draw_is_timed_under_a_hydraulic_step_of_seconds(client):
    town = Town(client)
    steps = {"duration": 20, "hydraulicTimeStep": 5, "reportStep": 5, "qualityTimeStep": None}
    scenario = town.derive(changes=steps, events=[town.draw("Inlet", 7, 5, 12)])
    assert town.series(scenario)["demand", "Inlet"] == [0, 7, 7, 0, 0]
