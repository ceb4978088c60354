"""What a gateway asks of a subgraph, and the schema that is left for clients."""

import pytest
from graphql import build_client_schema, build_schema, find_breaking_changes, get_introspection_query

from contexts.model import TYPES
from tests.front_ends.asking import code_of
from tests.support import ROOT, entity, urn

ENTITIES = "query($keys: [_Any!]!) { _entities(representations: $keys) { __typename ... on Entity { id exists } } }"


def key(type_name, entity_id):
    return {"__typename": type_name, "id": entity_id}


def test_every_type_of_entity_is_found_by_its_key_in_the_order_asked(demo):
    keys = []
    for stored in demo.graphql("{ entities(first: 1000) { nodes { __typename id } } }")["entities"]["nodes"]:
        keys += [stored, stored]
    keys.reverse()
    assert demo.graphql(ENTITIES, keys=keys)["_entities"] == [asked | {"exists": True} for asked in keys]


def test_what_is_missing_private_or_of_another_type_is_a_placeholder(shared):
    shared.load([entity("Pipe", "p"), entity("Hydrant", "h")])
    write_id = shared.graphql("{ writes(first: 1) { nodes { id } } }")["writes"]["nodes"][0]["id"]
    absent = [key(type_name, "urn:no:such") for type_name in TYPES]
    absent += [key("Tank", urn("Pipe", "p")), key("OtherEntity", urn("Pipe", "p")), key("OtherEntity", write_id)]
    absent += [key("Pipe", ""), key("Pipe", "a> <b")]
    hydrant = key("OtherEntity", urn("Hydrant", "h"))
    found = shared.graphql(ENTITIES, keys=[hydrant, *absent])["_entities"]
    assert found == [hydrant | {"exists": True}, *(asked | {"exists": False} for asked in absent)]


def test_the_store_is_called_once_for_all_keys(shared, monkeypatch):
    store, calls = shared.app.graph.store, []
    get = store.get
    monkeypatch.setattr(store, "get", lambda ids: calls.append(list(ids)) or get(ids))
    ids = [urn("Pipe", number) for number in range(50)]
    shared.graphql(ENTITIES, keys=[key("Pipe", pipe_id) for pipe_id in ids])
    assert [call for call in calls if set(call) & set(ids)] == [ids]


@pytest.mark.parametrize("bad", [5, "Pipe", {}, {"__typename": "Pipe"}, key("Pipe", 7), key("Run", "r"), key([], "r")])
def test_a_bad_representation_is_refused(shared, bad):
    assert code_of(shared.ask(ENTITIES, keys=[bad])) == "bad-request"


@pytest.mark.slow
def test_the_committed_schema_is_valid_alone_and_has_the_served_types(shared):
    committed = build_schema((ROOT / "schema.graphql").read_text())
    served = build_client_schema(shared.graphql(get_introspection_query()))
    assert find_breaking_changes(committed, served) == []
    assert committed.query_type.fields.keys() == served.query_type.fields.keys()
