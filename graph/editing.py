"""Changes to some of an entity's attributes."""

from dataclasses import replace

from contexts.namespaces import DEFAULT
from contexts.terms import Terms
from graph.entity import Attributes, Entity, Json
from graph.findings import Finding, error
from graph.reading.attributes import AttributeReader
from graph.reading.expansion import SCENARIO, expand_scenarios
from graph.reading.keywords import read_types, split_keywords


def attribute_name(entity: Entity, term: str, terms: Terms) -> str:
    if term.startswith(DEFAULT) and term in entity.attributes:  # an upgrade moved it aside for a newly declared one
        return term
    name = terms.name(term)
    return entity.shape.spellings[name].name if name in entity.shape.spellings else name


def read_changes(entity: Entity, members: dict[str, Json], terms: Terms, findings: list[Finding]) -> Attributes:
    """Reads attributes, in any NGSI form, that are meant for this entity."""
    if entity.shape is SCENARIO:
        (members,) = expand_scenarios([members], terms)
    return AttributeReader(terms, entity.id, findings).read(members, entity.shape)


def patched(entity: Entity, changes: dict[str, Json], terms: Terms, findings: list[Finding]) -> Entity:
    """Each attribute that `changes` names, in any NGSI form, replaces the stored one; null removes it."""
    keywords, members = split_keywords(changes, terms)
    types = read_types(keywords.get("@type"), terms)
    if keywords.get("@id", entity.id) != entity.id or (types and types[0] != entity.type):
        findings.append(error("fixed-identity", "a patch cannot change an id or a type; write a new entity", entity.id))

    written = read_changes(entity, members, terms, findings)
    attributes = {**entity.attributes, **written}
    for term in members:
        name = attribute_name(entity, term, terms)
        if name not in written:
            attributes.pop(name, None)
    return replace(entity, attributes=attributes)
