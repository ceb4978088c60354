"""Merges a broker's notification into the stored entities. Notifications can come twice, and out of order."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from contexts.namespaces import OWN
from contexts.terms import Terms
from graph import ids
from graph.changes import Change
from graph.checks.validation import own_findings
from graph.entity import LINK_KINDS, PROPERTY, Entity, Instances, Json, Lookup
from graph.findings import Finding, errors_in, info
from graph.forms.wrappers import are_uris
from graph.history.readings import is_before, observation_time, observed_at
from graph.lookups import overlaid
from graph.reading.fragments import Fragment, by_dataset, find_fragment, with_dataset
from graph.reading.notified import read_notified, says_deleted

_TIMES_TYPE = OWN + "NotifiedTimes"
_DELETION = "@deleted"


class Notification(NamedTuple):
    entities: Sequence[tuple[Json, Terms]]
    sent_at: datetime | None  # NGSI-LD's `notifiedAt`; NGSI-v2 has no such member

    def change(self, lookup: Lookup) -> Change:
        """An entity with an error is left out, and the others are merged. The change's report has those errors."""
        after: dict[str, Entity | None] = {}
        findings, errors = [], []
        for index, (raw, terms) in enumerate(self.entities):
            found: list[Finding] = []
            changed = self._merged(raw, terms, overlaid(after, lookup), found, f"data[{index}]")
            if refusals := errors_in(own_findings([entity for entity in changed.values() if entity], found)):
                errors += refusals
            else:
                after |= changed
                findings += found
        put = [entity for entity in after.values() if entity]
        deleted = [entity_id for entity_id, entity in after.items() if entity is None]
        return Change(put, deleted, findings, report=[finding.as_json() for finding in errors])

    def _merged(
        self, raw: Json, terms: Terms, lookup: Lookup, findings: list[Finding], place: str
    ) -> dict[str, Entity | None]:
        """The entity, or None for a deleted one, and the record of its times."""
        fragment = find_fragment(raw, terms, lookup, findings, place)
        if fragment is None:
            return {}
        entity_id, is_deleted = fragment.entity.id, says_deleted(fragment)
        times = _Times.of(entity_id, self.sent_at, lookup)
        if times.has_later(*(times.latest if is_deleted else [_DELETION])):
            findings.append(info("older-ignored", "a later notification has changed or deleted it", entity_id))
            return {}
        if is_deleted:
            times.note(_DELETION)
        return {entity_id: None if is_deleted else _updated(fragment, times, findings), **times.records()}


@dataclass
class _Times:
    """When the latest notification of each of an entity's attributes was sent, by the broker's own clock.

    They order deletions, and values that have no time of their own. One private record for each entity keeps them.
    """

    record_id: str
    sent_at: datetime | None  # of the notification at hand
    latest: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, entity_id: str, sent_at: datetime | None, lookup: Lookup) -> "_Times":
        """The record outlasts its entity, so it is named by a digest: an erased id must not stay in the store."""
        record_id = f"{ids.RESERVED}notified:{hashlib.sha256(entity_id.encode()).hexdigest()}"
        record = lookup([record_id]).get(record_id) if sent_at else None
        return cls(record_id, sent_at, dict(record.meta["latest"]) if record else {})

    def has_later(self, *keys: str) -> bool:
        known = [datetime.fromisoformat(self.latest[key]) for key in keys if key in self.latest]
        return self.sent_at is not None and any(moment > self.sent_at for moment in known)

    def note(self, key: str) -> None:
        if self.sent_at and not self.has_later(key):
            self.latest[key] = self.sent_at.isoformat()

    def records(self) -> dict[str, Entity]:
        if not self.latest:
            return {}
        return {self.record_id: Entity(self.record_id, _TIMES_TYPE, meta={"latest": self.latest})}


def _updated(fragment: Fragment, times: _Times, findings: list[Finding]) -> Entity:
    entity, notified = fragment.entity, read_notified(fragment, findings)
    changes: dict[tuple[str, str], Instances] = dict.fromkeys(notified.deleted, ())
    for name, instances in notified.attributes.items():
        for dataset, given in by_dataset(instances).items():
            changes[name, dataset] = given
    entity_at, stored_entity_at = observation_time(notified.attributes), observation_time(entity.attributes)

    for (name, dataset), given in changes.items():
        stored = by_dataset(entity.attributes.get(name, ())).get(dataset, ())
        key = f"{name} {dataset}"
        given_at, stored_at = observed_at(given), observed_at(stored)
        if given and given_at is None and entity_at != stored_entity_at:
            given_at = entity_at
        if given_at and stored_at and given_at != stored_at:
            is_older = given_at < stored_at
        else:
            is_observation_older = is_before(entity_at or given_at, stored_entity_at)
            is_older = times.has_later(key) or (bool(stored) and is_observation_older)
        times.note(key)
        if is_older and given != stored:
            findings.append(info("older-ignored", f"a later value of {name} has come already", entity.id, name))
        else:
            entity = with_dataset(entity, name, dataset, _completed(given, stored) if name in notified.bare else given)

    for name in notified.missing:
        if name in entity.attributes and name not in notified.attributes:
            message = f"{name} came with no value, so the stored one stays"
            findings.append(info("missing-reading", message, entity.id, name))
    return entity


def _completed(given: Instances, stored: Instances) -> Instances:
    """Key-values give a value alone, so its unit is the stored one, and a link stays a link."""
    if len(given) != 1 or len(stored) != 1:
        return given
    new, old = given[0], stored[0]
    if new.value is None:  # a demand or a source has parts and no value
        parts = {name: _completed(part, old.attributes.get(name, ())) for name, part in new.attributes.items()}
        return (new._replace(attributes=parts),)
    if new.value == old.value:
        return stored
    if old.unit_code and "unitCode" not in new.meta:
        new = new._replace(meta={**new.meta, "unitCode": old.unit_code})
    if old.kind in LINK_KINDS and new.kind == PROPERTY and are_uris(new.value):
        new = new._replace(kind=old.kind)
    if old.kind == "ListProperty" and new.kind == PROPERTY and isinstance(new.value, list):
        new = new._replace(kind=old.kind)
    return (new,)
