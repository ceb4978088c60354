"""Reads entities from a file in any of the forms that Watergraph knows, told from its content."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from contexts.model import TYPES
from contexts.names import iri_of
from contexts.namespaces import UNTYPED, WATER
from contexts.processor import ContextError
from contexts.terms import Glossary, Terms
from graph import ids
from graph.changes import Change, Intent
from graph.entity import Entity, Json, Lookup
from graph.errors import LimitError
from graph.findings import Finding, error, info, warning
from graph.linking import resolved
from graph.reading.adding import added_to, read_as, was_awaited, with_types
from graph.reading.batches import Step, change_of, steps_in
from graph.reading.documents import entity_objects
from graph.reading.entities import read_entity, read_given_entity
from graph.reading.expansion import context_refusal
from graph.reading.json_text import parse_documents
from graph.reading.nodes import Described, Mention, graph_name_findings, objects_of, order_doubts
from graph.reading.rdf import looks_like_json, parse_rdf
from graph.reading.text import unreadable
from graph.stopping import stop_if_due


@dataclass(frozen=True, slots=True)
class Reading:
    entities: Sequence[Entity]
    findings: Sequence[Finding]
    terms: Terms  # those that `described` is written in
    described: Mapping[str, Described]  # the entities that came as RDF, by id
    steps: Sequence[Step] = ()  # of NGSI-v2 batches, which stand in the place of `entities`

    def change(self, lookup: Lookup) -> Change:
        """An entity replaces the stored one, unless it came as RDF that does not claim to be the whole of it."""
        if self.steps:
            return change_of(self.steps, self.findings, lookup)
        stored = lookup([entity.id for entity in self.entities if not ids.is_blank(entity.id)])
        findings = list(self.findings)
        entities = [self._written(entity, stored.get(entity.id), lookup, findings) for entity in self.entities]
        return Change(entities, findings=findings, intent=Intent.REPLACE, from_rdf=frozenset(self.described))

    def _written(self, new: Entity, old: Entity | None, lookup: Lookup, findings: list[Finding]) -> Entity:
        raw = self.described.get(new.id)
        if raw is not None and new.type == UNTYPED and old is None:
            findings += _no_type_findings(new)
        if old is None:
            return new
        if was_awaited(new, old):
            return added_to(read_as(old, new.type, self.terms), new, findings)
        if raw is None:
            return new
        if _is_an_addition(new, old):
            addition = read_entity({**raw, "id": old.id, "type": [old.type]}, self.terms, findings)
            assert addition
            addition = next(iter(resolved([addition], lookup)), addition)
            return added_to(old, replace(addition, meta={"types": new.types}), findings)
        if isinstance(raw, Mention) and new.type in old.types:
            return replace(with_types(old, new.types), attributes={**old.attributes, **new.attributes})
        return new


def _is_an_addition(new: Entity, old: Entity) -> bool:
    """It gives no type, or only classes of another vocabulary than those that the stored entity has."""
    if new.type in TYPES:
        return False
    return new.type == UNTYPED or old.type in TYPES or set(new.types).isdisjoint(old.types)


def _no_type_findings(entity: Entity) -> list[Finding]:
    """Nothing would check or use an attribute of the water model on an entity with no type."""
    if any(iri_of(name).startswith(WATER) for name in entity.attributes):
        message = "an entity has no type, and none is stored with its id; give it one, such as Junction, as type"
        return [error("missing-type", message, entity.id, "type")]
    if ids.is_blank(entity.id):
        return []
    message = "it has no type, and nothing was stored with its id; its statements are kept, and join what arrives later"
    return [info("no-type", message, entity.id, "type")]


@dataclass(frozen=True)
class Reader:
    glossary: Glossary = field(default_factory=Glossary)
    max_json_depth: int = 64
    max_entities: int = 500_000

    def read_text(self, text: str) -> Reading:
        if not text.strip():
            raise unreadable("the file is empty", code="empty")
        if looks_like_json(text):
            losses: list[Finding] = []
            reading = self.read_json(parse_documents(text, self.max_json_depth, losses))
            return replace(reading, findings=(*losses, *reading.findings))
        graph_names: set[str] = set()
        nodes, terms = parse_rdf(text, self.max_json_depth, graph_names), self.glossary.terms()
        findings = [*graph_name_findings(graph_names), *order_doubts(nodes)]
        return self._read(((raw, terms) for raw in objects_of(nodes, self.max_json_depth, findings)), findings)

    def read_json(self, documents: Sequence[Json], context: Json = None) -> Reading:
        """`context` applies around the documents' own, as an HTTP Link header's does."""
        findings: list[Finding] = []
        try:
            if (steps := steps_in(documents, context, self.glossary)) is not None:
                self.check_count(len(steps))
                return replace(self._read((), findings), steps=steps)
            objects = entity_objects(documents, context, self.glossary, self.max_json_depth, findings)
            return self._read(objects, findings)
        except ContextError as cause:
            raise context_refusal(cause) from None

    def terms(self, *contexts: Json) -> Terms:
        try:
            return self.glossary.terms(*contexts)
        except ContextError as cause:
            raise context_refusal(cause) from None

    def check_count(self, count: int) -> None:
        if count > self.max_entities:
            raise LimitError(f"one request may hold {self.max_entities:,} entities (WATERGRAPH_MAX_ENTITIES)")

    def _read(self, objects: Iterable[tuple[Json, Terms]], findings: list[Finding]) -> Reading:
        entities: dict[str, Entity] = {}
        described: dict[str, Described] = {}
        for index, (raw, terms) in enumerate(objects):
            stop_if_due()
            self.check_count(index + 1)
            entity = read_given_entity(raw, terms, findings, f"[{index}]")
            if entity is None:
                continue
            if entity.id in entities and entities[entity.id] != entity:
                message = "two different entities have this id; the later one is kept"
                findings.append(warning("repeated-id", message, entity.id, "id"))
            entities[entity.id] = entity
            if isinstance(raw, Described):
                described[entity.id] = raw
        return Reading(tuple(entities.values()), tuple(findings), self.glossary.terms(), described)
