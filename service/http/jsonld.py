"""`/jsonld/...`: PyLD's algorithms on a posted document or a stored entity. `/contexts/...`: what we publish."""

from importlib.resources import files

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from contexts.documents import core_context
from contexts.processor import ContextError
from contexts.terms import aliases_in
from graph.entity import Json
from graph.errors import NotFoundError, WatergraphError
from graph.lookups import reachable
from graph.reading.expansion import context_refusal
from graph.writing.jsonld import CONTEXT, jsonld_node
from service.application import Application
from service.http.bodies import body_of
from service.http.lanes import lanes
from service.http.messages import application, json_of, json_response, refuse_others

_OPTIONS = {"compact": ("context",), "expand": (), "flatten": ("context",), "frame": ("frame", "context")}
_PUBLISHED = {path.name: path for path in files("contexts").joinpath("published").iterdir()}
_MEDIA_TYPES = {"jsonld": "application/ld+json", "ttl": "text/turtle"}


async def process(request: Request) -> Response:
    operation = request.path_params["operation"]
    if operation not in _OPTIONS:
        raise NotFoundError(f"the JSON-LD operations are {', '.join(_OPTIONS)}")
    app, data = application(request), await body_of(request)
    result = await lanes(request).processing.run(lambda: _process(app, operation, json_of(data, app.settings)))
    return json_response(result, media_type="application/ld+json")


def _process(app: Application, operation: str, body: Json) -> Json:
    if not isinstance(body, dict) or ("document" in body) == ("id" in body):
        raise WatergraphError('send an object with either a "document" or the "id" of a stored entity')
    refuse_others(body, "document", "id", *_OPTIONS[operation])
    processor, context = app.reader.glossary.processor, body.get("context")
    context = CONTEXT if context is None else context
    try:
        if operation == "frame":
            frame = _frame(body, context)
            return processor.frame(_in_terms_of(app, _document(app, body, frame), frame["@context"]), frame)
        if operation == "expand":
            return processor.expand(_document(app, body), core_context())
        document = _in_terms_of(app, _document(app, body), context)
        return (processor.compact if operation == "compact" else processor.flatten)(document, context)
    except ContextError as cause:
        raise context_refusal(cause) from None


def _frame(body: dict[str, Json], context: Json) -> dict[str, Json]:
    frame = body.get("frame", {} if "id" in body else None)
    if not isinstance(frame, dict):
        raise WatergraphError('framing needs a "frame", which is an object')
    selects = not {"@id", "id", "@type", "type"}.isdisjoint(frame) or "id" not in body
    return {"@context": context, **({} if selects else {"@id": body["id"]}), **frame}


def _in_terms_of(app: Application, document: Json, context: Json) -> Json:
    """Expands a document, giving the model's terms the older IRIs that the reader's context has for them."""
    processor = app.reader.glossary.processor
    aliases = aliases_in(processor.activate(context if isinstance(context, list) else [context]))

    def renamed(item: Json) -> Json:
        if isinstance(item, list):
            return [renamed(each) for each in item]
        if not isinstance(item, dict) or "@value" in item:
            return item
        types = {"@type": [aliases.get(each, each) for each in item["@type"]]} if "@type" in item else {}
        return {aliases.get(key, key): renamed(value) for key, value in item.items()} | types

    return renamed(processor.expand(document, core_context()))


def _document(app: Application, body: dict[str, Json], frame: Json = None) -> Json:
    """For framing, a stored entity comes with all that it refers to."""
    if "document" in body:
        return _with_context(body["document"])
    root = app.graph.require(str(body["id"]))
    wanted = [root.id] if frame is None else reachable(root.id, app.graph.store.get)
    stored = app.graph.store.get(wanted)
    return {"@context": CONTEXT, "@graph": [jsonld_node(stored[each]) for each in wanted if each in stored]}


def _with_context(document: Json) -> Json:
    if not isinstance(document, dict | list):
        raise WatergraphError('"document" must be an object or an array; a URL is never fetched')
    items = document if isinstance(document, list) else [document]
    if any(isinstance(item, dict) and "@context" not in item for item in items):
        return (
            {"@context": CONTEXT, **document} if isinstance(document, dict) else {"@context": CONTEXT, "@graph": items}
        )
    return document


def published(request: Request) -> Response:
    name = request.path_params.get("name")
    if not name:
        return json_response({name: f"{str(request.url).rstrip('/')}/{name}" for name in sorted(_PUBLISHED)})
    if name not in _PUBLISHED:
        raise NotFoundError(f"the published files are {', '.join(sorted(_PUBLISHED))}")
    return Response(_PUBLISHED[name].read_bytes(), media_type=_MEDIA_TYPES[name.rpartition(".")[2]])


ROUTES = [
    Route("/jsonld/{operation}", process, methods=["POST"]),
    Route("/contexts", published),
    Route("/contexts/{name:path}", published),
]
