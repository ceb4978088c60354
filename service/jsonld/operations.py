"""Expansion, compaction, flattening and framing for one request: as the standard has them, or with our contexts."""

from dataclasses import dataclass

from contexts.documents import core_context
from contexts.options import Options
from contexts.processor import ContextError, Processor
from contexts.terms import aliases_in
from graph.entity import Json
from graph.writing.jsonld import CONTEXT

_NOT_FETCHED = "loading document failed"


@dataclass(frozen=True)
class PlainOperations:
    """PyLD's own, with no context of ours. `body` has a `document` or an `id`, and perhaps a `context` or `frame`."""

    processor: Processor
    body: dict[str, Json]
    options: Options
    stored: Json  # the document of the entity that `body` names by its `id`

    def expand(self) -> Json:
        return self.processor.expand(self._document(), options=self.options)

    def compact(self) -> Json:
        return self.processor.compact(self._document(), self.body.get("context", {}), self.options)

    def flatten(self) -> Json:
        return self.processor.flatten(self._document(), self.body.get("context"), self.options)

    def frame(self) -> Json:
        return self.processor.frame(self._document(), _frame_in(self.body, self.body.get("context")), self.options)

    def expanded_frame(self) -> Json:
        return _expanded_frame(self.processor, _frame_in(self.body, self.body.get("context")), self.options)

    def _document(self) -> Json:
        """A stored entity is given expanded, so that our context has no part in the caller's operation."""
        if "id" in self.body:
            return self.processor.expand(self.stored)
        if isinstance(self.body["document"], str):
            raise ContextError('"document" must be the document itself; a URL is never fetched', _NOT_FETCHED)
        return self.body["document"]


@dataclass(frozen=True)
class UsualOperations:
    """Our context stands in for any that is missing, and NGSI-LD's core context lies under the document's."""

    processor: Processor
    body: dict[str, Json]
    options: Options
    stored: Json  # the document of the entity that `body` names by its `id`

    def expand(self) -> Json:
        return self._expanded(self._document(), as_frame=self.options.get("frameExpansion", False))

    def compact(self) -> Json:
        return self.processor.compact(self._in_terms_of(self._document(), self._context), self._context, self.options)

    def flatten(self) -> Json:
        return self.processor.flatten(self._in_terms_of(self._document(), self._context), self._context, self.options)

    def frame(self) -> Json:
        frame = _frame_in(self.body, self._context)
        return self.processor.frame(self._in_terms_of(self._document(), frame["@context"]), frame, self.options)

    def expanded_frame(self) -> Json:
        """With the model's official IRIs, which the store has."""
        frame = _frame_in(self.body, self._context)
        official = {alias: iri for iri, alias in self._aliases(frame["@context"]).items()}
        return _renamed(_expanded_frame(self.processor, frame, self.options), official)

    @property
    def _context(self) -> Json:
        context = self.body.get("context")
        return CONTEXT if context is None else context

    def _document(self) -> Json:
        if "id" in self.body:
            return self.stored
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
