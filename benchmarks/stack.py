"""Watergraph beside the same libraries joined the usual way: over HTTP, on the same data, with the same answers."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from benchmarks.timing import ms, report
from benchmarks.towns import Town
from tests.support import ROOT, Client, entity, spawned, urn

_LINKS = """id duration createdBy { name } hasInputNetwork { name }
    operationalControl { triggerLevel controlledLink { id name } monitoredNode { id name } }"""
ONE = f"query($id: ID!) {{ scenario(id: $id) {{ {_LINKS} }} }}"
PAGE = f"query($s: Float!) {{ scenarios(where: {{duration: {{gte: $s}}}}, first: 50) {{ nodes {{ {_LINKS} }} }} }}"
WIDE = "query($n: Int!) { pipes(first: $n) { nodes { id length diameter startsAt { id name } endsAt { id name } } } }"
_JOIN = """SELECT ?user (COUNT(*) AS ?controls) {{
    ?scenario w:createdBy ?user ; w:operationalControl/w:controlledLink ?pipe .
    ?pipe w:length ?metres FILTER(?metres > {}) }} GROUP BY ?user"""
_ROUNDS = 3  # a round has only five loads of each kind, and one busy moment can decide their median
Ask = Callable[[Client, int], object]


def _in_fifths(entities: Iterable[dict]) -> Ask:
    listed = list(entities)
    return lambda client, turn: client.load(listed[turn * len(listed) // 5 : (turn + 1) * len(listed) // 5])["ids"]


def _in_order(answer: object) -> object:
    if isinstance(answer, list):
        return sorted(map(_in_order, answer), key=repr)
    return {name: _in_order(value) for name, value in answer.items()} if isinstance(answer, dict) else answer


def _times(clients: list[Client], what: str, repeats: int, ask: Ask) -> list[float]:
    """The median time of each client. Something is written before each request, as in a store that is in use."""
    taken: list[list[float]] = [[] for _ in clients]
    for turn in range(repeats):
        answers = []
        for client, times in zip(clients, taken, strict=True):
            client.load([entity("User", "visitor", name=f"{what} {turn}")])
            began = time.perf_counter()
            answers.append(ask(client, turn))
            times.append(time.perf_counter() - began)
        assert _in_order(answers[0]) == _in_order(answers[1]), f"{what}: the answers differ"
    return [statistics.median(times) for times in taken]


@contextmanager
def _fresh_services() -> Iterator[list[Client]]:
    command = [sys.executable, "-c", "from benchmarks.plain import serve; serve()"]
    with (
        tempfile.TemporaryDirectory() as folder,
        spawned("--data", folder, stderr=subprocess.DEVNULL) as ours,
        subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as process,
    ):
        try:
            with Client(process.stdout.readline().strip()) as plain:
                yield [ours, plain]
        finally:
            process.kill()


def measure() -> list[bool]:
    town = Town()
    workloads = [  # no request is made twice
        ("Load 1,400 elements", 2, 5, _in_fifths(town.elements())),
        ("Load 200 scenarios", 1.5, 5, _in_fifths(town.scenarios())),
        ("One scenario", 2, 200, lambda client, turn: client.graphql(ONE, id=urn("SimulationScenario", turn))),
        ("A filtered page of 50", 5, 30, lambda client, turn: client.graphql(PAGE, s=turn * 18_000)),
        ("3,800 pipes with their ends", 10, 7, lambda client, turn: client.graphql(WIDE, n=3800 - turn)),
        ("A SPARQL join", 3, 7, lambda client, turn: client.sparql(_JOIN.format(50 + turn))),
    ]
    rounds, outcomes = [], []
    for _ in range(_ROUNDS):
        with _fresh_services() as clients:
            rounds.append([_times(clients, what, repeats, ask) for what, _, repeats, ask in workloads])
    for (what, target, _, _), pairs in zip(workloads, zip(*rounds, strict=True), strict=True):
        ranked = sorted((plain / ours, plain, ours) for ours, plain in pairs)
        ratio, plain, ours = ranked[_ROUNDS // 2]
        figures = f"{ms(plain, ours)} ({ranked[0][0]:.1f} to {ranked[-1][0]:.1f})"
        outcomes.append(report(f"{what}: plain / ours", figures, ratio, at_least=target))
    return outcomes
