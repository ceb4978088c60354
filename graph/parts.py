"""The identity of parts: controls, parameters, rules and the like."""

from graph.entity import Entity


def with_part_ids(new: Entity, earlier: Entity | None) -> Entity:
    """`earlier` is the last state that was stored under this id, also if it has been deleted since."""
    return new
