"""A request's work ends at its limit, when its client leaves, and when the service stops. Its reply tells the truth."""

import gc
import json
import socket
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import repeat

import httpx
import pytest

from graph import exporting
from graph.errors import LimitError
from graph.stopping import stop_if_due, watching
from graph.waiting import FairLock
from service.http import supervision
from service.ngsi import matching, routes
from tests.hydraulics.judge import SMALL
from tests.service.test_limits import metric
from tests.support import RUNAWAY, Client, entity, eventually, prop, running, scenario, spawned, urn

USERS = "{ users { totalCount } }"
WRITE = "mutation($users: [JSON!]!) { writeEntities(entities: $users) { entities { id } } }"
TEN = [f"urn:a:{number}" for number in range(10)]
# Each of ten nodes has the ten others, and the frame embeds them along every path.
ENDLESS_FRAME = {
    "document": [{"@id": own, "urn:a:has": [{"@id": other} for other in TEN]} for own in TEN],
    "frame": {"@embed": "@always"},
}


def work_until_stopped(*_):
    while True:
        stop_if_due()


@contextmanager
def sent_and_left(client, path, body, method="POST"):
    """The connection is closed at the end of the block, with the reply unread."""
    data = json.dumps(body).encode()
    head = f"{method} {path} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
    head += f"Content-Length: {len(data)}"
    with socket.create_connection((client.base_url.host, client.base_url.port)) as connection:
        connection.sendall(f"{head}\r\n\r\n".encode() + data)
        yield connection


def open_requests(client, kind):
    return metric(client, "watergraph_requests_open", kind=kind)


def test_a_query_ends_when_its_client_leaves(service, monkeypatch):
    monkeypatch.setattr(service.app.graph.store, "count", work_until_stopped)
    with sent_and_left(service, "/graphql", {"query": USERS}):
        eventually(lambda: open_requests(service, "reading"))
    left = {"route": "/graphql", "method": "POST", "status": "499"}
    eventually(lambda: metric(service, "watergraph_requests_total", **left), within_s=20)
    assert not open_requests(service, "reading")


@pytest.mark.parametrize("path", ["/export?format=rdfxml", "/export?format=inp&id=urn:a:b", "/history"])
def test_a_download_that_has_not_begun_ends_when_its_client_leaves(service, monkeypatch, path):
    monkeypatch.setattr(service.app.graph.store, "snapshot", work_until_stopped)
    with sent_and_left(service, path, {}, "GET"):
        eventually(lambda: open_requests(service, "reading"))
    eventually(lambda: not open_requests(service, "reading"), within_s=20)


def test_head_does_not_write_the_export(service, monkeypatch):
    def chunks(*_):
        yield b""
        raise AssertionError("the body was asked for")

    monkeypatch.setattr(exporting, "export", chunks)
    assert service.head("/export?format=turtle").status_code == 200
    eventually(lambda: metric(service, "watergraph_requests_total", route="/export", method="HEAD", status="200"))


def test_a_q_is_stopped_within_one_entity(service, monkeypatch):
    service.load(entity("Route", "r", stops=prop(list(range(100)))))
    compared = []
    monkeypatch.setattr(matching, "_comparable", lambda value: compared.append(value) or ("number", value))
    monkeypatch.setattr(routes, "time_limit", lambda _, refusal: watching(lambda: refusal if compared else None))
    reply = service.get("/ngsi-ld/v1/entities", params={"type": "Route", "q": "stops==-1|stops==-2"})
    assert (reply.status_code, compared) == (403, [0, -1])


def test_a_large_join_is_refused_by_its_bytes(tmp_path):
    network = entity("WaterNetwork", "n", description="x" * 100_000)
    with running(tmp_path, ngsi_max_reply_mb=1) as service:
        service.load([network, *(scenario(number, hasInputNetwork=urn("WaterNetwork", "n")) for number in range(12))])
        path = "/ngsi-ld/v1/entities?type=SimulationScenario&join=inline&limit="
        assert len(service.get(f"{path}9").json()) == 9
        reply = service.get(f"{path}12")
        assert (reply.status_code, "NGSI_MAX_REPLY_MB" in reply.text) == (403, True)


def test_an_abandoned_frame_frees_its_thread(service):
    with sent_and_left(service, "/jsonld/frame", ENDLESS_FRAME), sent_and_left(service, "/jsonld/frame", ENDLESS_FRAME):
        eventually(lambda: open_requests(service, "processing") == 2)
    assert service.post("/validate", json=entity("User", "u"), timeout=30).status_code == 200


@pytest.mark.parametrize(("setting", "value"), [("jsonld_timeout_s", 0.3), ("jsonld_memory_mb", 1)])
def test_a_frame_is_stopped_at_its_limits(tmp_path, setting, value):
    with running(tmp_path, **{setting: value}) as service:
        reply = service.post("/jsonld/frame", json=ENDLESS_FRAME)
    assert (reply.status_code, setting.upper() in reply.text) == (422, True)


def test_a_write_that_runs_out_of_time_stores_nothing(tmp_path, monkeypatch):
    with running(tmp_path, graphql_timeout_s=0.3, import_timeout_s=0.6) as service:
        with monkeypatch.context() as patch:
            patch.setattr(service.app.graph, "checks", [work_until_stopped])
            assert "GRAPHQL_TIMEOUT_S" in service.refusal(WRITE, users=[entity("User", "u")])["message"]
            reply = service.send_file(SMALL)
            assert (reply.status_code, "IMPORT_TIMEOUT_S" in reply.text) == (422, True)
        with service.app.graph.pausing_writes():
            assert "IMPORT_TIMEOUT_S" in service.send_file(entity("User", "waits")).text
        assert service.export("ntriples").text == ""


def test_a_write_that_is_stored_after_its_time_is_up_is_answered(tmp_path, monkeypatch):
    with running(tmp_path, graphql_timeout_s=1.5) as service:
        service.graphql(USERS)
        monkeypatch.setattr(service.app.graph.store, "sync", lambda: threading.Event().wait(1.6))
        assert service.graphql(WRITE, users=[entity("User", "u")])["writeEntities"]["entities"]


def test_a_reply_that_fails_after_a_write_says_what_was_stored(tmp_path):
    made = 'made: writeScenario(id: "a", scenario: {hasInputNetwork: "urn:a:n"})'
    with running(tmp_path, graphql_max_rows=3) as service:
        (error,) = service.ask(f"mutation {{ {made} {{ id a: id b: id c: id }} }}")["errors"]
        assert error["extensions"] == {"code": "stored-unanswered", "cause": "over-limit", "id": scenario("a")["id"]}

        reply = service.ask(f'mutation {{ {made} {{ id }} deleteEntities(ids: ["urn:no:such"]) }}')
        assert (reply["data"], reply["errors"][0]["extensions"]["code"]) == (None, "not-found")
        assert reply["extensions"]["stored"] == [{"field": "made", "id": scenario("a")["id"]}]


@pytest.mark.parametrize("selection", ["description", "attributes { value }"])
def test_a_large_answer_is_refused_by_its_bytes(tmp_path, selection):
    network = entity("WaterNetwork", "n", description="x" * 100_000)
    with running(tmp_path, graphql_max_reply_mb=1) as service:
        service.load([network, *(scenario(number, hasInputNetwork=urn("WaterNetwork", "n")) for number in range(12))])
        query = f"query($first: Int) {{ scenarios(first: $first) {{ nodes {{ hasInputNetwork {{ {selection} }} }} }} }}"
        assert len(service.graphql(query, first=9)["scenarios"]["nodes"]) == 9
        assert "GRAPHQL_MAX_REPLY_MB" in service.refusal(query, first=12)["message"]


def test_errors_count_towards_the_bytes_of_an_answer(tmp_path):
    query = "query($end: ID!) { networks { nodes { shortestPath(from: $end, to: $end) { length } } } }"
    with running(tmp_path, graphql_max_reply_mb=1) as service:
        service.load([entity("WaterNetwork", number) for number in range(100)])
        reply = service.post("/graphql", json={"query": query, "variables": {"end": "x" * 100_000}})
    assert len(reply.content) < 1.3 * 2**20
    assert reply.json()["errors"][-1]["extensions"]["code"] == "over-limit"


def test_input_objects_in_variables_are_limited_and_json_is_not(tmp_path):
    count = "query($any: [PipeFilter!]!) { pipes(where: {or: $any}) { totalCount } }"
    write = "mutation($all: [JSON!]!) { writeEntities(entities: $all) { __typename } }"
    conditions = [{"length": {"eq": length}} for length in range(6)]
    with running(tmp_path, graphql_max_inputs=10) as service:
        service.graphql(write, all=[entity("Pipe", length, length=length) for length in range(20)])
        assert service.graphql(count, any=conditions[:5]) == {"pipes": {"totalCount": 5}}
        assert "GRAPHQL_MAX_INPUTS" in service.refusal(count, any=conditions)["message"]


def test_a_client_gets_its_share_of_heavy_requests_and_all_its_light_ones(tmp_path, monkeypatch):
    monkeypatch.setattr(supervision, "HEAVY_AFTER_S", 0.2)
    with running(tmp_path, max_heavy_requests=1) as service:
        monkeypatch.setattr(service.app.graph.store, "count", work_until_stopped)
        shares_taken, taking = threading.Semaphore(0), supervision.Shares.taking

        @contextmanager
        def noting(*given):
            with taking(*given):
                shares_taken.release()
                yield

        monkeypatch.setattr(supervision.Shares, "taking", noting)
        with sent_and_left(service, "/graphql", {"query": USERS}):
            assert shares_taken.acquire(timeout=30)
            refused = service.post("/graphql", json={"query": USERS})
            assert (refused.status_code, refused.headers["Retry-After"]) == (429, "1")
            assert service.graphql("{ __typename }") == {"__typename": "Query"}

            other = Client(service.url, transport=httpx.HTTPTransport(local_address="127.0.0.2"))
            with other, ThreadPoolExecutor() as pool:
                asking = pool.submit(other.post, "/graphql", json={"query": USERS})
                assert shares_taken.acquire(timeout=30)
                service.app.is_stopping.set()
                assert asking.result().json()["errors"][0]["extensions"]["code"] == "shutting-down"


@pytest.fixture
def endless_exports(monkeypatch):
    """Gives a list, to which each export is added when it is closed."""
    closed, export = [], exporting.export

    def chunks(store, root, *more):
        if root:
            yield from export(store, root, *more)
            return
        try:
            yield from repeat(b" " * 2**20)
        finally:
            closed.append(root)

    monkeypatch.setattr(exporting, "export", chunks)
    return closed


def test_a_large_download_counts_in_its_clients_share_until_it_ends(tmp_path, endless_exports):
    with running(tmp_path, max_heavy_requests=1) as service:
        service.load(entity("User", "u"))
        with service.stream("GET", "/export?format=turtle") as first:
            refused = service.get("/export?format=turtle")
            assert (first.status_code, refused.status_code, refused.headers["Retry-After"]) == (200, 429, "1")
            assert len(endless_exports) == 1
            assert urn("User", "u") in service.export("turtle", urn("User", "u")).text
        eventually(lambda: len(endless_exports) == 2, within_s=20)
        with service.stream("GET", "/export?format=turtle") as again:
            assert again.status_code == 200


def test_a_download_that_nobody_reads_is_dropped_and_is_not_taken_for_whole(tmp_path, endless_exports):
    with running(tmp_path, download_timeout_s=0.2) as service, service.stream("GET", "/export?format=turtle") as reply:
        eventually(lambda: endless_exports, within_s=20)
        with pytest.raises(httpx.RemoteProtocolError):
            reply.read()
        assert metric(service, "watergraph_broken_replies_total") == 1


@pytest.mark.slow
def test_sigterm_ends_a_request_that_would_outlast_it(tmp_path):
    env = {"WATERGRAPH_SHUTDOWN_TIMEOUT_S": "4", "WATERGRAPH_SPARQL_TIMEOUT_S": "600"}
    with spawned("--data", tmp_path, env=env, stderr=subprocess.DEVNULL) as service, ThreadPoolExecutor() as pool:
        asking = pool.submit(service.post, "/sparql", data={"query": RUNAWAY})
        eventually(lambda: open_requests(service, "sparql"))
        service.process.terminate()
        assert (asking.result().status_code, service.process.wait(30)) == (503, 0)


def test_a_reply_that_breaks_off_is_logged_as_such(service, caplog):
    service.load(entity("User", "u", description="x" * 2**20))
    query = "{ users { nodes { %s } } }" % " ".join(f"a{number}: description" for number in range(60))
    with sent_and_left(service, "/graphql", {"query": query}) as connection:
        assert connection.recv(12) == b"HTTP/1.1 200"
    eventually(lambda: metric(service, "watergraph_broken_replies_total"), within_s=20)
    eventually(lambda: any(getattr(record, "fields", {}).get("broke_off") for record in caplog.records), within_s=20)


def test_a_query_that_is_stopped_half_way_can_be_reported_by_another_thread(demo):
    """Oxigraph raises where its result is freed by another thread, and a warning fails the test."""
    calls = iter([None, LimitError("enough")])

    def ask():
        with watching(lambda: next(calls)):
            demo.app.graph.store.select("SELECT * { ?s ?p ?o }")

    with ThreadPoolExecutor() as pool:
        assert str(pool.submit(ask).exception()) == "enough"
    gc.collect()


def test_writers_keep_their_order_however_long_they_wait():
    lock, order, looked = FairLock(), [], [threading.Event() for _ in range(4)]

    def write(number):
        with watching(looked[number].set), lock.held():
            order.append(number)

    with ThreadPoolExecutor(4) as pool, lock.held():
        for number in range(4):
            pool.submit(write, number)
            assert looked[number].wait(30)
    assert order == [0, 1, 2, 3]
