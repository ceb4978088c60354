import csv
import io

import numpy as np
import pyarrow.parquet as pq
import pytest

from hydraulics.results.parquet import SeriesFile, write_series
from hydraulics.results.series import Channels, Unit
from tests.hydraulics.judge import SMALL, part
from tests.support import change, entity, prop, result_files, run_to_end, running, urn

J, K, P, BASE = part("Junction", "J"), part("Junction", "K"), part("Pipe", "P"), part("SimulationScenario", "base")
DAY = SMALL.replace("J 5 10", "J 5 10 p") + "[PATTERNS]\np 1 4 8 2\n[TIMES]\nDURATION 3\n"


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    with running(tmp_path_factory.mktemp("solved")) as client:
        client.result = run_to_end(client, client.variant(DAY, flowUnits="CFS"))["result"]["id"]
        yield client


def ask(client, selection, result=None):
    return client.graphql(f"query($id: ID!) {{ result(id: $id) {{ {selection} }} }}", id=result or client.result)[
        "result"
    ]


def test_a_result_is_linked_and_has_its_provenance(solved):
    found = ask(
        solved, "engine refSimulationScenario { hasSimulationResult { id } } hasInputNetwork { results { totalCount } }"
    )
    assert found["engine"].startswith("EPANET 2.3")
    assert (
        found["refSimulationScenario"]["hasSimulationResult"]["id"],
        found["hasInputNetwork"]["results"]["totalCount"],
    ) == (solved.result, 1)
    query = "SELECT ?used { ?r prov:wasGeneratedBy [ a prov:Activity ; prov:used ?used ; prov:startedAtTime ?a ; prov:endedAtTime ?b ] FILTER(?a <= ?b) }"
    assert {row["used"] for row in solved.sparql(query)} == {BASE, urn("WaterNetwork", "n")}


def test_runs_are_no_part_of_the_public_graph(solved):
    assert "watergraph:run" not in solved.export("ntriples").text
    assert solved.sparql("SELECT * { ?run a wg:Run }") == []


def test_a_window_and_its_statistics(solved):
    (series,) = ask(
        solved,
        f'series(parameter: DEMAND, targets: ["{J}"], from: 1, to: 7200) {{ unit times values minimum mean maximum }}',
    )["series"]
    assert series == {
        "unit": "L/s",
        "times": [3600, 7200],
        "values": [40, 80],
        "minimum": 40,
        "mean": 60,
        "maximum": 80,
    }


WINDOWS = [
    "query($of: ID!, $from: Int, $to: Int) { result(id: $of) { series(parameter: HEAD, from: $from, to: $to) { values } } }",
    f"""query($of: ID!, $from: Int, $to: Int) {{
        junction(id: "{J}") {{ resultSeries(parameter: HEAD, of: $of, from: $from, to: $to) {{ values }} }} }}""",
]


@pytest.mark.parametrize("query", WINDOWS, ids=["series", "resultSeries"])
def test_a_window_that_chooses_nothing_says_so(solved, query):
    def answer(start, end):
        return solved.ask(query, **{"of": solved.result, "from": start, "to": end})

    assert "from is 7200, which is after to, 3600" in answer(7200, 3600)["errors"][0]["message"]
    for window in [(10, 20), (10801, None)]:
        (finding,) = answer(*window)["extensions"]["findings"]
        assert (finding["code"], "its reports go from 0 to 10800 s" in finding["message"]) == ("left-out", True)
    assert answer(3600, 3600).keys() == {"data"}


@pytest.mark.parametrize("query", WINDOWS, ids=["series", "resultSeries"])
def test_a_statistic_is_not_passed_off_as_that_of_a_window(service, query):
    result = run_to_end(service, service.variant(DAY, statistic="MAXIMUM"))["result"]["id"]
    (finding,) = service.ask(query, of=result, to=3600)["extensions"]["findings"]
    assert "cannot narrow a statistic" in finding["message"]


def test_values_come_in_the_scenarios_units_on_request(solved):
    found = ask(
        solved,
        " ".join(
            f"{kind}: valuesAt(parameter: {kind}, time: 3700, units: SCENARIO) {{ time unit targetIds values }}"
            for kind in ("FLOW", "HEAD")
        ),
    )
    assert found["FLOW"] == {
        "time": 3600,
        "unit": "ft³/s",
        "targetIds": [P, part("Pipe", "Q")],
        "values": pytest.approx([45 / 28.317, 5 / 28.317]),
    }
    assert (found["HEAD"]["unit"], found["HEAD"]["values"][-1]) == ("ft", pytest.approx(60 / 0.3048))


def test_an_element_has_its_series(solved):
    query = "query($of: ID!) { junctions { nodes { resultSeries(parameter: DEMAND, of: $of) { maximum } } } }"
    assert solved.graphql(query, of=BASE) == solved.graphql(query, of=solved.result)
    assert [each["resultSeries"]["maximum"] for each in solved.graphql(query, of=BASE)["junctions"]["nodes"]] == [80, 5]


def test_the_junctions_below_a_pressure_and_the_extremes(solved):
    found = ask(
        solved,
        "junctionsBelow(pressure: 48) { target { name } firstTime duration minimum } minPressure minPressureAt { name } minPressureTime",
    )
    assert [(each["target"]["name"], each["firstTime"], each["duration"]) for each in found["junctionsBelow"]] == [
        ("K", 3600, 7200),
        ("J", 7200, 3600),
    ]
    assert (found["minPressure"], found["minPressureAt"], found["minPressureTime"]) == (
        found["junctionsBelow"][0]["minimum"],
        {"name": "K"},
        7200,
    )


def test_the_series_download_as_parquet_and_csv(solved):
    urls = ask(solved, "outputFile csvFile")
    rows = pq.read_table(io.BytesIO(solved.get(urls["outputFile"]).content)).to_pylist()
    assert next(row["values"] for row in rows if (row["parameter"], row["name"]) == ("demand", "J")) == pytest.approx(
        [10, 40, 80, 20]
    )
    table = list(csv.reader(solved.get(urls["csvFile"], params={"parameter": "DEMAND"}).text.splitlines()))
    assert table[:2] == [
        ["parameter", "target", "name", "unit", "0", "3600", "7200", "10800"],
        ["demand", J, "J", "L/s", "10.0", "40.0", "80.0", "20.0"],
    ]


def test_reading_one_series_reads_little_of_the_file():
    class Counting(io.BytesIO):
        read_bytes = 0

        def read(self, size=-1):
            data = super().read(size)
            Counting.read_bytes += len(data)
            return data

    table, file = np.random.default_rng(1).random((500, 4000), np.float32), io.BytesIO()
    write_series(
        file,
        list(range(500)),
        {"head": Channels(range(4000), [f"urn:n:{n}" for n in range(4000)], [""] * 4000, [Unit("m", "m")])},
        {"head": table},
    )
    (series,) = SeriesFile(lambda: Counting(file.getvalue())).series("head", ["urn:n:3210"])
    assert np.array_equal(series.values, table[:, 3210])
    assert Counting.read_bytes < len(file.getvalue()) / 10


def test_results_go_out_of_date_stay_reachable_and_free_their_files(service):
    def patch(entity_id, **attributes):
        service.graphql(
            "mutation($id: ID!, $a: JSON!) { patchEntity(id: $id, attributes: $a) { id } }", id=entity_id, a=attributes
        )

    first = run_to_end(service, service.variant(DAY))["result"]["id"]
    patch(BASE, name="Renamed"), patch(P, description="Relined", flow=3)
    assert ask(service, "outdated", first) == {"outdated": False}
    patch(P, diameter=150)
    second = run_to_end(service, BASE)["result"]["id"]
    assert [ask(service, "outdated", each)["outdated"] for each in (first, second)] == [True, False]
    patch(BASE, inputParameter=[change("diameter", 100, P)])
    assert ask(service, "outdated refSimulationScenario { results { totalCount } }", second) == {
        "outdated": True,
        "refSimulationScenario": {"results": {"totalCount": 2}},
    }

    query = "query($a: ID!, $b: ID!) { compareResults(first: $a, second: $b, parameter: VELOCITY, limit: 1) { target { id } time unit first second difference } }"
    (largest,) = service.graphql(query, a=first, b=second)["compareResults"]
    speeds = [0.085 / (np.pi * diameter**2 / 4) for diameter in (0.2, 0.15)]
    assert list(largest.values()) == [
        {"id": P},
        7200,
        "m/s",
        *(pytest.approx(each, rel=1e-3) for each in (*speeds, speeds[1] - speeds[0])),
    ]

    service.graphql("mutation($id: ID!) { deleteEntities(ids: [$id]) }", id=second)
    assert len(result_files(service)) == 2  # history can still bring the deleted one back
    service.graphql("mutation { eraseHistory(allDeleted: true) }")
    assert len(result_files(service)) == 1
    service.load(DAY, name="n")
    assert service.document(BASE)["hasSimulationResult"] == first
    assert ask(service, "outdated", first) == {"outdated": False}


def test_a_result_without_its_file_says_so(solved, service):
    service.load(solved.export("turtle", solved.result).content)
    refusal = service.refusal(
        "query($id: ID!) { result(id: $id) { junctionsBelow(pressure: 99) { minimum } } }", id=solved.result
    )
    assert "not in this store" in refusal["message"]
    assert ask(service, "outdated", solved.result) == {"outdated": False}


def test_loaded_output_parameters_are_served_as_series(service, tmp_path):
    (tmp_path / "secret.bin").write_text("secret")
    outputs = [
        {"parameter": "waterLevel", "value": 3, "targetURI": K},
        {"parameter": "level", "value": 10, "unitCode": "FOT", "targetURI": K},
        prop("label", pressure=prop(12, targetURI={"type": "Relationship", "object": J})),
    ]
    result = entity(
        "SimulationResult", "mine", outputParameters=outputs, outputFile=str(tmp_path / "secret.bin"), inputDigest="x"
    )
    service.load(result)
    assert ask(
        service,
        "times outputFile series(parameter: LEVEL) { unit values } junctionsBelow(pressure: 20) { minimum duration }",
        result["id"],
    ) == {
        "times": None,
        "outputFile": result["outputFile"],
        "series": [{"unit": "m", "values": [3, 3.048]}],
        "junctionsBelow": [{"minimum": 12, "duration": None}],
    }
    assert service.get(f"/results/{result['id']}.parquet").status_code == 404


def test_the_demo_tells_a_story(demo):
    query = (
        "{ scenarios { nodes { name hasSimulationResult { minPressure unmetVolume outdated findings { code } } } } }"
    )
    results = {each["name"]: each["hasSimulationResult"] for each in demo.graphql(query)["scenarios"]["nodes"]}
    assert results["Normal day"]["minPressure"] > 20 > 15 > results["Summer peak"]["minPressure"]
    assert results["Normal day"]["unmetVolume"] < 0.01 < 1 < results["Summer peak"]["unmetVolume"]
    assert not any(each["outdated"] or each["findings"] for each in results.values())
