"""Changes to some of an entity's attributes."""

from dataclasses import replace

from contexts.terms import Terms
from graph.entity import Entity, Json
from graph.findings import Finding, error
from graph.reading.attributes import AttributeReader
from graph.reading.entities import read_types, split_keywords


def attribute_name(entity: Entity, term: str, terms: Terms) -> str:
    name = terms.name(term)
    return entity.shape.spellings[name].name if name in entity.shape.spellings else name


def patched(entity: Entity, changes: dict[str, Json], terms: Terms, findings: list[Finding]) -> Entity:
    """Each attribute that `changes` names, in any NGSI form, replaces the stored one; null removes it."""
    keywords, members = split_keywords(changes, terms)
    if keywords.get("@id", entity.id) != entity.id or read_types(keywords.get("@type"), terms)[:1] not in (
        [],
        [entity.type],
    ):
        findings.append(error("fixed-identity", "a patch cannot change an id or a type; write a new entity", entity.id))
    new = AttributeReader(terms, entity.id, findings).read(members, entity.shape)
    removed = {attribute_name(entity, term, terms) for term in members} - new.keys()
    attributes = {name: instances for name, instances in {**entity.attributes, **new}.items() if name not in removed}
    return replace(entity, attributes=attributes)
