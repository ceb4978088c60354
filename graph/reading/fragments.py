"""Reads an object that holds some of an entity's attributes, as batches and notifications do."""

from dataclasses import replace
from typing import NamedTuple

from contexts.terms import Terms
from graph import ids
from graph.entity import Attribute, Attributes, Entity, Instances, Json, Lookup
from graph.findings import Finding, error
from graph.forms.key_values import Document
from graph.linking import candidates
from graph.reading.adding import read_as, was_awaited, with_types
from graph.reading.attributes import AttributeReader
from graph.reading.copies import read_attributes
from graph.reading.entities import read_entity
from graph.reading.expansion import SCENARIO, expand_scenarios
from graph.reading.keywords import read_types, split_keywords, unread_context_findings
from graph.value_keys import stored_attributes


class Fragment(NamedTuple):
    entity: Entity  # the stored one with any further types, or else a new one with no attributes
    is_stored: bool
    members: Document  # its attributes, not read yet
    terms: Terms

    def read(self, members: Document, findings: list[Finding]) -> Attributes:
        if self.entity.shape is SCENARIO:
            (members,) = expand_scenarios([members], self.terms)
        attributes = read_attributes(members, self.entity.shape, AttributeReader(self.terms, self.entity.id, findings))
        return stored_attributes(attributes, self.entity.shape, self.terms)


def find_fragment(raw: Json, terms: Terms, lookup: Lookup, findings: list[Finding], place: str) -> Fragment | None:
    """None, with an error among the findings, where the object names no entity that it could be a part of."""
    findings += unread_context_findings(terms)
    keywords, members = split_keywords(raw, terms) if isinstance(raw, dict) else (raw, {})
    if isinstance(raw, dict) and not read_types(keywords.get("@type"), terms):
        stored = _only_one_with_id(keywords.get("@id"), terms, lookup)
        if stored:
            return Fragment(stored, True, members, terms)

    named = read_entity(keywords, terms, findings, place)
    if named is None or ids.is_private(named.id):
        return None
    stored = lookup([named.id]).get(named.id)
    if stored is None:
        return Fragment(named, False, members, terms)

    if was_awaited(named, stored):
        stored = read_as(stored, named.type, terms)
    united = stored if set(named.types) <= set(stored.types) else with_types(stored, named.types)
    if set(named.types).isdisjoint(stored.types) or united.shape is not stored.shape:
        message = f"it is stored as a {stored.type}, and is given as a {named.type}; one id names one entity"
        findings.append(error("fixed-identity", message, stored.id, "type"))
        return None
    return Fragment(united, True, members, terms)


def _only_one_with_id(given_id: Json, terms: Terms, lookup: Lookup) -> Entity | None:
    """NGSI-v2 lets a request leave out the type, where the id alone tells which entity is meant."""
    if not isinstance(given_id, str):
        return None
    reference = ids.reference(terms.reference(given_id.strip()))
    entity_ids = candidates(None, reference) if reference.startswith(ids.UNRESOLVED) else [reference]
    found = [entity for entity in lookup(entity_ids).values() if not ids.is_private(entity.id)]
    return found[0] if len(found) == 1 else None


def by_dataset(instances: Instances) -> dict[str, Instances]:
    """The default instance is under the empty text."""
    grouped: dict[str, list[Attribute]] = {}
    for instance in instances:
        grouped.setdefault(instance.meta.get("datasetId", ""), []).append(instance)
    return {dataset: tuple(group) for dataset, group in grouped.items()}


def with_dataset(entity: Entity, name: str, dataset: str, given: Instances) -> Entity:
    """The entity with these instances as one dataset of an attribute. With none, that dataset is removed."""
    datasets = by_dataset(entity.attributes.get(name, ()))
    datasets[dataset] = given
    instances = datasets.pop("", ())
    for others in datasets.values():
        instances += others
    return with_attribute(entity, name, instances)


def with_attribute(entity: Entity, name: str, instances: Instances) -> Entity:
    """With no instances, the attribute is removed."""
    attributes = {**entity.attributes, name: instances}
    if not instances:
        del attributes[name]
    return replace(entity, attributes=attributes)
