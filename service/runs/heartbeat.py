"""How replicas know of each other's runs: each one's heartbeat carries its progress, and shows that it lives."""

import time
import uuid
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from typing import NamedTuple

from contexts.namespaces import OWN
from graph import ids
from graph.changes import Change
from graph.entity import Entity, prop
from graph.errors import WatergraphError
from graph.knowledge import KnowledgeGraph
from service.periodic import Periodic
from service.runs.ledger import Ledger

_ABANDONED = "the replica that had this run stopped, or lost the store; run the scenario again"


def progress_of(owners: Iterable[str], graph: KnowledgeGraph) -> dict[str, float]:
    """The progress of each run that these replicas are solving, as of their last heartbeats."""
    progress: dict[str, float] = {}
    for beat in graph.store.get([*owners]).values():
        progress.update(beat.get("progress"))
    return progress


class _Heard(NamedTuple):
    """A revision of another replica's heartbeat, and when we first saw it, by our own clock."""

    revision: str
    since: float


class Heartbeat:
    """Also fails the runs of a replica that has been silent for `lease_s`. No two clocks are compared.

    `own_progress` gives this replica's unfinished runs. `drop_file` removes the series file of a result, by its id.
    """

    def __init__(
        self,
        graph: KnowledgeGraph,
        lease_s: float,
        own_progress: Callable[[], Mapping[str, float]],
        drop_file: Callable[[str], None],
    ) -> None:
        self.owner = f"{ids.RESERVED}replica:{uuid.uuid4().hex[:16]}"
        self._graph, self._ledger, self._lease_s = graph, Ledger(graph), lease_s
        self._own_progress, self._drop_file = own_progress, drop_file
        self._beats = KnowledgeGraph(graph.store, takes_turns=False)  # so that a long import does not silence us
        self._heard: dict[str, _Heard] = {}
        self._is_published = False
        self._tasks = [
            Periodic("a heartbeat", min(1, lease_s / 6), partial(self._try, self._beat)),
            Periodic("a search for abandoned runs", lease_s / 4, partial(self._try, self._fail_abandoned_runs)),
        ]

    def _try(self, work: Callable[[], None]) -> None:
        try:
            work()
        except WatergraphError:
            self._heard = {}  # while the store is away, silence means nothing

    def _beat(self) -> None:
        runs = self._own_progress()
        if runs:
            begun = {run_id: progress for run_id, progress in runs.items() if progress}
            attributes = {"progress": prop(begun), "beat": prop(time.time())}
            self._beats.write(lambda _: Change([Entity(self.owner, OWN + "Replica", attributes)]))
        elif self._is_published:
            self._beats.write(lambda _: Change(delete=[self.owner]))
        self._is_published = bool(runs)

    def _fail_abandoned_runs(self) -> None:
        owners = self._ledger.unfinished()
        own_runs = self._own_progress()
        silent = self._silent({owner for owner in owners.values() if owner and owner != self.owner})
        abandoned = []
        for run_id, owner in owners.items():
            is_lost_by_us = owner == self.owner and run_id not in own_runs
            if owner in silent or is_lost_by_us:
                abandoned.append(run_id)
        for run in self._ledger.fail(abandoned, _ABANDONED):
            self._drop_file(run.result_id)
        if silent:
            self._graph.write(lambda _: Change(delete=silent))

    def _silent(self, owners: Collection[str]) -> list[str]:
        """The replicas whose heartbeat has not changed for longer than the lease."""
        beats = self._graph.store.get([*owners])
        now = time.monotonic()
        heard = {}
        for owner in owners:
            revision = beats[owner].stamp.version if owner in beats else ""
            before = self._heard.get(owner)
            heard[owner] = before if before and before.revision == revision else _Heard(revision, now)
        self._heard = heard
        return [owner for owner in owners if now - heard[owner].since > self._lease_s]

    def close(self) -> None:
        for task in self._tasks:
            task.close(wait=False)  # a store that hangs must not hold up the shutdown
