"""Starts, cancels and deletes a sweep as one."""

import threading
import time
import uuid
from collections.abc import Sequence
from functools import partial

from contexts.namespaces import TYPE
from contexts.terms import Terms
from graph import ids
from graph.batching import batches
from graph.changes import Change, Outcome
from graph.deleting import results_of
from graph.entity import Entity, Lookup
from graph.errors import LimitError, WatergraphError, no_entity
from graph.findings import Finding
from graph.history.origin import Origin, current_origin, writing_as
from graph.history.repeats import earlier_outcome
from graph.knowledge import KnowledgeGraph
from graph.unit_changes import unit_changes
from hydraulics.sweeps import Variation, plan_sweep, size_of, variant_of
from service.logs import log
from service.runs.ledger import Run
from service.runs.runner import Runner
from service.runs.variants import SWEEP_TYPE, sweep_record

_DELETED_IN_A_WRITE = 10  # other writers get their turn in between


class Sweeps:
    def __init__(self, graph: KnowledgeGraph, runner: Runner, terms: Terms, most_runs: int) -> None:
        self._graph, self._runner, self._terms, self._most_runs = graph, runner, terms, most_runs

    def start(
        self, base: Entity, variations: Sequence[Variation], closing: Sequence[str]
    ) -> tuple[str, list[Run], list[Finding]]:
        """Gives the sweep's id, its runs, and a warning for each varied number that loses its unit."""
        size, most = size_of(variations, closing), self._most_runs
        if size > most:
            raise LimitError(f"the sweep has {size:,} runs, and {most:,} may wait (WATERGRAPH_MAX_QUEUED_RUNS)")
        token = uuid.uuid4().hex[:12]
        stem = ids.urn(base.type, f"sweep-{token}")
        plan = plan_sweep(base, stem, variations, closing, self._graph.store.get, self._terms)
        variant_id, steps = next(iter(plan.items()))  # every variant changes the same attributes
        findings = unit_changes(base, variant_of(base, variant_id, steps, self._terms).put[0])
        record = sweep_record(f"{ids.RESERVED}sweep:{token}", base)
        runs = self._runner.submit_sweep(record, plan)
        if not runs and (outcome := self._outcome_by_key()):  # a repeat, of a sweep that has been deleted since
            return next(entity.id for entity in outcome.entities if entity.type == SWEEP_TYPE), [], findings
        return str(runs[0].sweep), runs, findings  # a repeat gets its earlier sweep

    def _outcome_by_key(self) -> Outcome | None:
        return earlier_outcome(current_origin(), self._graph.store.get)

    def runs_of(self, sweep_id: str) -> list[Run]:
        """In the order of their scenarios."""
        runs = self._runner.get(self._runner.ledger.find(sweep=sweep_id)).values() if sweep_id else ()
        return sorted(runs, key=lambda run: run.scenario)

    def cancel(self, sweep_id: str) -> list[Run]:
        runs = self.runs_of(sweep_id)
        if not runs and not self._outcome_by_key():
            raise no_entity(sweep_id, "sweep")
        return self._runner.cancel([run.id for run in runs])

    def delete(self, sweep_id: str, wait_s: float) -> int:
        """Gives the number of runs that are left after `wait_s`. Deleting those goes on, also after a restart."""
        deadline = time.monotonic() + wait_s
        if not self.cancel(sweep_id):  # the request is a repeat, and all is deleted
            return 0
        marked = Entity(sweep_id, SWEEP_TYPE, meta={"is_deleted": True})
        with writing_as(current_origin().for_later("deleting a sweep")):
            self._graph.write(lambda _: Change([marked]))
            self._begin_deleting(sweep_id).join(max(deadline - time.monotonic(), 0))
        return len(self._runner.ledger.find(sweep=sweep_id))

    def tidy(self) -> None:
        """Finishes the deletions that were cut short, and forgets the sweeps whose runs are forgotten."""
        rows = self._graph.store.select(f"SELECT ?s {{ ?s <{TYPE}> <{SWEEP_TYPE}> }}", private=True)
        for record in self._graph.store.get([row[0] for row in rows]).values():
            if record.meta.get("is_deleted") or not self._runner.ledger.find(sweep=record.id):
                self._begin_deleting(record.id)

    def _begin_deleting(self, sweep_id: str) -> threading.Thread:
        thread = threading.Thread(target=self._delete_all, args=(sweep_id, current_origin()), daemon=True)
        thread.start()
        return thread

    def _delete_all(self, sweep_id: str, origin: Origin) -> None:
        try:
            with writing_as(origin):
                for runs in batches(self.runs_of(sweep_id), _DELETED_IN_A_WRITE):
                    self._graph.write(partial(self._deletion_of, runs))
                self._graph.write(lambda _: Change(delete=[sweep_id]))
        except WatergraphError as cause:
            log.warning(f"{sweep_id} is not wholly deleted yet, and will be tried again: {cause}")

    def _deletion_of(self, runs: Sequence[Run], lookup: Lookup) -> Change:
        scenarios = lookup([run.scenario for run in runs if not run.steps])
        results = results_of(list(scenarios.values()), self._graph.store, lookup)
        return Change(delete=[*scenarios, *results, *(run.id for run in runs)])
