"""The record of each run, kept privately in the store so that it outlives the process."""

import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from enum import StrEnum

from contexts.names import iri_of
from contexts.namespaces import OWN, TYPE
from graph import ids
from graph.changes import Change
from graph.clock import now
from graph.entity import Entity, Json, Lookup, prop
from graph.findings import Finding
from graph.knowledge import KnowledgeGraph
from graph.terms import quoted

_TYPE, _PREFIX = OWN + "Run", ids.RESERVED + "run:"


class RunStatus(StrEnum):
    QUEUED = "QUEUED"
    RUNNING = "RUNNING"
    SUCCEEDED = "SUCCEEDED"
    FAILED = "FAILED"
    CANCELLED = "CANCELLED"


_OPEN = (RunStatus.QUEUED, RunStatus.RUNNING)


@dataclass(frozen=True, slots=True)
class Run:
    id: str
    scenario: str
    queued_at: str
    status: RunStatus = RunStatus.QUEUED
    progress: float = 0
    started_at: str | None = None
    ended_at: str | None = None
    error: str | None = None
    findings: Sequence[Finding] = ()
    result: str | None = None
    owner: str | None = None  # the replica that sees it through
    sweep: str | None = None
    steps: Json = None  # how a sweep's scenario is made from its base, until that is done
    question: Json = None  # what a study asks; None for a plain run
    study: str | None = None

    @classmethod
    def new(cls, scenario: str, owner: str | None, sweep: str | None) -> "Run":
        return cls(_PREFIX + uuid.uuid4().hex[:16], scenario, now(), owner=owner, sweep=sweep)

    @property
    def has_ended(self) -> bool:
        return self.status not in _OPEN

    @property
    def result_id(self) -> str:
        """The id that its result, or its study, will have."""
        type_name = self.question["type"] if self.question else "SimulationResult"
        named = ids.split(self.scenario)
        stem = f"{named[1]}:" if named and "#" not in named[1] else ""
        return f"{ids.urn(type_name)}:{stem}{self.id.removeprefix(_PREFIX)}"

    def ended(self, status: RunStatus, error: str | None = None, findings: Sequence[Finding] = ()) -> "Run":
        return replace(self, status=status, error=error, findings=findings, ended_at=now())

    def entity(self) -> Entity:
        values = asdict(replace(self, findings=()))
        values["findings"] = [finding.as_json() for finding in self.findings]
        del values["id"]
        attributes = {name: prop(value) for name, value in values.items() if value not in (None, [])}
        return Entity(self.id, _TYPE, attributes)

    @classmethod
    def from_entity(cls, entity: Entity) -> "Run":
        values = {name: entity.get(name) for name in entity.attributes}
        findings = [Finding.from_json(finding) for finding in values.pop("findings", ())]
        return cls(entity.id, status=RunStatus(values.pop("status")), findings=findings, **values)


class Ledger:
    def __init__(self, graph: KnowledgeGraph) -> None:
        self._graph = graph

    def get(self, run_ids: Sequence[str], lookup: Lookup | None = None) -> dict[str, Run]:
        stored = (lookup or self._graph.store.get)(run_ids)
        runs = {}
        for run_id in run_ids:
            if run_id in stored and stored[run_id].type == _TYPE:
                runs[run_id] = Run.from_entity(stored[run_id])
        return runs

    def _unended(self, run_ids: Sequence[str], lookup: Lookup) -> list[Run]:
        return [run for run in self.get(run_ids, lookup).values() if not run.has_ended]

    def find(self, statuses: Sequence[RunStatus] = (), first: int | None = None, **having: str | None) -> list[str]:
        """The ids of the runs that have one of the statuses and all the values. With `first`, the newest first."""
        patterns = [f"?run <{TYPE}> <{_TYPE}> ; <{iri_of('status')}> ?status ; <{iri_of('queued_at')}> ?at ."]
        for name, value in having.items():
            if value:
                patterns.append(f"?run <{iri_of(name)}> {quoted(value)} .")
        if statuses:
            patterns.append(f"FILTER(STR(?status) IN ({', '.join(map(quoted, statuses))}))")
        query = f"SELECT ?run {{ {' '.join(patterns)} }}"
        if first is not None:
            query += f" ORDER BY DESC(?at) ?run LIMIT {first}"
        return [row[0] for row in self._graph.store.select(query, private=True)]

    def unfinished(self) -> dict[str, str | None]:
        """The owner of each run that has not ended."""
        statuses = " UNION ".join(f"{{ ?run <{iri_of('status')}> {quoted(status)} }}" for status in _OPEN)
        query = f"SELECT ?run ?owner {{ {statuses} OPTIONAL {{ ?run <{iri_of('owner')}> ?owner }} }}"
        return {row[0]: row[1] for row in self._graph.store.select(query, private=True)}

    @contextmanager
    def adding(self, runs: Sequence[Run], beside: Sequence[Entity]) -> Iterator[list[Run]]:
        """Records runs and what goes `beside` them in one write. They can be read in the block, and last after it.

        A request that is sent again with its idempotency key gets the runs of the first time.
        """
        records = [run.entity() for run in runs]
        written = self._graph.commit(lambda _: Change([*beside, *records])).entities
        yield _runs_among(written)
        self._graph.store.sync()

    def begin(self, run_id: str, making_scenario: Callable[[Run, Lookup], Change]) -> Run | None:
        """Marks a run as running and stores a sweep's scenario. Gives the run, or None if it has ended already.

        This need not reach the disk: a restart fails a waiting run and a begun one alike.
        """

        def plan(lookup: Lookup) -> Change:
            for run in self._unended([run_id], lookup):
                change = making_scenario(run, lookup)
                begun = replace(run, status=RunStatus.RUNNING, started_at=now(), steps=None)
                return replace(change, put=[*change.put, begun.entity()])
            return Change()

        return next(iter(_runs_among(self._graph.commit(plan).entities)), None)

    def advance(
        self,
        run_ids: Sequence[str],
        step: Callable[[Run], Run],
        also_write: Callable[[Lookup], Sequence[Entity]] = lambda _: (),
    ) -> list[Run]:
        """Applies `step` to each of the runs that has not ended, and gives the changed runs.

        If there is any, the entities from `also_write` are stored in the same write.
        """

        def plan(lookup: Lookup) -> Change:
            entities = [step(run).entity() for run in self._unended(run_ids, lookup)]
            if entities:
                entities.extend(also_write(lookup))
            return Change(entities)

        return _runs_among(self._graph.write(plan).entities)

    def fail(self, run_ids: Sequence[str], error: str, findings: Sequence[Finding] = ()) -> list[Run]:
        def failed(run: Run) -> Run:
            advice = ". Its scenario was never stored, so start a new sweep for it" if run.steps else ""
            return run.ended(RunStatus.FAILED, error + advice, findings)

        return self.advance(run_ids, failed)

    def forget_ended_before(self, moment: str) -> None:
        pattern = f"?run <{TYPE}> <{_TYPE}> ; <{iri_of('ended_at')}> ?at FILTER(STR(?at) < {quoted(moment)})"
        old = [row[0] for row in self._graph.store.select(f"SELECT ?run {{ {pattern} }}", private=True)]
        if old:
            self._graph.write(lambda _: Change(delete=old))


def _runs_among(entities: Sequence[Entity]) -> list[Run]:
    return [Run.from_entity(entity) for entity in entities if entity.type == _TYPE and entity.exists]
