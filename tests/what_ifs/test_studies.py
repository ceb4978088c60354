"""What both studies share: their runs, and their place in the graph."""

import csv
import io
import json

import pytest

from tests.support import ENDLESS, awaited, cli, running, urn
from tests.what_ifs.asking import CONTROLS, TOWN, Town, start_study, study

PLACES = "[COORDINATES]\n" + "".join(
    f"{name} {4 + index / 1000} 52\n"
    for index, name in enumerate(["Inlet", "Top", "East", "West", "Low", "Lake", "Tower"])
)


@pytest.fixture(scope="module")
def town(client):
    made = Town(client, TOWN + CONTROLS + PLACES)
    client.load(TOWN + CONTROLS + PLACES, name=made.name, crs="EPSG:4326")
    made.fire, made.critical = (study(client, name, made.base) for name in ("runFireFlow", "runCriticality"))
    return made


@pytest.mark.parametrize("workers", [1, 3])
def test_the_answer_does_not_depend_on_the_workers_or_on_the_other_cases(town, tmp_path, workers):
    with running(tmp_path, run_workers=workers) as other:
        again = Town(other, TOWN + CONTROLS)
        assert study(other, "runFireFlow", again.base)["rows"] == town.fire["rows"]
        assert study(other, "runCriticality", again.base)["rows"] == town.critical["rows"]
        alone = study(other, "runCriticality", again.base, links=[again.id("Pipe", "LowMain")])["rows"]
        assert alone == {"LowMain": town.critical["rows"]["LowMain"]}


def test_rows_are_filtered_ordered_and_paged_and_reached_from_their_element(town):
    query = """query($id: ID!, $west: ID!, $pump: ID!) {
      fireFlowStudy(id: $id) { outdated residualPressure refSimulationScenario { studies { totalCount } }
        rows(where: {availableFlow: {gt: 0}}, orderBy: {availableFlow: DESC}, first: 1) {
          totalCount nodes { junction { name } } pageInfo { hasNextPage } } }
      junction(id: $west) { fireFlows(where: {study: {id: {eq: $id}}}) { nodes { availableFlow study { id } } } }
      pump(id: $pump) { criticalities { nodes { converged } } } }"""
    found = town.client.graphql(
        query, id=town.fire["id"], west=town.id("Junction", "West"), pump=town.id("Pump", "Duty")
    )
    page = {"totalCount": 4, "nodes": [{"junction": {"name": "Top"}}], "pageInfo": {"hasNextPage": True}}
    assert found["fireFlowStudy"] == {
        "outdated": False,
        "residualPressure": 14,
        "refSimulationScenario": {"studies": {"totalCount": 2}},
        "rows": page,
    }
    west = {"availableFlow": town.fire["rows"]["West"]["availableFlow"], "study": {"id": town.fire["id"]}}
    assert found["junction"]["fireFlows"]["nodes"] == [west]
    assert found["pump"]["criticalities"]["nodes"] == [{"converged": True}]


def test_sparql_reaches_the_rows(town):
    query = f"""SELECT ?flow {{ <{town.fire["id"]}> a wg:FireFlowStudy ;
        wg:fireFlowRow [ wg:testedJunction/sdm:name "West" ; wg:availableFlow ?flow ] }}"""
    assert float(town.client.sparql(query)[0]["flow"]) == town.fire["rows"]["West"]["availableFlow"]


def test_rows_download_as_csv_and_geojson(town):
    urls = town.client.graphql(
        "query($id: ID!) { criticalityStudy(id: $id) { csvFile geojsonFile } }", id=town.critical["id"]
    )
    table = list(csv.DictReader(io.StringIO(town.client.get(urls["criticalityStudy"]["csvFile"]).text)))
    expected = {name: row["unmetVolume"] for name, row in town.critical["rows"].items()}
    assert {row["linkName"]: float(row["unmetVolume (m³)"]) for row in table} == expected
    features = town.client.get(urls["criticalityStudy"]["geojsonFile"]).json()["features"]
    assert {
        feature["properties"]["linkName"]: feature["properties"]["unmetVolume (m³)"] for feature in features
    } == expected
    assert {feature["geometry"]["type"] for feature in features} == {"LineString"}
    assert town.client.get(f"/studies/{town.base}.csv").status_code == 404


@pytest.mark.parametrize("form", ["ngsi-ld", "ngsi-v2-keyvalues", "jsonld", "turtle", "backup"])
def test_a_study_comes_back_from_a_file_or_a_backup(town, service, form):
    if form == "backup":
        assert service.post("/restore", content=town.client.get("/backup").content).status_code == 200
    else:
        service.load(town.client.export(form, town.fire["id"]).content)
    assert service.document(town.fire["id"], "ngsi-ld") == town.client.document(town.fire["id"], "ngsi-ld")


def test_two_studies_are_compared_row_by_row(town):
    wider = town.derive(
        parameters=[{"parameterName": "diameter", "value": 250, "targetURI": town.id("Pipe", "WestMain")}]
    )
    chosen = [town.id("Junction", name) for name in ("West", "Top")]
    other = study(town.client, "runFireFlow", wider, junctions=chosen, maxFlow=400)
    query = """query($a: ID!, $b: ID!) { compareFireFlows(first: $a, second: $b) {
      element { name } difference first { availableFlow } second { availableFlow } } }"""
    answer = town.client.ask(query, a=town.fire["id"], b=other["id"])
    west, *_, last = answer["data"]["compareFireFlows"]
    assert west["element"] == {"name": "West"}
    assert west["difference"] == pytest.approx(west["second"]["availableFlow"] - west["first"]["availableFlow"])
    assert (last["second"], last["difference"]) == (None, None)
    assert [finding["code"] for finding in answer["extensions"]["findings"]] == ["different-limits"]
    assert "FireFlowStudy" in town.client.refusal(query, a=town.fire["id"], b=town.critical["id"])["message"]


def test_a_study_is_outdated_by_a_change_and_deleted_with_its_scenario(service):
    town = Town(service)
    study_id = study(service, "runCriticality", town.base)["id"]
    patch = "mutation($id: ID!) { patchEntity(id: $id, attributes: {diameter: 90}) { id } }"
    service.graphql(patch, id=town.id("Pipe", "Link"))
    assert service.graphql("{ studies(where: {outdated: true}) { nodes { id } } }")["studies"]["nodes"] == [
        {"id": study_id}
    ]
    delete = "mutation($id: ID!) { deleteEntities(ids: [$id], withResults: true) }"
    assert service.graphql(delete, id=town.base)["deleteEntities"] == [town.base, study_id]


def test_a_study_can_be_cancelled_and_has_a_time_limit(tmp_path):
    with running(tmp_path, run_timeout_s=2) as client:
        town = Town(client)
        endless = town.derive(changes=ENDLESS)
        first = start_study(client, "runCriticality", endless)["data"]["run"]["id"]
        client.graphql("mutation($id: ID!) { cancelRun(id: $id) { id } }", id=first)
        second = start_study(client, "runCriticality", endless)["data"]["run"]["id"]
        assert "WATERGRAPH_RUN_TIMEOUT_S" in awaited(client, second)["error"]
        assert awaited(client, first, "status study { id }") == {"status": "CANCELLED", "study": None}


@pytest.mark.slow
def test_the_commands_show_the_worst_rows(town, tmp_path):
    url = ("--url", town.client.url)
    fire = cli("fire-flow", town.base, "--junction", "West,Low", "--time", "2:00", "--required-flow", 60, *url)
    assert [line.split()[0] for line in fire.stdout.splitlines()[:3]] == ["Junction", "West", "Low"]
    critical = cli("criticality", town.base, "-n", 1, "--json", "-o", tmp_path / "rows.csv", *url)
    assert json.loads(critical.stdout)["study"]["rows"]["nodes"][0]["link"]["name"] == next(iter(town.critical["rows"]))
    assert len((tmp_path / "rows.csv").read_text().splitlines()) == 11
    assert "no Junction named" in cli("fire-flow", town.base, "--junction", "Tower", *url).stderr


def test_the_demo_has_one_of_each(demo):
    query = "query($id: ID!) { scenario(id: $id) { studies { nodes { type findings { code } } } } }"
    found = demo.graphql(query, id=urn("SimulationScenario", "normal-day"))["scenario"]["studies"]["nodes"]
    assert found == [{"type": "CriticalityStudy", "findings": []}, {"type": "FireFlowStudy", "findings": []}]


def test_a_command_refuses_a_limit_that_is_no_number(town):
    done = cli("fire-flow", town.base, "--max-flow", "nan", "--url", town.client.url)
    assert (done.returncode, done.stderr.strip()) == (1, "error: maxFlow is nan; give a finite number")
