"""The identity of parts: controls, parameters, rules and the like.

A part's id is its holder's, the name of its attribute, and a key. When an entity is first created, the key is the
part's position. Any later part gets a random key, so that it can never get the id of a part that was removed.
"""

import re
import secrets
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from contexts.declaration import Field, Shape
from graph import ids
from graph.entity import Attribute, Attributes, Entity, Instances, inner_shape, links, relinked
from graph.part_matching import matches

_KEY = re.compile(r"[0-9A-Za-z]{1,32}")


class PlacedPart(NamedTuple):
    part: Attribute
    shape: Shape
    steps: tuple[tuple[str, int], ...]  # an attribute's name and a position in it, for each level down


def parts_in(entity: Entity) -> dict[str, PlacedPart]:
    """Every part of a stored entity, at any depth, by its id."""
    return {placed.part.part_id: placed for placed in placed_parts(entity.shape, entity.attributes)}


def placed_parts(shape: Shape, attributes: Attributes, steps: tuple[tuple[str, int], ...] = ()) -> Iterator[PlacedPart]:
    for field in shape.structures:
        for position, part in enumerate(attributes.get(field.name, ())):
            placed = PlacedPart(part, inner_shape(field), (*steps, (field.name, position)))
            yield placed
            yield from placed_parts(placed.shape, part.attributes, placed.steps)


def with_part_ids(new: Entity, earlier: Entity | None) -> Entity:
    """`earlier` is the last state that was stored under this id, also if it has been deleted since.

    A part that comes with an id of its own list keeps it. Any other gets the id of the earlier part that it evidently
    is, or else a new one.
    """
    if not any(field.name in new.attributes for field in new.shape.structures):
        return new
    before = earlier.attributes if earlier else None
    return replace(new, attributes=_Identifier(earlier).attributes(new.id, new.shape, new.attributes, before))


class _Identifier:
    """Gives ids to the parts of one entity. In its methods, `before` is None where the holder of the parts is new."""

    def __init__(self, earlier: Entity | None) -> None:
        self._earlier = earlier

    def attributes(self, holder: str, shape: Shape, attributes: Attributes, before: Attributes | None) -> Attributes:
        identified = dict(attributes)
        for field in shape.structures:
            if field.name in attributes:
                old_parts = None if before is None else before.get(field.name, ())
                identified[field.name] = self._list(holder, field, attributes[field.name], old_parts)
        return identified

    def _list(self, holder: str, field: Field, parts: Instances, before: Instances | None) -> Instances:
        if before and _is_unchanged(parts, before):
            return before
        prefix = ids.part_iri(holder, field.name, "")
        old_by_id = {part.part_id: part for part in before or () if part.part_id}
        part_ids = _claimed_ids(prefix, parts, old_by_id)
        if old_by_id and len(part_ids) < len(parts):
            part_ids |= self._matched_ids(field, parts, part_ids, old_by_id)
        # A list that comes with ids has a past in another store, where positions may have been used up.
        is_first_list = before is None and not (part_ids and field.many)

        identified = []
        for position, part in enumerate(parts):
            part_id = part_ids.get(position)
            if part_id in old_by_id:
                inner_before: Attributes | None = old_by_id[part_id].attributes
            else:
                inner_before = {} if part_id and before is not None else None
            if part_id is None:
                is_free = is_first_list and f"{prefix}{position}" not in part_ids.values()
                part_id = f"{prefix}{position if is_free else secrets.token_hex(8)}"
            attributes = self.attributes(part_id, inner_shape(field), part.attributes, inner_before)
            identified.append(Attribute(part.value, part.kind, part.meta, attributes, part_id))
        return tuple(identified)

    def _matched_ids(
        self, field: Field, parts: Instances, claimed: dict[int, str], old_by_id: dict[str, Attribute]
    ) -> dict[int, str]:
        taken = set(claimed.values())
        old = dict(enumerate(part for part_id, part in old_by_id.items() if part_id not in taken))
        new = {}
        for position, part in enumerate(parts):
            if position not in claimed:
                attributes = relinked(inner_shape(field), part.attributes, self._as_resolved_earlier)
                new[position] = part._replace(attributes=attributes)
        return {position: old[match].part_id for position, match in matches(new, old, field).items()}

    def _as_resolved_earlier(self, field: Field | None, target: str) -> str:
        """A bare reference such as "7" is resolved later in the write, and the earlier parts have it resolved."""
        if field and target.startswith(ids.UNRESOLVED):
            for type_name in field.targets:
                if ids.candidate(target, type_name) in self._earlier_targets:
                    return ids.candidate(target, type_name)
        return target

    @cached_property
    def _earlier_targets(self) -> set[str]:
        return {link.target for link in links(self._earlier)} if self._earlier else set()


def _is_unchanged(parts: Instances, before: Instances) -> bool:
    if len(parts) != len(before):
        return False
    for part, old in zip(parts, before, strict=True):
        if not old.part_id or part._replace(part_id=part.part_id or old.part_id) != old:
            return False
    return True


def _claimed_ids(prefix: str, parts: Instances, old_by_id: dict[str, Attribute]) -> dict[int, str]:
    """The ids that parts come with, by position. An id from another list, as on a copied part, does not count.

    Of several parts with one id, the one that equals the stored part has it, or else the first.
    """
    positions: dict[str, int] = {}
    for position, part in enumerate(parts):
        part_id = part.part_id
        if not part_id.startswith(prefix) or not _KEY.fullmatch(part_id, len(prefix)):
            continue
        stored = old_by_id.get(part_id)
        if part_id not in positions or (part == stored and parts[positions[part_id]] != stored):
            positions[part_id] = position
    return {position: part_id for part_id, position in positions.items()}
