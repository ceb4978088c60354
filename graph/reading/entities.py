"""Reads one entity from its JSON object."""

from dataclasses import replace

from contexts.model import shape_of
from contexts.terms import Terms
from graph import ids
from graph.checks.envelopes import IS_A_NOTIFICATION
from graph.entity import Entity, Json
from graph.findings import Finding, error, info, shown
from graph.reading.attributes import AttributeReader
from graph.reading.copies import read_attributes
from graph.reading.keywords import read_types, split_keywords
from graph.value_keys import may_hold_terms, stored_attributes


def read_given_entity(raw: Json, terms: Terms, findings: list[Finding], place: str) -> Entity | None:
    """An entity as a file gives it, with the terms inside its values still in the file's context."""
    entity = read_entity(raw, terms, findings, place)
    if entity is None or not may_hold_terms(entity.attributes):
        return entity
    return replace(entity, attributes=stored_attributes(entity.attributes, entity.shape, terms))


def read_entity(raw: Json, terms: Terms, findings: list[Finding], place: str = "") -> Entity | None:
    """The entity, with whatever could be read of it; None where it has no identity. `place` is for findings."""
    if not isinstance(raw, dict):
        findings.append(
            error("not-an-entity", f"{shown(raw)} is not an entity; give an object with id and type", path=place)
        )
        return None
    keywords, members = split_keywords(raw, terms)
    given_id = _given_id(keywords.get("@id"))
    types = read_types(keywords.get("@type"), terms)
    if given_id is None and members.keys() >= {"subscriptionId", "data"}:
        findings.append(error("not-an-entity", IS_A_NOTIFICATION, path=place))
        return None
    if given_id is None:
        findings.append(error("missing-id", "an entity has no id; give it a URI or a name as id", path=place))
    if not types:
        message = "an entity has no type; give it one, such as SimulationScenario, as type"
        findings.append(error("missing-type", message, given_id, place))
        return None

    own_type, *other_types = types
    entity_id = _entity_id(given_id, own_type, terms, findings) if given_id else None
    attributes = read_attributes(members, shape_of(own_type), AttributeReader(terms, entity_id, findings))
    if entity_id is None:
        return None
    return Entity(entity_id, own_type, attributes, {"types": other_types} if other_types else {})


def _given_id(raw: Json) -> str | None:
    text = str(raw).strip() if isinstance(raw, str) or type(raw) is int else ""
    return text if text and not text.startswith("_:") else None


def _entity_id(given: str, entity_type: str, terms: Terms, findings: list[Finding]) -> str:
    meant = terms.reference(given)
    entity_id = ids.entity_id(meant, entity_type)
    if entity_id.startswith(ids.RESERVED):
        message = f"ids under {ids.RESERVED} are Watergraph's own; choose another"
        findings.append(error("reserved-id", message, entity_id, "id"))
    elif entity_id != meant:
        findings.append(info("id-made", f"the id {shown(given)} is no URI, and becomes {entity_id}", entity_id, "id"))
    return entity_id
