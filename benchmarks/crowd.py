"""`python -m benchmarks.crowd [SECONDS]`: 32 mixed clients at once, on loopback."""

import random
import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.timing import ms, report
from benchmarks.towns import Town
from benchmarks.workload import Batch, Network, Runs, check_agreement
from tests.support import Client, spawned, urn

_ONE = (
    "query($id: ID!) { scenario(id: $id) { name createdBy { name } operationalControl { controlledLink { name } } } }"
)
_PAGE = "query($least: Float!) { scenarios(where: {duration: {gte: $least}}, first: 50) { nodes { name duration } } }"
_READS = {
    "one scenario": lambda client, n: client.graphql(_ONE, id=urn("SimulationScenario", n)),
    "a page": lambda client, n: client.graphql(_PAGE, least=n * 600),
    "SPARQL": lambda client, n: client.sparql(f"SELECT ?s {{ ?s w:startsAt <{urn('Junction', n)}> }}"),
    "NGSI-LD": lambda client, n: client.get("/ngsi-ld/v1/entities", params={"type": "Pipe", "q": f"length>{n % 250}"}),
    "an export": lambda client, n: client.export("turtle", urn("SimulationScenario", n)),
}


class Reader:
    def __init__(self, name: str, seed: int) -> None:
        self.name, self._chance = name, random.Random(seed)

    def step(self, client: Client) -> None:
        _READS[self.name](client, self._chance.randrange(1000))


def _work(url: str, actor, until: float) -> list[float]:
    taken = []
    with Client(url, event_hooks={"response": [lambda reply: reply.raise_for_status()]}) as client:
        while (began := time.monotonic()) < until:
            actor.step(client)
            taken.append(time.monotonic() - began)
    return taken


def _megabytes(processes: list[psutil.Process]) -> float:
    total = 0
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total / 2**20


def _memory_over(process: psutil.Process, seconds: float) -> float:
    """The median of the service with its workers, which it also prints. One reading would catch a passing peak."""
    own, whole = [], []
    until = time.monotonic() + seconds
    while not own or time.monotonic() < until:
        own.append(_megabytes([process]))
        whole.append(own[-1] + _megabytes(process.children()))
        time.sleep(min(1, seconds))
    print(
        f"The service: {statistics.median(own):.0f} MB. With its workers: {statistics.median(whole):.0f} MB", flush=True
    )
    return statistics.median(whole)


def crowd(folder: Path, seconds: float) -> None:
    writers = [*(Batch(f"b{n}") for n in range(8)), Network("n1"), Network("n2"), Runs("r1"), Runs("r2")]
    actors = [*writers, *(Reader(name, seed) for seed in range(4) for name in _READS)]
    with spawned("--data", folder, env={"WATERGRAPH_LOG_LEVEL": "warning"}) as service:
        service.load([*Town().elements(), *Town().scenarios()])
        process, until, memory = psutil.Process(service.process.pid), time.monotonic() + seconds, []
        with ThreadPoolExecutor(len(actors)) as pool:
            working = [pool.submit(_work, service.url, actor, until) for actor in actors]
            for _ in range(10):
                memory.append(_memory_over(process, seconds / 10))
        times: dict[str, list[float]] = {}
        for actor, done in zip(actors, working, strict=True):
            times.setdefault(actor.name if isinstance(actor, Reader) else type(actor).__name__, []).extend(
                done.result()
            )
        for writer in writers:
            writer.check(service)
        check_agreement(service, folder)
    for name, taken in times.items():
        print(f"{name:13} {len(taken):7,} done; median / slowest {ms(statistics.median(taken), max(taken))}")
    print(f"{len(actors)} clients for {seconds:g} s: every reply was a success, and no write was lost.")
    figures = f"{memory[9]:.0f} / {memory[4]:.0f} MB"
    report("Memory at the end / at half time", figures, memory[9] / memory[4], at_most=1.05)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        crowd(Path(scratch) / "data", float(sys.argv[1]) if sys.argv[1:] else 1200)
