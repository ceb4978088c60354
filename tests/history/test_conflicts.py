"""A writer who has read a stale state is refused: `ifRevision`, `If-Match` and `createScenario`."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.history.editing import NGSI, delete, error_code, history, new_name, patch, write_count
from tests.support import change, control, entity, prop, running, scenario, urn

PIPE, TANK = urn("Pipe", 1), urn("Tank", 1)
RULE = {
    "condition": [{"variable": "TIME", "comparison": "GT", "threshold": 60}],
    "thenAction": [{"controlledLink": PIPE, "setting": 0}],
}
# Each with all of its arguments but `ifRevision`. ID and PART stand for the scenario's id and its parts' prefix.
MUTATIONS = {
    "writeEntities": '(entities: [{id: "ID", type: "SimulationScenario", hasInputNetwork: "urn:n:2"}]',
    "writeScenario": '(id: "ID", scenario: {hasInputNetwork: "urn:n:2"}',
    "patchEntity": '(id: "ID", attributes: {duration: 60}',
    "patchScenario": '(id: "ID", changes: {duration: 60}',
    "deriveScenario": '(from: "ID"',
    "updateControl": '(id: "PART/operationalControl/0", changes: {setting: 0}',
    "updateParameter": '(id: "PART/inputParameter/0", changes: {value: 99}',
    "updateRule": '(id: "PART/rule/0", changes: {priority: 2}',
    "deleteEntities": '(ids: ["ID"]',
    "revert": '(id: "ID", to: "FIRST"',
}
NGSI_WRITES = [
    ("PUT", "", {"type": "Junction", "elevation": prop(3)}),
    ("PATCH", "", {"elevation": prop(3)}),
    ("POST", "/attrs", {"elevation": prop(3)}),
    ("PATCH", "/attrs", {"elevation": prop(3)}),
    ("PUT", "/attrs/elevation", prop(3)),
    ("PATCH", "/attrs/elevation", {"value": 3}),
    ("DELETE", "/attrs/elevation", None),
    ("DELETE", "", None),
]


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with running(tmp_path_factory.mktemp("conflicts")) as client:
        yield client


@pytest.fixture
def study(client):
    parts = {"operationalControl": [control(PIPE, TANK)], "inputParameter": [change("length", 5, PIPE)], "rule": [RULE]}
    return client.load(scenario(new_name(), **parts))["ids"][0]


@pytest.fixture
def junction(client):
    return client.load(entity("Junction", new_name(), elevation=1, pressure=30))["ids"][0]


def mutation(name, study, first_revision, expected):
    arguments = MUTATIONS[name].replace("ID", study).replace("PART", f"urn:watergraph:part:{study}")
    selection = "" if name == "deleteEntities" else "{ __typename }"
    return f'mutation {{ {name}{arguments.replace("FIRST", first_revision)}, ifRevision: "{expected}") {selection} }}'


def revision_of(client, entity_id):
    return client.graphql("query($id: ID!) { entity(id: $id) { revision } }", id=entity_id)["entity"]["revision"]


@pytest.mark.parametrize("name", MUTATIONS)
def test_a_mutation_is_refused_at_any_revision_but_the_newest(client, study, junction, name):
    first = revision_of(client, study)
    patch(client, study, name="A colleague's")
    count = write_count(client)
    for stale in (first, revision_of(client, junction), "nonsense", ""):
        assert error_code(client, mutation(name, study, first, stale)) == "conflict"
    assert write_count(client) == count
    client.graphql(mutation(name, study, first, revision_of(client, study)))
    assert write_count(client) == count + 1


@pytest.mark.parametrize("name", MUTATIONS)
def test_a_colleagues_deletion_is_a_conflict(client, study, name):
    first = revision_of(client, study)
    delete(client, study)
    refusal = client.refusal(mutation(name, study, first, first))
    assert refusal["extensions"]["code"] == "conflict"
    assert "was deleted" in refusal["message"]


def test_one_revision_cannot_guard_two_entities(client, study, junction):
    both = "mutation($ids: [ID!]!, $revision: ID) { deleteEntities(ids: $ids, ifRevision: $revision) }"
    assert "one entity" in client.refusal(both, ids=[study, junction], revision=revision_of(client, study))["message"]


def test_of_writers_who_read_the_same_revision_one_wins(client, study):
    edit = """mutation($id: ID!, $revision: ID, $duration: Float) {
      patchScenario(id: $id, changes: {duration: $duration}, ifRevision: $revision) { duration } }"""
    revision = revision_of(client, study)
    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(lambda n: client.ask(edit, id=study, revision=revision, duration=n), range(1, 7)))
    (winner,) = [answer["data"]["patchScenario"] for answer in answers if "errors" not in answer]
    assert [answer["errors"][0]["extensions"]["code"] for answer in answers if "errors" in answer] == ["conflict"] * 5
    assert client.document(study)["duration"] == winner["duration"]


def test_creating_a_scenario_refuses_an_id_in_use(client, study, junction):
    create = 'mutation($id: ID) { createScenario(id: $id, scenario: {hasInputNetwork: "urn:n:2"}) { id } }'
    for taken in (study, study.rpartition(":")[2], junction):
        assert error_code(client, create, id=taken) == "already-exists"
    assert len(history(client, study)) == 1
    assert client.graphql(create) != client.graphql(create)
    delete(client, study)
    assert client.graphql(create, id=study)["createScenario"]["id"] == study


@pytest.mark.parametrize(("method", "ending", "body"), NGSI_WRITES)
def test_an_ngsi_ld_write_is_refused_with_any_tag_but_the_newest(client, junction, method, ending, body):
    path = f"{NGSI}/entities/{junction}"
    stale = client.get(path).headers["etag"]
    patch(client, junction, elevation=2)
    refused = client.request(method, path + ending, json=body, headers={"If-Match": stale})
    assert refused.status_code == 412
    assert client.document(junction)["elevation"] == 2

    tag = client.get(path).headers["etag"]
    assert tag == f'"{revision_of(client, junction)}"'
    accepted = client.request(method, path + ending, json=body, headers={"If-Match": tag})
    assert accepted.status_code == 204
    assert accepted.headers.get("etag") == client.get(path).headers.get("etag") != tag
    assert accepted.headers["watergraph-write"] == history(client, junction)[0]["write"]["id"]


@pytest.mark.parametrize("header", ["*", "W/TAG", '"other", TAG'])
def test_if_match_takes_any_tag_a_weak_one_and_a_list(client, header):
    created = client.post(f"{NGSI}/entities", json=entity("Junction", new_name(), elevation=prop(1)))
    headers = {"If-Match": header.replace("TAG", created.headers["etag"])}
    assert client.patch(created.headers["location"], json={"elevation": prop(2)}, headers=headers).status_code == 204


def test_a_tag_holds_for_an_id_with_awkward_characters(client):
    created = client.post(f"{NGSI}/entities", json=entity("Junction", "é,1/2%22#+", elevation=prop(1)))
    path, headers = created.headers["location"], {"If-Match": created.headers["etag"]}
    assert [client.patch(path, json={"elevation": prop(n)}, headers=headers).status_code for n in (2, 3)] == [204, 412]


def test_a_reading_changes_the_tag_but_not_the_revision(client, junction):
    path = f"{NGSI}/entities/{junction}"
    tag, revision = client.get(path).headers["etag"], revision_of(client, junction)
    patch(client, junction, pressure=31)
    assert revision_of(client, junction) == revision
    assert client.patch(path, json={"pressure": prop(32)}, headers={"If-Match": tag}).status_code == 412


@pytest.mark.parametrize("operation", ["create", "upsert", "update", "merge", "delete"])
def test_a_batch_does_not_ignore_if_match(client, junction, operation):
    items = [junction if operation == "delete" else {"id": junction, "type": "Junction", "elevation": prop(2)}]
    reply = client.post(f"{NGSI}/entityOperations/{operation}", json=items, headers={"If-Match": '"stale"'})
    assert "If-Match" in reply.text
    assert reply.is_client_error
    assert len(history(client, junction)) == 1


def test_no_other_route_ignores_if_match(client, junction):
    count, document = write_count(client), entity("Junction", new_name())
    deletion = {"query": f'mutation {{ deleteEntities(ids: ["{junction}"]) }}'}
    for route, body in (("/import", document), (f"{NGSI}/entities", document), ("/graphql", deletion)):
        assert "If-Match" in client.post(route, json=body, headers={"If-Match": '"stale"'}).text
    assert write_count(client) == count


def test_a_write_that_must_only_create_does_not_replace(client, junction):
    count, headers = write_count(client), {"If-None-Match": "*"}
    document = {"id": junction, "type": "Junction", "elevation": prop(7)}
    mutation = "mutation($all: [JSON!]!) { writeEntities(entities: $all) { write { id } } }"
    bodies = {
        "/import": document,
        f"{NGSI}/entityOperations/upsert": [document],
        "/graphql": {"query": mutation, "variables": {"all": [document]}},
    }
    for route, body in bodies.items():
        assert "If-None-Match" in client.post(route, json=body, headers=headers).text
    assert write_count(client) == count
    new = [entity("Junction", new_name())]
    assert client.post(f"{NGSI}/entityOperations/create", json=new, headers=headers).status_code == 201
