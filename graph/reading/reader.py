"""Reads entities from a file in any of the forms that Watergraph knows, told from its content."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from contexts.processor import ContextError
from contexts.terms import Glossary, Terms
from graph.changes import Change, Intent
from graph.entity import Entity, Json, Lookup
from graph.errors import LimitError
from graph.findings import Finding, warning
from graph.reading.documents import entity_objects
from graph.reading.entities import read_entity
from graph.reading.expansion import context_refusal
from graph.reading.json_text import parse_documents
from graph.reading.nodes import Mention, objects_of, order_doubts
from graph.reading.rdf import looks_like_json, parse_rdf
from graph.reading.text import unreadable


@dataclass(frozen=True, slots=True)
class Reading:
    entities: Sequence[Entity]
    findings: Sequence[Finding]
    mentioned: frozenset[str] = frozenset()  # those that stood only inside others, and so may not be whole

    def change(self, lookup: Lookup) -> Change:
        """An entity that is only mentioned adds to the stored one. Any other replaces it."""
        stored = lookup(list(self.mentioned))
        entities = []
        for entity in self.entities:
            old = stored.get(entity.id)
            if old and old.type == entity.type:
                entities.append(replace(old, attributes={**old.attributes, **entity.attributes}))
            else:
                entities.append(entity)
        return Change(entities, findings=self.findings, intent=Intent.REPLACE)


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
        nodes = parse_rdf(text, self.max_json_depth)
        reading = self._read((raw, self.glossary.terms()) for raw in objects_of(nodes, self.max_json_depth))
        return replace(reading, findings=(*order_doubts(nodes), *reading.findings))

    def read_json(self, documents: Sequence[Json], context: Json = None) -> Reading:
        """`context` applies around the documents' own, as an HTTP Link header's does."""
        try:
            return self._read(entity_objects(documents, context, self.glossary, self.max_json_depth))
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

    def _read(self, objects: Iterable[tuple[Json, Terms]]) -> Reading:
        entities: dict[str, Entity] = {}
        findings: list[Finding] = []
        mentioned = set()
        for index, (raw, terms) in enumerate(objects):
            self.check_count(index + 1)
            entity = read_entity(raw, terms, findings, f"[{index}]")
            if entity is None:
                continue
            if entity.id in entities and entities[entity.id] != entity:
                message = "two different entities have this id; the later one is kept"
                findings.append(warning("repeated-id", message, entity.id, "id"))
            entities[entity.id] = entity
            if isinstance(raw, Mention):
                mentioned.add(entity.id)
        return Reading(tuple(entities.values()), tuple(findings), frozenset(mentioned))
