"""`watergraph check`: holds records, triples and series files against each other, and mends what it can."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from contexts.model.results import RESULT
from graph.entity import Entity
from graph.errors import RaceError, WatergraphError
from graph.findings import errors_in
from graph.history.origin import Origin
from graph.history.recording import recording_of
from graph.knowledge import KnowledgeGraph
from graph.lookups import overlaid
from graph.reading.reader import Reader
from graph.store.auditing import Holding, differences, holdings
from graph.store.base import Replacement
from graph.triples import triple_text
from hydraulics.results.files import ResultFiles
from hydraulics.results.integrity import series_problem


class Problem(NamedTuple):
    entity: str
    code: str
    message: str
    repaired: bool = False


@dataclass
class Report:
    entities: int = 0
    triples: int = 0
    problems: list[Problem] = field(default_factory=list)


class Checker:
    def __init__(self, graph: KnowledgeGraph, files: ResultFiles, reader: Reader) -> None:
        self._graph, self._store, self._files, self._reader = graph, graph.store, files, reader

    def check(self, *, repair: bool) -> Report:
        """Writers wait until it is done, and readers go on."""
        report = Report()
        with self._graph.pausing_writes():
            for batch in holdings(self._store):
                report.entities += sum(holding.entity is not None for holding in batch)
                report.triples += sum(len(holding.triples) for holding in batch)
                report.problems += self._check_statements(batch, repair)
                report.problems += self._check_series(batch)
        self._store.sync()
        return report

    def _check_statements(self, batch: Sequence[Holding], repair: bool) -> list[Problem]:
        beyond_repair, repairable, replacements = [], [], []
        for holding in batch:
            problem = self._problem_of(holding)
            if problem is None:
                continue
            entity = self._entity_from_triples(holding) if holding.has_lost_record else holding.entity
            if holding.has_lost_record and entity is None:
                beyond_repair.append(problem._replace(message=f"{problem.message}; restore a backup"))
            else:
                repairable.append(problem)
                replacements.append(Replacement(holding.id, holding.entity, entity, holding.subjects))
        if repair and replacements and self._commit(replacements):
            repairable = [problem._replace(repaired=True) for problem in repairable]
        return beyond_repair + repairable

    def _problem_of(self, holding: Holding) -> Problem | None:
        if holding.has_lost_record:
            state = "damaged" if holding.is_damaged else "missing"
            return Problem(holding.id, f"{state}-record", f"its record is {state}")
        missing, surplus = differences(holding, keeps_literals=self._store.keeps_literals)
        if holding.entity is None and surplus:
            return Problem(holding.id, "stray-triples", f"it is not stored, yet has triples ({surplus:,})")
        if missing or surplus:
            message = f"its triples differ from its record ({missing:,} missing, {surplus:,} too many)"
            return Problem(holding.id, "wrong-triples", message)
        return None

    def _entity_from_triples(self, holding: Holding) -> Entity | None:
        """Read as an imported file would be. Not from a store that rounds numbers."""
        if not self._store.keeps_literals:
            return None
        try:
            reading = self._reader.read_text("".join(map(triple_text, holding.triples)))
        except WatergraphError:
            return None
        if errors_in(reading.findings) or [entity.id for entity in reading.entities] != [holding.id]:
            return None
        return reading.entities[0]

    def _commit(self, replacements: Sequence[Replacement]) -> bool:
        """An entity that was read from its triples has lost its place in history, and is recorded as created."""
        rebuilt = {repair.id: repair.new for repair in replacements if repair.new and not repair.old}
        lookup = overlaid(dict.fromkeys(rebuilt), self._store.get)
        recording = recording_of(rebuilt, lookup, self._graph.log, Origin("check"))
        stamped = {replacement.id: replacement.new for replacement in recording.entities}
        repairs = [repair._replace(new=stamped.get(repair.id, repair.new)) for repair in replacements]
        try:
            self._store.commit(recording._replace(entities=repairs).in_order_of_commit())
        except RaceError:  # another replica is writing to these entities
            return False
        return True

    def _check_series(self, batch: Sequence[Holding]) -> list[Problem]:
        problems = []
        for holding in batch:
            is_result = holding.entity is not None and holding.entity.type == RESULT.name
            if holding.entity and is_result and (message := series_problem(holding.entity, self._files)):
                problems.append(Problem(holding.id, "unsound-series", message))
        return problems
