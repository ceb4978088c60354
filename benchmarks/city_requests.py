"""Single requests on Net6 whose cost must follow what they ask."""

import statistics
import time
from functools import partial

import psutil

from benchmarks.timing import medians, ms, report, seconds
from tests.support import Client, change, entity, scenario, urn

_BASE = urn("SimulationScenario", "Net6:base")
_PIPES, _JUNCTIONS = "pipes: {some: {diameter: {gt: 1400}}}", "junctions: {some: {elevation: {gt: 300}}}"
_COMPARE = "query($a: ID!, $b: ID!) { compareScenarios(first: $a, second: $b) { parameters { first { value } } } }"
_SWEEP = "mutation($base: ID!, $pipes: [ID!]) { runSweep(from: $base, closeEach: $pipes) { id } }"
_SWEEP_WATCHED_S = 60


def filters(service: Client) -> bool:
    queries = [
        f"{{ networks(where: {{{where}}}) {{ totalCount }} }}"
        for where in (_PIPES, _JUNCTIONS, f"{_PIPES}, {_JUNCTIONS}")
    ]
    first, second, both = medians(5, *(lambda _, query=query: service.graphql(query) for query in queries))
    return report("Two conditions / the sum of each", ms(both, first + second), both / (first + second), at_most=2)


def comparing(service: Client, pipes: list[str]) -> bool:
    """Each pair of scenarios shares half of its targets."""
    works = []
    for size in (1000, 100):
        pair = []
        for roughness, targets in ((91, pipes[:size]), (81, pipes[size // 2 : size // 2 + size])):
            parameters = [change("roughness", roughness, pipe) for pipe in targets]
            pair.append(
                scenario(
                    f"aged-{size}-{roughness}", hasInputNetwork=urn("WaterNetwork", "Net6"), inputParameter=parameters
                )
            )
        first, second = service.load(pair)["ids"]
        works.append(lambda _, first=first, second=second: service.graphql(_COMPARE, a=first, b=second))
    large, small = medians(5, *works)
    return report("Comparing 1,000 / 100 parameters", ms(large, small), large / small, at_most=15)


def framing(service: Client) -> bool:
    works = []
    for size in (3000, 300):
        pipes = [entity("Pipe", number, length=number + 1) for number in range(size)]
        network = entity("WaterNetwork", "framed", isComposedOf=[pipe["id"] for pipe in pipes])
        body = {"document": [network, *pipes], "frame": {"type": "WaterNetwork"}}
        works.append(lambda _, body=body: service.post("/jsonld/frame", json=body).raise_for_status())
    large, small = medians(3, *works)
    return report("Framing 3,000 / 300 entities", ms(large, small), large / small, at_most=15)


def sweeping(service: Client, pipes: list[str]) -> bool:
    """Closes each pipe in turn. It is watched for a while, and then deleted."""
    process, began = psutil.Process(service.process.pid), time.perf_counter()
    sweep_id = service.graphql(_SWEEP, base=_BASE, pipes=pipes)["runSweep"]["id"]
    answered_s, most_mb, writes = time.perf_counter() - began, 0.0, []
    while time.perf_counter() - began < _SWEEP_WATCHED_S:
        writes.append(seconds(partial(service.load, entity("User", "writer", name=f"Writer {time.time()}"))))
        most_mb = max(most_mb, sum(one.memory_info().rss for one in (process, *process.children())) / 2**20)
        time.sleep(0.2)
    ended = service.graphql("query($id: ID!) { sweep(id: $id) { ended } }", id=sweep_id)["sweep"]["ended"]
    deleted_s = seconds(partial(service.graphql, "mutation($id: ID!) { deleteSweep(id: $id) }", id=sweep_id))
    print(
        f"A sweep of {len(pipes):,} pipes answered in {answered_s:.1f} s, and was deleted in {deleted_s:.1f} s. "
        f"Beside it a write took {ms(statistics.median(writes), max(writes))} (median / slowest)."
    )
    return report("A sweep of all pipes: memory in MB", f"over its first {ended} runs", most_mb, at_most=1500)
