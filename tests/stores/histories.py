"""History, as a client asks for it."""

HISTORY = "query($id: ID!) { history(id: $id) { nodes { id kind document write { id route } } } }"
ERASE = "mutation($ids: [ID!]) { eraseHistory(ids: $ids) }"
UNDO = "mutation($write: ID!) { undo(write: $write) { id } }"
_REVERT = "mutation($id: ID!, $to: ID!) { revert(id: $id, to: $to) { id } }"
_WRITES = "{ writes(first: 1000) { nodes { id at route revisions(first: 1000) { nodes { id kind document } } } } }"


def revisions(client, entity_id):
    """The newest first."""
    return client.graphql(HISTORY, id=entity_id)["history"]["nodes"]


def elevations(client, entity_id):
    """Of each revision, and None for a deletion."""
    return [revision["document"] and revision["document"]["elevation"] for revision in revisions(client, entity_id)]


def revert(client, entity_id, steps_back):
    client.graphql(_REVERT, id=entity_id, to=revisions(client, entity_id)[steps_back]["id"])


def whole_log(client):
    return client.graphql(_WRITES)["writes"]["nodes"]
