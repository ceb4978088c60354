"""Operations as a client sends them, and what is read from their answers."""

import hashlib
import json
import uuid
from contextlib import contextmanager

from websockets.sync.client import connect

from tests.support import entity, scenario

COUNT = {"query": "{ users { totalCount } }"}
ADD_CONTROL = """mutation($id: ID!) { patchScenario(id: $id, addControls: [
  {controlType: TIMER, controlledLink: "urn:ngsi-ld:Pump:p", setting: 1, triggerLevel: 60}]) { id } }"""


def new_name():
    return uuid.uuid4().hex[:8]


def write_user(name):
    query = "mutation($user: JSON!) { writeEntities(entities: [$user]) { write { route by { name } } } }"
    return {"query": query, "variables": {"user": entity("User", name)}}


def is_stored(client, name):
    return client.graphql("query($id: ID!) { user(id: $id) { id } }", id=entity("User", name)["id"])["user"] is not None


def new_scenario(client):
    return client.load(scenario(new_name()))["ids"][0]


def add_control(scenario_id):
    return {"query": ADD_CONTROL, "variables": {"id": scenario_id}}


def control_count(client, scenario_id):
    query = "query($id: ID!) { scenario(id: $id) { operationalControl { id } } }"
    return len(client.graphql(query, id=scenario_id)["scenario"]["operationalControl"])


def with_hash(operation):
    digest = hashlib.sha256(operation["query"].encode()).hexdigest()
    return operation | {"extensions": {"persistedQuery": {"version": 1, "sha256Hash": digest}}}


def hash_only(operation):
    return {name: value for name, value in with_hash(operation).items() if name != "query"}


def unseen(operation):
    """The same operation, with a text that the service has not been sent."""
    return operation | {"query": f"{operation['query']} # {new_name()} é"}


def post(client, content, **headers):
    return client.post("/graphql", json=content, headers=headers)


def code_of(answer):
    """Of a response, or of the list of errors that a socket sends. None if there is no error."""
    errors = answer if isinstance(answer, list) else answer.get("errors")
    return errors[0]["extensions"]["code"] if errors else None


class Peer:
    def __init__(self, socket):
        self.socket = socket

    def send(self, operation, operation_id="1"):
        self.socket.send(json.dumps({"type": "subscribe", "id": operation_id, "payload": operation}))

    def receive(self):
        return json.loads(self.socket.recv(timeout=60))

    def ask(self, operation):
        self.send(operation)
        message = self.receive()
        if message["type"] == "next":
            assert self.receive() == {"type": "complete", "id": "1"}
        return message["payload"]


@contextmanager
def socket_to(client, first=None, headers=None):
    address = client.url.replace("http", "ws") + "/graphql"
    with connect(address, subprotocols=["graphql-transport-ws"], additional_headers=headers, proxy=None) as socket:
        socket.send(json.dumps({"type": "connection_init", "payload": first or {}}))
        socket.recv()
        yield Peer(socket)
