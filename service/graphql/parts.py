"""The values that GraphQL objects are resolved from, beside stored entities: parts and placeholders."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import NamedTuple

from contexts.declaration import Shape
from contexts.model import GROUPS, TYPES
from graph import ids
from graph.entity import Attributes, Entity, Lookup, inner_shape


class Part(NamedTuple):
    """A control, a parameter or the like, which knows where it is."""

    entity: Entity
    steps: tuple[tuple[str, int], ...]
    shape: Shape
    attributes: Attributes
    meta: Mapping[str, str]

    @property
    def id(self) -> str:
        return reduce(lambda parent, step: ids.part_iri(parent, *step), self.steps, self.entity.id)


Node = Entity | Part


def parts_of(parent: Node, name: str) -> list[Part]:
    entity, steps = (parent.entity, parent.steps) if isinstance(parent, Part) else (parent, ())
    shape = inner_shape(parent.shape.fields.get(name))
    return [
        Part(entity, (*steps, (name, index)), shape, instance.attributes, instance.meta)
        for index, instance in enumerate(parent.attributes.get(name, ()))
    ]


def nodes_at(iris: Sequence[str], lookup: Lookup) -> dict[str, Node]:
    """The entities and parts that still exist."""
    places = {iri: ids.locate(iri) for iri in iris}
    stored = lookup([owner for owner, _ in places.values()])
    found: dict[str, Node] = {}
    siblings: dict[tuple[str, str], list[Part]] = {}
    for iri, (owner, steps) in places.items():
        node: Node | None = stored.get(owner)
        for name, index in steps:
            if node is not None:
                key = (node.id, name)
                parts = siblings.get(key) or siblings.setdefault(key, parts_of(node, name))
                node = parts[index] if index < len(parts) else None
        if node is not None:
            found[iri] = node
    return found


def followed(targets: Sequence[str | None], holds: str, lookup: Lookup) -> list[Entity | None]:
    """Each target as an entity that a field of the type `holds` can give: the stored one, or a placeholder."""
    stored = lookup([target for target in targets if target])
    allowed = GROUPS.get(holds, (holds,) if holds in TYPES else None)
    fitting = stored if allowed is None else {each: entity for each, entity in stored.items() if entity.type in allowed}
    return [(fitting.get(target) or _placeholder(target, holds)) if target else None for target in targets]


def _placeholder(target: str, holds: str) -> Entity:
    named = ids.split(target)
    return Entity(target, holds if holds in TYPES else named[0] if named else "Unknown", exists=False)
