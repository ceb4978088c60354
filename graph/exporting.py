"""What an export holds: everything, or one entity and all that it refers to, at one moment."""

from collections.abc import Iterator, Sequence

from graph.batching import batches
from graph.entity import Entity, Lookup
from graph.errors import NotFoundError, no_entity
from graph.history.past import as_of
from graph.history.revisions import deleted_ids
from graph.ids import is_private
from graph.lookups import reachable
from graph.stopping import stop_if_due
from graph.store.base import Snapshot, Store
from graph.writing.formats import Format

_ENTITIES_IN_A_CHUNK = 50


def export(store: Store, root: str | None, chosen: Format, moment: str | None = None) -> Iterator[bytes]:
    """With no `moment`, of the present. The first chunk is empty, and follows anything that could be refused."""
    with store.snapshot() as present:
        snapshot = present if moment is None else _snapshot_at(moment, present)
        if root is None:
            entity_ids = snapshot.ids()
        else:
            entity_ids = reachable(require_at(root, snapshot.get, moment).id, snapshot.get)
        chosen.check(_in_chunks(snapshot, entity_ids))
        yield b""
        yield from chosen.write(_in_chunks(snapshot, entity_ids), snapshot.get)


def _in_chunks(snapshot: Snapshot, entity_ids: Sequence[str]) -> Iterator[Sequence[Entity]]:
    """A download ends only between two chunks, and a city's scenario has a thousand triples. So chunks are small."""
    for batch in snapshot.batches(entity_ids):
        for chunk in batches(batch, _ENTITIES_IN_A_CHUNK):
            stop_if_due()
            yield chunk


def require_at(entity_id: str, lookup: Lookup, moment: str | None) -> Entity:
    """`lookup` sees that moment, or the present."""
    entity = lookup([entity_id]).get(entity_id)
    if entity is None or is_private(entity_id):
        raise (
            NotFoundError(f"at {moment} there was no entity with the id {entity_id}")
            if moment
            else no_entity(entity_id)
        )
    return entity


def _snapshot_at(moment: str, present: Snapshot) -> Snapshot:
    def ids_then() -> list[str]:
        stored_ids = present.all_ids()
        found = []
        for batch in past.batches(sorted([*stored_ids, *deleted_ids(stored_ids)])):
            found += [entity.id for entity in batch]
        return found

    past = Snapshot(ids_then, ids_then, as_of(moment, present.get))
    return past
