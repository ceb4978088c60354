"""Each limit refuses by naming its setting, and a queue of one kind of work holds up no other."""

import gzip
import json
import resource
import threading
import zlib
from concurrent.futures import ThreadPoolExecutor

import pytest
from prometheus_client.parser import text_string_to_metric_families

from graph.changes import Change
from tests.hydraulics.judge import SMALL
from tests.support import ENDLESS, RUNAWAY, entity, eventually, run_to_end, running, scenario, spawned

USER = json.dumps(entity("User", "u")).encode()
BIG = USER + b" " * 2**20
TAKE_A_BODY = ["/import", "/validate", "/graphql", "/sparql", "/jsonld/expand", "/ngsi-ld/v1/entities"]


@pytest.fixture(scope="module")
def tight(tmp_path_factory):
    with running(tmp_path_factory.mktemp("tight"), max_body_mb=1, max_query_kb=1, max_restore_mb=1) as client:
        yield client


def metric(client, name, **labels):
    samples = (
        each for family in text_string_to_metric_families(client.get("/metrics").text) for each in family.samples
    )
    return next((each.value for each in samples if each.name == name and each.labels == labels), None)


@pytest.mark.parametrize("path", [*TAKE_A_BODY, "/restore"])
def test_a_body_is_limited_however_it_is_sent(tight, path):
    for content, headers in [(BIG, {}), (iter([USER, BIG]), {}), (gzip.compress(BIG), {"Content-Encoding": "gzip"})]:
        reply = tight.post(path, content=content, headers=headers)
        assert reply.status_code == 413
        assert f"WATERGRAPH_MAX_{'RESTORE' if path == '/restore' else 'BODY'}_MB" in reply.text


@pytest.mark.parametrize(
    ("encoding", "content", "status"),
    [
        ("gzip", gzip.compress(USER), 200),
        ("GZIP", gzip.compress(USER[:9]) + gzip.compress(USER[9:]), 200),
        ("deflate", zlib.compress(USER), 200),
        ("gzip", gzip.compress(USER)[:-6], 400),
        ("gzip", USER, 400),
        ("br", USER, 415),
    ],
    ids=["gzip", "two-members", "deflate", "cut-short", "not-compressed", "unknown"],
)
def test_a_compressed_body_is_read_whole_or_refused(tight, encoding, content, status):
    assert tight.post("/import", content=content, headers={"Content-Encoding": encoding}).status_code == status


@pytest.mark.parametrize(
    "text", ["[" + "1," * 99 + "1]", "<urn:a:b> <urn:a:p> " + "1," * 99 + "1 .", "[PATTERNS]\np" + " 1" * 99]
)
def test_the_values_in_a_body_are_limited(tmp_path, text):
    with running(tmp_path, max_body_values=100) as service:
        assert "WATERGRAPH_MAX_BODY_VALUES" in service.send_file(text).text
        assert service.load(entity("User", "u", description="words, " * 200))["ids"]


def test_a_querys_text_is_limited(tight):
    operation = {"query": "{ __typename }" + " " * 1024}
    for reply in (
        tight.post("/graphql", json=operation),
        tight.get("/graphql", params=operation),
        tight.post("/graphql", json=[operation]),
        tight.post("/sparql", data={"query": "ASK {}" + " " * 1024}),
    ):
        assert (reply.status_code, "WATERGRAPH_MAX_QUERY_KB" in reply.text) == (413, True)


def test_waiting_queries_are_limited_and_hold_up_nothing_else(tmp_path):
    with (
        running(tmp_path, sparql_workers=1, sparql_max_waiting=1, sparql_timeout_s=1.5) as service,
        ThreadPoolExecutor() as pool,
    ):
        slow = [pool.submit(service.post, "/sparql", data={"query": RUNAWAY}) for _ in range(2)]
        eventually(lambda: metric(service, "watergraph_requests_open", kind="sparql") == 2)
        refused = service.post("/sparql", data={"query": "ASK {}"})
        assert (refused.status_code, refused.headers["retry-after"]) == (429, "1")
        assert "WATERGRAPH_SPARQL_MAX_WAITING" in refused.text
        assert service.load(entity("User", "u"))["ids"] and not all(each.done() for each in slow)
        assert all("WATERGRAPH_SPARQL_TIMEOUT_S" in each.result().text for each in slow)


def test_readers_do_not_wait_behind_writers(service):
    service.load(entity("User", "u"))
    go_on, mutation = threading.Event(), "mutation($e: [JSON!]!) { writeEntities(entities: $e) { __typename } }"
    with ThreadPoolExecutor(91) as pool:
        holding = threading.Event()
        pool.submit(service.app.graph.write, lambda _: (holding.set(), go_on.wait(60), Change())[2])
        holding.wait()
        writes = [pool.submit(service.load, entity("User", n)) for n in range(45)]
        writes += [pool.submit(service.graphql, mutation, e=[entity("User", n)]) for n in range(45, 90)]
        eventually(lambda: metric(service, "watergraph_requests_open", kind="writing") == 90)
        assert service.graphql("{ users { totalCount } }")["users"]["totalCount"] == 1
        assert len(service.sparql("SELECT ?s { ?s a ?type }")) == len(service.export("ngsi-ld").json()) == 1
        go_on.set()
    assert all(each.result() for each in writes)


def test_metrics_count_requests_by_route_and_runs_by_outcome(service):
    run_to_end(service, service.variant(SMALL))
    for name in "ab":
        service.get(f"/ngsi-ld/v1/entities/urn:x:{name}")
        service.request("PROPFIND", f"/{name}")
    route = {"route": "/ngsi-ld/v1/entities/{id:path}", "method": "GET", "status": "404"}
    assert metric(service, "watergraph_requests_total", **route) == 2
    assert metric(service, "watergraph_requests_total", route="other", method="other", status="404") == 2
    eventually(lambda: metric(service, "watergraph_runs_total", status="SUCCEEDED") == 1)
    assert metric(service, "watergraph_store_bytes") > 0


def test_an_unexpected_error_is_logged_and_masked(service, monkeypatch, caplog):
    monkeypatch.setattr(service.app.graph.store, "snapshot", lambda *_: {}["a secret"])
    reply = service.get("/export?id=urn:a:b")
    assert (reply.status_code, "secret" in reply.text, "x-request-id" in reply.headers) == (500, False, True)
    eventually(lambda: "a secret" in caplog.text)


@pytest.mark.slow
def test_the_default_limits_hold_under_a_cap_on_memory(tmp_path):
    with spawned("--data", tmp_path) as service:
        resource.prlimit(service.process.pid, resource.RLIMIT_DATA, (2 * 2**30, 2 * 2**30))  # workers inherit it
        service.load([entity("WaterNetwork", "n"), *map(scenario, range(300))])
        cycle = "scenarios(first: 10000) { nodes { hasInputNetwork { " * 6 + "id" + " } } }" * 6
        assert "WATERGRAPH_GRAPHQL_MAX_ROWS" in service.refusal("{ %s }" % cycle)["message"]
        bomb = gzip.compress(b" " * 2**24) * 256
        assert (
            "WATERGRAPH_MAX_BODY_MB" in service.post("/import", content=bomb, headers={"Content-Encoding": "gzip"}).text
        )
        assert "WATERGRAPH_MAX_BODY_VALUES" in service.send_file(b"[" + b"{}," * 40_000_000 + b"{}]").text
        everything = "SELECT * { ?a ?b ?c . ?d ?e ?f BIND('%s' AS ?wide) }" % ("x" * 20_000)
        assert "WATERGRAPH_SPARQL_MEMORY_MB" in service.post("/sparql", data={"query": everything}).text
        flood = service.variant(SMALL, name="flood", **ENDLESS | {"reportStep": 1})
        assert "WATERGRAPH_RUN_MAX_OUTPUT_MB" in run_to_end(service, flood)["error"]
        assert service.graphql("{ scenarios { totalCount } }")["scenarios"]["totalCount"] == 301
