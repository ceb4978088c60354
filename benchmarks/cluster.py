"""Which servers detect conflicting updates, and how a sweep's rate grows with Dask workers. It has no targets."""

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from benchmarks import towns
from benchmarks.timing import seconds
from tests import servers
from tests.support import Client, entity, spawned

_UPDATES, _RUNS = 200, 16
_SWEEP = """mutation($id: ID!, $values: [JSON!]!) {
    runSweep(from: $id, vary: {name: "demandMultiplier", values: $values}) { id } }"""


def _conflicts(name: str, server: dict) -> None:
    """In each round, two replicas add an attribute to one entity at the same moment."""
    settings = servers.as_environment(server | {"log_level": "error"})
    with spawned(env=settings) as one, spawned(env=settings) as two, ThreadPoolExecutor(2) as pool:
        devices, lost, refused = one.load([entity("Device", n) for n in range(_UPDATES // 2)])["ids"], 0, 0
        for device in devices:
            path = f"/ngsi-ld/v1/entities/{device}"
            replies = [
                *pool.map(
                    lambda client, term, path=path: client.post(f"{path}/attrs", json={term: 1}), (one, two), "ab"
                )
            ]
            kept = one.get(path).json()
            lost += sum(reply.is_success and term not in kept for reply, term in zip(replies, "ab", strict=True))
            refused += sum(reply.is_error for reply in replies)
    print(
        f"{name:20} of {_UPDATES} updates that meet in pairs, {lost} acknowledged and lost, {refused} refused",
        flush=True,
    )


def _sweep(client: Client, base: str, runs: int) -> None:
    sweep = client.graphql(_SWEEP, id=base, values=[1 + n / 100 for n in range(runs)])["runSweep"]["id"]
    query = "query($id: ID!) { sweep(id: $id) { runs { status } } }"
    while (states := {run["status"] for run in client.graphql(query, id=sweep)["sweep"]["runs"]}) != {"SUCCEEDED"}:
        assert "FAILED" not in states
        time.sleep(0.25)


def _rates(folder: Path) -> None:
    with servers.oxigraph() as server, servers.dask_scheduler() as address, ExitStack() as workers:
        settings = server | {"dask": address, "results": folder / "results", "run_workers": 4, "log_level": "error"}
        with spawned(env=servers.as_environment(settings)) as client:
            base = client.variant(towns.inp(400), duration=3 * 86400, hydraulicTimeStep=20)
            for count in (1, 2):
                workers.enter_context(servers.dask_worker(address))
                _sweep(client, base, 4 * count)  # until each worker has started its solver
                rate = _RUNS / seconds(lambda: _sweep(client, base, _RUNS)) * 60
                print(f"A sweep on {count} Dask worker(s): {rate:.0f} runs a minute", flush=True)


def measure() -> list[bool]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        starts = {
            "Oxigraph in memory": servers.oxigraph(),
            "Oxigraph on disk": servers.oxigraph(folder / "oxigraph"),
            "Virtuoso": servers.virtuoso(folder),
        }
        for name, start in starts.items():
            with start as server:
                _conflicts(name, server)
        _rates(folder)
    return []
