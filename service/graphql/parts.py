"""The values that GraphQL objects are resolved from, beside stored entities: parts and placeholders."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from contexts.declaration import Shape
from contexts.model import GROUPS, TYPES
from graph import ids
from graph.entity import Attributes, Entity, Lookup, inner_shape
from graph.parts import parts_in
from graph.stopping import stoppable
from service.graphql.fields import regroup


class Part(NamedTuple):
    """A control, a parameter or the like, which knows where it is in its entity."""

    id: str
    entity: Entity
    steps: tuple[tuple[str, int], ...]  # an attribute's name and a position in it, for each level down
    shape: Shape
    attributes: Attributes
    meta: Mapping[str, str]

    @property
    def position(self) -> int:
        _, position = self.steps[-1]
        return position


Node = Entity | Part


def parts_of(parent: Node, name: str) -> list[Part]:
    """The parts in one structured attribute, such as a scenario's `operationalControl`."""
    entity, steps = (parent.entity, parent.steps) if isinstance(parent, Part) else (parent, ())
    shape = inner_shape(parent.shape.fields.get(name))
    parts = []
    for position, instance in enumerate(parent.attributes.get(name, ())):
        part_id = instance.part_id or ids.part_iri(parent.id, name, position)
        parts.append(Part(part_id, entity, (*steps, (name, position)), shape, instance.attributes, instance.meta))
    return parts


def nodes_at(iris: Sequence[str], lookup: Lookup) -> dict[str, Node]:
    """The entities and parts with these IRIs. Those that no longer exist are left out."""
    stored = lookup([ids.owner_of(iri) for iri in iris])
    nodes: dict[str, Node] = dict(stored)
    for owner_id in stoppable({ids.owner_of(iri) for iri in iris if iri.startswith(ids.PART)} & stored.keys()):
        nodes |= parts_by_id(stored[owner_id])
    return {iri: nodes[iri] for iri in iris if iri in nodes}


def parts_by_id(entity: Entity) -> dict[str, Part]:
    parts = {}
    for part_id, (part, shape, steps) in parts_in(entity).items():
        parts[part_id] = Part(part_id, entity, steps, shape, part.attributes, part.meta)
    return parts


def follow(targets: Sequence[str | None], type_name: str, lookup: Lookup) -> list[Entity | None]:
    """The entity with each id, for a field of the GraphQL type `type_name`.

    A target that is not loaded, or that such a field cannot hold, becomes a placeholder with `exists: false`.
    """
    stored = lookup([target for target in targets if target])
    allowed_types = GROUPS.get(type_name, (type_name,) if type_name in TYPES else None)
    entities: list[Entity | None] = []
    for target in targets:
        if not target:
            entities.append(None)
            continue
        entity = stored.get(target)
        if entity is None or (allowed_types is not None and entity.type not in allowed_types):
            entity = _placeholder(target, type_name)
        entities.append(entity)
    return entities


def follow_lists(target_lists: Sequence[Sequence[str]], type_name: str, lookup: Lookup) -> list[list[Entity | None]]:
    """`follow` for several lists of ids, with one call to the store."""
    all_targets: list[str] = []
    for targets in target_lists:
        all_targets.extend(targets)
    return regroup(follow(all_targets, type_name, lookup), target_lists)


def _placeholder(target: str, type_name: str) -> Entity:
    if type_name in TYPES:
        return Entity(target, type_name, exists=False)
    id_parts = ids.split(target)
    return Entity(target, id_parts[0] if id_parts else "Unknown", exists=False)
