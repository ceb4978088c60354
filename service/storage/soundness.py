"""A backup must be of a store that adds up, or say what it leaves out."""

from graph import ids
from graph.errors import InconsistentStoreError
from graph.history.auditing import HistoryAudit
from graph.knowledge import KnowledgeGraph
from graph.lookups import overlaid
from graph.stopping import stoppable
from graph.store.auditing import Problem, holdings, problem_of, version_problems
from graph.store.base import Snapshot, Store

_AUDITS = 3


def require_whole(graph: KnowledgeGraph) -> None:
    """Raises InconsistentStoreError where the store has lost something, or cannot read it."""
    graph.store.check_restore_finished()
    if problems := _entity_problems(graph) or _history_problems(graph.store):
        first = problems[0]
        more = f" (and {len(problems) - 1:,} more)" if problems[1:] else ""
        raise InconsistentStoreError(
            f"the store does not add up: {first.entity}: {first.message}{more}. `watergraph check` mends what it can. "
            "To back up every record that is left, give --skip-damaged (or ?skipDamaged=true), and restore that"
        )


def _entity_problems(graph: KnowledgeGraph) -> list[Problem]:
    """An entity can look broken while it is written. So each is looked at again, while our own writes wait."""
    problems = _broken_entities(graph.store)
    for _ in range(_AUDITS - 1):
        if problems:
            with graph.pausing_writes():
                problems = _broken_entities(graph.store, {problem.entity for problem in problems})
    return problems


def _broken_entities(store: Store, only: set[str] | None = None) -> list[Problem]:
    """Triples that should not be there are no loss, and no backup has them."""
    problems = [problem for problem in version_problems(store) if only is None or problem.entity in only]
    for batch in holdings(store, only):
        for holding in stoppable(batch):
            if problem := problem_of(holding, keeps_literals=store.keeps_literals, counts_surplus=False):
                problems.append(problem)
    return problems


def _history_problems(store: Store) -> list[Problem]:
    """A shared store's snapshot is not of one moment, so there a problem must show in every audit."""
    problems = _broken_history(store)
    for _ in range(_AUDITS - 1):
        if problems and store.is_shared:
            still_broken = {problem.entity for problem in _broken_history(store)}
            problems = [problem for problem in problems if problem.entity in still_broken]
    return problems


def _broken_history(store: Store) -> list[Problem]:
    with store.snapshot() as snapshot:
        audit = HistoryAudit(snapshot)
    return audit.losses + [problem for problem in audit.repairable if problem.entity.startswith(ids.HISTORY)]


def salvaged(store: Store, snapshot: Snapshot) -> tuple[Snapshot, list[Problem]]:
    """The records that can be read, with a history that adds up; and what is lost."""
    audit = HistoryAudit(snapshot)
    changed = audit.repairs | audit.patches
    losses = list(audit.losses)
    for batch in holdings(store):
        for holding in batch:
            if holding.has_lost_record and holding.id not in audit.lost_newest:
                losses.append(holding.loss)
    readable = overlaid(changed, audit.readable)
    return Snapshot(snapshot.ids, lambda: sorted({*snapshot.all_ids(), *changed}), readable), losses
