import json

import pytest

from tests.hydraulics.judge import SMALL, part
from tests.support import ENDLESS, cli, eventually, running, urn

LOOP = SMALL + "[PIPES]\nRing R K 900 80 100\n"
START = "mutation($id: ID!, $vary: [VariationInput!], $close: [ID!]) { runSweep(from: $id, vary: $vary, closeEach: $close) { id total } }"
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
