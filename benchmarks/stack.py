"""Watergraph beside the same libraries joined the usual way: over HTTP, on the same data, with the same answers."""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable

from benchmarks.timing import medians, ms, report
from benchmarks.towns import Town
from tests.support import ROOT, Client, spawned, urn

_LINKS = """id duration createdBy { name } hasInputNetwork { name }
    operationalControl { triggerLevel controlledLink { id name } monitoredNode { id name } }"""
ONE = f"query($id: ID!) {{ scenario(id: $id) {{ {_LINKS} }} }}"
PAGE = f"query($s: Float!) {{ scenarios(where: {{duration: {{gte: $s}}}}, first: 50) {{ nodes {{ {_LINKS} }} }} }}"
WIDE = "query($n: Int!) { pipes(first: $n) { nodes { id length diameter startsAt { id name } endsAt { id name } } } }"
_JOIN = """SELECT ?user (COUNT(*) AS ?controls) {{
    ?scenario w:createdBy ?user ; w:operationalControl/w:controlledLink ?pipe .
    ?pipe w:length ?metres FILTER(?metres > {}) }} GROUP BY ?user"""
Ask = Callable[[Client, int], object]


def _in_fifths(entities: Iterable[dict]) -> Ask:
    listed = list(entities)
    return lambda client, turn: client.load(listed[turn * len(listed) // 5 : (turn + 1) * len(listed) // 5])["ids"]


def _in_order(answer: object) -> object:
    if isinstance(answer, list):
        return sorted(map(_in_order, answer), key=repr)
    return {name: _in_order(each) for name, each in answer.items()} if isinstance(answer, dict) else answer


def _compare(clients: list[Client], what: str, target: float, repeats: int, ask: Ask) -> bool:
    answers: list[list[object]] = [[], []]
    works = (
        lambda turn, client=client, given=given: given.append(ask(client, turn))
        for client, given in zip(clients, answers, strict=True)
    )
    ours, plain = medians(repeats, *works)
    assert _in_order(answers[0]) == _in_order(answers[1]), f"{what}: the answers differ"
    return report(f"{what}: plain / ours", ms(plain, ours), plain / ours, at_least=target)


def measure() -> list[bool]:
    town = Town()
    workloads = [  # no request is made twice
        ("Load 1,400 elements", 3, 5, _in_fifths(town.elements())),
        ("Load 200 scenarios", 3, 5, _in_fifths(town.scenarios())),
        ("One scenario", 5, 200, lambda client, turn: client.graphql(ONE, id=urn("SimulationScenario", turn))),
        ("A filtered page of 50", 5, 30, lambda client, turn: client.graphql(PAGE, s=turn * 18_000)),
        ("3,800 pipes with their ends", 10, 7, lambda client, turn: client.graphql(WIDE, n=3800 - turn)),
        ("A SPARQL join", 10, 7, lambda client, turn: client.sparql(_JOIN.format(50 + turn))),
    ]
    command = [sys.executable, "-c", "from benchmarks.plain import serve; serve()"]
    with (
        tempfile.TemporaryDirectory() as folder,
        spawned("--data", folder, stderr=subprocess.DEVNULL) as ours,
        subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as process,
    ):
        try:
            with Client(process.stdout.readline().strip()) as plain:
                return [_compare([ours, plain], *each) for each in workloads]
        finally:
            process.kill()
