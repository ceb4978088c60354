"""Whoever is signed in is stored as a `User`, and is the `createdBy` of the scenarios that they create."""

from collections.abc import Mapping
from dataclasses import replace

from contexts.model.scenarios import SCENARIO
from graph.changes import Change, Intent
from graph.entity import Entity, Lookup, relation

CREATED_BY = "createdBy"
SIGNER_PREFIX = "urn:ngsi-ld:User:oidc:"  # of the id of a user who signed in


def signing_in(user: Entity, lookup: Lookup) -> Change:
    """Stores what a token says of its user, where that is news. The stored user's other attributes stay."""
    stored = lookup([user.id]).get(user.id)
    if stored is None:
        return Change([user])
    current = replace(stored, attributes={**stored.attributes, **user.attributes})
    return Change([] if current == stored else [current])


def with_author(new: Entity, stored: Mapping[str, Entity], user: Entity | None, intent: Intent) -> Entity:
    """A scenario that names its author keeps them. So does one that is replaced by a version which names none."""
    if new.type != SCENARIO.name or CREATED_BY in new.attributes:
        return new
    old = stored.get(new.id)
    if old is None and user:
        return replace(new, attributes={**new.attributes, CREATED_BY: relation(user.id)})
    if old and intent is not Intent.EDIT and has_managed_author(old, user):
        return replace(new, attributes={**new.attributes, CREATED_BY: old.attributes[CREATED_BY]})
    return new


def has_managed_author(scenario: Entity, writer: Entity | None) -> bool:
    """Where neither the writer nor the author signed in, `createdBy` is an attribute like any other."""
    author_ids = scenario.targets(CREATED_BY)
    return any(writer is not None or author_id.startswith(SIGNER_PREFIX) for author_id in author_ids)
