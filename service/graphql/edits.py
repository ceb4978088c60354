"""The steps that several mutations share."""

import uuid
from collections.abc import Callable
from typing import Any

from contexts.model.scenarios import SCENARIO
from graph import ids
from graph.editing import patched, read_changes
from graph.entity import Entity, Json, Lookup
from graph.errors import WatergraphError
from graph.findings import Finding
from graph.knowledge import Change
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


def write_patched(session: Session, original: Callable[[Lookup], Entity], changes: Json) -> Entity:
    """Stores an entity with some attributes replaced. `original` finds it inside the write."""
    if not isinstance(changes, dict):
        raise WatergraphError('give the attributes as an object, such as {"elevation": 12.5}')

    def plan(lookup: Lookup) -> Change:
        findings: list[Finding] = []
        terms = session.app.reader.terms(changes.get("@context"))
        return Change([patched(original(lookup), changes, terms, findings)], findings=findings)

    return session.graph.write(plan).entities[0]


def revised_scenario(session: Session, scenario: Entity, changes: Any, controls: Any, parameters: Any) -> Change:
    """The change that replaces some of a scenario's attributes, and then adds controls and parameters."""
    terms = session.app.reader.terms()
    findings: list[Finding] = []
    additions = {"operationalControl": key_values_of(controls), "inputParameter": key_values_of(parameters)}
    changed = patched(scenario, key_values_of(changes) or {}, terms, findings)
    added = read_changes(scenario, additions, terms, findings)
    return Change([with_parts(changed, added)], findings=findings)
