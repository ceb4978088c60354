"""Whoever is signed in is the `createdBy` of the scenarios that they create."""

from collections.abc import Mapping
from dataclasses import replace

from contexts.model.scenarios import SCENARIO
from graph.changes import Intent
from graph.entity import Entity, relation

CREATED_BY = "createdBy"


def with_author(new: Entity, stored: Mapping[str, Entity], user: Entity, intent: Intent) -> Entity:
    """A scenario that names its author keeps them. So does one that is replaced by a version which names none."""
    if new.type != SCENARIO.name or CREATED_BY in new.attributes:
        return new
    old = stored.get(new.id)
    if old is None:
        return replace(new, attributes={**new.attributes, CREATED_BY: relation(user.id)})
    if intent is not Intent.EDIT and CREATED_BY in old.attributes:
        return replace(new, attributes={**new.attributes, CREATED_BY: old.attributes[CREATED_BY]})
    return new
