"""The `changes` subscription, over real sockets."""

import json
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from contexts.model import TYPES
from graph.clock import now
from graph.history.following import place_at, writes_after
from graph.history.forgetting import pruning
from tests import servers
from tests.support import delete, entity, eventually, put, running, urn

CHANGES = """subscription($ids: [ID!], $types: [String!], $after: ID) {
  changes(ids: $ids, types: $types, after: $after) { %s } }"""
DOCUMENTS = "id revisions { nodes { document } }"


class Listener:
    def __init__(self, peer):
        self.peer = peer
        self.unread = []

    def subscribe(self, name="1", selection="id", **variables):
        payload = {"query": CHANGES % selection, "variables": variables}
        self.peer.send(json.dumps({"type": "subscribe", "id": name, "payload": payload}))

    def confirm(self):
        self.peer.send(json.dumps({"type": "ping"}))
        self.receive(None)

    def receive(self, name="1"):
        while True:
            for message in self.unread:
                if message.get("id") == name:
                    self.unread.remove(message)
                    return message
            self.unread.append(json.loads(self.peer.recv(20)))

    def write_ids(self, count, name="1"):
        payloads = [self.receive(name)["payload"] for _ in range(count)]
        assert [payload["errors"] for payload in payloads if "errors" in payload] == []
        return [payload["data"]["changes"]["id"] for payload in payloads]

    def error_code(self, name="1"):
        (error,) = self.receive(name)["payload"]["errors"]
        assert self.receive(name)["type"] == "complete"
        return error["extensions"]["code"]


@contextmanager
def listening(client, token=None, **options):
    address = client.url.replace("http", "ws") + "/graphql"
    with connect(address, subprotocols=["graphql-transport-ws"], proxy=None, close_timeout=1, **options) as peer:
        peer.send(json.dumps({"type": "connection_init", "payload": {"Authorization": f"Bearer {token}"}}))
        peer.recv(20)
        yield Listener(peer)


def write(client, kind, name, /, **attributes):
    return put(client.app.graph, entity(kind, name, **attributes)).write_id


def test_a_listener_gets_each_later_write_and_resumes_with_none_missed(service):
    write(service, "User", "earlier")
    with listening(service) as listener:
        listener.subscribe()
        listener.confirm()
        first = write(service, "User", "first")
        assert listener.write_ids(1) == [first]
    missed = [write(service, "User", number) for number in range(45)]
    with listening(service) as listener:
        listener.subscribe(after=first)
        live = write(service, "User", "live")
        assert listener.write_ids(46) == [*missed, live]


def test_a_listener_that_keeps_reconnecting_among_writers_gets_each_write_once(service):
    received = [write(service, "User", "start")]
    with ThreadPoolExecutor(3) as writers:
        for number in range(60):
            writers.submit(service.load, entity("User", number))
        for _ in range(12):
            with listening(service) as listener:
                listener.subscribe(after=received[-1])
                received += listener.write_ids(5)
    writes = service.graphql("{ writes { nodes { id } } }")["writes"]["nodes"]
    assert received == [found["id"] for found in reversed(writes)]


def test_listening_needs_the_right_to_read(tmp_path):
    with running(tmp_path, token="w" * 32, read_token="r" * 32) as service:
        with pytest.raises(ConnectionClosed, match="4403"), listening(service, "x" * 32):
            pass
        with listening(service, "r" * 32) as listener:
            listener.subscribe()
            listener.confirm()
            written = write(service, "User", "a")
            assert listener.write_ids(1) == [written]


def test_an_erased_deletion_is_not_skipped_and_shows_nothing_of_its_entity(service):
    created = write(service, "Pipe", "p", name="secret")
    delete(service.app.graph, urn("Pipe", "p"))
    service.graphql("mutation { eraseHistory(allDeleted: true) }")
    with listening(service) as listener:
        listener.subscribe(selection=DOCUMENTS, after=created, ids=[urn("Pipe", "p")])
        assert listener.receive()["payload"]["data"]["changes"]["revisions"] == {"nodes": []}


@pytest.mark.parametrize("earlier_writes", [0, 2])
def test_writes_between_the_subscribe_message_and_the_first_look_are_sent(service, earlier_writes):
    for number in range(earlier_writes):
        write(service, "User", number)
    time.sleep(0.01)
    subscribed_at = now()
    meanwhile = [write(service, "User", name) for name in "ab"]
    time.sleep(0.01)
    log = service.app.graph.log
    assert [found.id for found in writes_after(place_at(subscribed_at, log), log)] == meanwhile


def test_ids_and_types_select_writes(service):
    start = write(service, "User", "start")
    pipe, tank, other = write(service, "Pipe", "p"), write(service, "Tank", "t"), write(service, "Meter", "m")
    delete(service.app.graph, urn("Pipe", "p"))
    deletion = service.graphql("{ writes(first: 1) { nodes { id } } }")["writes"]["nodes"][0]["id"]
    last = put(service.app.graph, entity("Pipe", "p"), entity("Tank", "t", name="T"), entity("Meter", "n")).write_id
    cases = [
        ({"ids": [urn("Pipe", "p")]}, [pipe, deletion, last]),
        ({"ids": [f"urn:watergraph:part:{urn('Tank', 't')}/sourceCategory/0"]}, [tank, last]),
        ({"types": ["NetworkLink"]}, [pipe, deletion, last]),
        ({"types": [TYPES["Tank"].iri]}, [tank, last]),
        ({"types": ["Meter"]}, [other, last]),
        ({"types": ["OtherEntity"]}, [other, last]),
        ({"types": ["Entity"]}, [pipe, tank, other, deletion, last]),
        ({"ids": [urn("Pipe", "p"), urn("Tank", "t")], "types": ["NetworkNode"]}, [tank, last]),
    ]
    with listening(service) as listener:
        listener.subscribe("no ids", after=start, ids=[])
        listener.subscribe("no types", after=start, types=[])
        for variables, expected in cases:
            listener.subscribe(str(variables), after=start, **variables)
            assert listener.write_ids(len(expected), str(variables)) == expected, variables
        assert listener.unread == []
        for variables in ({"ids": ["P1"]}, {"ids": [start]}, {"types": ["OperationalControl"]}):
            listener.subscribe(**variables)
            assert listener.error_code() == "bad-request"


def test_a_restore_or_pruning_is_an_error_and_no_gap(service):
    graph = service.app.graph
    forgotten = write(service, "User", "a")
    backup = service.get("/backup").content
    write(service, "User", "b")
    with listening(service) as listener:
        listener.subscribe()
        listener.confirm()
        assert service.post("/restore?overwrite=true", content=backup).status_code == 200
        write(service, "User", "in the slot of b")
        assert listener.error_code() == "history-gone"

        behind = graph.log.end()
        listener.subscribe()
        listener.confirm()
        later = [write(service, "User", name) for name in "cd"]
        assert listener.write_ids(2) == later
        graph.forget(lambda lookup: pruning("9999", lookup))
        after_pruning = write(service, "User", "e")
        assert listener.write_ids(1) == [after_pruning]
        for name in (forgotten, ""):
            listener.subscribe("2", after=name)
            assert listener.error_code("2") == "history-gone"
    with pytest.raises(Exception, match="history has forgotten"):
        writes_after(behind, graph.log)


def test_each_event_of_each_subscription_has_limits_of_its_own(tmp_path):
    with running(tmp_path, graphql_max_rows=12, graphql_timeout_s=0.5) as service, listening(service) as listener:
        for name in "abcdef":
            listener.subscribe(name, DOCUMENTS)
        listener.subscribe("greedy", " ".join(f"at{number}: at" for number in range(20)))
        listener.confirm()
        time.sleep(0.6)
        written = [write(service, "User", number) for number in range(5)]
        for name in "abcdef":
            assert listener.write_ids(5, name) == written
        assert listener.receive("greedy")["payload"]["errors"][0]["extensions"]["code"] == "over-limit"


@pytest.mark.slow
def test_a_listener_that_stops_reading_is_dropped_and_one_far_behind_is_not(tmp_path, caplog):
    with running(tmp_path, listener_timeout_s=1) as service:
        start = write(service, "User", "start")
        written = [write(service, "User", number, name="x" * 100_000) for number in range(30)]
        large = "id revisions { nodes { a: document b: document c: document d: document } }"
        narrow = socket.socket()
        narrow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65536)
        narrow.connect((service.base_url.host, service.base_url.port))
        with (
            listening(service, sock=narrow, max_queue=1, compression=None) as stalled,
            listening(service, max_queue=1, compression=None) as reader,
        ):
            stalled.subscribe(selection=large, after=start)
            reader.subscribe(selection=large, after=start)
            for expected in written:
                assert reader.write_ids(1) == [expected]
                time.sleep(0.06)
            eventually(lambda: "stopped reading" in caplog.text, within_s=10)
            live = write(service, "User", "live")
            assert reader.write_ids(1) == [live]
            with pytest.raises(ConnectionClosed):
                stalled.write_ids(len(written))


def test_listeners_hear_another_replica_and_share_one_poll(tmp_path, monkeypatch):
    with ExitStack() as stack:
        shared = stack.enter_context(servers.oxigraph()) | {"results": str(tmp_path)}
        one, two = (stack.enter_context(running(tmp_path / "unused", **shared)) for _ in range(2))
        start = write(one, "User", "start")
        listeners = [stack.enter_context(listening(two)) for _ in range(10)]
        for listener in listeners:
            listener.subscribe()
            listener.confirm()

        polls = []
        monkeypatch.setattr(
            "service.graphql.listening.writes_after", lambda *args: polls.append(1) or writes_after(*args)
        )
        began = time.monotonic()
        time.sleep(0.5)
        assert len(polls) <= 2 + (time.monotonic() - began) / 0.2

        written = [write(replica, "User", number) for number, replica in enumerate([one, two, one, one])]
        assert [listener.write_ids(4) for listener in listeners] == [written] * 10
        resumed = stack.enter_context(listening(one))
        resumed.subscribe(after=start)
        assert resumed.write_ids(4) == written
        provenance = two.get("/history", params={"format": "ntriples"}).text
        assert all(f"wasGeneratedBy> <{write_id}>" in provenance for write_id in written)
