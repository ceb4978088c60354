"""Expansion, compaction, flattening and framing for one request: as the standard has them, or with our contexts."""

from dataclasses import dataclass

from contexts.documents import core_context
from contexts.options import Options
from contexts.processor import ContextError, Processor
from contexts.terms import aliases_in
from graph.entity import Json
from graph.knowledge import KnowledgeGraph
from graph.writing.jsonld import CONTEXT
from service.jsonld.stored import document_to_frame, entity_document

_NOT_FETCHED = "loading document failed"


@dataclass(frozen=True)
class PlainOperations:
    """PyLD's own, with no context of ours. `body` has a `document` or an `id`, and perhaps a `context` or `frame`."""

    processor: Processor
    graph: KnowledgeGraph
    body: dict[str, Json]
    options: Options

    def expand(self) -> Json:
        return self.processor.expand(self._document(), options=self.options)

    def compact(self) -> Json:
        return self.processor.compact(self._document(), self.body.get("context", {}), self.options)

    def flatten(self) -> Json:
        return self.processor.flatten(self._document(), self.body.get("context"), self.options)

    def frame(self) -> Json:
        frame = _frame_in(self.body, self.body.get("context"))
        if "document" in self.body:
            return self.processor.frame(self._document(), frame, self.options)
        stored = document_to_frame(
            self.graph, str(self.body["id"]), _expanded_frame(self.processor, frame, self.options)
        )
        return self.processor.frame(self.processor.expand(stored), frame, self.options)

    def _document(self) -> Json:
        """A stored entity is given expanded, so that our context has no part in the caller's operation."""
        if "id" in self.body:
            return self.processor.expand(entity_document(self.graph, str(self.body["id"])))
        if isinstance(self.body["document"], str):
            raise ContextError('"document" must be the document itself; a URL is never fetched', _NOT_FETCHED)
        return self.body["document"]


@dataclass(frozen=True)
class UsualOperations:
    """Our context stands in for any that is missing, and NGSI-LD's core context lies under the document's."""

    processor: Processor
    graph: KnowledgeGraph
    body: dict[str, Json]
    options: Options

    def expand(self) -> Json:
        return self._expanded(self._document(), as_frame=self.options.get("frameExpansion", False))

    def compact(self) -> Json:
        return self.processor.compact(self._in_terms_of(self._document(), self._context), self._context, self.options)

    def flatten(self) -> Json:
        return self.processor.flatten(self._in_terms_of(self._document(), self._context), self._context, self.options)

    def frame(self) -> Json:
        frame = _frame_in(self.body, self._context)
        if "document" in self.body:
            document = self._document()
        else:
            official = {alias: iri for iri, alias in self._aliases(frame["@context"]).items()}
            expanded_frame = _renamed(_expanded_frame(self.processor, frame, self.options), official)
            document = document_to_frame(self.graph, str(self.body["id"]), expanded_frame)
        return self.processor.frame(self._in_terms_of(document, frame["@context"]), frame, self.options)

    @property
    def _context(self) -> Json:
        context = self.body.get("context")
        return CONTEXT if context is None else context

    def _document(self) -> Json:
        if "id" in self.body:
            return entity_document(self.graph, str(self.body["id"]))
        document = self.body["document"]
        if isinstance(document, dict):
            return {"@context": CONTEXT, **document}
        if not isinstance(document, list):
            raise ContextError('"document" must be an object or an array; a URL is never fetched', _NOT_FETCHED)
        if any(isinstance(item, dict) and "@context" not in item for item in document):
            return {"@context": CONTEXT, "@graph": document}
        return document

    def _expanded(self, document: Json, *, as_frame: bool = False) -> Json:
        return self.processor.expand(document, core_context(), {**self.options, "frameExpansion": as_frame})

    def _in_terms_of(self, document: Json, context: Json) -> Json:
        """Expands a document, giving the model's terms the older IRIs that the reader's context has for them."""
        return _renamed(self._expanded(document), self._aliases(context))

    def _aliases(self, context: Json) -> dict[str, str]:
        return aliases_in(self.processor.activate(context if isinstance(context, list) else [context]))


def _frame_in(body: dict[str, Json], context: Json) -> dict[str, Json]:
    """With `context` if it has none of its own. Unless it chooses by id or type, it is about the stored entity."""
    frame = body.get("frame", {} if "id" in body else None)
    if isinstance(frame, str):
        raise ContextError('"frame" must be the frame itself; a URL is never fetched', _NOT_FETCHED)
    if not isinstance(frame, dict):
        raise ContextError('framing needs a "frame", which is an object', "invalid frame")
    if "id" in body and {"@id", "id", "@type", "type"}.isdisjoint(frame):
        frame = {"@id": body["id"], **frame}
    return frame if context is None else {"@context": context, **frame}


def _expanded_frame(processor: Processor, frame: Json, options: Options) -> Json:
    return processor.expand(frame, options={**options, "frameExpansion": True})


def _renamed(item: Json, new_iris: dict[str, str]) -> Json:
    """Expanded JSON-LD, with some of its properties and types under other IRIs."""
    if isinstance(item, list):
        return [_renamed(member, new_iris) for member in item]
    if not isinstance(item, dict) or "@value" in item:
        return item
    renamed = {new_iris.get(key, key): _renamed(value, new_iris) for key, value in item.items()}
    if "@type" in item:  # in a frame, a type can be an object
        renamed["@type"] = [new_iris.get(name, name) if isinstance(name, str) else name for name in item["@type"]]
    return renamed
