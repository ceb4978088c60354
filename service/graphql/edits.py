"""The steps that several mutations share."""

import uuid
from collections.abc import Callable, Mapping
from typing import Any

from contexts.model.scenarios import SCENARIO
from graph import ids
from graph.changes import Change, Intent
from graph.editing import patched, read_changes
from graph.entity import Entity, Json, Lookup
from graph.errors import AlreadyExistsError, WatergraphError
from graph.findings import Finding
from graph.history.revisions import require_newest
from graph.scenarios import with_parts
from service.graphql.declared.key_values import key_values_of
from service.graphql.session import Session


def new_scenario_id(given: str | None) -> str:
    """The URI for the id that a client gave, or a new one."""
    name = (given or "").strip() or uuid.uuid4().hex[:12]
    scenario_id = ids.entity_id(name, SCENARIO.name)
    if scenario_id.startswith(ids.RESERVED):
        raise WatergraphError(f"ids under {ids.RESERVED} are Watergraph's own; choose another")
    return scenario_id


def entity_to_edit(session: Session, entity_id: str, revision: str | None, lookup: Lookup, kind: str = "") -> Entity:
    """Refuses where the writer read another revision, also if the entity has been deleted since."""
    require_newest(entity_id, revision, lookup)
    return session.graph.require(entity_id, lookup, kind)


def refuse_taken(entity_id: str, lookup: Lookup) -> None:
    if lookup([entity_id]):
        raise AlreadyExistsError(f"{entity_id} exists already; choose another id, or delete it first")


def write_patched(session: Session, original: Callable[[Lookup], Entity], changes: Json, intent: Intent) -> Entity:
    """Stores an entity with some attributes replaced. `original` finds it inside the write."""
    if not isinstance(changes, dict):
        raise WatergraphError('give the attributes as an object, such as {"elevation": 12.5}')

    def plan(lookup: Lookup) -> Change:
        findings: list[Finding] = []
        terms = session.app.reader.terms(changes.get("@context"))
        return Change([patched(original(lookup), changes, terms, findings)], findings=findings, intent=intent)

    return session.write(plan).entities[0]


def revised_scenario(session: Session, scenario: Entity, changes: Any, parts: Mapping[str, Any]) -> Change:
    """The change that replaces some of a scenario's attributes, and then adds parts. `parts` go by their attribute."""
    terms = session.app.reader.terms()
    findings: list[Finding] = []
    additions = {name: key_values_of(inputs) for name, inputs in parts.items()}
    changed = patched(scenario, key_values_of(changes) or {}, terms, findings)
    added = read_changes(scenario, additions, terms, findings)
    return Change([with_parts(changed, added)], findings=findings)
