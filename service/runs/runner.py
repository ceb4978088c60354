"""Queues runs, sees each one through, and stores its result."""

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial

from contexts.terms import Terms
from graph.changes import Change
from graph.clock import days_ago
from graph.entity import Entity, Lookup
from graph.errors import UNEXPECTED, BusyError, StoreError, WatergraphError, no_entity
from graph.findings import Finding
from graph.history.origin import Origin, current_origin, writing_as
from graph.history.repeats import earlier_outcome
from graph.history.revisions import newest_revisions
from graph.knowledge import KnowledgeGraph
from hydraulics.results.files import ResultFiles, file_name
from hydraulics.studies.questions import Question, question_as_json
from hydraulics.sweeps import Step
from service.logs import log
from service.runs.heartbeat import Heartbeat, progress_of
from service.runs.ledger import Ledger, Run, RunStatus
from service.runs.queue import FairQueue
from service.runs.solvers import Solver
from service.runs.solving import Solving, with_its_scenario
from service.runs.variants import variants_of
from service.settings import Settings
from service.workers import Watch

_STOPPED = "the service stopped before the run ended; run the scenario again"
_KEPT_FOR_DAYS = 30
_MAX_FINDINGS = 100
_CHECK_CANCELLED_EVERY_S = 0.25


class _InterruptedError(Exception):
    """Ends the solving of a run that was cancelled, or that the service's shutdown cuts short."""


class Runner:
    def __init__(
        self, graph: KnowledgeGraph, files: ResultFiles, solver: Solver, terms: Terms, settings: Settings
    ) -> None:
        self._terms, self._waiting = terms, FairQueue[tuple[str, Origin]]()
        self._graph, self._files, self._solver, self._settings = graph, files, solver, settings
        self.ledger, self._solving = Ledger(graph), Solving(graph, files, solver, settings)
        self.base_url = settings.base_url  # for each result's `outputFile`
        self._threads = ThreadPoolExecutor(settings.run_workers, thread_name_prefix="run")
        self._progress: dict[str, float] = {}  # of this process's runs that have not ended
        self.after_run: Callable[[RunStatus], None] = lambda _: None
        self._heartbeat: Heartbeat | None = None
        self._lock = threading.Lock()
        self._is_closing = False

    def recover(self) -> None:
        """For a store of our own: fails the runs that a killed process left."""
        self.ledger.fail([*self.ledger.unfinished()], _STOPPED)

    def share(self) -> None:
        """For a store that other replicas use too."""
        self._heartbeat = Heartbeat(self._graph, self._settings.run_lease_s, self._progress.copy, self._drop_stray_file)

    def forget_old_runs(self) -> None:
        self.ledger.forget_ended_before(days_ago(_KEPT_FOR_DAYS))

    def submit(self, scenario_ids: Sequence[str]) -> list[Run]:
        """All are queued, or none."""
        stored = self._graph.store.get(scenario_ids)
        for scenario_id in scenario_ids:
            self._graph.require(scenario_id, lambda _: stored, "SimulationScenario")
        return self._queue([self._new_run(scenario_id) for scenario_id in scenario_ids])

    def submit_study(self, scenario_id: str, question: Question) -> Run:
        return self._queue([replace(self._new_run(scenario_id), question=question_as_json(question))])[0]

    def submit_sweep(self, record: Entity, plan: Mapping[str, Sequence[Step]]) -> list[Run]:
        """`plan` has the steps to each scenario, by its id."""
        runs = []
        for scenario_id, steps in plan.items():
            runs.append(replace(self._new_run(scenario_id, record.id), steps=[step._asdict() for step in steps]))
        return self._queue(runs, [record])

    def _new_run(self, scenario_id: str, sweep_id: str | None = None) -> Run:
        return Run.new(scenario_id, self._heartbeat.owner if self._heartbeat else None, sweep_id)

    def _queue(self, runs: Sequence[Run], beside: Sequence[Entity] = ()) -> list[Run]:
        most = self._settings.max_queued_runs
        is_repeat = earlier_outcome(current_origin(), self._graph.store.get) is not None  # it adds no runs
        with self._lock:
            if len(self._progress) + len(runs) > most and not is_repeat:
                raise BusyError(f"no more than {most:,} runs may wait (WATERGRAPH_MAX_QUEUED_RUNS); try again later")
            self._progress.update({run.id: 0 for run in runs})
        with ExitStack() as recording:
            try:
                return recording.enter_context(self.ledger.adding(runs, beside))
            finally:
                origin = current_origin().for_later("run")
                self._waiting.add_group((run.id, origin) for run in runs)  # one that was not recorded ends at once
                for _ in runs:
                    self._threads.submit(self._execute_next)

    def get(self, run_ids: Sequence[str]) -> dict[str, Run]:
        """The runs' records, with their progress, which is too fleeting to be recorded."""
        progress = {run_id: self._progress.get(run_id, 0) for run_id in run_ids}
        runs = self.ledger.get(run_ids)
        owners_to_ask = set()
        for run in runs.values():
            if run.status is RunStatus.RUNNING and run.owner and not progress[run.id]:
                owners_to_ask.add(run.owner)
        progress |= progress_of(owners_to_ask, self._graph)
        return {run.id: replace(run, progress=max(run.progress, progress[run.id])) for run in runs.values()}

    @property
    def unfinished(self) -> int:
        return len(self._progress)

    def wait_for(self, runs: Sequence[Run]) -> None:
        while not all(run.has_ended for run in self.get([run.id for run in runs]).values()):
            time.sleep(0.02)

    def cancel(self, run_ids: Sequence[str]) -> list[Run]:
        """In one write. A run that has ended stays as it is."""
        known = self.ledger.get(run_ids)
        if missing := [run_id for run_id in run_ids if run_id not in known]:
            raise no_entity(missing[0], "run")
        self.ledger.advance(run_ids, lambda run: run.ended(RunStatus.CANCELLED))
        return [*self.get(run_ids).values()]

    def _execute_next(self) -> None:
        run_id, origin = self._waiting.take()
        try:
            with writing_as(origin):
                if run := self.ledger.begin(run_id, self._making_scenario):
                    self._solve_and_store(run)
        except Exception as error:
            self._fail(run_id, error)
        finally:
            with self._lock:
                del self._progress[run_id]
        for run in self.ledger.get([run_id]).values():
            self.after_run(run.status)
            fields = {"run": run.id, "scenario": run.scenario, "status": run.status, "cause": run.error}
            log.info("run", extra={"fields": fields})

    def _making_scenario(self, run: Run, lookup: Lookup) -> Change:
        return variants_of([run], lookup, self._terms).get(run.id, Change())

    def _solve_and_store(self, run: Run) -> None:
        try:
            watch = self._watcher(run.id)
            answer = (
                self._solving.study(run, watch) if run.question else self._solving.result(run, watch, self.base_url)
            )
            succeeded = replace(run.ended(RunStatus.SUCCEEDED), progress=1)
            succeeded = replace(succeeded, study=answer.id) if run.question else replace(succeeded, result=answer.id)
            self.ledger.advance([run.id], lambda _: succeeded, partial(with_its_scenario, answer))
        finally:
            self._drop_stray_file(run.result_id)

    def _drop_stray_file(self, result_id: str) -> None:
        if not newest_revisions([result_id], self._graph.store.get):
            self._files.remove([file_name(result_id)])

    def _watcher(self, run_id: str) -> Watch:
        checked_at = time.monotonic()

        def watch(progress: float | None) -> None:
            nonlocal checked_at
            if progress is not None:
                self._progress[run_id] = progress
            if self._is_closing:
                raise _InterruptedError
            if time.monotonic() - checked_at > _CHECK_CANCELLED_EVERY_S:
                checked_at = time.monotonic()
                with suppress(StoreError):  # it may be back by the time the run ends
                    if all(run.has_ended for run in self.ledger.get([run_id]).values()):
                        raise _InterruptedError

        return watch

    def _fail(self, run_id: str, error: Exception) -> None:
        findings: Sequence[Finding] = ()
        if self._is_closing:
            message = _STOPPED
        elif isinstance(error, WatergraphError):
            message, findings = str(error), error.findings[:_MAX_FINDINGS]
        else:
            message = UNEXPECTED
            if not isinstance(error, _InterruptedError):  # a cancelled run has ended, and so keeps its status
                log.error("a run failed", exc_info=error)
        try:
            self.ledger.fail([run_id], message, findings)
        except WatergraphError as cause:
            log.error(f"the failure of a run could not be recorded: {cause}")

    def close(self) -> None:
        self._is_closing = True
        if self._heartbeat:
            self._heartbeat.close()
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._solver.close()
        self._threads.shutdown()
        with suppress(WatergraphError):
            self.ledger.fail(list(self._progress), _STOPPED)
