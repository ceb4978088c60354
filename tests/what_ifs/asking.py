"""A small pumped town, and ways to ask a real service what a scenario of it does."""

import json

import numpy as np

from tests.hydraulics.judge import solve
from tests.support import awaited, run_to_end, urn

TOWN = """
[JUNCTIONS]
Inlet 4 0
Top 12 8
East 14 6
West 9 4
Low 2 3
[RESERVOIRS]
Lake 6
[TANKS]
Tower 44 3 0 7 18 0
[PIPES]
Intake Lake Inlet 15 350 125
Riser Top Tower 250 250 125
EastMain Top East 400 150 110
WestMain Top West 450 150 100
Link East West 300 100 90
OneWay Top West 700 80 120 0 CV
LowMain West Low 900 50 100
[PUMPS]
Duty Inlet Top HEAD Lift
Standby Inlet Top HEAD Lift
[VALVES]
Reducer East Low 100 PRV 25 0
[TAGS]
LINK EastMain iron
LINK WestMain iron
LINK Link plastic
[STATUS]
Standby CLOSED
[CURVES]
Lift 28 44
[PATTERNS]
day 0.6 0.8 1.4 1.6 1.2 0.9
[TIMES]
DURATION 6:00
[OPTIONS]
UNITS LPS
PATTERN day
ACCURACY 0.00001
"""
CONTROLS = "[CONTROLS]\nLINK Duty OPEN IF NODE Tower BELOW 4\nLINK Duty CLOSED IF NODE Tower ABOVE 6.5\n"
RULES = "[RULES]\nRULE fill\nIF TANK Tower LEVEL < 4\nTHEN PUMP Duty STATUS IS OPEN\n"
_DERIVE = """mutation($from: ID!, $changes: SimulationScenarioInput, $events: [EventInput!],
                      $parameters: [InputParameterInput!]) {
  deriveScenario(from: $from, changes: $changes, addEvents: $events, addParameters: $parameters) { id } }"""
_SERIES = """query($id: ID!) { result(id: $id) {
  head: series(parameter: HEAD) { target { name } values } flow: series(parameter: FLOW) { target { name } values }
  demand: series(parameter: DEMAND) { target { name } values } } }"""


class Town:
    """An EPANET file, imported under a name of its own."""

    count = 0

    def __init__(self, client, text=TOWN):
        Town.count += 1
        self.client, self.name = client, f"town{Town.count}"
        self.base = client.load(text, name=self.name)["scenario"]

    def id(self, kind, name):
        return urn(kind, f"{self.name}:{name}")

    def outage(self, kind, name, start=None, until=None):
        return {"kind": "OUTAGE", "target": self.id(kind, name), "from": start, "until": until}

    def draw(self, name, flow, start=None, until=None):
        return {"kind": "DRAW", "target": self.id("Junction", name), "flow": flow, "from": start, "until": until}

    def derive(self, **arguments):
        return self.client.graphql(_DERIVE, **{"from": self.base, **arguments})["deriveScenario"]["id"]

    def series(self, scenario):
        run = run_to_end(self.client, scenario)
        assert run["error"] is None
        found = self.client.graphql(_SERIES, id=run["result"]["id"])["result"]
        return {(kind, row["target"]["name"]): row["values"] for kind, rows in found.items() for row in rows}

    def failure(self, scenario):
        answer = self.client.ask("mutation($id: ID!) { runScenario(id: $id) { id } }", id=scenario)
        return answer["errors"][0]["message"] if "errors" in answer else run_to_end(self.client, scenario)["error"]

    def warnings(self, scenario):
        query = "query($id: ID!) { scenario(id: $id) { findings { code path } } }"
        return {
            (found["code"], found["path"]) for found in self.client.graphql(query, id=scenario)["scenario"]["findings"]
        }

    def export_refusal(self, scenario):
        reply = self.client.get("/export", params={"format": "inp", "id": scenario})
        assert reply.status_code == 422
        return reply.text

    def assert_solves_like(self, scenario, edited_by_hand, *, exports=True):
        """The run, and the toolkit on the scenario's export, both give what the toolkit makes of the edited file."""
        expected = {key: values for key, values in solve(edited_by_hand).items() if key[0] != "quality"}
        answers = [self.series(scenario)]
        if exports:
            answers.append(solve(self.client.export("inp", scenario).text))
        for answer in answers:
            assert {key for key in answer if key[0] in ("head", "flow")} == expected.keys()
            for key, values in expected.items():
                np.testing.assert_allclose(answer[key], values, atol=0.01, err_msg=str(key))


FIRE_ROW = """junction { name } availableFlow staticPressure pressureAtFlow limitedBy { name } passes
    hasWeakPump hasEmitterInflow converged"""
CRITICAL_ROW = """link { name } unmetVolume extraUnmetVolume peakUnmetFlow cutOffCount lowPressureCount
    newlyAffectedCount timeToFirstImpact trapsInflow hasWeakPump hasEmitterInflow converged"""
_STUDY = f"""status error study {{ id findings {{ code }}
    ... on FireFlowStudy {{ rows(first: 10000) {{ nodes {{ {FIRE_ROW} }} }} }}
    ... on CriticalityStudy {{ rows(first: 10000) {{ nodes {{ {CRITICAL_ROW} }} }} }} }}"""


def start_study(client, mutation, scenario, **arguments):
    """Gives the whole reply. The arguments go into the query's text, where JSON and GraphQL agree on them."""
    listed = "".join(f", {name}: {json.dumps(value)}" for name, value in arguments.items())
    return client.ask(f"mutation($id: ID!) {{ run: {mutation}(scenario: $id{listed}) {{ id }} }}", id=scenario)


def study(client, mutation, scenario, **arguments):
    """The study's id and findings, and its rows by the name of their element."""
    started = start_study(client, mutation, scenario, **arguments)
    assert "errors" not in started, started["errors"]
    run = awaited(client, started["data"]["run"]["id"], _STUDY)
    assert run["error"] is None
    rows = {(row.get("junction") or row["link"])["name"]: row for row in run["study"]["rows"]["nodes"]}
    return run["study"] | {"rows": rows}
