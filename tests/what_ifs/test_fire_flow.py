import numpy as np
import pytest

from hydraulics.studies.search import TOLERANCE_LPS, Trial, largest_flow
from tests.support import run_to_end
from tests.what_ifs.asking import CONTROLS, RULES, TOWN, Town, start_study, study

HOUR = 3600
LINE = """[JUNCTIONS]\nMid 30 1\nEnd 10 4\n[RESERVOIRS]\nR 50\n[PIPES]\nP R Mid 1000 150 120\nQ Mid End 1000 150 120
[OPTIONS]\nUNITS LPS\n"""


def headloss_m(flow_lps):
    """Hazen and Williams, for one pipe of LINE."""
    return 10.667 * 1000 * (flow_lps / 1000) ** 1.852 / (120**1.852 * 0.15**4.871)


def test_a_case_worked_by_hand(client):
    town = Town(client, LINE)
    rows = study(client, "runFireFlow", town.base, requiredFlow=15)["rows"]
    mid, end = rows["Mid"], rows["End"]
    assert list(rows) == ["Mid", "End"]
    assert mid["staticPressure"] == pytest.approx(20 - headloss_m(5), abs=0.01)
    assert 20 - headloss_m(5 + mid["availableFlow"]) == pytest.approx(14, abs=0.05)
    assert 40 - headloss_m(5 + end["availableFlow"]) - headloss_m(4 + end["availableFlow"]) == pytest.approx(
        14, abs=0.12
    )
    assert [(row["limitedBy"]["name"], row["passes"]) for row in (mid, end)] == [("Mid", False), ("End", True)]

    guarded = study(client, "runFireFlow", town.base, systemPressure=15)["rows"]["End"]
    assert guarded["limitedBy"] == {"name": "Mid"}
    assert 20 - headloss_m(5 + guarded["availableFlow"]) == pytest.approx(15, abs=0.05)
    assert guarded["pressureAtFlow"] > 25


def test_a_junction_that_starts_too_low_gives_nothing_and_does_not_limit_others(client):
    rows = study(client, "runFireFlow", Town(client, LINE).base, residualPressure=25, systemPressure=25, maxFlow=5)[
        "rows"
    ]
    assert [(row["availableFlow"], row["limitedBy"]) for row in rows.values()] == [(0, {"name": "Mid"}), (5, None)]


def test_a_junction_that_is_cut_off_has_no_pressure_and_no_flow(client):
    town = Town(client, LINE.replace("End 10 4", "End 10 0"))
    end = study(client, "runFireFlow", town.derive(events=[town.outage("Pipe", "Q")]))["rows"]["End"]
    assert (end["availableFlow"], end["staticPressure"]) == (0, None)


@pytest.mark.parametrize(
    ("logic", "changes", "time"),
    [
        (CONTROLS, {}, 0),
        (CONTROLS, {"flowUnits": "GPM", "demandMultiplier": 1.3, "pressureUnits": "KPA"}, 4 * HOUR),
        (RULES + "RULE stop\nIF SYSTEM TIME > 1\nTHEN PUMP Duty STATUS IS CLOSED\nPRIORITY 5\n", {}, 3 * HOUR),
        ("[CONTROLS]\nLINK Standby OPEN AT TIME 3\nLINK Reducer 40 AT TIME 1\n", {}, 3 * HOUR),
    ],
    ids=["start", "units", "rules", "timers"],
)
def test_each_flow_is_what_a_single_scenario_with_that_draw_allows(client, logic, changes, time):
    town = Town(client, TOWN + logic)
    events = [town.outage("Pipe", "Link", 2 * HOUR, 5 * HOUR), town.draw("Top", 10, HOUR)]
    town.base = town.derive(changes=changes, events=events)
    rows = study(
        client, "runFireFlow", town.base, time=time, junctions=[town.id("Junction", "West"), town.id("Junction", "Low")]
    )
    assert len(rows["rows"]) == 2

    def pressure(name, flow):
        asked = f'result {{ valuesAt(parameter: PRESSURE, time: {time}, targets: "{town.id("Junction", name)}") {{ values }} }}'
        return run_to_end(client, town.derive(events=[town.draw(name, flow, time)]), asked)["result"]["valuesAt"][
            "values"
        ][0]

    for name, row in rows["rows"].items():
        assert pressure(name, 0) == pytest.approx(row["staticPressure"], abs=0.002)
        assert pressure(name, row["availableFlow"]) == pytest.approx(row["pressureAtFlow"], abs=0.01)
        assert pressure(name, row["availableFlow"] + 0.06) < 14 <= row["pressureAtFlow"]


BOOSTED = """[JUNCTIONS]\nIn 0 0\nOut 0 0\nZone 10 5\nEnd 20 1\nSide 0 1\n[RESERVOIRS]\nLake 30\nHigh 60
[PIPES]\nA Lake In 500 100 120\nB High Zone 2000 100 120\nC Zone End 500 50 120\nD In Side 300 80 120
[PUMPS]\nBoost In Out POWER 2.7\n[OPTIONS]\nUNITS LPS\n"""


@pytest.mark.parametrize(
    "text",
    [
        BOOSTED + "[PIPES]\nV Out Zone 150 100 120\n",
        BOOSTED + "[VALVES]\nV Out Zone 150 PRV 60 0\n",
        TOWN.replace("ACCURACY 0.00001", "ACCURACY 0.1"),
    ],
    ids=["constant power", "constant power and a PRV", "loose accuracy"],
)
def test_an_earlier_trial_does_not_change_the_answer(client, text):
    town = Town(client, text)
    before = town.series(town.base)
    for name, row in study(client, "runFireFlow", town.base)["rows"].items():
        drawn = town.series(town.derive(events=[town.draw(name, row["availableFlow"])]))
        drop = before["head", name][0] - drawn["head", name][0]
        assert row["staticPressure"] - row["pressureAtFlow"] == pytest.approx(drop, abs=0.03), name


SUSTAINED = """[JUNCTIONS]
J0 43 17\nJ1 51 29\nJ3 19 58\nJ4 64 33\nJ5 36 32\nJ7 61 57\nJ8 44 38\nZ1 3.8 28\nZ2 17 26\nZ3 17 26\nS 6.5 0
[RESERVOIRS]\nR 26.248\n[TANKS]\nT 157.49 16.405 3.281 16.405 19.686 0
[PIPES]
RS R S 1300 15 0.52\nTJ J8 T 1500 12 0.5\nP01 J0 J1 1475 9 0.45\nP03 J0 J3 1600 8 0.4 2\nP14 J1 J4 1300 6.3 0.5
P45 J4 J5 740 6.6 0.46\nP47 J4 J7 550 6.9 0.42\nP78 J7 J8 1500 6.1 0.49\nZ12 Z1 Z2 960 3.8 0.52
Z23 Z2 Z3 1100 3.4 0.44\nZB J5 Z3 1800 2.1 0.5
[PUMPS]\nPU S J0 HEAD h\n[VALVES]\nV J3 Z1 3.937 PSV 28.4 0\n[CURVES]\nh 554.75 157.49\n[LEAKAGE]\nZ23 2 0.01
[OPTIONS]\nUNITS GPM\nHEADLOSS D-W
"""


def test_a_pump_that_an_earlier_trial_left_shut_does_not_limit_the_flow(client):
    """From the flows of a 500 L/s draw, EPANET solves a draw of 3 L/s with the pump and the full tank both shut."""
    town = Town(client, SUSTAINED)
    row = study(client, "runFireFlow", town.base)["rows"]["Z2"]
    drawn = town.series(town.derive(events=[town.draw("Z2", row["availableFlow"])]))
    assert drawn["head", "Z2"][0] - 17 * 0.3048 == pytest.approx(14, abs=0.2)


BEHIND_A_PSV = """[JUNCTIONS]
J0 20 4.2\nJ1 11 0\nJ2 13 8.1\nJ3 15 7.6\nJ4 18 13\nJ7 13 3.6\nZ1 5.4 4.6\nZ2 5.8 5.2\nZ3 4.7 5.2\nS 2 0
[RESERVOIRS]\nR 8
[PIPES]
RS R S 340 400 110\nP01 J0 J1 430 100 110 2\nP03 J0 J3 310 200 110\nP12 J1 J2 530 150 110 2\nP34 J3 J4 610 200 110
P47 J4 J7 190 100 110\nZ12 Z1 Z2 217 100 110\nZ23 Z2 Z3 240 100 110 2
[PUMPS]\nPB S J0 HEAD h SPEED 0.95\n[VALVES]\nV J3 Z1 100 PSV 20 0\n[CURVES]\nh 126 48\n[LEAKAGE]\nP47 2 0.01
[OPTIONS]\nUNITS CMH
"""


def test_a_valve_that_a_fresh_solution_wrongly_shuts_does_not_limit_the_flow(client):
    """The PSV has more than its 20 m throughout, so it is as good as fixed open."""
    flows = []
    for text in (BEHIND_A_PSV, BEHIND_A_PSV + "[STATUS]\nV OPEN\n"):
        flows.append(study(client, "runFireFlow", Town(client, text).base)["rows"]["Z2"]["availableFlow"])
    assert flows[0] == pytest.approx(flows[1], abs=0.1)


def test_a_flow_control_valve_that_is_set_to_0_lets_no_fire_flow_through(client):
    """Until the draw, the water stands higher after the valve than before it."""
    second_source = (
        "[RESERVOIRS]\nR2 45\n[JUNCTIONS]\nBy 0 0\n[PIPES]\nS R2 By 10 300 120\n[VALVES]\nV By End 300 FCV 0\n"
    )
    alone = study(client, "runFireFlow", Town(client, LINE).base)["rows"]["End"]
    later = study(client, "runFireFlow", Town(client, LINE + second_source + "[TIMES]\nDURATION 1\n").base, time=HOUR)
    assert later["rows"]["End"]["availableFlow"] == pytest.approx(alone["availableFlow"], abs=0.1)


def test_a_pressure_driven_scenario_is_studied_demand_driven(client):
    town = Town(client)
    driven = town.derive(changes={"demandModel": "PDA", "requiredPressure": 60})
    assert study(client, "runFireFlow", driven)["rows"] == study(client, "runFireFlow", town.base)["rows"]


def test_passing_does_not_hang_on_the_tolerance(client):
    town = Town(client, LINE)
    limit = 1000 * (6 * 120**1.852 * 0.15**4.871 / 10667) ** (1 / 1.852) - 5
    for required, passes in [(limit - 0.01, True), (limit + 0.01, False)]:
        assert study(client, "runFireFlow", town.base, requiredFlow=required)["rows"]["Mid"]["passes"] is passes


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"time": 7 * HOUR}, "when the scenario ends"),
        ({"maxFlow": 0}, "maxFlow is 0"),
        ({"requiredFlow": 600}, "requiredFlow is 600"),
        ({"junctions": []}, "no junction to study"),
        ({"junctions": ["urn:no:junction"]}, "is not a junction of"),
    ],
)
def test_a_question_with_no_answer_is_refused(client, arguments, cause):
    assert cause in start_study(client, "runFireFlow", Town(client).base, **arguments)["errors"][0]["message"]


@pytest.mark.parametrize(
    ("margin", "limit", "most_solves"),
    [(lambda flow: 30 - 0.02 * flow**1.9, 46.95, 7), (lambda flow: 5 if flow < 123.4 else -900, 123.4, 45)],
    ids=["smooth", "a jump"],
)
def test_the_search_brackets_the_limit(margin, limit, most_solves):
    tried = []

    def margins_at(flow):
        tried.append(flow)
        return np.array([margin(flow)])

    low, high = largest_flow(margins_at, Trial(0, np.array([margin(0)])), 500)
    assert low.flow - 0.01 <= limit <= high.flow + 0.01
    assert high.flow - low.flow <= TOLERANCE_LPS
    assert len(tried) <= most_solves


def test_the_search_goes_below_flows_that_do_not_converge():
    def margins_at(flow):
        return None if flow > 90 else np.array([40 - flow])

    low, high = largest_flow(margins_at, Trial(0, np.array([40])), 500)
    assert (low.flow, high.margins is None) == (pytest.approx(40, abs=TOLERANCE_LPS), False)


@pytest.mark.parametrize("units", ["LPS", "GPM"])
@pytest.mark.parametrize(
    ("tank", "lift"), [("44 1.3 1 7 4", "Lift 22 40"), ("44 3 0 3.3 4", "Lift 50 50")], ids=["empty", "full"]
)
def test_a_tank_at_its_limit_stays_shut(client, tank, lift, units):
    town = Town(client, TOWN.replace("44 3 0 7 18", tank).replace("Lift 28 44", lift))
    scenario = town.derive(changes={"flowUnits": units})
    plain = town.series(scenario)
    assert plain["flow", "Riser"][4] == 0
    top = study(client, "runFireFlow", scenario, time=4 * HOUR, residualPressure=5)["rows"]["Top"]
    assert top["staticPressure"] == pytest.approx(plain["head", "Top"][4] - 12, abs=0.01)
    draw = town.draw("Top", top["availableFlow"], 4 * HOUR)
    drawn = town.series(town.derive(changes={"flowUnits": units}, events=[draw]))
    assert drawn["head", "Top"][4] - 12 == pytest.approx(5, abs=0.15)
