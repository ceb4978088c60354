"""Replicas on one `oxigraph serve`, and runs on Dask."""

import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace

import pytest
from distributed import Client

from hydraulics.results.files import file_name
from service.settings import load_settings
from tests import servers
from tests.hydraulics.judge import SMALL
from tests.support import ENDLESS, awaited, calls_by_requests, entity, eventually, run_to_end, running, spawned, urn

pytestmark = pytest.mark.slow

SWEEP = (
    'mutation($id: ID!) { runSweep(from: $id, vary: {name: "demandMultiplier", values: [1, 2, 3, 4, 5, 6]}) { id } }'
)
STATE = "query($id: ID!) { sweep(id: $id) { ended total runs { status progress error result { id } scenario { results { nodes { id } } } } } }"
SLOW = {"duration": 20_000, "hydraulicTimeStep": 1, "reportStep": 10_000}


@pytest.fixture(scope="module")
def server():
    with servers.oxigraph() as settings:
        yield settings


@pytest.fixture
def shared(server, tmp_path):
    """Series files go through fsspec."""
    return servers.own_graph(server) | {"results": f"local://{tmp_path}", "run_lease_s": 2}


@pytest.fixture
def pair(shared, tmp_path):
    with running(tmp_path / "unused", **shared) as one, running(tmp_path / "unused", **shared) as two:
        yield one, two
    assert not (tmp_path / "unused").exists()


def swept(client, sweep_id, until=lambda sweep: sweep["ended"] == sweep["total"]):
    eventually(lambda: until(client.graphql(STATE, id=sweep_id)["sweep"]))
    return client.graphql(STATE, id=sweep_id)["sweep"]["runs"]


def is_midway(sweep):
    return sweep["ended"] and any(run["status"] == "RUNNING" and run["progress"] for run in sweep["runs"])


def check_one_result_or_a_failure(runs, folder):
    for run in runs:
        assert run["scenario"]["results"]["nodes"] == ([] if run["error"] else [run["result"]])
        assert run["status"] == ("FAILED" if run["error"] else "SUCCEEDED")
    wanted = {file_name(run["result"]["id"]) for run in runs if run["result"]}
    eventually(lambda: {path.name for path in folder.glob("*.parquet*")} == wanted, within_s=10)


def test_two_replicas_that_update_one_entity_lose_nothing(pair):
    (device,) = pair[0].load(entity("Device", 1))["ids"]

    def append(n):
        return pair[n % 2].post(f"/ngsi-ld/v1/entities/{device}/attrs", json={f"a{n}": n}).status_code

    with ThreadPoolExecutor(6) as pool:
        assert set(pool.map(append, range(60))) == {204}
        created = pool.map(
            lambda client: client.post("/ngsi-ld/v1/entities", json=entity("Device", 2)).status_code, pair
        )
    assert sorted(created) == [201, 409]
    assert len(pair[1].document(device)) - 1 == len(pair[0].sparql(f"SELECT * {{ <{device}> ?p ?o }}")) == 61


def test_round_trips_grow_with_depth_and_not_with_rows(pair, monkeypatch):
    one, _ = pair
    one.load(
        [
            *(entity("Pipe", n, startsAt=urn("Junction", n)) for n in range(50)),
            *(entity("Junction", n) for n in range(50)),
        ]
    )
    trips = calls_by_requests(monkeypatch, type(one.app.graph.store.endpoint), "query")
    one.graphql("{ pipes { nodes { startsAt { outgoingLinks { nodes { id } } } } } }")
    assert len(trips) == 2 + 1 + 2


def test_a_record_that_comes_with_no_value_is_read_again(pair, monkeypatch):
    store = pair[0].app.graph.store
    pair[0].load(entity("User", 1, name="Planning"))
    select, torn = store.select, [[[urn("User", 1), None]]]

    def select_torn_once(query, **options):
        return torn.pop() if torn and urn("User", 1) in query else select(query, **options)

    monkeypatch.setattr(store, "select", select_torn_once)
    assert store.get([urn("User", 1)])[urn("User", 1)].get("name") == "Planning"
    assert torn == []


def test_any_replica_reports_and_cancels_a_run_and_serves_its_series(pair):
    one, two = pair
    run_id = one.graphql("mutation($id: ID!) { runScenario(id: $id) { id } }", id=one.variant(SMALL, **ENDLESS))[
        "runScenario"
    ]["id"]
    assert awaited(two, run_id, until=lambda run: run["progress"])["status"] == "RUNNING"
    two.graphql("mutation($id: ID!) { cancelRun(id: $id) { id } }", id=run_id)
    eventually(lambda: one.app.runner.unfinished == 0)
    result = run_to_end(one, one.variant(SMALL))["result"]["id"]
    assert "pressure" in two.get(f"/results/{result}.csv").text


def test_a_read_only_replica_reads_and_refuses_writes(pair, shared, tmp_path):
    with running(tmp_path, **shared, read_only=True) as reader:
        pair[0].load(entity("User", "u"))
        assert reader.graphql("{ users { totalCount } }")["users"]["totalCount"] == 1
        assert "read-only" in reader.send_file(entity("User", "v")).json()["detail"]
        assert "read-only" in reader.refusal('mutation { cancelRun(id: "urn:a:b") { id } }')["message"]


def test_while_the_store_is_down_requests_get_503_and_then_it_recovers(tmp_path):
    port, paths = (
        servers.free_port(),
        [
            "/health",
            "/export",
            "/backup",
            "/ngsi-ld/v1/types",
            "/sparql?query=ASK{}",
            "/graphql?query={users{totalCount}}",
        ],
    )
    with ExitStack() as stack:
        with servers.oxigraph(tmp_path / "server", port) as settings:
            service = stack.enter_context(running(tmp_path, **settings))
            service.load(entity("User", "u"))
        assert [service.get(path).status_code for path in paths] == [503] * len(paths)
        assert (service.send_file(entity("User", "v")).status_code, service.get("/health/live").status_code) == (
            503,
            200,
        )
        late = stack.enter_context(running(tmp_path, **settings))
        with servers.oxigraph(tmp_path / "server", port):
            assert {client.get(path).status_code for path in paths for client in (service, late)} == {200}
            assert late.load(entity("User", "v"))["ids"] and len(service.export("ngsi-ld").json()) == 2


def test_a_frozen_store_fails_readiness_and_a_wrong_update_url_is_named(shared, tmp_path, monkeypatch):
    with running(tmp_path, **shared | {"store_update_url": None}) as service:
        assert "WATERGRAPH_STORE_UPDATE_URL" in service.send_file(entity("User", "u")).text
        monkeypatch.setattr("graph.store.remote.store._READY_S", 0.1)
        with socket.create_server(("127.0.0.1", 0)) as frozen:
            store = service.app.graph.store
            store.endpoint = replace(store.endpoint, query_url=f"http://127.0.0.1:{frozen.getsockname()[1]}/")
            assert service.get("/health", timeout=30).status_code == 503


def test_runs_share_one_failed_attempt_to_reach_dask(shared, tmp_path, monkeypatch):
    attempts = []

    def client(*arguments, **options):
        attempts.append(arguments)
        return Client(*arguments, **options | {"timeout": 0.2})

    monkeypatch.setattr("service.runs.dask.Client", client)
    with running(tmp_path, **shared, dask=f"tcp://127.0.0.1:{servers.free_port()}") as service:
        runs = swept(service, service.graphql(SWEEP, id=service.variant(SMALL))["runSweep"]["id"])
    assert {run["error"] for run in runs} == {"the Dask scheduler cannot be reached (WATERGRAPH_DASK)"}
    assert len(attempts) < len(runs) / 2


def test_a_folder_sets_aside_the_store_of_the_environment_and_its_results(shared, tmp_path, monkeypatch):
    for name, value in servers.as_environment(shared).items():
        monkeypatch.setenv(name, value)
    assert (load_settings(data=tmp_path).store, load_settings(data=tmp_path).results) == (None, None)
    monkeypatch.delenv("WATERGRAPH_STORE")
    assert load_settings(data=tmp_path).results == shared["results"]


def test_a_refused_restore_removes_no_file_of_another_store(pair, shared, tmp_path):
    run_to_end(pair[0], pair[0].variant(SMALL))
    with running(tmp_path / "other", results=shared["results"]) as other:
        other.load(entity("User", "u"))
        assert other.post("/restore", content=pair[0].get("/backup").content).status_code == 409
    assert pair[0].graphql("{ results { nodes { times } } }")["results"]["nodes"] == [{"times": [0]}]


def test_a_stated_cap_on_rows_is_met_with_pages(shared, tmp_path):
    with running(tmp_path, **shared, store_max_rows=10) as service:
        service.load([entity("User", n) for n in range(35)])
        assert len(service.export("ngsi-ld").json()) == 35
        assert service.post("/sparql", data={"query": "SELECT * { ?s ?p ?o }"}).status_code == 422


def test_a_replica_that_is_killed_in_a_sweep_leaves_results_and_plain_failures(pair, shared, tmp_path):
    with spawned(env=servers.as_environment(shared | {"run_workers": 1, "log_level": "error"})) as doomed:
        sweep_id = doomed.graphql(SWEEP, id=doomed.variant(SMALL, **SLOW))["runSweep"]["id"]
        swept(doomed, sweep_id, is_midway)
        doomed.process.kill()
    runs = swept(pair[0], sweep_id)
    assert {run["error"] and "; run the scenario again" in run["error"] for run in runs} == {None, True}
    check_one_result_or_a_failure(runs, tmp_path)


def test_a_dask_worker_that_is_killed_in_a_sweep_costs_no_result(shared, tmp_path):
    with (
        servers.dask_scheduler() as address,
        servers.dask_worker(address) as doomed,
        running(tmp_path / "unused", **shared, dask=address) as service,
    ):
        sweep_id = service.graphql(SWEEP, id=service.variant(SMALL, **SLOW))["runSweep"]["id"]
        swept(service, sweep_id, is_midway)
        doomed.kill()
        with servers.dask_worker(address):
            runs = swept(service, sweep_id)
            assert {run["status"] for run in runs} == {"SUCCEEDED"}
            check_one_result_or_a_failure(runs, tmp_path)

            endless = service.graphql(
                "mutation($id: ID!) { runScenario(id: $id) { id } }", id=service.variant(SMALL, name="e", **ENDLESS)
            )["runScenario"]
            awaited(service, endless["id"], until=lambda run: run["progress"])
            service.graphql("mutation($id: ID!) { cancelRun(id: $id) { id } }", id=endless["id"])
            flood = service.variant(SMALL, name="f", **ENDLESS | {"reportStep": 1})
            assert "WATERGRAPH_RUN_MAX_OUTPUT_MB" in run_to_end(service, flood)["error"]  # on the one thread, now free
