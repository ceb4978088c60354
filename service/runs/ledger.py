"""The record of each run, kept privately in the store so that it outlives the process."""

import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from enum import StrEnum

from contexts.names import iri_of
from contexts.namespaces import OWN, TYPE
from graph import ids
from graph.entity import Entity, Lookup, prop
from graph.findings import Finding
from graph.knowledge import Change, KnowledgeGraph, now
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

    @classmethod
    def new(cls, scenario: str, owner: str | None, sweep: str | None) -> "Run":
        return cls(_PREFIX + uuid.uuid4().hex[:16], scenario, now(), owner=owner, sweep=sweep)

    @property
    def has_ended(self) -> bool:
        return self.status not in _OPEN

    @property
    def result_id(self) -> str:
        """The id that its result will have."""
        named = ids.split(self.scenario)
        stem = f"{named[1]}:" if named and "#" not in named[1] else ""
        return f"{ids.urn('SimulationResult')}:{stem}{self.id.removeprefix(_PREFIX)}"

    def ended(self, status: RunStatus, error: str | None = None, findings: Sequence[Finding] = ()) -> "Run":
        return replace(self, status=status, error=error, findings=findings, ended_at=now())

    def entity(self) -> Entity:
        values = asdict(replace(self, findings=())) | {"findings": [each.as_json() for each in self.findings]}
        del values["id"]
        return Entity(self.id, _TYPE, {name: prop(value) for name, value in values.items() if value not in (None, [])})


def _run(entity: Entity) -> Run:
    values = {name: entity.get(name) for name in entity.attributes}
    findings = [Finding.from_json(each) for each in values.pop("findings", ())]
    return Run(entity.id, status=RunStatus(values.pop("status")), findings=findings, **values)


class Ledger:
    def __init__(self, graph: KnowledgeGraph) -> None:
        self._graph = graph

    def get(self, run_ids: Sequence[str], lookup: Lookup | None = None) -> dict[str, Run]:
        stored = (lookup or self._graph.store.get)(run_ids)
        return {each: _run(stored[each]) for each in run_ids if each in stored and stored[each].type == _TYPE}

    def find(self, statuses: Sequence[RunStatus] = (), first: int | None = None, **having: str | None) -> list[str]:
        """The newest first."""
        conditions = " ".join(f"?run <{iri_of(name)}> {quoted(value)} ." for name, value in having.items() if value)
        conditions += f" FILTER(STR(?status) IN ({', '.join(map(quoted, statuses))}))" if statuses else ""
        pattern = f"?run <{TYPE}> <{_TYPE}> ; <{iri_of('status')}> ?status ; <{iri_of('queued_at')}> ?at . {conditions}"
        query = f"SELECT ?run {{ {pattern} }} " + ("" if first is None else f"ORDER BY DESC(?at) ?run LIMIT {first}")
        return [row[0] for row in self._graph.store.select(query, private=True)]

    def unfinished(self) -> dict[str, str | None]:
        """The owner of each run that has not ended."""
        statuses = " UNION ".join(f"{{ ?run <{iri_of('status')}> {quoted(each)} }}" for each in _OPEN)
        query = f"SELECT ?run ?owner {{ {statuses} OPTIONAL {{ ?run <{iri_of('owner')}> ?owner }} }}"
        return {row[0]: row[1] for row in self._graph.store.select(query, private=True)}

    @contextmanager
    def adding(self, runs: Sequence[Run], scenarios: Change) -> Iterator[None]:
        """In one step with their scenarios. They can be read inside the block, and are on disk after it."""
        self._graph.commit(lambda _: replace(scenarios, put=[*scenarios.put, *(run.entity() for run in runs)]))
        yield
        self._graph.store.sync()

    def begin(self, run_id: str) -> Run | None:
        """Unless it has ended. This need not reach the disk: a restart fails a waiting run and a begun one alike."""

        def plan(lookup: Lookup) -> Change:
            waiting = (run for run in self.get([run_id], lookup).values() if not run.has_ended)
            return Change([replace(run, status=RunStatus.RUNNING, started_at=now()).entity() for run in waiting])

        return next(map(_run, self._graph.commit(plan).entities), None)

    def advance(
        self,
        run_ids: Sequence[str],
        step: Callable[[Run], Run],
        beside: Callable[[Lookup], Sequence[Entity]] = lambda _: (),
    ) -> list[Run]:
        """Changes those of the runs that have not ended, and gives them. With them, `beside` is written in one step."""

        def plan(lookup: Lookup) -> Change:
            going = [step(run).entity() for run in self.get(run_ids, lookup).values() if not run.has_ended]
            return Change([*going, *(beside(lookup) if going else ())])

        return [_run(entity) for entity in self._graph.write(plan).entities if entity.type == _TYPE]

    def forget_ended_before(self, moment: str) -> None:
        pattern = f"?run <{TYPE}> <{_TYPE}> ; <{iri_of('ended_at')}> ?at FILTER(STR(?at) < {quoted(moment)})"
        old = [row[0] for row in self._graph.store.select(f"SELECT ?run {{ {pattern} }}", private=True)]
        self._graph.write(lambda _: Change(delete=old))
