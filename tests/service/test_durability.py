"""Kills, signals and failing disks."""

import os
import resource
import shutil
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import httpx
import psutil
import pytest

from benchmarks.soak import soak
from tests.hydraulics.judge import SMALL
from tests.support import (
    ENDLESS,
    RUNAWAY,
    awaited,
    cli,
    entity,
    eventually,
    has_ended,
    is_listening,
    run_to_end,
    running,
    spawned,
    urn,
)

pytestmark = pytest.mark.slow


def junctions(tag, count=300):
    return [entity("Junction", f"{tag}-{n}", tag=str(tag), description=os.urandom(300).hex()) for n in range(count)]


def batches_in(client):
    rows = client.sparql("SELECT ?tag (COUNT(*) AS ?n) { ?j sdm:tag ?tag } GROUP BY ?tag")
    assert {row["n"] for row in rows} <= {"300"}
    return {int(row["tag"]) for row in rows}


def test_kills_at_random_moments_lose_nothing(tmp_path):
    writes = soak(tmp_path / "data", kills=3, seed=2)
    assert writes["Batch"] and writes["Network"] and writes["Runs"]


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_no_worker_outlives_the_service(tmp_path, ending):
    with spawned(
        "--data", tmp_path, env={"WATERGRAPH_SHUTDOWN_TIMEOUT_S": "1", "WATERGRAPH_SPARQL_TIMEOUT_S": "600"}
    ) as service:
        run = service.graphql(
            "mutation($id: ID!) { runScenario(id: $id) { id } }", id=service.variant(SMALL, **ENDLESS)
        )
        awaited(service, run["runScenario"]["id"], until=lambda run: run["progress"])
        service.sparql("SELECT * {}")
        workers = psutil.Process(service.process.pid).children()
        idle = [each.cpu_times().user for each in workers]
        with ThreadPoolExecutor() as pool:
            pool.submit(service.post, "/sparql", data={"query": RUNAWAY})
            eventually(
                lambda: all(each.cpu_times().user > before + 0.1 for each, before in zip(workers, idle, strict=True))
            )
            service.process.send_signal(ending)
            assert service.process.wait(30) == (0 if ending is signal.SIGTERM else -ending)
        assert len(workers) == 2
        eventually(lambda: all(map(has_ended, workers)), within_s=20)


def test_sigterm_finishes_a_request_that_is_open(tmp_path):
    with spawned("--data", tmp_path) as service:

        def slowly():
            yield b'{"id": "urn:ngsi-ld:User:late",'
            httpx.get(service.url + "/health", trust_env=False)
            service.process.terminate()
            eventually(lambda: not is_listening(service))
            yield b'"type": "User"}'

        assert service.post("/import", content=slowly()).status_code == 200
        assert service.process.wait(30) == 0
    assert urn("User", "late") in cli("export", "--to", "ntriples", "--data", tmp_path).stdout


def test_a_disk_that_is_nearly_full_refuses_writes_and_takes_deletions(tmp_path):
    with running(tmp_path) as service:
        scenario = service.variant(SMALL)
        result = run_to_end(service, scenario)["result"]["id"]
    with running(tmp_path, min_free_mb=shutil.disk_usage(tmp_path).total // 2**20) as service:
        reply = service.send_file(entity("User", "u"))
        assert (reply.status_code, "WATERGRAPH_MIN_FREE_MB" in reply.text) == (507, True)
        assert service.get("/health").status_code == 503
        assert "is full" in run_to_end(service, scenario)["error"]
        assert service.post("/compact").status_code == 507
        assert [service.delete(f"/ngsi-ld/v1/entities/{each}").status_code for each in (result, scenario)] == [204] * 2
        service.graphql("mutation { eraseHistory(allDeleted: true) }")
    assert (len(list((tmp_path / "graph").iterdir())), list(tmp_path.glob("results/*"))) == (1, [])


def test_a_write_that_the_disk_fails_is_refused_and_the_store_opens_whole(tmp_path):
    with spawned("--data", tmp_path, stderr=subprocess.DEVNULL) as service:
        service.load(junctions(0))
        resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (100_000, resource.RLIM_INFINITY))
        reply = service.send_file(junctions(1))
        assert (reply.status_code, "cannot be written" in reply.json()["detail"]) == (503, True)
        assert service.graphql("{ junctions { totalCount } }")["junctions"]["totalCount"] == 300
    with running(tmp_path) as service:
        service.load(junctions(2))
        assert batches_in(service) == {0, 2}


def test_a_failing_disk_shows_in_health_and_the_log_and_writes_resume_when_it_is_mended(tmp_path):
    with spawned("--data", tmp_path, stderr=subprocess.PIPE) as service:
        service.load(junctions(0))
        resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (100_000, resource.RLIM_INFINITY))
        assert [service.send_file(junctions(1)).status_code for _ in range(2)] == [503, 503]
        assert (service.get("/health").status_code, service.get("/health/live").status_code) == (503, 200)
        assert "watergraph_store_writable 0" in service.get("/metrics").text

        resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        eventually(lambda: service.get("/health").status_code == 200, within_s=30)
        service.load(junctions(2))
        assert batches_in(service) == {0, 2}
        service.process.kill()
        log = service.process.stderr.read()
    assert (log.count("writes fail"), log.count("can be written again")) == (1, 1)
    with running(tmp_path) as service:
        assert (batches_in(service), service.post("/check").json()["problems"]) == ({0, 2}, [])


def test_a_folder_that_cannot_be_used_is_named(tmp_path):
    (tmp_path / "file").touch()
    refused = cli("serve", "--port", "0", "--data", tmp_path / "file/data")
    assert (refused.returncode, refused.stderr.strip()) == (
        1,
        f"error: the data folder {tmp_path}/file/data cannot be used: Not a directory",
    )


def test_a_store_whose_graph_is_gone_is_not_taken_for_a_new_one(tmp_path):
    with running(tmp_path) as service:
        service.post("/compact")
    shutil.rmtree(tmp_path / "graph")
    assert "is missing" in cli("query", "{ __typename }", "--data", tmp_path).stderr
