"""From the usual size to ten times that: what grows with the store, and what must not."""

import shutil
import statistics
import subprocess
import tempfile
from contextlib import ExitStack
from itertools import islice
from pathlib import Path

import psutil

from benchmarks.stack import ONE, PAGE
from benchmarks.timing import medians, ms, report, seconds
from benchmarks.towns import Town
from tests.support import Client, entity, spawned, urn

_SCALES = (1, 10)


def _load(client: Client, town: Town) -> None:
    for entities, size in ((town.elements(), 1400), (town.scenarios(), 200)):
        while some := list(islice(entities, size)):
            client.load(some)


def _time_to_load(folder: Path, scale: int) -> float:
    shutil.rmtree(folder, ignore_errors=True)
    with spawned("--data", folder, stderr=subprocess.DEVNULL) as client:
        return seconds(lambda: _load(client, Town(scale)))


def _export(client: Client) -> None:
    with client.stream("GET", "/export?format=ntriples") as reply:
        assert sum(map(len, reply.iter_bytes()))


def _read_everything(client: Client) -> None:
    for name in ("junctions", "pipes", "scenarios"):
        page = f"{name}(first: 2000, after: $at) {{ nodes {{ name }} pageInfo {{ endCursor }} }}"
        query = f"query($at: String) {{ all: {page} }}"
        cursor = ""
        while cursor is not None:
            cursor = client.graphql(query, at=cursor)["all"]["pageInfo"]["endCursor"]
    client.sparql("SELECT ?pipe { ?pipe w:diameter 300 } LIMIT 10")


def _against(what: str, usual: float, large: float, most: float) -> bool:
    return report(f"{what}: ten times / usual", ms(large, usual), large / usual, at_most=most)


def measure() -> list[bool]:
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        folders = [Path(scratch) / str(scale) for scale in _SCALES]
        turns = [list(map(_time_to_load, folders, _SCALES)) for _ in range(3)]
        loads = [statistics.median(times) for times in zip(*turns, strict=True)]
        starts, clients = [], []
        for folder in folders:
            served = spawned("--data", folder, stderr=subprocess.DEVNULL)
            starts.append(seconds(lambda served=served: clients.append(stack.enter_context(served))))

        def in_turn(repeats: int, ask) -> list[float]:
            return medians(repeats, *(lambda turn, client=client: ask(client, turn) for client in clients))

        outcomes = [
            _against("Load", *loads, 12),
            _against("Start", *starts, 2),
            _against(
                "A lookup", *in_turn(200, lambda client, n: client.graphql(ONE, id=urn("SimulationScenario", n * 5))), 2
            ),
            _against("A page of 50", *in_turn(30, lambda client, n: client.graphql(PAGE, s=n * 18_000)), 2),
            _against("One write", *in_turn(30, lambda client, n: client.load(entity("Junction", n, elevation=n))), 2),
            _against("Export", *in_turn(1, lambda client, _: _export(client)), 12),
        ]
        _read_everything(clients[-1])
        process = psutil.Process(clients[-1].process.pid)
        sizes = [member.memory_info().rss / 2**20 for member in (process, *process.children())]
        figures = f"{sizes[0]:,.0f} + {sum(sizes[1:]):,.0f} MB in workers"
        return [*outcomes, report("GB, having served all of the large store", figures, sum(sizes) / 1024, at_most=1)]
