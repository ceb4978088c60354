"""The edits and questions that the tests of history share."""

import itertools

from tests.support import urn

NGSI = "/ngsi-ld/v1"
PATCH = "mutation($id: ID!, $attributes: JSON!) { patchEntity(id: $id, attributes: $attributes) { id } }"
DELETE = """mutation($ids: [ID!]!, $components: Boolean! = false, $results: Boolean! = false) {
  deleteEntities(ids: $ids, withComponents: $components, withResults: $results) }"""
REVERT = "mutation($id: ID!, $to: ID!) { revert(id: $id, to: $to) { id } }"
UNDO = "mutation($write: ID!) { undo(write: $write) { id } }"
ERASE = "mutation($ids: [ID!], $all: Boolean! = false) { eraseHistory(ids: $ids, allDeleted: $all) }"
_HISTORY = """query($id: ID!) { history(id: $id) { nodes {
  id kind document changes { name before after } write { id at route by { id name } } } } }"""
_WRITES = "{ writes(first: 1) { totalCount nodes { id at route by { id name } findings { code } } } }"
_NUMBERS = itertools.count()


def new_name():
    """For a test that shares its service with others."""
    return f"n{next(_NUMBERS)}"


def component(kind, network_name, label):
    return urn(kind, f"{network_name}:{label}")


def patch(client, entity_id, **attributes):
    client.graphql(PATCH, id=entity_id, attributes=attributes)


def delete(client, *entity_ids, **options):
    return client.graphql(DELETE, ids=entity_ids, **options)["deleteEntities"]


def history(client, entity_id):
    """The newest first."""
    return client.graphql(_HISTORY, id=entity_id)["history"]["nodes"]


def kinds(client, entity_id):
    return [revision["kind"] for revision in history(client, entity_id)]


def last_write(client):
    return client.graphql(_WRITES)["writes"]["nodes"][0]


def write_count(client):
    return client.graphql(_WRITES)["writes"]["totalCount"]


def error_code(client, mutation, **variables):
    return client.refusal(mutation, **variables)["extensions"]["code"]


def warnings_of(client, mutation, **variables):
    answer = client.ask(mutation, **variables)
    assert "errors" not in answer, answer
    return answer.get("extensions", {}).get("findings", [])


def export(client, form="ngsi-ld-keyvalues", **parameters):
    return client.get("/export", params={"format": form, **parameters})


def documents(client, **parameters):
    """An export as key-values, by id."""
    reply = export(client, **parameters)
    assert reply.status_code == 200, reply.text
    return {document["id"]: document for document in reply.json()}
