"""Stored entities as the input of a JSON-LD operation."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from graph import ids
from graph.entity import Entity, Json
from graph.knowledge import KnowledgeGraph
from graph.lookups import reachable, remembering
from graph.store.base import Store
from graph.writing.jsonld import CONTEXT, jsonld_node


def entity_document(graph: KnowledgeGraph, entity_id: str) -> Json:
    return _document([graph.require(entity_id)])


def document_to_frame(graph: KnowledgeGraph, entity_id: str, expanded_frame: Json) -> Json:
    """An entity, all that it refers to, and whatever the frame can reach from those by `@reverse`."""
    lookup = remembering(graph.store.get)
    found = dict.fromkeys(reachable(graph.require(entity_id, lookup).id, lookup))

    def not_yet_found(entity_ids: Sequence[str]) -> Mapping[str, Entity]:
        return lookup([wanted for wanted in entity_ids if wanted not in found])

    for properties in _reverse_steps(expanded_frame):
        for referrer in _referrers(graph.store, list(found), properties):
            found |= dict.fromkeys(reachable(referrer, not_yet_found))
    return _document(lookup(list(found)).values())


def _document(entities: Iterable[Entity]) -> Json:
    return {"@context": CONTEXT, "@graph": [jsonld_node(entity) for entity in entities]}


def _reverse_steps(expanded_frame: Json) -> list[set[str]]:
    """The properties that a frame follows backwards: first those under one `@reverse`, then under two, and so on."""
    steps: list[set[str]] = []

    def visit(item: Json, depth: int) -> None:
        if isinstance(item, list):
            for member in item:
                visit(member, depth)
        elif isinstance(item, dict) and "@value" not in item:
            for key, value in item.items():
                if key == "@reverse":
                    if len(steps) == depth:
                        steps.append(set())
                    steps[depth].update(value)
                visit(value, depth + (key == "@reverse"))

    visit(expanded_frame, 0)
    return steps


def _referrers(store: Store, targets: list[str], properties: Collection[str]) -> list[str]:
    """Where a part refers to a target, its entity stands for it."""
    rows = store.referrers(targets)
    return sorted({ids.owner_of(subject) for subject, predicate, _ in rows if predicate in properties})
