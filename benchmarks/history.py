"""After 100 writes and after 100,000: a write and a lookup must not slow down as history grows."""

import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from benchmarks.timing import medians, ms, report
from graph.changes import Change
from graph.entity import Entity, prop
from tests.support import Client, entity, running, urn

_FEW, _MANY = 100, 100_000
_REPEATS = 100
_LOOKUP = "query($id: ID!) { entity(id: $id) { id revision changedAt } }"
_HISTORY = "query($id: ID!) { history(id: $id, first: 1) { nodes { kind write { at } } } }"
Naming = Callable[[int], int]  # from the number of a write to that of the junction which it writes


def _fill(client: Client, writes: int, junction_of: Naming) -> None:
    """Through the one write path, but with no HTTP and no wait for the disk after each write."""
    graph = client.app.graph
    for number in range(writes):
        junction = Entity(urn("Junction", junction_of(number)), "Junction", {"elevation": prop(number)})
        graph.commit(lambda _, junction=junction: Change([junction]))
        if number % 500 == 0:
            graph.store.sync()
    graph.store.sync()
    assert graph.log.end().position == writes


def _measure(case: str, junction_of: Naming) -> list[bool]:
    works = {
        "write": lambda client, turn: client.load(entity("Junction", junction_of(turn), elevation=-1 - turn)),
        "lookup": lambda client, turn: client.graphql(_LOOKUP, id=urn("Junction", junction_of(turn))),
        "last revision": lambda client, turn: client.graphql(_HISTORY, id=urn("Junction", junction_of(turn))),
    }
    outcomes = []
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        clients = []
        for writes in (_MANY, _FEW):
            clients.append(stack.enter_context(running(Path(scratch) / str(writes))))
            _fill(clients[-1], writes, junction_of)
        for name, work in works.items():
            sides = [lambda turn, client=client, work=work: work(client, turn) for client in clients]
            many, few = medians(_REPEATS, *sides)
            outcomes.append(report(f"{case}, {name}: {_MANY:,} / {_FEW}", ms(many, few), many / few, at_most=2))
    return outcomes


def measure() -> list[bool]:
    return [*_measure("One entity", lambda _: 0), *_measure("All different", lambda number: number)]
