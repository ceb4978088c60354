"""Each actionType of an NGSI-v2 batch means what NGSI-v2 says, or is refused."""

import json

import pytest

from tests.fiware.brokers import API, attributes, codes, command
from tests.support import control, entity, prop, scenario, urn

STORED = {"elevation": prop(12), "tag": prop("north")}
WRITE = "mutation($e: [JSON!]!) { writeEntities(entities: $e) { findings { code } } }"


def number(value):
    return {"type": "Number", "value": value, "metadata": {}}


def batch(action, entity_id, **members):
    return {"actionType": action, "entities": [{"id": entity_id, "type": "Junction", **members}]}


@pytest.mark.parametrize("route", ["import", "mutation"])
@pytest.mark.parametrize(
    ("action", "members", "expected"),
    [
        (
            "append",
            {"pressure": number(3), "elevation": number(1)},
            STORED | {"pressure": prop(3), "elevation": prop(1)},
        ),
        ("append", {"tag": {"type": "None", "value": None}}, {"elevation": prop(12)}),
        ("append", {}, STORED),
        ("appendStrict", {"pressure": 3}, STORED | {"pressure": prop(3)}),
        ("APPEND_STRICT", {"pressure": 3}, STORED | {"pressure": prop(3)}),
        ("update", {"elevation": number(1)}, STORED | {"elevation": prop(1)}),
        ("replace", {"pressure": number(3)}, {"pressure": prop(3)}),
        ("delete", {"elevation": {}}, {"tag": prop("north")}),
        ("delete", {"elevation": number("any value")}, {"tag": prop("north")}),
        ("delete", {}, None),
    ],
)
def test_an_action_changes_what_it_names(shared, junction, route, action, members, expected):
    if route == "import":
        shared.load(batch(action, junction, **members))
    else:
        shared.graphql(WRITE, e=[batch(action, junction, **members)])
    assert attributes(shared, junction) == expected


@pytest.mark.parametrize(
    ("action", "members", "code"),
    [
        ("appendStrict", {"pressure": 1, "elevation": 1}, "already-stored"),
        ("update", {"pressure": 1, "elevation": 1}, "not-stored"),
        ("delete", {"pressure": {}, "elevation": {}}, "not-stored"),
        ("append", {"type": "Tank", "level": 1}, "fixed-identity"),
        ("delete", {"type": "Tank"}, "fixed-identity"),
        ("append", {"elevation": "high"}, "invalid-value"),
        ("append", {"count": number({"$inc": 1})}, "invalid-value"),
        ("upsert", {"pressure": 1}, "syntax"),
        (None, {"pressure": 1}, "syntax"),
        (["append"], {"pressure": 1}, "syntax"),
    ],
)
def test_a_refused_batch_changes_nothing(shared, junction, action, members, code):
    body = [batch("append", junction, name="first"), batch(action, junction, **members)]
    for route in ("/validate", "/import"):
        reply = shared.send_file(body, route)
        assert reply.is_client_error and code in codes(reply.json())
    assert attributes(shared, junction) == STORED


@pytest.mark.parametrize("action", ["update", "replace", "delete"])
def test_only_an_append_creates_an_entity(shared, junction, action):
    assert codes(shared.send_file(batch(action, junction + "x")).json()) == ["not-stored"]
    assert shared.load(batch("appendStrict", junction + "x", elevation=1))["ids"] == [junction + "x"]


def test_batches_and_entities_apply_in_order(shared, junction):
    lines = [
        batch("delete", junction),
        {"id": junction, "type": "Junction", "name": "again"},
        batch("append", junction, pressure=1),
        batch("update", junction, pressure=2),
    ]
    shared.load("\n".join(map(json.dumps, lines)))
    assert attributes(shared, junction) == {"name": prop("again"), "pressure": prop(2)}


def test_a_bare_id_with_no_type_finds_its_entity(shared, junction):
    shared.load({"actionType": "update", "entities": [{"id": junction.rpartition(":")[2], "elevation": "7"}]})
    assert attributes(shared, junction) == STORED | {"elevation": prop(7)}


def test_an_append_keeps_other_datasets_and_tells_of_a_dropped_unit(shared, junction):
    forecast = prop(9, datasetId="urn:x:forecast")
    shared.load({"id": junction, "type": "Junction", "pressure": [prop(2, unitCode="BAR"), forecast]})
    assert codes(shared.load(batch("append", junction, pressure=3))) == ["unit-changed"]
    assert attributes(shared, junction) == {"pressure": [prop(3), forecast]}


def test_an_update_replaces_the_list_of_controls_and_keeps_the_rest(shared):
    shared.load(scenario("v2", duration=60, operationalControl=[control("urn:p:1", "urn:t:1")] * 2))
    controls = {"type": "StructuredValue", "value": [control("urn:p:2", "urn:t:1")]}
    shared.load({"actionType": "update", "entities": [entity("SimulationScenario", "v2", operationalControl=controls)]})
    stored = shared.document(urn("SimulationScenario", "v2"))
    assert (stored["duration"], [item["controlledLink"] for item in stored["operationalControl"]]) == (60, ["urn:p:2"])


def test_our_own_v2_export_is_appended_whole(shared, junction):
    shared.load({"id": junction, "type": "Junction", "pressure": [prop(2), prop(9, datasetId="urn:x:forecast")]})
    before, exported = attributes(shared, junction), shared.export("ngsi-v2", junction).json()
    shared.load([batch("delete", junction), {"actionType": "append", "entities": exported}])
    assert attributes(shared, junction) == before


def test_a_batch_inside_something_else_is_refused(shared, junction):
    body = batch("append", junction, pressure=1)
    replies = [shared.send_file({key: [body]}) for key in ("@graph", "entities")]
    replies.append(shared.patch(f"{API}/entities/{junction}/attrs", json=body))
    assert [reply.is_client_error for reply in replies] == [True] * 3
    assert attributes(shared, junction) == STORED


def test_the_commands_apply_batches(shared, tmp_path):
    pipe = entity("Pipe", "batched", startsAt="urn:x:absent")
    (tmp_path / "a.json").write_text(json.dumps({"actionType": "appendStrict", "entities": [pipe]}))
    (tmp_path / "b.json").write_text(json.dumps(batch("append", pipe["id"], type="Pipe", length=5)))
    (tmp_path / "c.json").write_text(json.dumps(batch("update", pipe["id"], type="Pipe", length=6)))
    assert command("validate", tmp_path)[0] == 0
    assert command("validate", tmp_path / "c.json")[0] == 1
    assert command("load", tmp_path, "--url", shared.url)[0] == 0
    assert shared.document(pipe["id"]) == pipe | {"length": 6}
