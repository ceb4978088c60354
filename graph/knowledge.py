"""The knowledge graph: the one write path, and the findings that follow the data."""

import random
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from graph import ids
from graph.checks.references import reference_findings
from graph.checks.validation import Check, own_findings
from graph.entity import Entity, Lookup, Stamp, links
from graph.errors import ConflictError, no_entity, refuse_errors
from graph.findings import Finding, gravest_first
from graph.linking import resolved
from graph.scenarios import with_earlier_results
from graph.store.base import BATCH, Replacement, Store, batches

_RETRIES = 30


@dataclass(frozen=True, slots=True)
class Change:
    put: Sequence[Entity] = ()
    delete: Sequence[str] = ()
    findings: Sequence[Finding] = ()  # from reading `put`


@dataclass(frozen=True, slots=True)
class Outcome:
    entities: Sequence[Entity]  # as stored
    created: frozenset[str]
    deleted: Sequence[Entity]
    findings: Sequence[Finding]


# Works out a change from what is stored. It may be called again, so it has no other effect.
Plan = Callable[[Lookup], Change]


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def fresh_stamp() -> Stamp:
    """The stamp of an entity that is created now."""
    moment = now()
    return Stamp(uuid.uuid4().hex[:16], moment, moment)


def overlaid(changed: Mapping[str, Entity | None], lookup: Lookup = lambda _: {}) -> Lookup:
    """A lookup that sees the store as it will be. In `changed`, None stands for an entity that is deleted."""

    def get(entity_ids: Sequence[str]) -> Mapping[str, Entity]:
        found, unchanged_ids = {}, []
        for entity_id in entity_ids:
            if entity_id not in changed:
                unchanged_ids.append(entity_id)
            elif entity := changed[entity_id]:
                found[entity_id] = entity
        if unchanged_ids:
            found.update(lookup(unchanged_ids))
        return found

    return get


def remembering(lookup: Lookup) -> Lookup:
    """A lookup that reads each entity once."""
    known: dict[str, Entity | None] = {}

    def get(entity_ids: Sequence[str]) -> Mapping[str, Entity]:
        unknown_ids = [entity_id for entity_id in entity_ids if entity_id not in known]
        if unknown_ids:
            found = lookup(unknown_ids)
            known.update(dict.fromkeys(unknown_ids) | dict(found))
        return {entity_id: entity for entity_id in entity_ids if (entity := known[entity_id])}

    return get


def assess(change: Change, lookup: Lookup, checks: Sequence[Check] = ()) -> tuple[list[Entity], list[Finding]]:
    """A change's entities with their bare references resolved, and all findings, with nothing written."""
    after = _state_after(change.put, change.delete)
    after |= _by_id(resolved(change.put, overlaid(after, lookup)))
    entities = [entity for entity in after.values() if entity]
    findings = own_findings(entities, change.findings)
    findings += _findings_among_others(entities, overlaid(after, lookup), checks)
    return entities, gravest_first(findings)


class KnowledgeGraph:
    def __init__(self, store: Store, checks: Sequence[Check] = ()) -> None:
        self.store, self.checks = store, checks
        self.after_deleting: Callable[[Sequence[Entity]], None] = lambda _: None
        self._writing = threading.Lock()  # Oxigraph on disk does not detect conflicting writers

    def require(self, entity_id: str, lookup: Lookup | None = None, kind: str = "") -> Entity:
        entity = (lookup or self.store.get)([entity_id]).get(entity_id)
        if entity is None or ids.is_private(entity_id) or (kind and entity.type != kind):
            raise no_entity(entity_id, kind or "entity")
        return entity

    def findings(self, entities: Sequence[Entity]) -> list[Finding]:
        return gravest_first(own_findings(entities) + _findings_among_others(entities, self.store.get, self.checks))

    def write(self, plan: Plan) -> Outcome:
        """Validates a change and applies all of it or none. When this returns, it is on disk."""
        outcome = self.commit(plan)
        self.store.sync()
        self.after_deleting(outcome.deleted)
        return outcome

    def commit(self, plan: Plan) -> Outcome:
        """`write` without the wait for the disk, for a change that deletes nothing and is not acknowledged yet."""
        for attempt in range(_RETRIES):
            with self._writing, suppress(ConflictError):
                return self._apply(plan)
            time.sleep(random.uniform(0, min(0.005 * 2**attempt, 0.5)))  # another replica wrote first
        with self._writing:
            return self._apply(plan)

    def _apply(self, plan: Plan) -> Outcome:
        lookup = remembering(self.store.get)
        change = plan(lookup)
        entities, findings = assess(change, lookup, self.checks)
        refuse_errors(findings)

        after = _state_after(entities, change.delete)
        self._add_consequences(after, lookup)
        replacements = _replacements(lookup(list(after)), after)
        if replacements:
            self.store.commit(replacements)

        written = {replacement.id: replacement.new for replacement in replacements}
        stored = overlaid(written, lookup)([entity.id for entity in entities])
        return Outcome(
            entities=[stored[entity.id] for entity in entities],
            created=frozenset(replacement.id for replacement in replacements if replacement.old is None),
            deleted=[replacement.old for replacement in replacements if replacement.old and not replacement.new],
            findings=findings,
        )

    def _add_consequences(self, after: dict[str, Entity | None], lookup: Lookup) -> None:
        """Adds the other entities that change with these: a scenario that loses its result, say."""
        before = lookup(list(after))
        deleted = [old for old in before.values() if after[old.id] is None]
        after |= _by_id(with_earlier_results(deleted, self.store, overlaid(after, lookup)))
        came_or_went = [entity_id for entity_id, new in after.items() if new is None or entity_id not in before]
        waiting = lookup(sorted(self._with_bare_references_to(came_or_went) - after.keys()))
        after |= _by_id(resolved(list(waiting.values()), overlaid(after, lookup)))

    def _with_bare_references_to(self, entity_ids: Sequence[str]) -> set[str]:
        """The stored entities with an unresolved reference that could mean one of these."""
        references = [reference for entity_id in entity_ids if (reference := ids.bare_reference_to(entity_id))]
        return {ids.owner_of(subject) for subject, _, _ in self.store.referrers(references)}

    def keep_series_digests(self, digests: Mapping[str, str]) -> None:
        """Puts digests into the stamps of results, by id. The results themselves do not change, nor do their times."""
        with self._writing:
            replacements = []
            for result in self.store.get(list(digests)).values():
                stamp = result.stamp._replace(revision=fresh_stamp().revision, series_digest=digests[result.id])
                replacements.append(Replacement(result.id, result, replace(result, stamp=stamp)))
            self.store.commit(replacements)
        self.store.sync()

    def export(
        self, root: str | None, write: Callable[[Iterator[list[Entity]], Lookup], Iterator[bytes]]
    ) -> Iterator[bytes]:
        """Everything, or one entity and all that it refers to, as it was at one moment."""
        with self.store.snapshot() as snapshot:
            entity_ids = reachable(root, snapshot.get) if root else snapshot.ids()
            yield from write(snapshot.batches(entity_ids), snapshot.get)

    @contextmanager
    def pausing_writes(self) -> Iterator[None]:
        """For work on the store as a whole, such as a restore. Readers go on."""
        with self._writing:
            yield


def reachable(root: str, lookup: Lookup) -> list[str]:
    """The root, and then every stored entity that links lead to from it."""
    found, seen, frontier = [], {root}, [root]
    while frontier:
        targets: dict[str, None] = {}
        for batch in batches(frontier, 20 * BATCH):
            entities = lookup(batch)
            for entity_id in batch:
                if entity_id in entities:
                    found.append(entity_id)
                    targets |= dict.fromkeys(link.target for link in links(entities[entity_id]))
        frontier = [target for target in targets if target not in seen and not ids.is_private(target)]
        seen.update(frontier)
    return found


def _by_id(entities: Iterable[Entity]) -> dict[str, Entity | None]:
    return {entity.id: entity for entity in entities}


def _state_after(put: Iterable[Entity], deleted_ids: Iterable[str]) -> dict[str, Entity | None]:
    return dict.fromkeys(deleted_ids) | _by_id(put)


def _findings_among_others(entities: Sequence[Entity], lookup: Lookup, checks: Sequence[Check]) -> list[Finding]:
    findings: list[Finding] = []
    for check in (reference_findings, *checks):
        findings += check(entities, lookup)
    return findings


def _replacements(before: Mapping[str, Entity], after: Mapping[str, Entity | None]) -> list[Replacement]:
    """An entity that is written as it already is keeps its stamp, and is left out."""
    fresh, replacements = fresh_stamp(), []
    for entity_id, new in after.items():
        old = before.get(entity_id)
        if new != old:
            replacements.append(Replacement(entity_id, old, new and _stamped(new, old, fresh)))
    return replacements


def _stamped(new: Entity, old: Entity | None, fresh: Stamp) -> Entity:
    """`fresh` is the stamp of what this write creates."""
    stamp = fresh._replace(guessed=new.stamp.guessed) if new.stamp.guessed else fresh
    if series_digest := (old if old and old.type == new.type else new).stamp.series_digest:
        stamp = stamp._replace(series_digest=series_digest)
    if old:
        stamp = stamp._replace(created_at=old.stamp.created_at, changed=_attribute_times(new, old, fresh.modified_at))
    return Entity(new.id, new.type, new.attributes, new.meta, stamp)


def _attribute_times(new: Entity, old: Entity, moment: str) -> dict[str, Sequence[str]]:
    """When each attribute was created and last modified, for those written since the entity was created."""
    times: dict[str, Sequence[str]] = {}
    for name, instances in new.attributes.items():
        earlier = old.stamp.changed.get(name)
        if name not in old.attributes:
            times[name] = [moment, moment]
        elif instances != old.attributes[name]:
            times[name] = [earlier[0] if earlier else old.stamp.created_at, moment]
        elif earlier:
            times[name] = earlier
    return times
