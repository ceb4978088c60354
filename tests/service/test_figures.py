"""A result's figures say what happened to the customers, and an answer says what it leaves out."""

import csv
import io
import json
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from tests.hydraulics.judge import SMALL, part
from tests.support import awaited, cli, entity, run_to_end, running, urn

# J takes 10 L/s and K 5. High has no demand, and the lowest pressure.
TOWN = SMALL + "[JUNCTIONS]\nHigh 55 0\n[PIPES]\nUp J High 50 100 120\n[TIMES]\nDURATION 3\n"
REPAIR = TOWN + "[CONTROLS]\nLINK Q CLOSED AT TIME 0:30\nLINK Q OPEN AT TIME 2:15\n"
COMPARE = """query($a: ID!, $b: ID!, $from: Int, $to: Int) {
    compareResults(first: $a, second: $b, parameter: PRESSURE, from: $from, to: $to) { target { name } difference } }"""


@pytest.fixture(scope="module")
def solver(tmp_path_factory):
    with running(tmp_path_factory.mktemp("figures")) as client:
        client.normal, client.repair = solved(client, TOWN), solved(client, REPAIR)
        yield client


def solved(client, text, **changes):
    return run_to_end(client, client.variant(text, **changes))["result"]["id"]


def reply(client, result, selection):
    return client.ask(f"query($id: ID!) {{ result(id: $id) {{ {selection} }} }}", id=result)


def ask(client, result, selection):
    answer = reply(client, result, selection)
    assert "errors" not in answer, answer["errors"]
    return answer["data"]["result"]


def names(rows):
    return [row["target"]["name"] for row in rows]


def left_out(answer):
    return " ".join(finding["message"] for finding in answer.get("extensions", {}).get("findings", ()))


@pytest.mark.parametrize("model", ["DDA", "PDA"])
def test_a_cut_off_customer_has_no_pressure_and_no_water(solver, model):
    result = solved(solver, REPAIR, demandModel=model)
    series = " ".join(
        f'{kind}: series(parameter: {kind}, targets: ["{part("Junction", "K")}"]) {{ values minimum }}'
        for kind in ("PRESSURE", "DEMAND", "UNMET_DEMAND")
    )
    found = ask(
        solver,
        result,
        f"""{series} unmetVolume deliveredVolume cutOffCount minPressureAt {{ name }} findings {{ code time message }}
        cutOffJunctions {{ target {{ name }} hasDemand firstTime duration unmetVolume periods {{ from until }} }}""",
    )
    pressure = found["PRESSURE"][0]["minimum"]
    assert found["PRESSURE"][0]["values"] == pytest.approx([pressure, None, None, pressure], abs=0.01)
    assert found["DEMAND"][0]["values"] == pytest.approx([5, 0, 0, 5], abs=0.01)
    assert found["UNMET_DEMAND"][0]["values"] == pytest.approx([0, 5, 5, 0], abs=0.01)
    assert (found["unmetVolume"], found["deliveredVolume"]) == pytest.approx((31.5, 162 - 31.5), abs=0.01)
    assert (found["cutOffCount"], found["minPressureAt"]) == (1, {"name": "High"})
    assert found["cutOffJunctions"] == [
        {
            "target": {"name": "K"},
            "hasDemand": True,
            "firstTime": 1800,
            "duration": 6300,
            "unmetVolume": pytest.approx(31.5, abs=0.01),
            "periods": [{"from": 1800, "until": 8100}],
        }
    ]
    (finding,) = found["findings"]
    assert (finding["code"], finding["time"]) == ("disconnected-node", 1800)
    assert ("PDA" in finding["message"]) == (model == "DDA")


def test_the_downloads_and_a_snapshot_have_no_pressure_for_it(solver):
    found = ask(solver, solver.repair, "outputFile csvFile valuesAt(parameter: PRESSURE, time: 3600) { values }")
    assert [value is None for value in found["valuesAt"]["values"]].count(True) == 1
    rows = pq.read_table(io.BytesIO(solver.get(found["outputFile"]).content)).to_pylist()
    assert (
        next(row for row in rows if (row["parameter"], row["name"]) == ("pressure", "K"))["values"][1:3] == [None] * 2
    )
    rows = csv.DictReader(solver.get(found["csvFile"], params={"parameter": "PRESSURE"}).text.splitlines())
    assert next(row for row in rows if row["name"] == "K")["3600"] == ""


@pytest.mark.parametrize("statistic", ["minimum", "averaged", "range"])
def test_a_statistic_passes_over_the_times_without_a_pressure(solver, statistic):
    result = solved(solver, REPAIR + "[STATUS]\nUp CLOSED\n", statistic=statistic)
    found = ask(
        solver, result, "cutOffCount cutOffCustomerCount series(parameter: PRESSURE) { target { name } values }"
    )
    values = {row["target"]["name"]: row["values"][0] for row in found["series"]}
    usual = ask(solver, solver.normal, "minServicePressure")["minServicePressure"]
    assert (values["K"], values["High"]) == (pytest.approx(0 if statistic == "range" else usual, abs=0.01), None)
    assert (found["cutOffCount"], found["cutOffCustomerCount"]) == (2, 1)


def test_service_pressure_and_junctions_below_keep_to_customers(solver):
    answer = reply(
        solver,
        solver.normal,
        """minServicePressure minServicePressureAt { name } cutOffCount cutOffJunctions { duration }
        all: junctionsBelowCount(pressure: 99) customers: junctionsBelowCount(pressure: 99, customersOnly: true)
        below: junctionsBelow(pressure: 99, customersOnly: true) { target { name } minimum }
        page: junctionsBelow(pressure: 99, first: 1, offset: 1) { target { name } }""",
    )
    found = answer["data"]["result"]
    assert (found["minServicePressureAt"], found["minServicePressure"]) == ({"name": "K"}, found["below"][0]["minimum"])
    assert (found["all"], found["customers"], names(found["below"]), names(found["page"])) == (3, 2, ["K", "J"], ["K"])
    assert (found["cutOffCount"], found["cutOffJunctions"]) == (0, [])
    assert left_out(answer) == "junctionsBelow stops after 2 of its 3 rows; go on with offset: 2"
    assert "cut off" in left_out(reply(solver, solver.repair, "junctionsBelowCount(pressure: 20)"))


def test_a_negative_pressure_points_to_pda(solver):
    (finding,) = ask(solver, solved(solver, TOWN.replace("K 8 5", "K 70 5")), "findings { code message }")["findings"]
    assert finding["code"] == "negative-pressure"
    assert "(K)" in finding["message"]
    assert "PDA" in finding["message"]


@pytest.mark.parametrize("leak", ["[EMITTERS]\nK 0.5\n", "[LEAKAGE]\nQ 20 0.1\n"])
def test_leaks_lose_what_the_source_gives_beyond_the_demand(solver, leak):
    selection = f'leakVolume deliveredVolume series(parameter: FLOW, targets: ["{part("Pipe", "P")}"]) {{ mean }}'
    found = ask(solver, solved(solver, TOWN + leak, flowUnits="GPM"), selection)
    assert found["leakVolume"] == pytest.approx(found["series"][0]["mean"] * 10.8 - 162, rel=1e-3)
    assert found["leakVolume"] > 1
    assert found["deliveredVolume"] == pytest.approx(162, rel=1e-4)


@pytest.mark.parametrize(("backflow", "codes"), [(True, ["emitter-inflow"]), (False, [])])
def test_an_emitter_that_draws_water_in_is_reported_and_is_no_leak(solver, backflow, codes):
    result = solved(solver, TOWN.replace("High 55", "High 70") + "[EMITTERS]\nHigh 1\n", emitterBackflow=backflow)
    found = ask(solver, result, "leakVolume findings { code }")
    assert (found["leakVolume"], [finding["code"] for finding in found["findings"]]) == (0, codes)


def test_a_comparison_says_what_it_leaves_out(solver):
    assert left_out(solver.ask(COMPARE, a=solver.normal, b=solver.normal)) == ""
    answer = solver.ask(COMPARE, a=solver.normal, b=solver.repair)
    assert max(abs(row["difference"]) for row in answer["data"]["compareResults"]) < 1
    assert "cut off: K" in left_out(answer)
    answer = solver.ask(COMPARE, a=solver.normal, b=solved(solver, SMALL, duration=10800, reportStep=5400))
    assert "only the first result has: High" in left_out(answer)
    assert "1:00:00, 1:30:00, 2:00:00" in left_out(answer)


def test_results_of_different_periods_or_statistics_are_refused(solver):
    longer, lowest = solved(solver, TOWN, duration=14400), solved(solver, TOWN, statistic="minimum")
    assert "from: 0 and to: 10800" in solver.refusal(COMPARE, a=solver.normal, b=longer)["message"]
    assert len(solver.graphql(COMPARE, a=solver.normal, b=longer, to=10800)["compareResults"]) == 4
    assert "the statistic MINIMUM" in solver.refusal(COMPARE, a=solver.normal, b=lowest)["message"]
    assert len(solver.graphql(COMPARE, a=lowest, b=lowest)["compareResults"]) == 4
    lowest_of_longer = solved(solver, TOWN, statistic="minimum", duration=14400)
    assert solver.refusal(COMPARE, a=lowest, b=lowest_of_longer)["extensions"]["code"] == "not-comparable"


def test_closures_rank_by_the_customers_that_they_cut_off(solver):
    pipes = [urn("Pipe", f"ranked:{name}") for name in ("Up", "Q", "P")]
    start = "mutation($id: ID!, $close: [ID!]) { runSweep(from: $id, closeEach: $close) { id runs { id } } }"
    sweep = solver.graphql(start, id=solver.variant(TOWN, name="ranked"), close=pipes)["runSweep"]
    for run in sweep["runs"]:
        awaited(solver, run["id"])
    for arguments in ("first: 3", "by: MIN_PRESSURE", "by: UNMET_VOLUME", "by: MAX_VELOCITY"):
        query = f"query($id: ID!) {{ sweep(id: $id) {{ ranking({arguments}) {{ result {{ unmetVolume }} }} }} }}"
        ranking = solver.graphql(query, id=sweep["id"])["sweep"]["ranking"]
        assert [run["result"]["unmetVolume"] for run in ranking] == [162, 54, 0]


def test_the_command_leads_with_service_pressure(solver):
    headings, row, *_ = cli("run", solver.variant(REPAIR, name="shown"), "--url", solver.url).stdout.splitlines()
    assert headings.index("Min service pressure") < headings.index("Customers cut off") < headings.index("Min pressure")
    assert row.index("m at K") < row.index("m at High")


def test_outdated_is_a_filter_at_any_depth(service):
    old, new = solved(service, TOWN), solved(service, REPAIR)
    service.load(entity("SimulationResult", "loaded"))

    def found(field, where):
        nodes = service.graphql(f"{{ {field}(where: {where}) {{ nodes {{ id }} }} }}")[field]["nodes"]
        return {node["id"] for node in nodes}

    assert (found("results", "{outdated: true}"), found("results", "{outdated: false}")) == ({old}, {new})
    assert found("results", "{not: {outdated: true}}") == {new, urn("SimulationResult", "loaded")}
    assert found("scenarios", "{hasSimulationResult: {outdated: true}}") == set()
    assert found("scenarios", "{results: {some: {outdated: true}}}") == {part("SimulationScenario", "base")}


def test_a_result_of_format_1_keeps_its_figures_and_gets_no_new_ones(service):
    backups = Path(__file__).parent.parent / "backups"
    service.post("/restore", content=(backups / "format-1.zip").read_bytes()).raise_for_status()
    stored = next(item for item in json.loads((backups / "format-1.json").read_text()) if "minPressure" in item)
    found = ask(service, stored["id"], "minPressure minServicePressure cutOffCount cutOffJunctions { duration }")
    assert found.pop("minPressure") == stored["minPressure"]["value"]
    assert set(found.values()) == {None}
    refusal = reply(service, stored["id"], "junctionsBelow(pressure: 99, customersOnly: true) { minimum }")["errors"]
    assert "run its scenario again" in refusal[0]["message"]
