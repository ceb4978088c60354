"""Lookups that are made from other lookups. A lookup takes ids, and gives those of the entities that exist."""

from collections.abc import Mapping, Sequence

from graph import ids
from graph.batching import BATCH, batches
from graph.entity import Entity, Lookup, links
from graph.stopping import stop_if_due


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
        stop_if_due()
        unknown_ids = [entity_id for entity_id in entity_ids if entity_id not in known]
        if unknown_ids:
            found = lookup(unknown_ids)
            known.update(dict.fromkeys(unknown_ids) | dict(found))
        return {entity_id: entity for entity_id in entity_ids if (entity := known[entity_id])}

    return get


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
