"""The knowledge graph: the one write path, and the findings that follow the data."""

import random
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from typing import TypeVar

from graph import ids, losses
from graph.assessing import assess, findings_among_others, state_after
from graph.authorship import signing_in, with_author
from graph.changes import Change, Intent, Outcome, Plan
from graph.checks.validation import Check, own_findings
from graph.entity import Entity, Lookup
from graph.errors import RaceError, no_entity, refuse_errors
from graph.findings import Finding, gravest_first
from graph.history.forgetting import Forgetting
from graph.history.log import Log
from graph.history.origin import Origin, current_origin
from graph.history.recording import created, recording_of
from graph.history.repeats import earlier_outcome, outcome_record
from graph.history.revisions import last_stored_states
from graph.linking import resolved
from graph.lookups import overlaid, remembering
from graph.parts import with_part_ids
from graph.restating import with_other_vocabularies_kept, with_spellings_kept, with_statements_kept
from graph.scenarios import with_earlier_results
from graph.sharing import shared_node_changes
from graph.stamps import new_token
from graph.stopping import note_write, stoppable
from graph.store.base import Replacement, Store
from graph.turns import Turns
from graph.waiting import FairLock

T = TypeVar("T")
_ATTEMPTS = 30
_LOSSES_BEFORE_A_TURN = 2


class KnowledgeGraph:
    def __init__(self, store: Store, checks: Sequence[Check] = (), *, takes_turns: bool = True) -> None:
        """`takes_turns` is false for a writer of private records that must not wait for other replicas."""
        self.store, self.checks = store, checks
        self.log = Log(store.get)
        self._turns = Turns(store) if store.is_shared and takes_turns else None
        self._writing = FairLock()  # Oxigraph on disk does not detect conflicting writers

    def require(self, entity_id: str, lookup: Lookup | None = None, kind: str = "") -> Entity:
        entity = (lookup or self.store.get)([entity_id]).get(entity_id)
        if entity is None or ids.is_private(entity_id) or (kind and entity.type != kind):
            raise no_entity(entity_id, kind or "entity")
        return entity

    def findings(self, entities: Sequence[Entity]) -> list[Finding]:
        return gravest_first(own_findings(entities) + findings_among_others(entities, self.store.get, self.checks))

    def preview(self, plan: Plan) -> tuple[list[Entity], list[Finding]]:
        """The entities that a write would store, and its findings, with nothing written."""
        lookup = remembering(self.store.get)
        return assess(_completed(plan(lookup), current_origin(), lookup), lookup, self.checks)

    def write(self, plan: Plan) -> Outcome:
        """Validates a change and applies all of it or none, with its history. When this returns, it is on disk."""
        outcome = self.commit(plan)
        self.store.sync()
        return outcome

    def commit(self, plan: Plan) -> Outcome:
        """`write` without the wait for the disk, for a change that is not acknowledged yet."""
        origin = current_origin()
        if origin.user and signing_in(origin.user, self.store.get).put:
            self._store_user(origin.user)
        outcome = self._until_it_wins(lambda: self._apply(plan, origin))
        note_write()
        return outcome

    def _store_user(self, user: Entity) -> None:
        """In a write of its own, so that undoing a user's first edit does not delete them."""
        self._until_it_wins(lambda: self._apply(partial(signing_in, user), Origin("sign-in", user)))

    def _until_it_wins(self, attempt: Callable[[], T]) -> T:
        """One writer at a time in this process. Where another replica wrote first, the attempt is made again."""
        self.store.check_writable()
        losses_so_far, longest_s = 0, 0.0
        while True:
            with self._writing.held():
                turn = self._await_turn(losses_so_far, longest_s)
                began = time.monotonic()
                try:
                    with turn:
                        return attempt()
                except RaceError:
                    if losses_so_far == _ATTEMPTS:
                        raise
                longest_s = max(longest_s, time.monotonic() - began)
            time.sleep(random.uniform(0, min(0.005 * 2**losses_so_far, 0.5)))
            losses_so_far += 1

    def _await_turn(self, losses_so_far: int, longest_s: float) -> AbstractContextManager[None]:
        if self._turns is None:
            return nullcontext()
        self._turns.wait()
        return self._turns.taking(1 + 3 * longest_s) if losses_so_far >= _LOSSES_BEFORE_A_TURN else nullcontext()

    def _apply(self, plan: Plan, origin: Origin) -> Outcome:
        lookup = remembering(self.store.get)
        if repeated := earlier_outcome(origin, lookup):
            return repeated
        change = _completed(plan(lookup), origin, lookup)
        entities, findings = assess(change, lookup, self.checks)
        refuse_errors(findings)

        after = state_after(entities, change.delete)
        deleted = [entity for entity in lookup(change.delete).values() if after[entity.id] is None]
        self._add_consequences(after, deleted, lookup)
        findings += self._left_behind(deleted, after, lookup)
        recording = recording_of(after, lookup, self.log, origin, change.intent, losses.losses_in(findings))

        written = {replacement.id: replacement.new for replacement in recording.entities}
        stored = overlaid(written, lookup)([entity.id for entity in entities])
        outcome = Outcome(
            entities=[stored[entity.id] for entity in entities],
            created=frozenset(replacement.id for replacement in recording.entities if replacement.old is None),
            deleted=[entity_id for entity_id, new in written.items() if new is None],
            findings=gravest_first(findings),
            write_id=recording.write.id if recording.write else None,
            report=change.report,
        )
        if replacements := recording.in_order_of_commit() + _for_repeats(origin, outcome):
            self.store.commit(replacements)
        if recording.write:
            self.log.advance_to(recording.write.position)
        return outcome

    def _add_consequences(self, after: dict[str, Entity | None], deleted: Sequence[Entity], lookup: Lookup) -> None:
        """Adds the other entities that change with these: a scenario that loses its result, say."""
        before = lookup(list(after))
        came_or_went = [entity_id for entity_id, new in after.items() if new is None or entity_id not in before]
        after |= state_after(with_earlier_results(deleted, self.store, overlaid(after, lookup)))
        after |= shared_node_changes(after, self.store, lookup)
        waiting = lookup(sorted(self._with_bare_references_to(came_or_went) - after.keys()))
        after |= state_after(resolved(list(waiting.values()), overlaid(after, lookup)))

    def _with_bare_references_to(self, entity_ids: Sequence[str]) -> set[str]:
        """The stored entities with an unresolved reference that could mean one of these."""
        references = [reference for entity_id in entity_ids if (reference := ids.bare_reference_to(entity_id))]
        return {ids.owner_of(subject) for subject, _, _ in self.store.referrers(references)}

    def _left_behind(
        self, deleted: Sequence[Entity], after: Mapping[str, Entity | None], lookup: Lookup
    ) -> list[Finding]:
        public = [entity for entity in deleted if not ids.is_private(entity.id)]
        return list(losses.left_behind_findings(public, after, self.store, overlaid(after, lookup)))

    def forget(self, plan: Callable[[Lookup], Forgetting]) -> Forgetting:
        """Takes records out of history. That is no write, and leaves no trace."""
        origin = current_origin()

        def attempt() -> Forgetting:
            lookup = remembering(self.store.get)
            if repeated := earlier_outcome(origin, lookup):
                return Forgetting([], [], repeated.report)
            forgetting = plan(lookup)
            outcome = Outcome([], frozenset(), [], [], report=forgetting.revision_count)
            if replacements := forgetting.replacements + _for_repeats(origin, outcome):
                self.store.commit(replacements)
            return forgetting

        forgetting = self._until_it_wins(attempt)
        note_write()
        self.store.sync()
        return forgetting

    def keep_series_digests(self, digests: Mapping[str, str]) -> None:
        """Puts digests into the stamps of results, by id. The results themselves do not change, nor do their times."""
        with self._writing.held():
            replacements = []
            for result in self.store.get(list(digests)).values():
                stamp = result.stamp._replace(version=new_token(), series_digest=digests[result.id])
                replacements.append(Replacement(result.id, result, replace(result, stamp=stamp)))
            self.store.commit(replacements)
        self.store.sync()

    @contextmanager
    def pausing_writes(self) -> Iterator[None]:
        """For work on the store as a whole, such as a restore. Readers go on."""
        with self._writing.held():
            yield


def _for_repeats(origin: Origin, outcome: Outcome) -> list[Replacement]:
    """The record that answers a repeat of the request, if that has an idempotency key."""
    return [created(outcome_record(origin, origin.repeat_key, outcome))] if origin.repeat_key else []


def _completed(change: Change, origin: Origin, lookup: Lookup) -> Change:
    """Gives each part its id, each unchanged value its statements, and each new scenario its author."""
    if change.intent is Intent.RESTORE:
        return change
    earlier = last_stored_states([entity.id for entity in change.put], lookup)
    entities = [with_part_ids(entity, earlier.get(entity.id)) for entity in stoppable(change.put)]
    stored = lookup([entity.id for entity in entities])
    for position, new in enumerate(stoppable(entities)):
        keep = with_spellings_kept if new.id in change.from_rdf else with_statements_kept
        entities[position] = keep(new, stored.get(new.id))
    if change.intent is Intent.EPANET_IMPORT:
        entities = [with_other_vocabularies_kept(new, stored.get(new.id)) for new in entities]
    entities = [with_author(entity, stored, origin.user, change.intent) for entity in entities]
    return replace(change, put=entities)
