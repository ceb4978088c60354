"""`watergraph push`, to another Watergraph and to brokers that fail."""

import pytest

from tests.fiware.brokers import API, attributes, codes, command, load_town, scripted
from tests.hydraulics.judge import EVERY_SECTION
from tests.support import change, control, entity, prop, rel, run_to_end, running, scenario, urn

DAY = urn("SimulationScenario", "normal-day")
START = "2025-03-01T00:00:00+01:00"


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    with running(tmp_path_factory.mktemp("solved")) as client:
        load_town(client)
        client.load({"actionType": "append", "entities": [{"id": DAY, "duration": 7200, "reportStep": 3600}]})
        client.result = run_to_end(client, DAY)["result"]["id"]
        client.count = len(client.export("ngsi-ld", DAY).json())
        yield client


def push(source, entity_id, broker, *flags):
    return command("push", entity_id, "--to-broker", broker.url, "--url", source.url, *flags)


@pytest.mark.slow
def test_what_is_pushed_and_pulled_back_has_lost_nothing(tmp_path):
    with running(tmp_path / "a") as source, running(tmp_path / "b") as broker, running(tmp_path / "c") as copy:
        load_town(source)
        base = source.load(EVERY_SECTION, name="Every section")["scenario"]
        junction = source.get(f"{API}/entities?type=Junction&limit=1&idPattern=Every").json()[0]["id"]
        readings = [prop(2.5, unitCode="BAR", observedAt=START), prop(0.1 + 0.2, datasetId="urn:x:other")]
        own = {"pressure": readings, "survey": prop({"by": ["é", 1.0], "value": None}), "near": rel(junction)}
        source.load({"actionType": "append", "entities": [{"id": junction, **own}]})
        variant = scenario("awkward", inputParameter=[change("elevation", prop(3, unitCode="FOT"), junction)])
        source.load(variant | {"operationalControl": [control("urn:p:1", junction, datasetId="urn:x:1")]})
        roots = [run_to_end(source, solved_id)["result"]["id"] for solved_id in (base, DAY)]
        roots += [node["id"] for node in source.graphql("{ scenarios { nodes { id } } }")["scenarios"]["nodes"]]

        for root in roots:
            assert push(source, root, broker, "--batch-size", 7)[0] == 0
        assert command("load", "--from-broker", broker.url, "--url", copy.url)[0] == 0
        for copied, original in zip(copy.export("ngsi-ld").json(), source.export("ngsi-ld").json(), strict=True):
            assert copied == original
        assert copy.export("inp", base).text == source.export("inp", base).text
        outdated = copy.graphql("{ results { nodes { outdated } } }")["results"]["nodes"]
        assert outdated == [{"outdated": False}] * 2


def test_the_brokers_own_attributes_and_readings_stay(shared, service):
    measured = entity("Junction", "measured", elevation=5, pressure=prop(1, observedAt=START))
    shared.load([measured, entity("WaterNetwork", "pushed", isComposedOf=[measured["id"]])])
    pushed = scenario("pushed", hasInputNetwork=urn("WaterNetwork", "pushed"))
    shared.load(pushed | {"duration": 60})
    assert push(shared, "pushed", service)[0] == 0
    assert attributes(service, measured["id"])["pressure"] == measured["pressure"]

    service.load(measured | {"elevation": 4, "pressure": prop(2), "meter": "M7"})
    shared.load(pushed)
    assert push(shared, "pushed", service)[0] == 0
    assert attributes(service, measured["id"]) == {"elevation": prop(5), "pressure": prop(2), "meter": prop("M7")}
    assert "duration" not in attributes(service, pushed["id"])


def test_the_series_arrive_as_readings_beside_the_measured_ones_and_do_not_come_back(solved, service, shared):
    query = "query($id: ID!) { result(id: $id) { series(parameter: PRESSURE) { target { id } values } } }"
    series = solved.graphql(query, id=solved.result)["result"]["series"][0]
    junction = series["target"]["id"]
    service.load({"id": junction, "type": "Junction", "pressure": prop(31.5)})
    status, report = push(solved, DAY, service, "--series-start", START)
    assert (status, codes(report)) == (0, ["series-left-out"])
    last = prop(series["values"][2], unitCode="MTR", observedAt="2025-03-01T01:00:00.000Z", datasetId=solved.result)
    assert attributes(service, junction)["pressure"] == [prop(31.5), last | {"hasSimulationResult": rel(solved.result)}]

    echo = service.get(f"{API}/entities/{junction}").json()
    assert "simulated-ignored" in codes(shared.post("/notify", json={"data": [echo]}).json())
    assert attributes(shared, junction)["pressure"] == prop(31.5) and "head" not in attributes(shared, junction)
    assert command("load", "--from-broker", service.url, "--type", "Junction", "--url", shared.url)[0] == 0
    assert attributes(shared, junction)["pressure"] == prop(31.5) and "head" not in attributes(shared, junction)


def test_the_series_go_in_order_of_time(solved):
    with scripted(lambda _: (204, None)) as broker:
        flags = ("--skip-network", "--series-start", START, "--dataset", "urn:x:forecast")
        _, report = push(solved, solved.result, broker, *flags)
    assert report["ids"] == [solved.result, DAY]
    readings = []
    for request in broker.requests[1:]:
        for document in request.body:
            readings += [member for member in document.values() if isinstance(member, dict)]
    times = [reading["observedAt"] for reading in readings]
    assert times == sorted(times) and len(set(times)) == 3
    assert len(readings) == report["readings"]
    assert all(reading["datasetId"] == "urn:x:forecast" and reading["unitCode"] for reading in readings)


def test_a_passing_failure_is_waited_out(solved, waits_s):
    failures = [None, (503, {}), (429, {}, {"Retry-After": "7"})]
    with scripted(lambda _: failures.pop(0) if failures else (204, None)) as broker:
        status, report = push(solved, DAY, broker, "--batch-size", 20)
    assert (status, len(report["ids"]), waits_s) == (0, solved.count, [0.5, 1, 7])
    assert max(len(request.body) for request in broker.requests) == 20


@pytest.mark.parametrize(
    ("answer", "attempts"),
    [((503, {}), 5), (None, 5), ((401, {}), 1), ((500, {}), 1), ((200, "a web page"), 1)],
)
def test_a_lasting_failure_stops_the_push(solved, waits_s, answer, attempts):
    with scripted(lambda _: answer) as broker:
        status, report = push(solved, DAY, broker)
    assert (status, report["ids"], codes(report), len(broker.requests)) == (1, [], ["push-stopped"], attempts)


def test_a_redirect_is_not_followed(solved):
    with scripted(lambda _: (204, None)) as other, scripted(lambda _: (307, None, {"Location": other.url})) as broker:
        assert push(solved, DAY, broker)[0] == 1
    assert other.requests == []


@pytest.mark.parametrize("manner", ["reported", "unmentioned", "whole batch"])
def test_a_refused_entity_is_named_and_the_others_arrive(solved, manner):
    def answer(request):
        sent_ids = [document["id"] for document in request.body]
        if len(sent_ids) > 30:
            return 413, None
        if DAY not in sent_ids:
            return 204, None
        if manner == "whole batch":
            return 400, {"detail": "too odd"}
        errors = [{"entityId": DAY, "error": {"detail": "too odd"}}] if manner == "reported" else []
        return 207, {"success": [sent for sent in sent_ids if sent != DAY], "errors": errors}

    with scripted(answer) as broker:
        status, report = push(solved, DAY, broker)
    (finding,) = report["findings"]
    assert (status, len(report["ids"]), finding["entity"]) == (1, solved.count - 1, DAY)
    assert ("does not say" if manner == "unmentioned" else "too odd") in finding["message"]


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["absent"], "no entity"),
        ([urn("User", "planning")], "give a scenario or a result"),
        ([DAY, "--series-start", "06:00"], "zone"),
        ([DAY, "--series-start", START, "--dataset", "my forecast"], "not a URI"),
    ],
)
def test_a_wrong_order_sends_nothing(solved, arguments, reason):
    with scripted(lambda _: (204, None)) as broker:
        status, refusal = push(solved, arguments[0], broker, *arguments[1:])
    assert status == 1 and reason in refusal and broker.requests == []
