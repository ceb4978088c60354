import json

import pytest

from hydraulics import sweeps
from tests.hydraulics.judge import SMALL, part
from tests.support import ENDLESS, cli, eventually, running, urn

LOOP = SMALL + "[PIPES]\nRing R K 900 80 100\n"
START = "mutation($id: ID!, $vary: [VariationInput!], $close: [ID!]) { runSweep(from: $id, vary: $vary, closeEach: $close) { id total } }"
STATES = "query($id: ID!) { sweep(id: $id) { runs { status scenario { exists duration } } } }"
DELETE = "mutation($id: ID!) { deleteSweep(id: $id) }"
RANKED = "query($id: ID!) { sweep(id: $id) { progress worst: ranking { scenario { name } result { minPressure } } best: ranking(bestFirst: true, first: 1) { scenario { name } } } }"


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    with running(tmp_path_factory.mktemp("sweeps"), max_queued_runs=10) as client:
        client.base = client.variant(LOOP, name="n")
        client.load(SMALL, name="other")
        yield client


def test_every_combination_is_run_and_ranked(town):
    vary = [{"name": "demandMultiplier", "values": [1, 2, 1]}]
    sweep = town.graphql(START, id=town.base, vary=vary, close=[part("Pipe", "Ring"), part("Pipe", "Q")])["runSweep"]
    eventually(
        lambda: town.graphql(RANKED, id=sweep["id"])["sweep"]["progress"] == 1 and not town.app.runner.unfinished
    )
    ranked = town.graphql(RANKED, id=sweep["id"])["sweep"]
    pressures = [run["result"]["minPressure"] for run in ranked["worst"]]
    assert (sweep["total"], pressures) == (4, sorted(set(pressures)))
    assert "demandMultiplier 2" in ranked["worst"][0]["scenario"]["name"]
    assert ranked["best"][0]["scenario"] == ranked["worst"][-1]["scenario"]


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({}, "needs values"),
        ({"vary": [{"name": "demandMultiplyer", "values": [1]}]}, "demandMultiplier"),
        ({"vary": [{"name": "duration", "values": [60, "long"]}]}, "not a number"),
        (
            {"vary": [{"name": "duration", "values": [1, 2, 3, 4]}, {"name": "trials", "values": [1, 2, 3]}]},
            "MAX_QUEUED_RUNS",
        ),
        ({"close": [part("Junction", "J")]}, "can be closed"),
        ({"close": ["urn:no:pipe"]}, "no component"),
        ({"close": [urn("Pipe", "other:P")]}, "not part of the network"),
        ({"vary": [{"name": "trials", "values": [n]} for n in (1, 2)]}, "varied twice"),
        (
            {
                "vary": [{"name": "initialStatus", "target": part("Pipe", "Q"), "values": ["OPEN"]}],
                "close": [part("Pipe", "Q")],
            },
            "varied twice",
        ),
        ({"vary": [{"name": "name", "target": part("Pipe", "Q"), "values": ["x"]}]}, "no such attribute"),
        ({"vary": [{"name": "elevation", "target": part("Pipe", "Q"), "values": [1]}]}, "no such attribute"),
    ],
)
def test_a_refused_sweep_stores_nothing(town, asked, cause):
    before = town.graphql("{ scenarios { totalCount } runs { id } }")
    assert cause in town.refusal(START, id=town.base, **asked)["message"]
    assert town.graphql("{ scenarios { totalCount } runs { id } }") == before


def test_the_command_takes_names_and_ranks(town):
    done = cli("sweep", "n:base", "--vary", "Q.diameter=200,60", "--close", "Ring", "--json", "--url", town.url)
    assert [run["scenario"]["name"] for run in json.loads(done.stdout)] == [
        f"n base: Q diameter {each}, Ring closed" for each in (60, 200)
    ]
    assert (
        cli("sweep", "n:base", "--close-each-pipe", "--rank-by", "max-velocity", "--url", town.url).stdout.count(
            " closed  "
        )
        == 3
    )
    assert "named Nowhere" in cli("sweep", "n:base", "--close", "Nowhere", "--url", town.url).stderr


def test_all_of_a_sweeps_runs_are_cancelled_at_once(town):
    vary = [{"name": "trials", "values": [*range(40, 48)]}]
    started = town.graphql(
        START.replace("total", "runs { id }"), id=town.variant(SMALL, name="e", **ENDLESS), vary=vary
    )
    ids = [run["id"] for run in started["runSweep"]["runs"]]
    cancel = "mutation($ids: [ID!]!) { cancelRuns(ids: $ids) { status } }"
    assert "no run" in town.refusal(cancel, ids=[*ids, "urn:no:run"])["message"]
    assert town.graphql(cancel, ids=ids)["cancelRuns"] == [{"status": "CANCELLED"}] * 8
    eventually(lambda: not town.app.runner.unfinished)


def test_a_sweep_stores_its_scenarios_in_turn_and_is_cancelled_and_deleted_as_one(tmp_path):
    with running(tmp_path, run_workers=1) as service:
        base = service.variant(SMALL, **ENDLESS)
        before = service.graphql("{ entities { totalCount } runs { id } }")
        vary = [{"name": "duration", "values": [60, ENDLESS["duration"], 120, 180]}]
        sweep = service.graphql(START, id=base, vary=vary)["runSweep"]["id"]

        def states():
            runs = service.graphql(STATES, id=sweep)["sweep"]["runs"]
            return [(run["status"], run["scenario"]["exists"], run["scenario"]["duration"]) for run in runs]

        eventually(lambda: states()[1][0] == "RUNNING")
        assert states()[2:] == [("QUEUED", False, 120), ("QUEUED", False, 180)]
        assert service.graphql("{ scenarios { totalCount } }")["scenarios"]["totalCount"] == 3

        service.graphql("mutation($id: ID!) { cancelSweep(id: $id) { id } }", id=sweep)
        assert [status for status, _, _ in states()] == ["SUCCEEDED", "CANCELLED", "CANCELLED", "CANCELLED"]
        assert service.graphql(DELETE, id=sweep) == {"deleteSweep": 0}
        assert service.graphql("{ entities { totalCount } runs { id } }") == before
        assert "no sweep" in service.refusal(DELETE, id=sweep)["message"]


def test_of_a_long_list_the_extremes_are_tried_at_once_and_any_other_bad_value_fails_its_own_run(tmp_path, monkeypatch):
    monkeypatch.setattr(sweeps, "_MOST_TRIED", 1)
    with running(tmp_path) as service:
        base = service.variant(SMALL)
        for values in ([100, 200, -1, 300], [100, 200, "wide", 300]):
            vary = [{"name": "diameter", "target": part("Pipe", "Q"), "values": values}]
            assert str(values[2]) in service.refusal(START, id=base, vary=vary)["message"]

        sweep = service.graphql(START, id=base, vary=[{"name": "demandModel", "values": ["PDA", "XYZ", "DDA"]}])
        eventually(lambda: not service.app.runner.unfinished)
        asked = "query($id: ID!) { sweep(id: $id) { runs { status error scenario { exists } } } }"
        runs = service.graphql(asked, id=sweep["runSweep"]["id"])["sweep"]["runs"]
        assert [run["status"] for run in runs] == ["SUCCEEDED", "FAILED", "SUCCEEDED"]
        assert ("XYZ" in runs[1]["error"], runs[1]["scenario"]["exists"]) == (True, False)


def test_variants_keep_the_base_as_it_was_and_a_later_run_does_not_wait_for_them_all(tmp_path):
    with running(tmp_path, run_workers=1) as service:
        base, endless = service.variant(SMALL, trials=33), service.variant(SMALL, name="e", **ENDLESS)
        run = "mutation($id: ID!) { runScenario(id: $id) { id } }"
        blocking = service.graphql(run, id=endless)["runScenario"]["id"]
        sweep = service.graphql(START, id=base, vary=[{"name": "duration", "values": [1, 2, 3]}])["runSweep"]["id"]
        later = service.graphql(run, id=service.variant(SMALL, trials=44))["runScenario"]["id"]
        service.graphql("mutation($id: ID!) { cancelRun(id: $id) { id } }", id=blocking)
        eventually(lambda: not service.app.runner.unfinished)
        asked = "query($id: ID!, $run: ID!) { sweep(id: $id) { runs { startedAt scenario { trials } } } run(id: $run) { startedAt } }"
        found = service.graphql(asked, id=sweep, run=later)
        assert [run["scenario"]["trials"] for run in found["sweep"]["runs"]] == [33] * 3
        assert found["run"]["startedAt"] < found["sweep"]["runs"][1]["startedAt"]


def test_a_repeat_is_answered_when_the_queue_is_full_and_when_the_sweep_is_gone(tmp_path):
    with running(tmp_path, run_workers=1, max_queued_runs=3) as service:

        def send(key, query, **variables):
            body = {"query": query, "variables": variables}
            answer = service.post("/graphql", json=body, headers={"Idempotency-Key": key}).json()
            assert "errors" not in answer, answer["errors"]
            return answer["data"]

        asked = {"id": service.variant(SMALL, **ENDLESS), "vary": [{"name": "trials", "values": [30, 40]}]}
        sweep = send("start", START, **asked)["runSweep"]
        assert send("start", START, **asked)["runSweep"] == sweep
        end = "mutation($id: ID!) { cancelSweep(id: $id) { progress } deleteSweep(id: $id) }"
        for _ in range(2):
            assert send("end", end, id=sweep["id"]) == {"cancelSweep": {"progress": 1}, "deleteSweep": 0}
        assert send("start", START, **asked)["runSweep"] == {"id": sweep["id"], "total": 0}


def test_a_run_that_a_stop_cuts_off_says_if_its_scenario_was_never_stored(tmp_path):
    with running(tmp_path, run_workers=1) as service:
        vary = [{"name": "trials", "values": [30, 40]}]
        sweep = service.graphql(START, id=service.variant(SMALL, **ENDLESS), vary=vary)["runSweep"]["id"]
        eventually(lambda: service.graphql(STATES, id=sweep)["sweep"]["runs"][0]["status"] == "RUNNING")
    with running(tmp_path) as service:
        asked = "query($id: ID!) { sweep(id: $id) { runs { error scenario { exists } } } }"
        runs = service.graphql(asked, id=sweep)["sweep"]["runs"]
        told = [(run["scenario"]["exists"], "new sweep" in run["error"]) for run in runs]
        assert told == [(True, False), (False, True)]
        assert service.graphql(DELETE, id=sweep) == {"deleteSweep": 0}
