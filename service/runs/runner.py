"""Queues runs, sees each one through, and stores its result."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from urllib.parse import quote

from graph.entity import Attribute, Entity, Lookup, prop, relation
from graph.errors import UNEXPECTED, BusyError, NotFoundError, StoreError, WatergraphError, no_entity
from graph.knowledge import Change, KnowledgeGraph, now, remembering
from graph.store import records
from hydraulics.results.digest import input_digests
from hydraulics.results.files import ResultFiles, file_name
from hydraulics.simulation import job_for
from hydraulics.study import study_of
from service.logs import log
from service.runs.heartbeat import Heartbeat, progress_of
from service.runs.ledger import Ledger, Run, RunStatus
from service.runs.solvers import Solver
from service.settings import Settings
from service.workers import Watch

_STOPPED = "the service stopped before the run ended; run the scenario again"
_KEPT_FOR = timedelta(days=30)
_MOST_FINDINGS = 100
_LOOK_EVERY_S = 0.25  # for whether a run has been cancelled


class _CalledOffError(Exception):
    pass


def download_url(base_url: str, result_id: str, suffix: str = "parquet") -> str:
    return f"{base_url.rstrip('/')}/results/{quote(result_id, safe=':')}.{suffix}"


class Runner:
    def __init__(self, graph: KnowledgeGraph, files: ResultFiles, solver: Solver, settings: Settings) -> None:
        self._graph, self._files, self._solver, self._settings = graph, files, solver, settings
        self.ledger = Ledger(graph)
        self.base_url = settings.base_url  # for each result's `outputFile`
        self._threads = ThreadPoolExecutor(settings.run_workers, thread_name_prefix="run")
        self._progress: dict[str, float] = {}  # of this process's runs that have not ended
        self.after_run: Callable[[RunStatus], None] = lambda _: None
        self._heartbeat: Heartbeat | None = None
        self._lock, self._is_closing = threading.Lock(), False

    def recover(self) -> None:
        """For a store of our own: fails the runs that a killed process left."""
        self.ledger.advance([*self.ledger.unfinished()], lambda run: run.ended(RunStatus.FAILED, _STOPPED))
        self.forget_old_runs()

    def share(self) -> None:
        """For a store that other replicas use too."""
        self._heartbeat = Heartbeat(self._graph, self._settings.run_lease_s, self._progress.copy, self._drop_stray_file)

    def forget_old_runs(self) -> None:
        self.ledger.forget_ended_before((datetime.now(UTC) - _KEPT_FOR).isoformat())

    def submit(self, scenario_ids: Sequence[str]) -> list[Run]:
        """All are queued, or none."""
        stored = self._graph.store.get(scenario_ids)
        return self._queue(
            [self._graph.require(each, lambda _: stored, "SimulationScenario").id for each in scenario_ids]
        )

    def submit_sweep(self, sweep_id: str, scenarios: Change) -> list[Run]:
        """The scenarios are stored and queued, all or none."""
        return self._queue([each.id for each in scenarios.put], scenarios, sweep_id)

    def _queue(self, scenario_ids: Sequence[str], new: Change | None = None, sweep_id: str | None = None) -> list[Run]:
        runs = [Run.new(each, self._heartbeat.owner if self._heartbeat else None, sweep_id) for each in scenario_ids]
        with self._lock:
            if len(self._progress) + len(runs) > (most := self._settings.max_queued_runs):
                raise BusyError(f"no more than {most:,} runs may wait (WATERGRAPH_MAX_QUEUED_RUNS); try again later")
            self._progress.update({run.id: 0 for run in runs})
        with ExitStack() as recording:
            try:
                recording.enter_context(self.ledger.adding(runs, new or Change()))
            finally:
                for run in runs:  # one that was not recorded ends at once
                    self._threads.submit(self._see_through, run.id)
        return runs

    def get(self, run_ids: Sequence[str]) -> dict[str, Run]:
        live, runs = {each: self._progress.get(each, 0) for each in run_ids}, self.ledger.get(run_ids)
        going = (run for run in runs.values() if run.status is RunStatus.RUNNING and not live[run.id])
        live |= progress_of({run.owner for run in going if run.owner}, self._graph)
        return {each: replace(run, progress=max(run.progress, live[each])) for each, run in runs.items()}

    @property
    def unfinished(self) -> int:
        return len(self._progress)

    def wait_for(self, runs: Sequence[Run]) -> None:
        while not all(run.has_ended for run in self.get([each.id for each in runs]).values()):
            time.sleep(0.02)

    def cancel(self, run_ids: Sequence[str]) -> list[Run]:
        """In one write. A run that has ended stays as it is."""
        known = self.ledger.get(run_ids)
        if missing := [each for each in run_ids if each not in known]:
            raise no_entity(missing[0], "run")
        self.ledger.advance(run_ids, lambda run: run.ended(RunStatus.CANCELLED))
        return [*self.get(run_ids).values()]

    def _see_through(self, run_id: str) -> None:
        try:
            if run := self.ledger.begin(run_id):
                self._attempt(run)
        except Exception as error:
            self._fail(run_id, error)
        finally:
            with self._lock:
                del self._progress[run_id]
        for run in self.ledger.get([run_id]).values():
            self.after_run(run.status)
            fields = {"run": run.id, "scenario": run.scenario, "status": run.status, "cause": run.error}
            log.info("run", extra={"fields": fields})

    def _attempt(self, run: Run) -> None:
        try:
            result = self._solved(run)
            succeeded = replace(run.ended(RunStatus.SUCCEEDED), progress=1, result=result.id)
            self.ledger.advance(
                [run.id], lambda _: succeeded, lambda lookup: [result, *_linked(run.scenario, result, lookup)]
            )
        finally:
            self._drop_stray_file(run.result_id)

    def _drop_stray_file(self, result_id: str) -> None:
        if not self._graph.store.get([result_id]):
            self._files.remove([file_name(result_id)])

    def _solved(self, run: Run) -> Entity:
        settings = self._settings
        with self._graph.store.snapshot() as snapshot, ThreadPoolExecutor(1) as meanwhile:
            lookup = remembering(snapshot.get)
            scenario = self._graph.require(run.scenario, lookup, "SimulationScenario")
            job = job_for(study_of(scenario, lookup), run.result_id, self._files, settings.run_max_output_mb)
            digests = meanwhile.submit(input_digests, [scenario], lookup)
            record = self._solver.solve(job, settings.run_timeout_s, self._watcher(run.id))
        return self._described(records.decode(record), run, scenario, digests.result()[0])

    def _watcher(self, run_id: str) -> Watch:
        looked_at = time.monotonic()

        def watch(progress: float | None) -> None:
            nonlocal looked_at
            if progress is not None:
                self._progress[run_id] = progress
            if self._is_closing:
                raise _CalledOffError
            if time.monotonic() - looked_at > _LOOK_EVERY_S:
                looked_at = time.monotonic()
                with suppress(StoreError):  # it may be back by the time the run ends
                    if all(run.has_ended for run in self.ledger.get([run_id]).values()):
                        raise _CalledOffError

        return watch

    def _described(self, found: Entity, run: Run, scenario: Entity, digest: str) -> Entity:
        network, moment = scenario.get("hasInputNetwork"), now()
        activity = {
            "startedAtTime": prop(run.started_at),
            "endedAtTime": prop(moment),
            "used": relation([scenario.id, network]),
        }
        attributes = {
            "name": prop(f"Result of {scenario.get('name', scenario.id)}"),
            "refSimulationScenario": relation(scenario.id),
            "hasInputNetwork": relation(network),
            "outputFile": prop(download_url(self.base_url, found.id)),
            "wasGeneratedBy": (Attribute(None, attributes=activity),),
            "generatedAtTime": prop(moment),
            "inputDigest": prop(digest),
        }
        return replace(found, attributes={**attributes, **found.attributes})

    def _fail(self, run_id: str, error: Exception) -> None:
        if isinstance(error, WatergraphError) and not self._is_closing:
            message, findings = str(error), error.findings[:_MOST_FINDINGS]
        else:
            message, findings = _STOPPED if self._is_closing else UNEXPECTED, []
            if not self._is_closing and not isinstance(error, _CalledOffError):
                log.error("a run failed", exc_info=error)
        try:
            self.ledger.advance([run_id], lambda run: run.ended(RunStatus.FAILED, message, findings))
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
            self.ledger.advance(list(self._progress), lambda run: run.ended(RunStatus.FAILED, _STOPPED))


def _linked(scenario_id: str, result: Entity, lookup: Lookup) -> list[Entity]:
    """The scenario as it is now, pointing at the result, unless a run that began later got there first."""
    current = lookup([scenario_id]).get(scenario_id)
    if current is None or current.type != "SimulationScenario":
        raise NotFoundError(f"{scenario_id} was deleted while it ran")
    latest = next(iter(lookup(current.targets("hasSimulationResult")).values()), None)
    if (
        latest
        and latest.get("refSimulationScenario") == scenario_id
        and "inputDigest" in latest.attributes
        and _began(latest) > _began(result)
    ):
        return []
    return [replace(current, attributes={**current.attributes, "hasSimulationResult": relation(result.id)})]


def _began(result: Entity) -> str:
    return next((str(each.get("startedAtTime", "")) for each in result.attributes.get("wasGeneratedBy", ())), "")
