"""From a run that has begun to its result or its study, with the provenance of that."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple
from urllib.parse import quote

from graph.clock import now
from graph.entity import Attribute, Attributes, Entity, Lookup, prop, relation
from graph.errors import NotFoundError
from graph.history.log import Log
from graph.history.past import as_of
from graph.knowledge import KnowledgeGraph
from graph.lookups import remembering
from graph.store import records
from hydraulics.results.digest import input_digests
from hydraulics.results.files import ResultFiles
from hydraulics.simulation import job_for
from hydraulics.studies.questions import applied, model_for, question_from_json
from hydraulics.study import Study, study_of
from service.runs.ledger import Run
from service.runs.shares import shares_of, solve_together
from service.runs.solvers import Solver
from service.settings import Settings
from service.workers import Watch


def download_url(base_url: str, result_id: str, suffix: str = "parquet", route: str = "results") -> str:
    return f"{base_url.rstrip('/')}/{route}/{quote(result_id, safe=':')}.{suffix}"


class _Input(NamedTuple):
    """A scenario as it was when its run began."""

    scenario: Entity
    study: Study
    model_as_of: str
    digests: Future[list[str]]

    def provenance(self, title: str) -> Attributes:
        return {
            "name": prop(f"{title} of {self.scenario.get('name', self.scenario.id)}"),
            "refSimulationScenario": relation(self.scenario.id),
            "hasInputNetwork": relation(self.scenario.get("hasInputNetwork")),
            "generatedAtTime": prop(now()),
            "inputDigest": prop(self.digests.result()[0]),
            "modelAsOf": prop(self.model_as_of),
        }


class Solving:
    def __init__(self, graph: KnowledgeGraph, files: ResultFiles, solver: Solver, settings: Settings) -> None:
        self._graph, self._files, self._solver, self._settings = graph, files, solver, settings

    def result(self, run: Run, watch: Watch, base_url: str) -> Entity:
        settings = self._settings
        with self._input_of(run, study_of) as read:
            job = job_for(read.study, run.result_id, self._files, settings.run_max_output_mb)
            result = records.decode(self._solver.solve(job, settings.run_timeout_s, watch))
        provenance = read.provenance("Result")
        activity = {
            "startedAtTime": prop(run.started_at),
            "endedAtTime": provenance["generatedAtTime"],
            "used": relation([run.scenario, read.scenario.get("hasInputNetwork")]),
        }
        own = {
            "outputFile": prop(download_url(base_url, result.id)),
            "wasGeneratedBy": (Attribute(None, attributes=activity),),
        }
        return replace(result, attributes={**provenance, **own, **result.attributes})

    def study(self, run: Run, watch: Watch) -> Entity:
        question, workers = question_from_json(run.question), self._settings.run_workers
        with self._input_of(run, applied) as read:
            study = read.study
            shares, model = shares_of(question.cases(study), workers), model_for(study)
            jobs = [question.job(model, share) for share in shares]
            answer = solve_together(jobs, self._solver, workers, self._settings.run_timeout_s, watch)
        attributes = {**read.provenance(question.title), "engine": prop(answer.engine)}
        attributes["specificGravity"] = prop(study.units.specific_gravity)
        return Entity(run.result_id, question.shape.name, {**attributes, **question.attributes(study, answer)})

    @contextmanager
    def _input_of(self, run: Run, apply: Callable[[Entity, Lookup], Study]) -> Iterator[_Input]:
        """The digest is worked out while the block waits for the solver."""
        with self._graph.store.snapshot() as snapshot, ThreadPoolExecutor(1) as meanwhile:
            model_as_of = Log(snapshot.get).end().at
            lookup = remembering(as_of(model_as_of, snapshot.get))  # a shared store's snapshot is not of one moment
            scenario = self._graph.require(run.scenario, lookup, "SimulationScenario")
            study = apply(scenario, lookup)
            yield _Input(scenario, study, model_as_of, meanwhile.submit(input_digests, [scenario], lookup))


def with_its_scenario(answer: Entity, lookup: Lookup) -> list[Entity]:
    """What to store. A result's scenario points at it, unless a run that began later got there first."""
    scenario_id = answer.get("refSimulationScenario")
    scenario = lookup([scenario_id]).get(scenario_id)
    if scenario is None or scenario.type != "SimulationScenario":
        raise NotFoundError(f"{scenario_id} was deleted while it ran")
    if answer.type != "SimulationResult":
        return [answer]
    latest = next(iter(lookup(scenario.targets("hasSimulationResult")).values()), None)
    if latest and _was_solved_here(latest, scenario_id) and _started_at(latest) > _started_at(answer):
        return [answer]
    return [answer, replace(scenario, attributes={**scenario.attributes, "hasSimulationResult": relation(answer.id)})]


def _was_solved_here(result: Entity, scenario_id: str) -> bool:
    """A scenario can also point at an imported result, or at another scenario's."""
    return result.get("refSimulationScenario") == scenario_id and "inputDigest" in result.attributes


def _started_at(result: Entity) -> str:
    activities = result.attributes.get("wasGeneratedBy", ())
    return str(activities[0].get("startedAtTime", "")) if activities else ""
