"""How replicas know of each other's runs: each one's heartbeat carries its progress, and shows that it lives."""

import threading
import time
import uuid
from collections.abc import Callable, Collection, Iterable, Mapping

from contexts.namespaces import OWN
from graph import ids
from graph.entity import Entity, prop
from graph.errors import WatergraphError
from graph.knowledge import Change, KnowledgeGraph
from service.logs import log
from service.runs.ledger import Ledger, RunStatus

_ABANDONED = "the replica that had this run stopped, or lost the store; run the scenario again"


def progress_of(owners: Iterable[str], graph: KnowledgeGraph) -> dict[str, float]:
    return {run: at for beat in graph.store.get([*owners]).values() for run, at in beat.get("progress").items()}


class Heartbeat:
    """Also fails the runs of a replica that has been silent for `lease_s`. No two clocks are compared."""

    def __init__(
        self,
        graph: KnowledgeGraph,
        lease_s: float,
        held: Callable[[], Mapping[str, float]],
        tidy: Callable[[str], None],
    ) -> None:
        self.owner = f"{ids.RESERVED}replica:{uuid.uuid4().hex[:16]}"
        self._graph, self._ledger, self._lease_s, self._held, self._tidy = graph, Ledger(graph), lease_s, held, tidy
        self._beats = KnowledgeGraph(graph.store)  # with a lock of its own, so that a long import does not silence us
        self._heard: dict[str, tuple[str, float]] = {}  # each other owner's revision, and when it was first seen
        self._stopping, self._is_published = threading.Event(), False
        for each in ((min(1, lease_s / 6), self._beat), (lease_s / 4, self._look_around)):
            threading.Thread(target=self._every, args=each, daemon=True).start()

    def _every(self, seconds: float, work: Callable[[], None]) -> None:
        while not self._stopping.wait(seconds):
            try:
                work()
            except WatergraphError:
                self._heard.clear()  # while the store is away, silence means nothing
            except Exception:
                log.exception("a heartbeat failed")

    def _beat(self) -> None:
        if held := self._held():
            attributes = {"progress": prop({run: at for run, at in held.items() if at}), "beat": prop(time.time())}
            self._beats.write(lambda _: Change([Entity(self.owner, OWN + "Replica", attributes)]))
        elif self._is_published:
            self._beats.write(lambda _: Change(delete=[self.owner]))
        self._is_published = bool(held)

    def _look_around(self) -> None:
        owners = self._ledger.unfinished()
        held, silent = self._held(), self._silent({each for each in owners.values() if each and each != self.owner})
        lost = [run for run, owner in owners.items() if owner in silent or (owner == self.owner and run not in held)]
        for run in self._ledger.advance(lost, lambda run: run.ended(RunStatus.FAILED, _ABANDONED)):
            self._tidy(run.result_id)
        if silent:
            self._graph.write(lambda _: Change(delete=silent))

    def _silent(self, owners: Collection[str]) -> list[str]:
        beats, now = self._graph.store.get([*owners]), time.monotonic()
        revisions = {each: beats[each].stamp.revision if each in beats else "" for each in owners}
        unchanged = {each: heard for each, heard in self._heard.items() if revisions.get(each) == heard[0]}
        self._heard = {each: (revision, now) for each, revision in revisions.items()} | unchanged
        return [each for each, (_, since) in unchanged.items() if now - since > self._lease_s]

    def close(self) -> None:
        self._stopping.set()
