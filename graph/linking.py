"""Finds the targets of bare references, by the types that each relationship allows.

A bare reference gives a name without a type, such as `"startsAt": "J1"`. It could mean a junction, a tank or a
reservoir. It stays unresolved until exactly one of those is stored.
"""

from collections.abc import Sequence
from dataclasses import replace

from contexts.declaration import Field
from contexts.model import TYPES
from graph import ids
from graph.entity import Entity, Link, Lookup, links, refers_under, relinked

# What `observedBy`, and a relationship that the model does not declare, may mean.
_ANY_TYPE = ("Device", *TYPES)


def candidates(field: Field | None, unresolved: str) -> list[str]:
    """The ids that a bare reference could mean: one for each type that the relationship allows."""
    type_names = field.targets if field and field.targets else _ANY_TYPE
    return [ids.candidate(unresolved, type_name) for type_name in type_names]


def resolved(entities: Sequence[Entity], lookup: Lookup) -> list[Entity]:
    """Points each bare reference at its candidate, if exactly one is stored. Returns the entities that changed."""
    waiting: list[tuple[Entity, list[Link]]] = []
    candidate_ids = []
    for entity in entities:
        if refers_under(ids.UNRESOLVED, entity.attributes):
            bare_links = [link for link in links(entity) if link.target.startswith(ids.UNRESOLVED)]
            waiting.append((entity, bare_links))
            for link in bare_links:
                candidate_ids += candidates(link.field, link.target)
    stored = lookup(candidate_ids)

    def retarget(field: Field | None, target: str) -> str:
        if not target.startswith(ids.UNRESOLVED):
            return target
        found = [candidate for candidate in candidates(field, target) if candidate in stored]
        return found[0] if len(found) == 1 else target

    changed = []
    for entity, bare_links in waiting:
        guessed = set()
        for link in bare_links:
            target = retarget(link.field, link.target)
            if target != link.target:
                guessed.add(target)
        if guessed:
            stamp = entity.stamp._replace(guessed=sorted(guessed.union(entity.stamp.guessed)))
            attributes = relinked(entity.shape, entity.attributes, retarget)
            changed.append(replace(entity, attributes=attributes, stamp=stamp))
    return changed
