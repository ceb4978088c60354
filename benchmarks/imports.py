"""A 15,000-node EPANET file: its import beside Oxigraph's own writing, and small queries meanwhile."""

import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import pyoxigraph as ox

from benchmarks import towns
from benchmarks.stack import WIDE
from benchmarks.timing import ms, report, seconds
from tests.support import Client, entity, spawned

_NODES = 15_000
_SMALL = "{ users(first: 1) { nodes { name } } }"  # a list, which has to ask the store


def _import(url: str, name: str) -> None:
    with Client(url) as client:
        client.load(towns.inp(_NODES), name=name)


def _ask_widely(url: str) -> None:
    with Client(url) as client:
        for turn in range(10):
            client.graphql(WIDE, n=10_000 - turn)


def _oxigraph_writing(triples: bytes, folder: Path) -> float:
    store = ox.Store(folder)
    return seconds(lambda: (store.load(triples, ox.RdfFormat.N_TRIPLES), store.flush()))


def _small_query(client: Client, goes_on: Callable[[int], bool]) -> float:
    taken = []
    while goes_on(len(taken)):
        taken.append(seconds(lambda: client.graphql(_SMALL)))
        time.sleep(0.01)
    return statistics.median(taken)


def measure() -> list[bool]:
    text, ours, bare = towns.inp(_NODES), [], []
    with tempfile.TemporaryDirectory() as scratch:
        for turn in range(3):
            with spawned("--data", Path(scratch) / f"ours-{turn}", stderr=subprocess.DEVNULL) as client:
                ours.append(seconds(partial(client.load, text, name="first")))
                triples = client.export("ntriples").content
            bare.append(_oxigraph_writing(triples, Path(scratch) / f"bare-{turn}"))
        times = statistics.median(ours), statistics.median(bare)
        outcomes = [report("15,000 nodes: import / Oxigraph alone", ms(*times), times[0] / times[1], at_most=3)]
        with (
            spawned("--data", Path(scratch) / "ours-0", stderr=subprocess.DEVNULL) as client,
            ProcessPoolExecutor(1) as other,
        ):
            client.load(entity("User", "u", name="Planner"))
            idle = _small_query(client, lambda done: done < 100)
            for what, work in (("an import", partial(_import, name="second")), ("a wide query", _ask_widely)):
                working = other.submit(work, client.url)
                busy = _small_query(client, lambda _, working=working: not working.done())
                working.result()
                outcomes.append(report(f"A small query: during {what} / idle", ms(busy, idle), busy / idle, at_most=20))
    return outcomes
