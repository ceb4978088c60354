"""`load --from-broker` again and again, its token, and `subscribe`."""

import base64
from urllib.parse import parse_qs, unquote, urlsplit

import pytest

from tests.fiware.brokers import API, attributes, codes, command, scripted
from tests.support import entity, prop, running, scenario, urn


def holding(entities, unlisted=()):
    """The answers of a broker with these entities. Its pages miss the `unlisted` ones."""

    def answer(request):
        address = urlsplit(request.path)
        if not address.query:
            is_there = unquote(address.path.rpartition("/")[2]) in [held["id"] for held in (*entities, *unlisted)]
            return (200 if is_there else 404), {}
        query = parse_qs(address.query)
        return 200, [held for held in entities if [held["type"]] == query["type"]][int(query["offset"][0]) :]

    return answer


def pull(broker, service, *flags, env=None):
    status, printed = command("load", "--from-broker", broker.url, "--url", service.url, *flags, env=env)
    return status, printed if isinstance(printed, str) else printed[0]


def deleted_in(report):
    return [finding["entity"] for finding in report["findings"] if finding["code"] == "deleted-at-broker"]


def test_what_the_broker_deleted_is_reported_and_on_request_removed(service):
    kept, gone, missed = (entity("Junction", name) for name in ("kept", "gone", "missed"))
    service.load(scenario("local"))
    with scripted(holding([kept, gone, missed])) as broker:
        assert len(pull(broker, service, "--type", "Junction")[1]["ids"]) == 3
        backup = service.get("/backup").content
        assert service.post("/restore?overwrite=true", content=backup).is_success
        assert service.post("/check").json()["problems"] == []

        broker.answer = holding([kept], unlisted=[missed])
        assert deleted_in(pull(broker, service)[1]) == [gone["id"]]
        assert attributes(service, gone["id"]) == {}
        assert deleted_in(pull(broker, service, "--remove-deleted", "--tenant", "other")[1]) == []
        assert deleted_in(pull(broker, service, "--remove-deleted")[1]) == [gone["id"]]
        assert deleted_in(pull(broker, service)[1]) == []
    stored_ids = {stored["id"] for stored in service.export("ngsi-ld").json()}
    assert stored_ids == {kept["id"], missed["id"], urn("SimulationScenario", "local")}


def test_a_bad_entity_fails_the_load_unless_it_may_be_skipped(shared, junction):
    good, bad = entity("Junction", "good"), {"id": junction, "type": "Junction", "elevation": prop("high")}
    with scripted(holding([good, bad, entity("Pipe", "negative", length=-1)])) as broker:
        assert pull(broker, shared)[0] == 1
        assert attributes(shared, good["id"]) is None
        status, report = pull(broker, shared, "--skip-invalid", "--remove-deleted")
    assert (status, report["ids"], codes(report)) == (0, [good["id"]], ["entity-skipped"] * 2)
    assert attributes(shared, junction)["elevation"] == prop(12)


def test_a_type_that_was_asked_for_and_is_not_found_gets_a_warning(shared):
    with scripted(holding([entity("Device", "found")])) as broker:
        status, report = pull(broker, shared, "--type", "Device", "--type", "WeatherObserved")
    assert (status, codes(report)) == (0, ["none-at-broker"])
    assert "WeatherObserved" in report["findings"][0]["message"]


def test_a_scenario_keeps_the_link_to_its_result(shared):
    shared.load(scenario("linked", hasSimulationResult="urn:x:result"))
    with scripted(holding([scenario("linked", duration=60)])) as broker:
        pull(broker, shared, "--type", "SimulationScenario")
    assert attributes(shared, urn("SimulationScenario", "linked")).keys() >= {"duration", "hasSimulationResult"}


def test_a_load_does_not_put_an_older_reading_back(shared):
    older, newer = (prop(hour, observedAt=f"2025-03-01T0{hour}:00:00Z") for hour in (1, 2))
    shared.load(entity("Tank", "read", level=newer, head=older))
    with scripted(holding([entity("Tank", "read", level=older, head=newer)])) as broker:
        pull(broker, shared, "--type", "Tank")
    assert attributes(shared, urn("Tank", "read")) == {"level": newer, "head": newer}


def credentials(issuer, secret="s:1"):
    names = {"TOKEN_URL": issuer.url, "CLIENT_ID": "water", "CLIENT_SECRET": secret, "SCOPE": "read"}
    return {f"WATERGRAPH_BROKER_{name}": value for name, value in names.items()}


def test_a_token_is_got_with_client_credentials_and_renewed_when_it_expires(shared):
    def issue(request):
        if request.headers["Authorization"] != "Basic " + base64.b64encode(b"water:s%3A1").decode():
            return 401, {"error": "invalid_client"}
        return 200, {"access_token": f"token{len(issuer.requests)}", "token_type": "Bearer"}

    def answer(request):
        valid = "Bearer token1" if len(broker.requests) == 1 else "Bearer token2"
        return holding([entity("Tank", "t")])(request) if request.headers["Authorization"] == valid else (401, {})

    with scripted(issue) as issuer, scripted(answer) as broker:
        assert pull(broker, shared, "--type", "Tank", env=credentials(issuer))[1]["ids"] == [urn("Tank", "t")]
        assert [request.text for request in issuer.requests] == ["grant_type=client_credentials&scope=read"] * 2
        assert "invalid_client" in pull(broker, shared, env=credentials(issuer, "wrong"))[1]
        assert "CLIENT_SECRET" in pull(broker, shared, env=credentials(issuer, ""))[1]


def test_a_named_tenant_is_loaded_from_another_watergraph(tmp_path, shared):
    with running(tmp_path, tenant="water") as broker:
        broker.load(entity("Device", "of%20water"))
        assert "404" in pull(broker, shared, "--tenant", "gas")[1]
        flags, env = ("--type", "Device", "--remove-deleted"), {"WATERGRAPH_TENANT": "water"}
        assert pull(broker, shared, *flags, env=env)[1]["ids"] == [urn("Device", "of%20water")]
        assert deleted_in(pull(broker, shared, "--type", "Tank", env=env)[1]) == []
        broker.delete(f"{API}/entities/urn:ngsi-ld:Device:of%2520water")
        assert deleted_in(pull(broker, shared, *flags, env=env)[1]) == [urn("Device", "of%20water")]


TOKENS = {"WATERGRAPH_TOKEN": "all", "WATERGRAPH_NOTIFY_TOKEN": "narrow", "WATERGRAPH_TENANT": "water"}
OURS = "http://watergraph.example:8000"


def subscribe(broker, *flags, env=TOKENS):
    return command("subscribe", "--to-broker", broker.url, "--notify-url", OURS, *flags, env=env)


def test_subscribing_twice_leaves_one_ngsi_ld_subscription():
    subscriptions = {}

    def answer(request):
        if request.method == "DELETE":
            del subscriptions[request.path.rpartition("/")[2]]
            return 204, None
        is_new = request.body["id"] not in subscriptions
        subscriptions.setdefault(request.body["id"], request.body)
        return (201 if is_new else 409), None

    with scripted(answer) as broker:
        assert subscribe(broker, "--attribute", "pressure")[0] == 0
        _, printed = subscribe(broker, "--type", "Tank")
    (subscription,) = subscriptions.values()
    assert subscription["id"] == printed["id"] and "watchedAttributes" not in subscription
    assert subscription["entities"][0] == {"type": "Tank"} and "entityDeleted" in subscription["notificationTrigger"]
    assert subscription["notification"]["endpoint"] == {
        "uri": f"{OURS}/notify",
        "accept": "application/json",
        "receiverInfo": [{"key": "Authorization", "value": "Bearer narrow"}],
    }
    assert {request.headers["NGSILD-Tenant"] for request in broker.requests} == {"water"}


def test_subscribing_twice_leaves_one_ngsi_v2_subscription():
    subscriptions = []

    def answer(request):
        if request.method == "POST":
            subscriptions.append(request.body | {"id": "abc"})
            return 201, None, {"Location": "/v2/subscriptions/abc"}
        return (200, subscriptions) if request.method == "GET" else (204, None)

    with scripted(answer) as broker:
        assert [subscribe(broker, "--ngsi-v2")[1]["id"] for _ in range(2)] == ["abc", "abc"]
    (subscription,) = subscriptions
    assert subscription["notification"]["attrs"] == ["alterationType", "*"]
    assert subscription["notification"]["httpCustom"]["headers"] == {"Authorization": "Bearer narrow"}
    assert {request.headers["Fiware-Service"] for request in broker.requests} == {"water"}


@pytest.mark.parametrize(
    ("env", "reason"), [({"WATERGRAPH_TOKEN": "all"}, "WATERGRAPH_NOTIFY_TOKEN"), ({}, "no such trigger")]
)
def test_a_subscription_that_cannot_work_is_refused(env, reason):
    with scripted(lambda _: (400, {"detail": "no such trigger"})) as broker:
        status, refusal = subscribe(broker, env=env)
    assert status == 1 and reason in refusal
    assert all("Bearer" not in request.text for request in broker.requests)
