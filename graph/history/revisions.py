"""An entity's revisions, numbered from 1.

The newest is the stored entity itself, or a tombstone if it was deleted. A revision gets a record of its own only when
a write replaces it, so creating an entity stores no second copy.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple
from urllib.parse import quote, unquote

from contexts.names import iri_of
from contexts.namespaces import OWN
from graph import ids
from graph.entity import Entity, Lookup, prop
from graph.errors import PreconditionFailedError, no_entity
from graph.store import records
from graph.store.base import Store
from graph.store.upgrading import upgraded
from graph.terms import quoted

_TOMBSTONE_TYPE, _REVISION_TYPE = OWN + "Tombstone", OWN + "Revision"
_REVISION, _TOMBSTONE = ids.HISTORY + "revision:", ids.HISTORY + "deleted:"
Place = tuple[str, int]  # an entity's id, and the number of one of its revisions


class RevisionKind(StrEnum):
    CREATED = "CREATED"
    CHANGED = "CHANGED"
    DELETED = "DELETED"


class Revision(NamedTuple):
    entity_id: str
    number: int
    write: str  # that write's token
    at: str
    types: Sequence[str]
    entity: Entity | None  # as the write left it, but with any readings that came later. None for a deletion

    @classmethod
    def of(cls, entity: Entity) -> "Revision":
        stamp = entity.stamp
        return cls(entity.id, stamp.revision_number, stamp.write, stamp.changed_at, entity.types, entity)

    @property
    def id(self) -> str:
        """It has the write's token, because a number can come again after a restore or an erasure."""
        return f"{record_id(self.entity_id, self.number)}:{self.write}"

    @property
    def kind(self) -> RevisionKind:
        if self.entity is None:
            return RevisionKind.DELETED
        is_new = self.number == 1 or self.entity.stamp.created_at == self.at
        return RevisionKind.CREATED if is_new else RevisionKind.CHANGED

    def record(self) -> Entity:
        """What keeps it once it is no longer the newest."""
        return self._as_record(record_id(self.entity_id, self.number), _REVISION_TYPE)

    def tombstone(self) -> Entity:
        """Its one attribute becomes a triple, by which the deleted entities of a type are found."""
        record = self._as_record(tombstone_id(self.entity_id), _TOMBSTONE_TYPE)
        return replace(record, attributes={"deletedType": prop(self.types[0])})

    def _as_record(self, private_id: str, record_type: str) -> Entity:
        """The members lie one level down, because `types` at the top would give the record itself those types."""
        members = self._asdict() | {"entity": self.entity and records.encode(self.entity)}
        return Entity(private_id, record_type, meta={"revision": members})

    @classmethod
    def from_record(cls, record: Entity) -> "Revision":
        members = record.meta["revision"]
        entity = members["entity"] and upgraded(records.decode_stored(record.id, members["entity"]))
        return cls(**{**members, "entity": entity})


def record_id(entity_id: str, number: int) -> str:
    return f"{_REVISION}{quote(entity_id, safe=':')}:{number}"


def tombstone_id(entity_id: str) -> str:
    return _TOMBSTONE + quote(entity_id, safe=":")


def deleted_ids(stored_ids: Iterable[str]) -> list[str]:
    """The ids of the deleted entities whose tombstones are among these records."""
    return [unquote(stored.removeprefix(_TOMBSTONE)) for stored in stored_ids if stored.startswith(_TOMBSTONE)]


def find_deleted(store: Store, entity_type: str | None = None) -> list[str]:
    """The ids of the deleted entities that history can bring back: all, or those of one type."""
    pattern = f"?s <{iri_of('deletedType')}> {quoted(entity_type) if entity_type else '?type'}"
    return deleted_ids(row[0] for row in store.select(f"SELECT ?s {{ {pattern} }}", private=True))


def entity_in(record: Entity) -> Entity | None:
    """The past state that a private record keeps, if it keeps one."""
    return Revision.from_record(record).entity if record.type == _REVISION_TYPE else None


def newest_revisions(entity_ids: Sequence[str], lookup: Lookup) -> dict[str, Revision]:
    """By entity, also for those that were deleted."""
    public_ids = [entity_id for entity_id in entity_ids if not ids.is_private(entity_id)]
    newest = {entity.id: Revision.of(entity) for entity in lookup(public_ids).values()}
    absent = [tombstone_id(entity_id) for entity_id in public_ids if entity_id not in newest]
    for record in lookup(absent).values():
        deletion = Revision.from_record(record)
        newest[deletion.entity_id] = deletion
    return newest


def replaced_revisions(places: Iterable[Place], lookup: Lookup) -> dict[Place, Revision]:
    """Those that history still has. An entity's newest revision is not among them."""
    found = {}
    for record in lookup([record_id(*place) for place in places]).values():
        revision = Revision.from_record(record)
        found[revision.entity_id, revision.number] = revision
    return found


def revisions_at(places: Sequence[Place], lookup: Lookup) -> dict[Place, Revision]:
    """Those that history still has, the newest included."""
    found = {}
    for revision in newest_revisions([entity_id for entity_id, _ in places], lookup).values():
        found[revision.entity_id, revision.number] = revision
    return found | replaced_revisions((place for place in places if place not in found), lookup)


def last_stored_states(entity_ids: Sequence[str], lookup: Lookup) -> dict[str, Entity]:
    """Each entity as it is, or as it was before it was deleted."""
    newest = newest_revisions(entity_ids, lookup).values()
    deletions = [(revision.entity_id, revision.number - 1) for revision in newest if revision.entity is None]
    revisions = [*newest, *replaced_revisions(deletions, lookup).values()]
    return {revision.entity_id: revision.entity for revision in revisions if revision.entity}


def oldest_number(newest: Revision, lookup: Lookup) -> int:
    """The number of the oldest revision that history still has. It always forgets from the oldest on."""

    def is_kept(number: int) -> bool:
        return bool(lookup([record_id(newest.entity_id, number)]))

    if newest.number == 1 or is_kept(1):
        return 1
    return bisect_left(range(newest.number), True, lo=2, key=is_kept)


def find_revision(revision_id: str, lookup: Lookup) -> Revision | None:
    match revision_id.removeprefix(_REVISION).rsplit(":", 2):
        case [quoted_id, number, _] if number.isascii() and number.isdigit() and len(number) < 19:
            place = (unquote(quoted_id), int(number))
            revision = revisions_at([place], lookup).get(place)
            return revision if revision and revision.id == revision_id else None
    return None


def require_newest(entity_id: str, expected: str | None, lookup: Lookup) -> None:
    """Refuses where a writer expects another revision than the entity's newest. None expects nothing."""
    if expected is None:
        return
    newest = newest_revisions([entity_id], lookup).get(entity_id)
    if newest is None:
        raise PreconditionFailedError(f"{entity_id} is not stored, and so is not at the revision that you read")
    if newest.id != expected:
        raise PreconditionFailedError(
            f"{entity_id} was {newest.kind.lower()} at {newest.at}, and is not at the revision that you read; "
            f"read it again (its newest revision is {newest.id})"
        )


def require_revision(entity_id: str, revision_id: str, lookup: Lookup) -> Revision:
    revision = find_revision(revision_id, lookup)
    if revision is None or revision.entity_id != entity_id:
        raise no_entity(revision_id, f"revision of {entity_id}")
    return revision
