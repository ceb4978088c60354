"""What a US utility asks of a run and a study, in hours, psi and gpm."""

import pytest

from tests.support import awaited, entity, run_to_end, urn

NETWORK = """[JUNCTIONS]\nJ 100 50\nK 90 20\n[RESERVOIRS]\nR 300\n[PIPES]\nP R J 1000 12 120
[VALVES]\nV J K 4 PRV 40\n[TIMES]\nDURATION 1\nREPORT TIMESTEP 0:30\n[OPTIONS]\nUNITS GPM\n"""
JUNCTION, PIPE, VALVE = urn("Junction", "us:J"), urn("Pipe", "us:P"), urn("Valve", "us:V")
DERIVE = """mutation($id: ID!, $changes: SimulationScenarioInput) {
  deriveScenario(from: $id, changes: $changes) { id findings { code path } } }"""


@pytest.fixture(scope="module")
def base(shared):
    return shared.load(NETWORK, name="us")["scenario"]


@pytest.fixture(scope="module")
def result(shared, base):
    outage = {"kind": "OUTAGE", "target": VALVE, "from": 1800}
    derived = shared.graphql(DERIVE, id=base, changes={"operationalEvent": [outage]})["deriveScenario"]
    return run_to_end(shared, derived["id"])["result"]["id"]


def test_every_time_of_a_result_converts(shared, result):
    query = """query($id: ID!, $j: ID!) { result(id: $id) {
      timesIn(unit: "h")
      series(parameter: HEAD, targets: [$j], from: 1) { timesIn(unit: "min") }
      valuesAt(parameter: HEAD, time: 2000) { timeIn(unit: "h") }
      junctionsBelow(pressure: 50, unit: "psi") { firstTimeIn(unit: "h") durationIn(unit: "h") }
      cutOffJunctions { firstTime(unit: "h") duration(unit: "min") periods { from(unit: "h") until } }
      findings { code timeIn(unit: "h") } }
      compareResults(first: $id, second: $id, parameter: HEAD, from: 1800, to: 1800, limit: 1) { timeIn(unit: "h") } }"""
    answer = shared.graphql(query, id=result, j=JUNCTION)
    assert {"code": "disconnected-node", "timeIn": 0.5} in answer["result"].pop("findings")
    assert answer["result"] == {
        "timesIn": [0, 0.5, 1],
        "series": [{"timesIn": [30, 60]}],
        "valuesAt": {"timeIn": 0.5},
        "junctionsBelow": [{"firstTimeIn": 0, "durationIn": 0.5}],
        "cutOffJunctions": [{"firstTime": 0.5, "duration": 30, "periods": [{"from": 0.5, "until": 3600}]}],
    }
    assert answer["compareResults"] == [{"timeIn": 0.5}]
    wrong = 'query($id: ID!) { result(id: $id) { timesIn(unit: "ft") } }'
    assert "use one of s, ms, min, h" in shared.refusal(wrong, id=result)["message"]


@pytest.mark.parametrize("field", ["series(", "valuesAt(time: 0, "])
def test_targets_with_no_series_are_reported(shared, result, field):
    query = f"query($id: ID!, $of: [ID!]) {{ result(id: $id) {{ {field}parameter: HEAD, targets: $of) {{ unit }} }} }}"
    (finding,) = shared.ask(query, id=result, of=[JUNCTION, "K", PIPE])["extensions"]["findings"]
    assert finding["code"] == "left-out"
    assert finding["message"].startswith("the result has no HEAD of these targets: K")
    assert PIPE in finding["message"]
    assert "extensions" not in shared.ask(query, id=result, of=[JUNCTION])


def test_a_studys_limits_read_back_as_they_were_given(shared, base):
    start = """mutation($id: ID!) { runFireFlow(scenario: $id, residualPressure: 20, requiredFlow: 1000,
      units: [{attribute: "residualPressure", unit: "psi"}, {attribute: "requiredFlow", unit: "gpm"}]) { id } }"""
    awaited(shared, shared.graphql(start, id=base)["runFireFlow"]["id"], "status")
    query = """{ fireFlowStudies(where: {residualPressure: {eq: 20, unit: "psi"}}) {
      nodes { residualPressure(unit: "psi") requiredFlow(unit: "gpm") } } }"""
    assert shared.graphql(query)["fireFlowStudies"]["nodes"] == [{"residualPressure": 20, "requiredFlow": 1000}]


def settings_in(unit):
    """A control, a parameter and a rule that set or watch the PRV's setting."""

    def stated(name):
        return {name: 30, "units": [{"attribute": name, "unit": unit}]}

    condition = {"variable": "SETTING", "watchedElement": VALVE, "comparison": "LT", **stated("threshold")}
    action = {"controlledLink": VALVE, **stated("setting")}
    return {
        "operationalControl": [{"controlType": "TIMER", "triggerLevel": 60, **action}],
        "inputParameter": [{"parameterName": "setting", "targetURI": VALVE, **stated("value")}],
        "rule": [{"condition": [condition], "thenAction": [action]}],
    }


def test_a_unit_that_does_not_fit_the_element_has_a_finding(shared, base):
    def paths(changes):
        findings = shared.graphql(DERIVE, id=base, changes=changes)["deriveScenario"]["findings"]
        return {finding["path"] for finding in findings if finding["code"] == "wrong-unit"}

    assert paths(settings_in("gpm")) == {
        "operationalControl[0].setting",
        "inputParameter[0].value",
        "rule[0].condition[0].threshold",
        "rule[0].thenAction[0].setting",
    }
    assert paths(settings_in("psi")) == set()
    as_fcv = settings_in("gpm")
    as_fcv["inputParameter"].insert(0, {"parameterName": "valveType", "targetURI": VALVE, "value": "FCV"})
    assert paths(as_fcv) == set()


@pytest.mark.parametrize(
    ("name", "target", "unit"), [("duration", None, "psi"), ("diameter", PIPE, "inch"), ("setting", VALVE, "gpm")]
)
def test_a_sweep_in_a_unit_that_would_fail_every_run_is_refused(shared, base, name, target, unit):
    sweep = "mutation($id: ID!, $vary: VariationInput!) { runSweep(from: $id, vary: [$vary]) { id } }"
    variation = {"name": name, "target": target, "values": [10], "unitCode": unit}
    assert "cannot be converted" in shared.refusal(sweep, id=base, vary=variation)["message"]


def test_a_key_of_a_pressure_and_a_flow_is_not_converted(shared):
    shared.load([entity("Valve", kind, valveType=kind, setting=77) for kind in ("PRV", "FCV")])
    query = """{ valves(where: {setting: {eq: 77}}) {
      aggregate(groupBy: [SETTING]) { key(units: [{attribute: "setting", unit: "gpm"}]) } } }"""
    assert "measure different things" in shared.refusal(query)["message"]


@pytest.mark.parametrize(("unit_code", "expected"), [(None, ["flowUnits"]), ("G2", [])])
def test_other_flow_units_warn_of_the_flows_that_they_change(shared, base, unit_code, expected):
    demand = {"parameterName": "baseDemand", "targetURI": JUNCTION, "value": 100, "unitCode": unit_code}
    in_gpm = shared.graphql(DERIVE, id=base, changes={"inputParameter": [demand]})["deriveScenario"]["id"]
    findings = shared.graphql(DERIVE, id=in_gpm, changes={"flowUnits": "LPS"})["deriveScenario"]["findings"]
    assert [finding["path"] for finding in findings if finding["code"] == "unit-changed"] == expected
