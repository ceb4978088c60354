"""The knowledge graph: the one write path, and the findings that follow the data."""

import gc
import random
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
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
from graph.store.base import BATCH, Revision, Store, batches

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


def overlaid(changed: Mapping[str, Entity | None], lookup: Lookup = lambda _: {}) -> Lookup:
    """A lookup that sees the store as it will be."""

    def get(entity_ids: Sequence[str]) -> Mapping[str, Entity]:
        found = {each: entity for each in entity_ids if (entity := changed.get(each))}
        others = [each for each in entity_ids if each not in changed]
        return found | dict(lookup(others)) if others else found

    return get


def assess(change: Change, lookup: Lookup, checks: Sequence[Check] = ()) -> tuple[list[Entity], list[Finding]]:
    """A change's entities with their bare references resolved, and all findings, with nothing written."""
    after: dict[str, Entity | None] = {**dict.fromkeys(change.delete), **{entity.id: entity for entity in change.put}}
    after |= {entity.id: entity for entity in resolved(change.put, overlaid(after, lookup))}
    entities = [entity for entity in after.values() if entity]
    related = (
        finding for check in (reference_findings, *checks) for finding in check(entities, overlaid(after, lookup))
    )
    return entities, gravest_first([*own_findings(entities, change.findings), *related])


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
        related = (
            finding for check in (reference_findings, *self.checks) for finding in check(entities, self.store.get)
        )
        return gravest_first([*own_findings(entities), *related])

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
        after: dict[str, Entity | None] = {**dict.fromkeys(change.delete), **{entity.id: entity for entity in entities}}
        before = lookup(list(after))
        deleted = [old for each, old in before.items() if after[each] is None]
        after |= {entity.id: entity for entity in with_earlier_results(deleted, self.store, overlaid(after, lookup))}
        after |= {entity.id: entity for entity in self._relinked(after, before, lookup)}
        before, fresh = lookup(list(after)), Stamp(uuid.uuid4().hex[:16], moment := now(), moment)
        revisions = [
            Revision(each, before.get(each), new and _stamped(new, before.get(each), fresh))
            for each, new in after.items()
            if new != before.get(each)
        ]
        if revisions:
            self.store.commit(revisions)
        stored = {**before, **{each.id: each.new for each in revisions if each.new}}
        return Outcome(
            [stored[entity.id] for entity in entities],
            frozenset(each.id for each in revisions if each.old is None),
            [each.old for each in revisions if each.old and not each.new],
            findings,
        )

    def keep_series_digests(self, digests: Mapping[str, str]) -> None:
        """Puts digests into the stamps of results, by id. The results themselves do not change, nor do their times."""
        with self._writing:
            revisions = []
            for result in self.store.get(list(digests)).values():
                stamp = result.stamp._replace(revision=uuid.uuid4().hex[:16], series_digest=digests[result.id])
                revisions.append(Revision(result.id, result, replace(result, stamp=stamp)))
            self.store.commit(revisions)
        self.store.sync()

    def _relinked(
        self, after: Mapping[str, Entity | None], before: Mapping[str, Entity], lookup: Lookup
    ) -> list[Entity]:
        """The stored entities whose bare references find their target through this change."""
        came_or_went = (each for each, new in after.items() if new is None or each not in before)
        bare = [reference for each in came_or_went if (reference := ids.bare_reference_to(each))]
        waiting = {ids.locate(row[0])[0] for row in self.store.referrers(bare)} - after.keys()
        return resolved(list(lookup(sorted(waiting)).values()), overlaid(after, lookup))

    def export(
        self, root: str | None, write: Callable[[Iterator[list[Entity]], Lookup], Iterator[bytes]]
    ) -> Iterator[bytes]:
        """Everything, or one entity and all that it refers to, as it was at one moment."""
        with self.store.snapshot() as snapshot:
            yield from write(snapshot.batches(reachable(root, snapshot.get) if root else snapshot.ids()), snapshot.get)

    def rebuild(self, source: Callable[[Store], Iterable[Sequence[Entity]]]) -> None:
        """Replaces all that is stored with what `source` gives. Writers wait, and readers go on."""
        with self._writing:
            self.store = self.store.rebuilt(source(self.store))
        gc.collect()  # the old store keeps its files for as long as anything refers to it


def reachable(root: str, lookup: Lookup) -> list[str]:
    """The root, and then every stored entity that links lead to from it."""
    found, seen, frontier = [], {root}, [root]
    while frontier:
        targets: dict[str, None] = {}
        for some in batches(frontier, 20 * BATCH):
            entities = lookup(some)
            found += [each for each in some if each in entities]
            targets |= dict.fromkeys(link.target for each in some if each in entities for link in links(entities[each]))
        frontier = [each for each in targets if each not in seen and not ids.is_private(each)]
        seen.update(frontier)
    return found


def remembering(lookup: Lookup) -> Lookup:
    """Each entity is read once."""
    known: dict[str, Entity | None] = {}

    def get(entity_ids: Sequence[str]) -> Mapping[str, Entity]:
        if unknown := [each for each in entity_ids if each not in known]:
            known.update(dict.fromkeys(unknown) | dict(lookup(unknown)))
        return {each: entity for each in entity_ids if (entity := known[each])}

    return get


def _stamped(new: Entity, old: Entity | None, fresh: Stamp) -> Entity:
    """`fresh` is the stamp of what this write creates."""
    stamp = fresh._replace(guessed=new.stamp.guessed) if new.stamp.guessed else fresh
    if series_digest := (old if old and old.type == new.type else new).stamp.series_digest:
        stamp = stamp._replace(series_digest=series_digest)
    if old is None:
        return Entity(new.id, new.type, new.attributes, new.meta, stamp)
    changed, moment = {}, fresh.modified_at
    for name, instances in new.attributes.items():
        times = old.stamp.changed.get(name)
        if name not in old.attributes:
            changed[name] = [moment, moment]
        elif instances != old.attributes[name]:
            changed[name] = [times[0] if times else old.stamp.created_at, moment]
        elif times:
            changed[name] = list(times)
    return replace(new, stamp=stamp._replace(created_at=old.stamp.created_at, changed=changed))
