import pytest

from tests.support import SHARED, awaited, needs_shared, run_to_end
from tests.what_ifs.asking import CONTROLS, RULES, TOWN, Town

HOUR = 3600


def timers(*lines):
    return "[CONTROLS]\n" + "".join(f"LINK {line}\n" for line in lines)


def flowing(series, link):
    return [int(abs(flow) > 0.01) for flow in series["flow", link]]


@pytest.mark.parametrize("logic", [CONTROLS, RULES, "[PATTERNS]\non 1\n"], ids=["controls", "rules", "pattern"])
def test_an_outage_of_the_whole_run_holds(client, logic):
    pumped = TOWN.replace("Top HEAD Lift\nStandby", "Top HEAD Lift PATTERN on\nStandby") if "on 1" in logic else TOWN
    town = Town(client, pumped + logic)
    town.assert_solves_like(town.derive(events=[town.outage("Pump", "Duty")]), TOWN + "[STATUS]\nDuty CLOSED\n")


@pytest.mark.parametrize("logic", [CONTROLS, RULES], ids=["controls", "rules"])
def test_an_outage_holds_for_its_time_against_what_would_open_the_link(client, logic):
    town = Town(client, TOWN + logic)
    scenario = town.derive(events=[town.outage("Pump", "Duty", 4500, 11700)])
    town.assert_solves_like(
        scenario, TOWN + timers("Duty CLOSED AT TIME 1:15", "Duty OPEN AT TIME 3:15"), exports=False
    )
    assert "acts on it too" in town.export_refusal(scenario)


@pytest.mark.parametrize(
    ("kind", "link", "action"),
    [
        ("Pump", "Duty", "OPEN"),
        ("Pump", "Standby", "0.9"),
        ("Pipe", "EastMain", "OPEN"),
        ("Valve", "Reducer", "30"),
        ("Valve", "Reducer", "OPEN"),
        ("Valve", "Meter", "OPEN"),
    ],
)
def test_an_outage_holds_against_a_control_on_a_junctions_pressure(client, kind, link, action):
    metered = TOWN + "[VALVES]\nMeter Top West 80 GPV Loss\n[CURVES]\nLoss 0 0\nLoss 20 5\n"
    controls = f"[CONTROLS]\nLINK {link} CLOSED AT TIME 5 DISABLED\nLINK {link} {action} IF NODE Top BELOW 90\n"
    town = Town(client, metered + controls)
    scenario = town.derive(events=[town.outage(kind, link, HOUR, 3 * HOUR)])
    edited = timers(f"{link} {action} AT TIME 0", f"{link} CLOSED AT TIME 1", f"{link} {action} AT TIME 3")
    town.assert_solves_like(scenario, metered + edited, exports=False)


def test_a_disabled_control_on_a_junctions_pressure_does_not_act(client):
    town = Town(client, TOWN + "[CONTROLS]\nLINK Standby OPEN IF NODE Top BELOW 90 DISABLED\n")
    town.assert_solves_like(town.base, TOWN, exports=False)
    assert "apply a DISABLED control" in client.export("inp", town.base).text


@pytest.mark.parametrize(
    ("kind", "link", "back"), [("Pipe", "EastMain", "OPEN"), ("Valve", "Reducer", "25"), ("Pump", "Standby", "CLOSED")]
)
def test_a_link_comes_back_as_it_was(client, kind, link, back):
    town = Town(client)
    events = [town.outage(kind, link, 0, HOUR), town.outage(kind, link, 2 * HOUR, 3 * HOUR)]
    events.append(town.outage(kind, link, 2.5 * HOUR, 4.5 * HOUR))
    edited = [
        f"{link} {state} AT TIME {hour}" for state, hour in [("CLOSED", 0), (back, 1), ("CLOSED", 2), (back, 4.5)]
    ]
    town.assert_solves_like(town.derive(events=events), TOWN + timers(*edited))


@pytest.mark.parametrize(
    ("logic", "exports"),
    [
        (timers("Duty 0.9 AT TIME 2"), True),
        (timers("Duty 0.9 AT CLOCKTIME 2 AM"), False),
        ("[RULES]\nRULE slow\nIF SYSTEM TIME = 2\nTHEN PUMP Duty SETTING IS 0.9\n", False),
    ],
    ids=["timer", "clock", "rule"],
)
def test_a_link_comes_back_as_what_was_due_meanwhile_left_it(client, logic, exports):
    town = Town(client, TOWN + logic)
    scenario = town.derive(events=[town.outage("Pump", "Duty", HOUR, 3 * HOUR)])
    town.assert_solves_like(scenario, TOWN + timers("Duty CLOSED AT TIME 1", "Duty 0.9 AT TIME 3"), exports=exports)


@pytest.mark.parametrize(
    "condition",
    ["STATUS IS CLOSED", "STATUS NOT OPEN", "FLOW < 1", "FLOW <= 0", "FLOW > 0", "SETTING = 0", "SETTING >= 0.5"],
)
def test_rules_see_a_link_that_is_out_as_closed(client, condition):
    standby = f"RULE standby\nIF PUMP Duty {condition}\nTHEN PUMP Standby STATUS IS OPEN\nELSE PUMP Standby STATUS IS CLOSED\n"
    town = Town(client, TOWN + RULES + standby)
    scenario = town.derive(events=[town.outage("Pump", "Duty", HOUR, 3 * HOUR)])
    edited = TOWN + timers("Duty CLOSED AT TIME 1", "Duty OPEN AT TIME 3") + "[RULES]\n" + standby
    town.assert_solves_like(scenario, edited, exports=False)


def test_a_pump_follows_its_speed_pattern_again(client):
    def with_speeds(speeds):
        return TOWN.replace("HEAD Lift\nStandby", "HEAD Lift PATTERN speed\nStandby") + f"[PATTERNS]\nspeed {speeds}\n"

    town = Town(client, with_speeds("1 1 0.9 1.1 0.95 1 1"))
    scenario = town.derive(events=[town.outage("Pump", "Duty", HOUR, 3 * HOUR)])
    town.assert_solves_like(scenario, with_speeds("1 0 0 1.1 0.95 1 1"), exports=False)
    assert "speed pattern" in town.export_refusal(scenario)


@pytest.mark.parametrize("valve", ["PSV 0 0\n", "PSV 99 0\n[CONTROLS]\nLINK Reducer 0 AT TIME 0\n"])
def test_a_valve_that_is_set_to_0_regulates_again_after_its_outage(client, valve):
    """The water stands higher after it, so it is shut before the outage. The draw at 4:00 opens it."""
    text = TOWN.replace("East Low 100 PRV 25 0\n", "West East 100 " + valve)
    text += "[DEMANDS]\nEast 1\nEast 20 late\n[PATTERNS]\nlate 0 0 0 0 1 1 1\n"
    town = Town(client, text)
    scenario = town.derive(events=[town.outage("Valve", "Reducer", HOUR, 3 * HOUR)])
    town.assert_solves_like(scenario, text + timers("Reducer CLOSED AT TIME 1", "Reducer 0 AT TIME 3"))
    assert flowing(town.series(scenario), "Reducer") == [0, 0, 0, 0, 1, 1, 1]


def test_a_check_valve_can_be_out(client):
    town = Town(client)
    town.assert_solves_like(town.derive(events=[town.outage("Pipe", "OneWay")]), TOWN.replace("0 CV", "0 CLOSED"))
    events = [town.outage("Pipe", "OneWay", HOUR, 3 * HOUR)]
    edited = TOWN.replace("0 CV", "0 OPEN") + timers("OneWay CLOSED AT TIME 1", "OneWay OPEN AT TIME 3")
    town.assert_solves_like(town.derive(events=events), edited, exports=False)
    assert "qualityType" in town.failure(town.derive(events=events, changes={"qualityType": "AGE"}))


def test_a_check_valve_is_not_taken_out_where_that_would_stop_the_leaks(client):
    leaky = TOWN + "[LEAKAGE]\nWestMain 20 0.1\n"
    town = Town(client, leaky)
    assert "only without pipe leakage" in town.failure(town.derive(events=[town.outage("Pipe", "OneWay", HOUR)]))
    town.assert_solves_like(town.derive(events=[town.outage("Pipe", "OneWay")]), leaky.replace("0 CV", "0 CLOSED"))


def test_a_check_valve_checks_again_after_its_outage(client):
    town = Town(client, TOWN.replace("OneWay Top West", "OneWay West Top"))
    series = town.series(town.derive(events=[town.outage("Pipe", "OneWay", HOUR, 3 * HOUR)]))
    assert flowing(series, "OneWay") == [0] * 7


def test_an_export_keeps_a_time_that_epanet_would_round_down(client):
    town = Town(client)
    scenario = town.derive(events=[town.outage("Pump", "Duty", 4200, 4800)], changes={"reportStep": 600})
    text = client.export("inp", scenario).text
    town.assert_solves_like(scenario, text)
    assert flowing(town.series(scenario), "Duty")[6:9] == [1, 0, 1]


def test_water_quality_is_followed_through_an_outage(client):
    town = Town(client, TOWN + "QUALITY AGE\n" + CONTROLS)
    edited = Town(client, TOWN + "QUALITY AGE\n" + timers("Duty CLOSED AT TIME 1:02", "Duty OPEN AT TIME 3"))
    ages = []
    for scenario in (town.derive(events=[town.outage("Pump", "Duty", 3720, 3 * HOUR)]), edited.base):
        found = run_to_end(client, scenario, "result { series(parameter: QUALITY) { values } }")["result"]["series"]
        ages.append([value for row in found for value in row["values"]])
    assert ages[0] == pytest.approx(ages[1], abs=1e-3)


def test_a_link_that_a_sweep_closes_stays_closed(client):
    town = Town(client, TOWN + CONTROLS)
    start = (
        "mutation($id: ID!, $links: [ID!]) { runSweep(from: $id, closeEach: $links) { runs { id scenario { id } } } }"
    )
    (run,) = client.graphql(start, id=town.base, links=[town.id("Pump", "Duty")])["runSweep"]["runs"]
    assert awaited(client, run["id"], "result { pumpEnergy }") == {"result": {"pumpEnergy": 0}}
    assert town.warnings(run["scenario"]["id"]) == set()


@needs_shared
def test_the_demand_that_net3_misses_without_its_river_pump(client):
    net3 = Town(client, (SHARED / "networks/Net3.inp").read_text())
    changes = {"demandModel": "PDA", "requiredPressure": 20, "duration": 86400}
    scenario = net3.derive(events=[net3.outage("Pump", "335")], changes=changes)
    assert flowing(net3.series(scenario), "335") == [0] * 25
    assert run_to_end(client, scenario, "result { unmetVolume }")["result"]["unmetVolume"] == pytest.approx(
        28_389, rel=0.01
    )


@pytest.mark.parametrize(
    ("event", "code", "cause"),
    [
        (("Junction", "Top"), "wrong-type", "not a Pipe"),
        (("Pipe", "Nowhere"), "missing-reference", "not part of the network"),
        (("Pipe", "Link", HOUR, HOUR), "contradiction", "would end at"),
    ],
)
def test_an_event_that_cannot_take_place_warns_and_fails_the_run(client, event, code, cause):
    town = Town(client)
    scenario = town.derive(events=[town.outage(*event)])
    assert code in {found for found, _ in town.warnings(scenario)}
    assert cause in town.failure(scenario)


def test_an_event_after_the_run_is_reported(client):
    town = Town(client)
    scenario = town.derive(events=[town.outage("Pipe", "Link", 7 * HOUR)])
    assert town.warnings(scenario) == {("unused-setting", "operationalEvent[0].from")}
    town.assert_solves_like(scenario, TOWN)


@pytest.mark.parametrize("quality", ["NONE", "AGE"])
@pytest.mark.parametrize("start", [0, 1000, 1800])
def test_every_report_time_is_kept_while_a_customer_is_cut_off_between_them(client, start, quality):
    town = Town(client)
    events = [town.outage("Pipe", "LowMain", 600, 5000), town.outage("Valve", "Reducer", 600, 5000)]
    scenario = town.derive(changes={"reportStart": start, "reportStep": 1800, "qualityType": quality}, events=events)
    result = run_to_end(client, scenario, "result { times cutOffCount }")["result"]
    assert result == {"times": list(range(start, 6 * HOUR + 1, 1800)), "cutOffCount": 1}
