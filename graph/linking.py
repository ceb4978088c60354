"""Finds the targets of bare references, by the types that each relationship allows."""

from collections.abc import Sequence
from dataclasses import replace

from contexts.declaration import Field
from contexts.model import TYPES
from graph import ids
from graph.entity import Entity, Lookup, links, refers_under, relinked

# What `observedBy`, and a relationship that the model does not declare, may mean.
_ANY_TYPE = ("Device", *TYPES)


def candidates(field: Field | None, unresolved: str) -> list[str]:
    return [ids.candidate(unresolved, name) for name in (field and field.targets) or _ANY_TYPE]


def resolved(entities: Sequence[Entity], lookup: Lookup) -> list[Entity]:
    """Those of the entities that have a bare reference with exactly one candidate, now pointing at it."""
    waiting = [
        (entity, [link for link in links(entity) if link.target.startswith(ids.UNRESOLVED)])
        for entity in entities
        if refers_under(ids.UNRESOLVED, entity.attributes)
    ]
    stored = lookup([name for _, bare in waiting for link in bare for name in candidates(link.field, link.target)])

    def retarget(field: Field | None, target: str) -> str:
        found = (
            [name for name in candidates(field, target) if name in stored] if target.startswith(ids.UNRESOLVED) else []
        )
        return found[0] if len(found) == 1 else target

    changed = []
    for entity, bare in waiting:
        if guessed := {found for link in bare if (found := retarget(link.field, link.target)) != link.target}:
            stamp = entity.stamp._replace(guessed=sorted({*entity.stamp.guessed, *guessed}))
            changed.append(replace(entity, attributes=relinked(entity.shape, entity.attributes, retarget), stamp=stamp))
    return changed
