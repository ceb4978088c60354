"""History in PROV-O. A write is an activity, and a revision is a specialization of its entity.

A deletion is no `prov:Entity`: it shows as a write that invalidates a revision and generates no next one.
"""

import string
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from urllib.parse import quote

from rdflib import OWL, PROV, RDF, RDFS, Literal, URIRef

from graph.batching import batches
from graph.entity import Lookup
from graph.errors import no_entity
from graph.history.log import WRITE, Log, Write
from graph.history.revisions import (
    Place,
    Revision,
    deleted_ids,
    find_revision,
    newest_revisions,
    oldest_number,
    replaced_revisions,
    revisions_at,
)
from graph.store.base import Snapshot
from graph.terms import date_time_literal
from graph.triples import Triple

_AT_ONCE = 200


def provenance(snapshot: Snapshot, subject_id: str | None) -> Iterator[list[Triple]]:
    """Of one write, revision or entity, or of everything, in batches. An unknown id is refused by the call itself."""
    lookup = snapshot.get
    description = _Description(lookup)
    if subject_id is None:
        return description.of_everything(snapshot)
    if write := Log(lookup).find(subject_id):
        return description.of_write(write)
    if revision := find_revision(subject_id, lookup):
        return description.of_revisions([(revision.entity_id, revision.number)])
    if newest_revisions([subject_id], lookup):
        return description.of_revisions(_places_of([subject_id], lookup))
    raise no_entity(subject_id, "entity, revision or write in history")


class _Description:
    """Describes each write once, however many revisions it made."""

    def __init__(self, lookup: Lookup) -> None:
        self._lookup = lookup
        self._log = Log(lookup)
        self._described_tokens: set[str] = set()

    def of_everything(self, snapshot: Snapshot) -> Iterator[list[Triple]]:
        positions = range(self._log.start().position, self._log.end().position + 1)
        for batch in batches(positions, _AT_ONCE):
            yield self._activities(self._log.writes_at(batch))
        stored_ids = snapshot.all_ids()
        yield from self.of_revisions(_places_of([*stored_ids, *deleted_ids(stored_ids)], self._lookup))

    def of_write(self, write: Write) -> Iterator[list[Triple]]:
        yield self._activities([write])
        yield from self.of_revisions((entity_id, number) for entity_id, number, _ in write.rows)

    def of_revisions(self, places: Iterable[Place]) -> Iterator[list[Triple]]:
        remaining = iter(places)
        while batch := list(islice(remaining, _AT_ONCE)):
            found = revisions_at(batch, self._lookup)
            revisions = [found[place] for place in batch if place in found]
            earlier = replaced_revisions([(entity_id, number - 1) for entity_id, number in batch], self._lookup)
            statements = self._activities(self._undescribed_writes(revisions))
            for revision in revisions:
                statements += _revision_triples(revision, earlier.get((revision.entity_id, revision.number - 1)))
            yield statements

    def _undescribed_writes(self, revisions: Sequence[Revision]) -> list[Write]:
        """Of a write that history has forgotten, its revision still tells the time."""
        times = {revision.write: revision.at for revision in revisions if revision.write not in self._described_tokens}
        kept = self._log.writes(times)
        return [kept.get(token) or Write(token, at) for token, at in times.items()]

    def _activities(self, writes: Sequence[Write]) -> list[Triple]:
        statements = []
        for write in writes:
            self._described_tokens.add(write.token)
            statements += _write_triples(write)
        return statements


def _places_of(entity_ids: Sequence[str], lookup: Lookup) -> Iterator[Place]:
    """Every revision that history has of these entities. A private record has none."""
    for batch in batches(entity_ids, _AT_ONCE):
        for newest in newest_revisions(batch, lookup).values():
            for number in range(oldest_number(newest, lookup), newest.number + 1):
                yield newest.entity_id, number


def _write_triples(write: Write) -> list[Triple]:
    activity = URIRef(write.id)
    statements: list[Triple] = [
        (activity, RDF.type, PROV.Activity),
        (activity, PROV.endedAtTime, date_time_literal(write.at)),
    ]
    if write.route:
        route = quote(write.route, safe=string.punctuation + " ")  # XML cannot hold all that a path can
        statements.append((activity, RDFS.label, Literal(route)))
    if write.user_id:
        statements.append((activity, PROV.wasAssociatedWith, URIRef(write.user_id)))
        statements.append((URIRef(write.user_id), RDF.type, PROV.Agent))
    return statements


def _revision_triples(revision: Revision, previous: Revision | None) -> list[Triple]:
    """What the write generated, and what it invalidated."""
    activity, moment = URIRef(WRITE + revision.write), date_time_literal(revision.at)
    state = URIRef(revision.id)
    statements: list[Triple] = []
    if revision.entity:
        statements += _state_triples(revision)
        statements.append((state, PROV.wasGeneratedBy, activity))
        statements.append((state, PROV.generatedAtTime, moment))
    if previous and previous.entity:
        previous_state = URIRef(previous.id)
        if revision.entity:
            statements.append((state, PROV.wasRevisionOf, previous_state))
        statements += _state_triples(previous)
        statements.append((previous_state, PROV.wasInvalidatedBy, activity))
        statements.append((previous_state, PROV.invalidatedAtTime, moment))
    return statements


def _state_triples(revision: Revision) -> list[Triple]:
    state = URIRef(revision.id)
    return [
        (state, RDF.type, PROV.Entity),
        (state, PROV.specializationOf, URIRef(revision.entity_id)),
        (state, OWL.versionInfo, Literal(revision.number)),
    ]
