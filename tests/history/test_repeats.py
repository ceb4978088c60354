"""A write that is sent again with its `Idempotency-Key` is done once."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.history.editing import NGSI, delete, history, last_write, new_name, patch, write_count
from tests.hydraulics.judge import SMALL
from tests.support import awaited, control, entity, prop, running, scenario, urn

PIPE, TANK = urn("Pipe", 1), urn("Tank", 1)
TIMER = '{controlType: TIMER, controlledLink: "urn:p:1", setting: 0, triggerLevel: 60}'
ADD = f'patchScenario(id: "ID", addControls: [{TIMER}]) {{ operationalControl {{ id }} }}'
UPDATE = 'updateControl(id: "urn:watergraph:part:ID/operationalControl/0", changes: {setting: 0}) { id }'


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with running(tmp_path_factory.mktemp("repeats")) as client:
        yield client


@pytest.fixture
def study(client):
    return client.load(scenario(new_name(), operationalControl=[control(PIPE, TANK)]))["ids"][0]


def send(client, fields, study):
    headers = {"Idempotency-Key": study}
    query = f"mutation {{ {fields.replace('ID', study)} }}"
    return client.post("/graphql", json={"query": query}, headers=headers).json()


@pytest.mark.parametrize(
    "field",
    [
        ADD,
        UPDATE,
        'patchScenario(id: "ID", removeParts: ["urn:watergraph:part:ID/operationalControl/0"]) { revision }',
        'patchEntity(id: "ID", attributes: {duration: 60}, ifRevision: "REVISION") { revision }',
        'createScenario(scenario: {hasInputNetwork: "urn:n:1"}) { id }',
        'writeScenario(scenario: {hasInputNetwork: "urn:n:1"}) { id }',
        'writeEntities(entities: [{id: "ID", type: "User"}]) { write { id } findings { code } }',
        'deriveScenario(from: "ID") { id }',
        'deleteEntities(ids: ["ID"])',
        'undo(write: "WRITE") { id }',
    ],
    ids=lambda field: field.partition("(")[0],
)
def test_a_repeated_mutation_writes_nothing_and_gets_the_first_answer(client, study, field):
    (created,) = history(client, study)
    field = field.replace("REVISION", created["id"]).replace("WRITE", created["write"]["id"])
    count = write_count(client)
    first = send(client, field, study)
    assert "errors" not in first
    assert send(client, field, study) == first
    assert write_count(client) == count + 1


def test_each_field_of_a_request_is_done_once_also_when_the_repeats_overlap(client, study):
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: send(client, f"one: {ADD} two: {ADD}", study), range(4)))
    assert ["errors" in answer for answer in answers] == [False] * 4
    assert len(client.document(study)["operationalControl"]) == 3


def test_a_repeat_does_not_overwrite_what_a_colleague_wrote_in_between(client, study):
    field = 'patchScenario(id: "ID", changes: {duration: 60}) { duration }'
    send(client, field, study)
    patch(client, study, duration=120)
    assert send(client, field, study)["data"] == {"patchScenario": {"duration": 120}}


def test_a_repeat_says_so_where_its_part_has_been_removed_since(client, study):
    send(client, UPDATE, study)
    patch(client, study, operationalControl=None)
    (error,) = send(client, UPDATE, study)["errors"]
    assert error["extensions"]["code"] == "not-found"
    assert "was stored" in error["message"]


def test_a_key_is_refused_with_another_request_unless_its_first_was_refused(client, study):
    assert "errors" in send(client, 'deleteEntities(ids: ["urn:x:absent"])', study)
    assert "errors" not in send(client, ADD, study)
    assert send(client, UPDATE, study)["errors"][0]["extensions"]["code"] == "key-reused"
    assert client.post("/import", json=entity("User", "u"), headers={"Idempotency-Key": study}).is_client_error


def test_a_repeated_erasure_erases_nothing_more(client, study):
    patch(client, study, duration=60)
    first = send(client, 'eraseHistory(ids: ["ID"])', study)
    delete(client, study)
    assert send(client, 'eraseHistory(ids: ["ID"])', study) == first == {"data": {"eraseHistory": 1}}
    assert len(history(client, study)) == 2


@pytest.mark.parametrize(
    ("method", "path", "body", "status"),
    [
        ("POST", "/import", {"id": "ID", "type": "User"}, 200),
        ("POST", f"{NGSI}/entities", {"id": "ID-new", "type": "User"}, 201),
        ("POST", f"{NGSI}/entities/ID/attrs?options=noOverwrite", {"name": prop("x")}, 204),
        ("DELETE", f"{NGSI}/entities/ID/attrs/operationalControl", None, 204),
        ("DELETE", f"{NGSI}/entities/ID", None, 204),
        ("POST", f"{NGSI}/entityOperations/create", [{"id": "ID-new", "type": "User"}], 201),
        ("POST", f"{NGSI}/entityOperations/delete", ["ID", "urn:x:absent"], 207),
    ],
)
def test_a_repeated_request_gets_the_first_reply(client, study, method, path, body, status):
    content = json.dumps(body).replace("ID", study) if body else None
    headers = {"Idempotency-Key": study, "Content-Type": "application/json"}
    first, second = (client.request(method, path.replace("ID", study), content=content, headers=headers) for _ in "12")
    assert (first.status_code, first.text) == (status, second.text)
    assert second.status_code == status
    assert first.headers["watergraph-write"] == second.headers["watergraph-write"] == last_write(client)["id"]


@pytest.mark.parametrize(
    "field",
    [
        'runScenario(id: "ID") { id }',
        'runScenarios(ids: ["ID"]) { id }',
        'runSweep(from: "ID", vary: [{name: "duration", values: [60]}]) { id runs { id } }',
    ],
    ids=["one", "several", "sweep"],
)
def test_a_repeat_starts_no_second_run(client, field):
    def run_ids():
        return {run["id"] for run in client.graphql("{ runs { id } }")["runs"]}

    base, earlier = client.load(SMALL, name=new_name())["scenario"], run_ids()
    first = send(client, field, base)
    assert "errors" not in first
    assert send(client, field, base) == first
    (run_id,) = run_ids() - earlier
    assert awaited(client, run_id)["result"]


def test_a_key_outlasts_a_restart_and_is_forgotten_in_time(tmp_path, monkeypatch):
    with running(tmp_path) as client:
        (study,) = client.load(scenario())["ids"]
        first = send(client, ADD, study)
    with running(tmp_path) as client:
        assert send(client, ADD, study) == first
        monkeypatch.setattr("graph.history.repeats.KEPT_FOR_DAYS", -1)
        client.app.upkeep.forget_old(None)
        assert len(send(client, ADD, study)["data"]["patchScenario"]["operationalControl"]) == 2
