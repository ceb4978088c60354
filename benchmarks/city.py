"""500 generated queries on Net6 with 1,000 scenarios, and what they do to small requests beside them."""

import random
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count
from pathlib import Path

from benchmarks import city_requests
from benchmarks.city_queries import queries
from benchmarks.timing import ms, report, seconds
from service.settings import Settings
from tests.support import SHARED, Client, change, entity, spawned, urn

NET6 = SHARED / "networks/Net6.inp"
_SCENARIOS, _QUERIES = 1000, 500
_PAUSE_S = 0.1  # between two small requests
_ALL_PIPES = "{ pipes(first: 10000) { nodes { id name diameter startsAt { id name } endsAt { id name } } } }"
_LOOKUP = "query($id: ID!) { scenario(id: $id) { name duration hasInputNetwork { name } } }"
_DERIVE = """mutation($base: ID!, $id: ID!, $changes: SimulationScenarioInput, $more: [InputParameterInput!]) {
    deriveScenario(from: $base, id: $id, changes: $changes, addParameters: $more) { id } }"""


def build(service: Client) -> None:
    """Each scenario is derived from the base, and so has its own copy of Net6's 124 controls."""
    base, chance = service.load(NET6.read_bytes(), name="Net6")["scenario"], random.Random(0)
    pipes = [pipe["id"] for pipe in service.graphql(_ALL_PIPES)["pipes"]["nodes"]]
    for number in range(_SCENARIOS):
        changes = {
            "name": f"Study {number}",
            "duration": 3600 * chance.randint(1, 96),
            "demandMultiplier": round(chance.uniform(0.5, 2), 1),
        }
        more = [change("roughness", chance.randint(60, 140), pipe) for pipe in chance.sample(pipes, 3)]
        service.graphql(_DERIVE, base=base, id=str(number), changes=changes, more=more)


def _small_requests(service: Client, go_on: Callable[[int], bool]) -> tuple[float, float]:
    """The median times of a lookup and of a one-entity write."""
    lookups, writes = [], []
    for turn in count():
        if not go_on(turn):
            break
        lookups.append(seconds(partial(service.graphql, _LOOKUP, id=urn("SimulationScenario", turn % _SCENARIOS))))
        writes.append(seconds(partial(service.load, entity("User", "writer", name=f"Writer {time.time()}"))))
        time.sleep(_PAUSE_S)
    return statistics.median(lookups), statistics.median(writes)


def _ask_all(url: str) -> list[tuple[float, str]]:
    with Client(url) as client:
        return sorted((seconds(partial(client.graphql, query)), query) for query in queries(_QUERIES))


def measure_on(service: Client) -> list[bool]:
    listing_s = statistics.median(seconds(partial(service.graphql, _ALL_PIPES)) for _ in range(7))
    idle = _small_requests(service, lambda turn: turn < 50)
    with ThreadPoolExecutor(1) as pool:
        asking = pool.submit(_ask_all, service.url)
        busy = _small_requests(service, lambda _: not asking.done())
    timed = asking.result()
    times = [taken_s for taken_s, _ in timed]
    slowest_s, limit_s = statistics.mean(times[-_QUERIES // 100 :]), Settings().graphql_timeout_s
    print(f"The median query takes {ms(statistics.median(times))}. The slowest is {timed[-1][1]}")
    return [
        report("City: the slowest query / its limit", ms(times[-1], limit_s), times[-1] / limit_s, at_most=1),
        report("City: the slowest 1% / all pipes", ms(slowest_s, listing_s), slowest_s / listing_s, at_most=10),
        report("City: a lookup, busy / idle", ms(busy[0], idle[0]), busy[0] / idle[0], at_most=20),
        report("City: a write, busy / idle", ms(busy[1], idle[1]), busy[1] / idle[1], at_most=20),
    ]


def measure_single_requests(service: Client) -> list[bool]:
    pipes = [pipe["id"] for pipe in service.graphql(_ALL_PIPES)["pipes"]["nodes"]]
    return [
        city_requests.filters(service),
        city_requests.comparing(service, pipes),
        city_requests.framing(service),
        city_requests.sweeping(service, pipes),
    ]


def measure() -> list[bool]:
    if not NET6.exists():
        print(f"skipped: it needs the public network Net6 in {NET6.parent}")
        return []
    with (
        tempfile.TemporaryDirectory() as folder,
        spawned("--data", Path(folder) / "data", stderr=subprocess.DEVNULL) as service,
    ):
        build(service)
        return [*measure_on(service), *measure_single_requests(service)]
