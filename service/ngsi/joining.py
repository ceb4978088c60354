"""Finds the entities that `join` adds to a reply (clause 4.5.23)."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from graph.entity import Entity, Lookup
from graph.ids import is_private
from service.ngsi.errors import TooManyResultsError
from service.ngsi.projection import Projection
from service.ngsi.view import View


class Joined(NamedTuple):
    entity: Entity
    projection: Projection


def joined_entities(entities: Sequence[Entity], view: View, lookup: Lookup, most: int) -> list[Joined]:
    """The stored entities that the shown relationships lead to, nearest first. It reads once for each level.

    An entity is there once for each projection that it is reached with.
    """
    joined: list[Joined] = []
    level = [Joined(entity, view.projection) for entity in entities]
    seen = set()
    for _ in range(view.join_level):
        wanted = []
        for source in level:
            for link in _shown_links(source, view):
                if link not in seen:
                    seen.add(link)
                    wanted.append(link)
        refuse_too_many(len(seen), most)
        stored = lookup(list(dict.fromkeys(target for target, _ in wanted)))
        level = [Joined(stored[target], projection) for target, projection in wanted if target in stored]
        joined += level
    return joined


def _shown_links(source: Joined, view: View) -> Iterator[tuple[str, Projection]]:
    entity = view.filtered(source.entity)
    projection = source.projection.on(entity.shape)
    for name in filter(projection.keeps, entity.attributes):
        for target in entity.targets(name):
            if target not in view.not_joined and not is_private(target):
                yield target, projection.inside(name)


def refuse_too_many(count: int, most: int) -> None:
    if count > most:
        raise TooManyResultsError(
            f"join may add {most:,} entities to a reply (WATERGRAPH_NGSI_MAX_LIMIT); lower limit or joinLevel, or pick"
        )
