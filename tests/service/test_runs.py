"""Every option takes effect, and a run's life."""

import os
import signal
from dataclasses import replace

import numpy as np
import psutil
import pytest

from graph.changes import Change
from service.runs.ledger import Run, RunStatus
from tests.hydraulics.judge import EVERY_SECTION, SMALL, part, solve
from tests.support import (
    ENDLESS,
    awaited,
    change,
    cli,
    control,
    eventually,
    messages,
    result_files,
    run_to_end,
    running,
    spawned,
    urn,
)

J, K, Q = part("Junction", "J"), part("Junction", "K"), part("Pipe", "Q")
DAY = SMALL.replace("J 5 10", "J 5 10 p") + "[PATTERNS]\np 1 2 3\n[TIMES]\nDURATION 2\n[QUALITY]\nR 1\n"
FILLING = SMALL + "[TANKS]\nT 40 1 0 15 10\n[PIPES]\nF K T 100 150 110\n[TIMES]\nDURATION 4\n"
START = "mutation($ids: [ID!]!) { runScenarios(ids: $ids) { id } }"


@pytest.fixture(scope="module")
def solver(tmp_path_factory):
    with running(tmp_path_factory.mktemp("runs")) as client:
        yield client


def result(client, text, selection, **changes):
    run = run_to_end(client, client.variant(text, **changes), f"status error result {{ {selection} }}")
    assert (run["status"], run["error"]) == ("SUCCEEDED", None)
    return run["result"]


def values(client, text, parameter, target, **changes):
    return result(client, text, f'series(parameter: {parameter}, targets: ["{target}"]) {{ values }}', **changes)[
        "series"
    ][0]["values"]


@pytest.mark.parametrize("units", ["LPS", "GPM"])
def test_a_run_gives_what_epanet_gives(solver, units):
    selection = " ".join(
        f"{kind}: series(parameter: {kind.upper()}) {{ target {{ name }} values }}"
        for kind in ("head", "flow", "quality")
    )
    found = result(solver, EVERY_SECTION, selection, flowUnits=units)
    ours = {(kind, each["target"]["name"]): each["values"] for kind, series in found.items() for each in series}
    theirs = solve(EVERY_SECTION)
    assert ours.keys() == theirs.keys()
    for key, series in theirs.items():
        np.testing.assert_allclose(ours[key], series, atol=2e-3, rtol=2e-3, err_msg=str(key))


def test_pressure_driven_demand_falls_short(solver):
    options = {
        "demandModel": "PDA",
        "minimumPressure": 0,
        "requiredPressure": 100,
        "pressureExponent": 1,
        "duration": 1000,
        "reportStep": 1000,
    }
    found = result(solver, SMALL, "deliveredVolume unmetVolume series(parameter: PRESSURE) { values }", **options)
    met = sum(demand * each["values"][0] / 100 for demand, each in zip((10, 5), found["series"], strict=False))
    assert (found["deliveredVolume"], found["unmetVolume"]) == pytest.approx((met, 15 - met), rel=1e-3)


@pytest.mark.parametrize(
    ("options", "times", "code"),
    [
        ({"unbalanced": "stop"}, [0], "halted"),
        ({"unbalanced": "continue"}, [0, 3600, 7200], "unbalanced"),
        ({"unbalanced": "continue_N", "unbalancedN": 20}, [0, 3600, 7200], "unstable"),
    ],
)
def test_unbalanced_decides_what_follows_too_few_trials(solver, options, times, code):
    found = result(solver, DAY, "times haltedAt findings { code time }", trials=1, **options)
    assert (found["times"], found["findings"][0], found["haltedAt"]) == (
        times,
        {"code": code, "time": 0},
        0 if code == "halted" else None,
    )


@pytest.mark.parametrize(
    ("options", "unit", "last"),
    [
        ({"qualityType": "chem"}, "mg/L", 1),
        (
            {"qualityType": "chem", "inputParameter": [change("bulkCoeff", -100, part("Pipe", "P"))]},
            "mg/L",
            np.exp(-100 * 628 / 86400),
        ),
        ({"qualityType": "age"}, "h", 1 + 628 / 3600),
        ({"qualityType": "trace", "traceNodeID": part("Reservoir", "R")}, "%", 100),
    ],
)
def test_each_kind_of_quality(solver, options, unit, last):
    (series,) = result(
        solver, DAY, f'series(parameter: QUALITY, targets: ["{J}"]) {{ unit values }}', qualityTimeStep=5, **options
    )["series"]
    assert (series["unit"], series["values"][-1]) == (unit, pytest.approx(last, rel=0.03))


@pytest.mark.parametrize(
    ("statistic", "expected"),
    [("none", [10, 20, 30]), ("averaged", [20]), ("minimum", [10]), ("maximum", [30]), ("range", [20])],
)
def test_a_statistic_reduces_each_series(solver, statistic, expected):
    assert values(solver, DAY, "DEMAND", J, statistic=statistic) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"patternStep": 7200}, [10, 10, 20]),
        ({"patternOffset": 3600}, [20, 30, 10]),
        ({"demandMultiplier": 2}, [20, 40, 60]),
        ({"reportStart": 1000, "reportStep": 3000}, [10, 20, 20]),
    ],
)
def test_times_and_patterns(solver, options, expected):
    assert values(solver, DAY, "DEMAND", J, **options) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("trigger", "statuses"),
    [
        ({"controlType": "TIMER", "triggerLevel": 7200}, [1, 1, 0, 0, 0]),
        ({"controlType": "TIMEOFDAY", "triggerLevel": 7200}, [1, 1, 1, 0, 0]),
        ({"controlType": "HILEVEL", "triggerLevel": 2}, [1, 0, 0, 0, 0]),
        ({"controlType": "LOWLEVEL", "triggerLevel": 2}, [0, 0, 0, 0, 0]),
    ],
)
def test_each_kind_of_control(solver, trigger, statuses):
    closing = control(part("Pipe", "F"), part("Tank", "T"), setting=0) | trigger
    assert (
        values(solver, FILLING, "STATUS", part("Pipe", "F"), operationalControl=[closing], startClockTime=82800)
        == statuses
    )


@pytest.mark.parametrize(
    ("name", "value", "line"),
    [
        ("hydraulicTimeStep", 300, "[TIMES]\nHYDRAULIC TIMESTEP 0:05"),
        ("qualityTimeStep", 900, "[TIMES]\nQUALITY TIMESTEP 0:15"),
        ("ruleTimeStep", 1500, "[TIMES]\nRULE TIMESTEP 0:25"),
        ("accuracy", 0.1, "ACCURACY 0.1"),
        ("dampLimit", 0.5, "DAMPLIMIT 0.5"),
        ("headError", 1e-7, "HEADERROR 1e-7"),
        ("flowChange", 1e-6, "FLOWCHANGE 1e-6"),
        ("checkFrequency", 7, "CHECKFREQ 7"),
        ("maxCheck", 1, "MAXCHECK 1"),
        ("emitterExponent", 0.9, "EMITTER EXPONENT 0.9"),
        ("viscosity", 3, "VISCOSITY 3"),
        ("diffusivity", 20, "DIFFUSIVITY 20"),
        ("tolerance", 0.3, "TOLERANCE 0.3"),
        ("bulkOrder", 2, "[REACTIONS]\nORDER BULK 2"),
        ("tankOrder", 2, "[REACTIONS]\nORDER TANK 2"),
        ("wallOrder", 0, "[REACTIONS]\nORDER WALL 0"),
        ("concentrationLimit", 0.3, "[REACTIONS]\nLIMITING POTENTIAL 0.3"),
    ],
)
def test_an_option_does_what_its_line_in_the_file_does(solver, name, value, line):
    text = EVERY_SECTION.replace("ACCURACY 0.00001", "ACCURACY 0.01").replace("[END]", "[OPTIONS]\n")
    found = result(
        solver,
        text,
        "head: series(parameter: HEAD) { values } quality: series(parameter: QUALITY) { values }",
        **{name: value},
    )

    def table(solved):
        return np.array([series for (kind, _), series in solved.items() if kind != "flow"])

    ours, edited = np.array([each["values"] for series in found.values() for each in series]), table(solve(text + line))
    np.testing.assert_allclose(ours, edited, rtol=1e-6, atol=1e-7)
    assert not np.array_equal(edited, table(solve(text)))


@pytest.mark.parametrize("units", ["LPS", "GPM"])
def test_a_constant_power_pump_obeys_physics(solver, units):
    text = "[JUNCTIONS]\nJ 0 10\n[RESERVOIRS]\nR 0\n[PUMPS]\nP R J POWER 5\n[OPTIONS]\nUNITS LPS\n"
    assert values(solver, text, "HEAD", J, flowUnits=units) == [pytest.approx(51.0, abs=0.05)]


def test_energy_and_cost_follow_power_tariff_and_gravity(solver):
    text = "[JUNCTIONS]\nJ 0 10\n[RESERVOIRS]\nR 0\n[PUMPS]\nP R J POWER 4\n[PATTERNS]\nt 1 3\n[OPTIONS]\nUNITS LPS\n[ENERGY]\nGLOBAL EFFIC 80\nGLOBAL PRICE 0.1\nGLOBAL PATTERN t"
    found = result(
        solver,
        text,
        "pumpEnergy pumpCost peakPower pumpSummary { runningTime pumpCost }",
        duration=7200,
        demandCharge=2,
        specificGravity=1.2,
    )
    (pump,) = found.pop("pumpSummary")
    assert found == pytest.approx({"pumpEnergy": 12, "pumpCost": 2.4 + 12, "peakPower": 6}, rel=1e-4)
    assert pump == pytest.approx({"runningTime": 7200, "pumpCost": 2.4}, rel=1e-4)


def test_solver_warnings_become_findings_with_their_time(solver):
    closing = control(Q, None, 3600, controlType="TIMER", setting=0)
    found = result(
        solver, DAY, "findings { code time message } solverWarning { element { id } }", operationalControl=[closing]
    )
    (finding,) = found["findings"]
    assert (finding["code"], finding["time"]) == ("disconnected-node", 3600)
    assert finding["message"].startswith("the node K is cut off from every source: at 1:00:00, and last at 2:00:00")
    assert found["solverWarning"] == [{"element": {"id": K}}]


@pytest.mark.parametrize(
    ("text", "changes", "cause", "codes"),
    [
        (SMALL, {"operationalControl": [control(J, Q)]}, "swapped", ["swapped-control"]),
        (SMALL + "[JUNCTIONS]\nAlone 1", {}, "Alone", []),
        (SMALL, {"duration": 2_000_000_000, "reportStep": 1}, "WATERGRAPH_RUN_MAX_OUTPUT_MB", []),
    ],
)
def test_a_failure_says_why(solver, text, changes, cause, codes):
    run = run_to_end(solver, solver.variant(text, **changes), "status error result { id } findings { code }")
    assert (run["status"], run["result"], [each["code"] for each in run["findings"]]) == ("FAILED", None, codes)
    assert cause in run["error"]


def start(client, *scenarios):
    return [each["id"] for each in client.graphql(START, ids=scenarios)["runScenarios"]]


def under_way(client, run_id):
    awaited(client, run_id, until=lambda run: run["progress"] > 0)


@pytest.mark.slow
def test_a_time_out_fails_that_run_alone(tmp_path):
    with running(tmp_path, run_timeout_s=5) as service:
        slow, quick = start(service, service.variant(SMALL, "slow", **ENDLESS), service.variant(SMALL, "quick"))
        assert "WATERGRAPH_RUN_TIMEOUT_S" in awaited(service, slow)["error"]
        assert awaited(service, quick)["status"] == "SUCCEEDED"


def test_a_waiting_and_a_running_run_can_be_cancelled(tmp_path):
    with running(tmp_path, run_workers=1, max_queued_runs=3) as service:
        slow = service.variant(SMALL, "slow", **ENDLESS)
        first, second, third = start(service, slow, slow, service.variant(SMALL, "quick"))
        assert "WATERGRAPH_MAX_QUEUED_RUNS" in service.refusal(START, ids=[slow])["message"]
        under_way(service, first)
        assert [each["id"] for each in service.graphql("{ runs(status: [RUNNING]) { id } }")["runs"]] == [first]
        for run_id in (second, first):
            assert (
                service.graphql("mutation($id: ID!) { cancelRun(id: $id) { status } }", id=run_id)["cancelRun"][
                    "status"
                ]
                == "CANCELLED"
            )
        assert awaited(service, third)["status"] == "SUCCEEDED"
        assert service.graphql("{ results { totalCount } }")["results"]["totalCount"] == len(result_files(service)) == 1


@pytest.mark.slow
def test_a_crash_fails_one_run_and_a_restart_leaves_none_running(tmp_path):
    with spawned("--data", tmp_path) as service:
        slow = service.variant(SMALL, "slow", **ENDLESS)
        (crashed,) = start(service, slow)
        under_way(service, crashed)
        (worker,) = psutil.Process(service.process.pid).children()
        worker.send_signal(signal.SIGSEGV)
        assert "ended without an answer" in awaited(service, crashed)["error"]
        (cut_short,) = start(service, slow)
        under_way(service, cut_short)
        (worker,) = psutil.Process(service.process.pid).children()
        os.kill(service.process.pid, signal.SIGKILL)
        eventually(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
    with running(tmp_path) as service:
        assert awaited(service, cut_short) == {
            "status": "FAILED",
            "error": "the service stopped before the run ended; run the scenario again",
            "result": None,
        }


def test_progress_is_a_subscription(solver):
    (run_id,) = start(solver, solver.variant(SMALL, duration=20_000, hydraulicTimeStep=1))
    query = "subscription($id: ID!) { runProgress(id: $id) { status progress result { times } } }"
    seen = [each["data"]["runProgress"] for each in messages(solver, query, id=run_id)]
    progress = [each["progress"] for each in seen]
    assert progress == sorted(progress)
    assert any(0 < each < 1 for each in progress)
    assert (seen[-1]["status"], seen[-1]["progress"], seen[-1]["result"]["times"][-1]) == ("SUCCEEDED", 1, 18000)


@pytest.mark.slow
def test_the_command_prints_a_summary(tmp_path):
    (tmp_path / "Town.inp").write_text(DAY)
    cli("load", tmp_path / "Town.inp", "--data", tmp_path / "data")
    done, missing = (cli("run", name, "--data", tmp_path / "data") for name in ("Town:base", "Other:base"))
    assert (done.returncode, done.stdout.splitlines()[1].split()[:7]) == (
        0,
        ["Town", "base", "succeeded", "47.8", "m", "at", "K"],
    )
    assert (missing.returncode, "Other:base" in missing.stderr) == (1, True)


def test_old_run_records_are_forgotten_while_the_service_runs(tmp_path, monkeypatch):
    monkeypatch.setattr("service.application._FORGET_EVERY_S", 0.02)
    with running(tmp_path) as service:
        ledger = service.app.runner.ledger
        waiting = replace(Run.new(urn("SimulationScenario", "s"), None, None), queued_at="2020-01-01T00:00:00.000Z")
        recent = replace(waiting, id=waiting.id + "1").ended(RunStatus.CANCELLED)
        old = replace(recent, id=waiting.id + "2", ended_at="2020-01-02T00:00:00.000Z")
        service.app.graph.write(lambda _: Change([run.entity() for run in (waiting, recent, old)]))
        eventually(lambda: not ledger.get([old.id]), within_s=20)
        assert set(ledger.find()) == {waiting.id, recent.id}
