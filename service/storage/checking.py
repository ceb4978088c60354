"""`watergraph check`: holds records, triples, history and series files against each other, and mends what it can."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from contexts.model.results import RESULT
from graph.entity import Entity
from graph.errors import RaceError, WatergraphError
from graph.findings import errors_in
from graph.history.auditing import HistoryAudit
from graph.history.origin import Origin
from graph.history.recording import recording_of
from graph.knowledge import KnowledgeGraph
from graph.lookups import overlaid
from graph.reading.reader import Reader
from graph.store.auditing import Holding, Problem, holdings, problem_of, version_problems
from graph.store.base import Replacement
from graph.store.link_lines import without_line
from graph.triples import turtle_of
from hydraulics.results.files import ResultFiles
from hydraulics.results.integrity import series_problem

_REMEDY = "restore a backup, or accept the loss by restoring one that is made with --skip-damaged"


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
            report.problems += self._check_revision_triples(repair)
            with self._store.snapshot() as snapshot:
                history = HistoryAudit(snapshot)
            report.problems += self._mend_history(history, repair)
            for batch in holdings(self._store):
                report.entities += sum(holding.entity is not None for holding in batch)
                report.triples += sum(len(holding.triples) for holding in batch)
                report.problems += self._check_statements(batch, history, repair)
                report.problems += self._check_series(batch)
        self._store.sync()
        reported = {(problem.entity, problem.code) for problem in report.problems}
        report.problems += [_for_good(loss) for loss in history.losses if (loss.entity, loss.code) not in reported]
        return report

    def _check_revision_triples(self, repair: bool) -> list[Problem]:
        problems = version_problems(self._store)
        if not (repair and problems):
            return problems
        self._store.mend_revisions([problem.entity for problem in problems])
        unmended, _ = self._store.unpaired_ids()
        return [problem._replace(repaired=problem.entity not in unmended) for problem in problems]

    def _mend_history(self, history: HistoryAudit, repair: bool) -> list[Problem]:
        repairs = [Replacement(record_id, None, record, [record_id]) for record_id, record in history.repairs.items()]
        is_repaired = repair and bool(repairs) and self._commit(repairs)
        return [problem._replace(repaired=is_repaired) for problem in history.repairable]

    def _check_statements(self, batch: Sequence[Holding], history: HistoryAudit, repair: bool) -> list[Problem]:
        beyond_repair, repairable, replacements = [], [], []
        for holding in batch:
            problem = problem_of(holding, keeps_literals=self._store.keeps_literals)
            if problem is None:
                continue
            entity = self._entity_from_triples(holding) if holding.has_lost_record else holding.entity
            if holding.has_lost_record and entity is None:
                beyond_repair.append(_for_good(problem))
            else:
                repairable.append(problem)
                replacements.append(Replacement(holding.id, holding.entity, entity, holding.subjects))
        if repair and replacements and self._commit(self._in_history(replacements, history)):
            repairable = [problem._replace(repaired=True) for problem in repairable]
        return beyond_repair + repairable

    def _entity_from_triples(self, holding: Holding) -> Entity | None:
        """Read as an imported file would be. Not from a store that rounds numbers."""
        if not self._store.keeps_literals:
            return None
        try:
            reading = self._reader.read_text(turtle_of(without_line(holding.id, holding.triples)))
        except WatergraphError:
            return None
        if errors_in(reading.findings) or [entity.id for entity in reading.entities] != [holding.id]:
            return None
        return reading.entities[0]

    def _in_history(self, repairs: Sequence[Replacement], history: HistoryAudit) -> list[Replacement]:
        """An entity that was read from its triples is the revision that the log knows it as, or else a new one."""
        stamped: dict[str, Entity | None] = {}
        unknown = {}
        for repair in repairs:
            if repair.new and not repair.old and repair.id in history.lost_newest:
                stamped[repair.id] = replace(repair.new, stamp=history.stamp_of_lost(repair.id))
            elif repair.new and not repair.old:
                unknown[repair.id] = repair.new
        lookup = overlaid(dict.fromkeys(unknown), self._store.get)
        recording = recording_of(unknown, lookup, self._graph.log, Origin("check"))
        stamped |= {replacement.id: replacement.new for replacement in recording.entities}
        entities = [repair._replace(new=stamped.get(repair.id, repair.new)) for repair in repairs]
        return recording._replace(entities=entities).in_order_of_commit()

    def _commit(self, replacements: Sequence[Replacement]) -> bool:
        try:
            self._store.commit(replacements)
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


def _for_good(loss: Problem) -> Problem:
    return loss._replace(message=f"{loss.message}; {_REMEDY}")
