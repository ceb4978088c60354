"""What history tells, and the ways back: `revert`, `undo` and `asOf`."""

from datetime import datetime, timedelta, timezone

import pytest

from tests.history.editing import (
    NGSI,
    REVERT,
    UNDO,
    component,
    delete,
    documents,
    error_code,
    export,
    history,
    kinds,
    last_write,
    new_name,
    patch,
    write_count,
)
from tests.hydraulics.judge import SMALL
from tests.support import entity, prop, run_to_end, running, urn

CHANGES_SINCE = """query($id: ID!) { result(id: $id) {
  changesSince { kind entity { id } changes { name before after } } } }"""


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with running(tmp_path_factory.mktemp("past")) as client:
        yield client


@pytest.fixture
def junction(client):
    return client.load(entity("Junction", new_name(), elevation=1, tag="old"))["ids"][0]


def test_each_write_is_recorded_with_its_route_and_what_it_replaced(client, junction):
    patch(client, junction, elevation=2, tag=None)
    client.post(f"{NGSI}/entities/{junction}/attrs", json={"name": prop("Mill")})
    client.delete(f"{NGSI}/entities/{junction}")
    deleted, named, patched, created = revisions = history(client, junction)
    assert [(revision["kind"], revision["write"]["route"]) for revision in revisions] == [
        ("DELETED", "DELETE /ngsi-ld/v1/entities/{id}"),
        ("CHANGED", "POST /ngsi-ld/v1/entities/{id}/attrs"),
        ("CHANGED", "mutation patchEntity"),
        ("CREATED", "POST /import"),
    ]
    assert patched["changes"] == [
        {"name": "elevation", "before": 1, "after": 2},
        {"name": "tag", "before": "old", "after": None},
    ]
    assert created["document"] == {"id": junction, "type": "Junction", "elevation": 1, "tag": "old"}
    assert deleted["document"] is None
    assert created["write"]["at"] < patched["write"]["at"] < named["write"]["at"] < deleted["write"]["at"]
    assert created["write"]["by"] is None


def test_a_route_holds_nothing_of_an_id(client):
    created = client.post(f"{NGSI}/entities", json={"id": "https://example.org/attrs/secret", "type": "User"})
    assert client.delete(created.headers["location"]).status_code == 204
    assert last_write(client)["route"] == "DELETE /ngsi-ld/v1/entities/{id}"


def test_a_change_of_unit_alone_shows_in_the_normalized_values(client, junction):
    patch(client, junction, elevation=prop(1, unitCode="FOT"))
    query = "query($id: ID!) { entity(id: $id) { history { nodes { changes { beforeNormalized afterNormalized } } } } }"
    changes = client.graphql(query, id=junction)["entity"]["history"]["nodes"][0]["changes"]
    assert changes == [{"beforeNormalized": prop(1), "afterNormalized": prop(1, unitCode="FOT")}]


def test_a_write_that_changes_nothing_or_is_refused_is_not_recorded(client, junction):
    count = write_count(client)
    patch(client, junction, elevation=1)
    assert client.send_file([entity("User", new_name()), entity("Junction", "bad", elevation="x")]).is_client_error
    assert write_count(client) == count


def pages(client, field, size):
    query = f"""query($after: String) {{ page: {field}first: {size}, after: $after) {{
      totalCount nodes {{ id }} pageInfo {{ endCursor hasNextPage }} }} }}"""
    after = None
    while True:
        page = client.graphql(query, after=after)["page"]
        yield [node["id"] for node in page["nodes"]]
        if not page["pageInfo"]["hasNextPage"]:
            return
        after = page["pageInfo"]["endCursor"]


def test_pages_of_history_and_writes_neither_skip_nor_repeat_while_writes_arrive(service):
    (junction,) = service.load(entity("Junction", 1))["ids"]
    for elevation in range(4):
        patch(service, junction, elevation=elevation)
    for field, id_of in ((f'history(id: "{junction}", ', lambda r: r["id"]), ("writes(", lambda r: r["write"]["id"])):
        expected, seen = [id_of(revision) for revision in history(service, junction)], []
        for page in pages(service, field, 2):
            seen += page
            patch(service, junction, tag=new_name())
        assert seen == expected


def test_what_changed_lately_is_an_order_and_a_filter(service):
    first, second, third = (service.load(entity("Junction", label, pressure=1))["ids"][0] for label in "abc")
    since = last_write(service)["at"]
    patch(service, first, elevation=2)
    patch(service, second, pressure=2)
    query = """query($since: String) {
      ordered: junctions(orderBy: {changedAt: DESC}) { nodes { id changedAt } }
      any: entities(orderBy: {changedAt: DESC}) { nodes { id changedAt } }
      lately: junctions(where: {changedAt: {gte: $since}}) { nodes { id } } }"""
    answer = service.graphql(query, since=since)
    assert [node["id"] for node in answer["ordered"]["nodes"]] == [first, third, second]
    assert answer["ordered"]["nodes"][0]["changedAt"] == last_write(service)["at"]
    assert answer["any"] == answer["ordered"]
    assert answer["lately"]["nodes"] == [{"id": first}, {"id": third}]


def test_an_entity_is_reverted_also_after_its_deletion(client, junction):
    original = client.document(junction)
    patch(client, junction, elevation=2, name="Mill")
    first = history(client, junction)[-1]["id"]
    client.graphql(REVERT, id=junction, to=first)
    assert client.document(junction) == original
    delete(client, junction)
    assert "deletion" in client.refusal(REVERT, id=junction, to=history(client, junction)[0]["id"])["message"]
    client.graphql(REVERT, id=junction, to=first)
    assert client.document(junction) == original
    assert kinds(client, junction) == ["CREATED", "DELETED", "CHANGED", "CHANGED", "CREATED"]


def test_an_unknown_revision_or_write_is_refused(client, junction):
    (other,) = client.load(entity("Junction", new_name()))["ids"]
    for unknown in (history(client, other)[0]["id"], history(client, junction)[0]["id"] + "0", "a:1:b", "x y", ""):
        assert error_code(client, REVERT, id=junction, to=unknown) == "not-found"
        assert error_code(client, UNDO, write=unknown) == "not-found"


def test_a_wrong_import_and_a_deletion_are_undone_whole_and_so_is_the_undoing(client):
    name = new_name()
    client.load(f"[CONTROLS]\nLINK Q CLOSED AT TIME 1\n{SMALL}", name=name)
    patch(client, component("Pipe", name, "Q"), material="cast iron")
    right = documents(client, form="ngsi-ld")
    wrong_write = client.send_file(SMALL.replace("K", "L").replace("Q J", "S J"), name=name).headers["watergraph-write"]
    wrong = documents(client, form="ngsi-ld")

    undoing = client.graphql(UNDO, write=wrong_write)["undo"]["id"]
    assert documents(client, form="ngsi-ld") == right != wrong
    client.graphql(UNDO, write=undoing)
    assert documents(client, form="ngsi-ld") == wrong
    delete(client, urn("WaterNetwork", name), components=True)
    client.graphql(UNDO, write=last_write(client)["id"])
    assert documents(client, form="ngsi-ld") == wrong


def test_undo_does_not_take_away_a_later_write(client):
    first, second = client.load([entity("Junction", new_name()), entity("Junction", new_name())])["ids"]
    write = last_write(client)["id"]
    patch(client, second, elevation=2)
    refusal = client.refusal(UNDO, write=write)
    assert refusal["extensions"]["code"] == "conflict"
    assert second in refusal["message"]
    assert kinds(client, first) == ["CREATED"]


def test_writes_are_undone_in_turn_from_the_newest_and_then_done_again(client):
    name = new_name()
    base, junction = component("SimulationScenario", name, "base"), component("Junction", name, "J")
    steps = [
        lambda: client.load(SMALL, name=name),
        lambda: patch(client, junction, elevation=2),
        lambda: run_to_end(client, base),
        lambda: client.load(SMALL.replace("K", "L"), name=name),
        lambda: delete(client, base, urn("WaterNetwork", name), components=True, results=True),
        lambda: client.load(SMALL, name=name),
    ]
    done, undone = [], []
    for step in steps:
        before = documents(client)
        step()
        done.append((last_write(client)["id"], before))
    for write, before in reversed(done):
        after = documents(client)
        undone.append((client.graphql(UNDO, write=write)["undo"]["id"], after))
        assert documents(client) == before
        assert error_code(client, UNDO, write=write) == "conflict"
    for write, after in reversed(undone):
        client.graphql(UNDO, write=write)
        assert documents(client) == after


def test_only_going_back_to_what_a_write_left_frees_it_to_be_undone(client, junction):
    patch(client, junction, pressure=1)
    patch(client, junction, elevation=2)
    edit = history(client, junction)[0]
    patch(client, junction, elevation=3)
    patch(client, junction, elevation=2)  # a colleague's own decision
    assert last_write(client)["id"] in client.refusal(UNDO, write=edit["write"]["id"])["message"]
    client.graphql(UNDO, write=last_write(client)["id"])
    assert error_code(client, UNDO, write=edit["write"]["id"]) == "conflict"

    client.graphql(REVERT, id=junction, to=edit["id"])
    patch(client, junction, pressure=9)
    client.graphql(UNDO, write=edit["write"]["id"])
    present = client.document(junction, "ngsi-ld")
    assert (present["elevation"]["value"], present["pressure"]["value"]) == (1, 9)


@pytest.mark.parametrize(("route", "query"), [("/sparql", "ASK {}"), ("/graphql", "{ __typename }")])
def test_a_query_does_not_answer_a_question_about_the_past_from_the_present(client, route, query):
    reply = client.get(route, params={"query": query, "asOf": "2026-05-01T06:00:00Z"})
    assert (reply.status_code, "/export" in reply.text) == (400, True)


def test_an_export_of_the_past_has_all_that_the_entity_referred_to_then(client):
    name, forms = new_name(), ("inp", "ngsi-ld", "turtle", "geojson")
    base = client.load(SMALL, name=name)["scenario"]
    moment = last_write(client)["at"]
    then = [export(client, form, id=base).text for form in forms]
    client.load(SMALL.replace("J 5 10", "J 6 10").replace("K", "L"), name=name)
    delete(client, base)
    assert [export(client, form, id=base, asOf=moment).text for form in forms] == then

    elsewhere = datetime.fromisoformat(moment).astimezone(timezone(timedelta(hours=2)))
    assert export(client, "inp", id=base, asOf=elsewhere.isoformat()).text == then[0]
    assert export(client, id=base, asOf=(elsewhere - timedelta(milliseconds=1)).isoformat()).status_code == 404
    assert export(client, id=base, asOf=last_write(client)["at"]).status_code == 404


@pytest.mark.parametrize("moment", ["yesterday", "", "2026-05-01", "2026-05-01T06:00:00"])
def test_a_time_without_a_zone_is_refused(client, moment):
    assert "zone" in export(client, asOf=moment).text


def test_a_result_gives_its_model_and_what_has_changed_since(client):
    name = new_name()
    base, junction = client.load(SMALL, name=name)["scenario"], component("Junction", name, "J")
    solved = client.export("inp", base).text
    result = run_to_end(client, base)["result"]["id"]
    patch(client, junction, description="No run reads this")
    assert client.graphql(CHANGES_SINCE, id=result)["result"]["changesSince"] == []

    client.load(SMALL.replace("J 5 10", "J 6 10").replace("Q J K", "S J K"), name=name)
    changes = {
        item["entity"]["id"]: item for item in client.graphql(CHANGES_SINCE, id=result)["result"]["changesSince"]
    }
    assert {entity_id: item["kind"] for entity_id, item in changes.items()} == {
        junction: "CHANGED",
        urn("WaterNetwork", name): "CHANGED",
        component("Pipe", name, "Q"): "DELETED",
        component("Pipe", name, "S"): "CREATED",
    }
    assert changes[junction]["changes"] == [{"name": "elevation", "before": 5, "after": 6}]
    delete(client, base, urn("WaterNetwork", name), components=True)
    assert client.export("inp", result).text == solved


def test_the_network_of_a_deleted_scenario_is_not_listed_as_deleted_with_it(client):
    base = client.load(SMALL, name=new_name())["scenario"]
    result = run_to_end(client, base)["result"]["id"]
    delete(client, base)
    changes = client.graphql(CHANGES_SINCE, id=result)["result"]["changesSince"]
    assert [(item["entity"]["id"], item["kind"]) for item in changes] == [(base, "DELETED")]


def test_a_result_that_no_run_made_has_no_model(client):
    (result,) = client.load(entity("SimulationResult", new_name(), refSimulationScenario="urn:s:1"))["ids"]
    assert client.graphql(CHANGES_SINCE, id=result)["result"]["changesSince"] is None
    assert "not made by a run" in export(client, "inp", id=result).text


@pytest.mark.parametrize("name", ["pressure", "chlorine"])
def test_a_reading_makes_no_revision_and_the_past_never_shows_a_later_one(client, junction, name):
    def reading(hour):
        return {name: prop(hour, observedAt=f"2026-05-01T0{hour}:00:00Z")}

    patch(client, junction, **reading(1))
    moment, count = last_write(client)["at"], write_count(client)
    patch(client, junction, **reading(2))
    assert write_count(client) == count
    assert name not in documents(client, id=junction, asOf=moment)[junction]
    assert name not in history(client, junction)[0]["document"]

    patch(client, junction, elevation=2)
    patch(client, junction, **reading(3))
    client.graphql(UNDO, write=last_write(client)["id"])
    present = documents(client, form="ngsi-ld", id=junction)[junction]
    assert (present["elevation"]["value"], present[name]["value"]) == (1, 3)
