"""A blank node that several statements lead to is an entity of its own. It lives while anything leads to it."""

from collections.abc import Iterable, Mapping

from graph import ids
from graph.entity import Entity, Lookup, links, refers_under
from graph.history.revisions import last_stored_states
from graph.lookups import overlaid
from graph.store.base import Store


def shared_node_changes(after: Mapping[str, Entity | None], store: Store, lookup: Lookup) -> dict[str, Entity | None]:
    """The shared nodes that go with a write (None), and those that come back. `lookup` sees the store before it."""
    wanted = _shared_targets(after.values())
    changes: dict[str, Entity | None] = dict(_revived(wanted, after, lookup))
    if released := _shared_targets(lookup(list(after)).values()) - wanted:
        changes |= dict.fromkeys(_abandoned(released, {**after, **changes}, store, lookup))
    return changes


def _shared_targets(entities: Iterable[Entity | None]) -> set[str]:
    targets: set[str] = set()
    for entity in entities:
        if entity and refers_under(ids.SHARED_BLANK, entity.attributes):
            targets.update(link.target for link in links(entity) if link.target.startswith(ids.SHARED_BLANK))
    return targets


def _revived(wanted: set[str], after: Mapping[str, Entity | None], lookup: Lookup) -> dict[str, Entity]:
    """An old revision that is restored may lead to nodes which have gone since."""
    revived: dict[str, Entity] = {}
    while missing := sorted(wanted - after.keys() - revived.keys() - lookup(sorted(wanted)).keys()):
        found = last_stored_states(missing, lookup)
        revived |= found
        wanted = _shared_targets(found.values())
    return revived


def _abandoned(released: set[str], after: Mapping[str, Entity | None], store: Store, lookup: Lookup) -> list[str]:
    """Of the released nodes and those that they lead to, the ones that nothing else leads to."""
    afterwards = overlaid(after, lookup)
    doubtful = _reached_from(released, afterwards)
    held = _shared_targets(entity for entity_id, entity in after.items() if entity_id not in doubtful)
    for subject, _, target in store.referrers(sorted(doubtful)):
        owner = ids.owner_of(subject)
        if owner not in doubtful and owner not in after:
            held.add(target)
    return sorted(doubtful - _reached_from(held & doubtful, afterwards))


def _reached_from(node_ids: set[str], lookup: Lookup) -> set[str]:
    reached: set[str] = set()
    while found := lookup(sorted(node_ids - reached)):
        reached.update(found)
        node_ids = _shared_targets(found.values())
    return reached
