"""One NGSI-LD request: where its `@context` comes from (clause 6.3.5), and how replies carry it (6.3.6)."""

import json
import re
from collections.abc import Mapping
from urllib.parse import unquote

from starlette.requests import Request
from starlette.responses import Response

from contexts.names import is_iri
from contexts.namespaces import CORE_CONTEXT_URL
from contexts.terms import Terms
from graph import ids
from graph.entity import Entity, Json, Lookup
from graph.errors import NotAcceptableError, UnsupportedMediaTypeError, WatergraphError, no_entity
from graph.findings import shown
from graph.reading.json_losses import parsing_losses
from graph.reading.text import decode
from service.http.messages import application, json_in, json_response, media_type_of, negotiate, refuse_others
from service.ngsi.errors import InvalidRequestError

JSON, JSON_LD, GEOJSON = "application/json", "application/ld+json", "application/geo+json"
_CONTEXT_RELATION = "http://www.w3.org/ns/json-ld#context"
_CONTEXT_IN_BODY = f"with {JSON_LD}, the @context goes in the body and not in a Link header"
_LISTS = ("options", "attrs", "id", "pick", "omit", "containedBy", "orderBy")
_LINK = re.compile(r"<([^<>]*)>([^<]*)")


def split_list(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def whole_number(given: Mapping[str, str], name: str, default: int) -> int:
    text = given.get(name, str(default))
    if not re.fullmatch(r"[0-9]{1,9}", text):
        raise WatergraphError(f"{name} must be a whole number, 0 or more")
    return int(text)


def _refuse_repeated_keys(pairs: list[tuple[str, Json]]) -> dict[str, Json]:
    members: dict[str, Json] = {}
    for key, value in pairs:
        if members.setdefault(key, value) != value:
            raise WatergraphError(f"an object has the key {shown(key)} twice, with different values; give it once")
    return members


class Exchange:
    def __init__(self, request: Request, data: bytes) -> None:
        self.request, self.app, self._data = request, application(request), data
        self.graph, self.parameters = self.app.graph, request.query_params
        links = _LINK.findall(", ".join(request.headers.getlist("link")))
        contexts = [url for url, rest in links if re.search(rf'rel\s*=\s*"?{re.escape(_CONTEXT_RELATION)}', rest)]
        if contexts[1:]:
            raise WatergraphError("a Link header can name one context; wrap several in one document")
        self.linked = next(iter(contexts), None)
        self.context: Json = self.linked  # the reader's

    def takes(self, *names: str, options: tuple[str, ...] = ()) -> set[str]:
        """Refuses any other parameter or option, and gives the options that were asked for."""
        asked = set(self.listed("options"))
        try:
            refuse_others(self.parameters, *names, "local", *(["options"] if options else []))
            refuse_others(asked, *options)
        except WatergraphError as refusal:
            raise InvalidRequestError(str(refusal)) from None
        self.flag("local")  # which changes nothing, for all that is here is local
        if repeated := [
            name for name in self.parameters if len(self.parameters.getlist(name)) > 1 and name not in _LISTS
        ]:
            raise InvalidRequestError(f"give the parameter {repeated[0]} once")
        return asked

    def listed(self, name: str) -> list[str]:
        return split_list(",".join(self.parameters.getlist(name)))

    def given(self) -> dict[str, str]:
        """The parameters. A list that is given in several parts is joined."""
        return {name: ",".join(self.parameters.getlist(name)) for name in self.parameters}

    def flag(self, name: str) -> bool:
        value = self.parameters.get(name, "false").lower()
        if value not in ("true", "false"):
            raise WatergraphError(f"{name} is true or false")
        return value == "true"

    @property
    def terms(self) -> Terms:
        return self.app.reader.terms(self.context)

    def body(self) -> Json:
        allowed = (JSON, JSON_LD, *(["application/merge-patch+json"] if self.request.method == "PATCH" else []))
        if media_type_of(self.request) not in allowed:
            raise UnsupportedMediaTypeError(f"send the body as {' or '.join(allowed)}")
        text = decode(self._data)
        body = json_in(text, self.app.settings)
        if parsing_losses(text, body):
            json.loads(text, object_pairs_hook=_refuse_repeated_keys)
        return body

    def context_of(self, document: Json) -> Json:
        if not isinstance(document, dict):
            raise WatergraphError("expected a JSON object")
        if media_type_of(self.request) != JSON_LD:
            if "@context" in document:
                raise WatergraphError(f"a body with an @context must be sent as {JSON_LD}")
            return self.linked
        if self.linked or "@context" not in document:
            raise WatergraphError(_CONTEXT_IN_BODY)
        return document["@context"]

    def refuse_misplaced_link(self) -> None:
        if self.linked and media_type_of(self.request) == JSON_LD:
            raise WatergraphError(_CONTEXT_IN_BODY)

    def terms_of(self, document: Json) -> Terms:
        return self.app.reader.terms(self.context_of(document))

    def segment(self, name: str) -> str:
        return unquote(self.request.path_params[name])

    def entity(self, lookup: Lookup | None = None) -> Entity:
        """The one that the path names. Most clients do not encode the percent signs in an id again."""
        decoded, raw = self.segment("id"), self.request.path_params["id"]
        spellings = [text for text in (decoded, raw, ids.as_iri(decoded)) if text and is_iri(text)]
        if not spellings:
            raise WatergraphError(f'"{decoded}" is not a URI, as the id of an entity is')
        stored = (lookup or self.graph.store.get)(spellings)
        entity = self.graph.require(
            next((spelling for spelling in spellings if spelling in stored), spellings[0]), lambda _: stored
        )
        types = {self.terms.name(term) for term in self.listed("type")}
        if types and types.isdisjoint(entity.types):
            raise no_entity(entity.id, self.parameters["type"])
        return entity

    def media_type(self, *offered: str) -> str:
        found = negotiate(self.request, (JSON, JSON_LD, *offered))
        if found is None:
            raise NotAcceptableError(f"accept {', '.join((JSON, JSON_LD, *offered))}")
        return found

    def reply(self, content: Json, media_type: str = "", headers: Mapping[str, str] | None = None) -> Response:
        media_type, context = media_type or self.media_type(), self.context or CORE_CONTEXT_URL
        if media_type == JSON and not isinstance(context, str):
            media_type = JSON_LD  # a context that is no single URL cannot go in a header
        if media_type != JSON:
            in_body = {"@context": context}
            content = [document | in_body for document in content] if isinstance(content, list) else content | in_body
        response = json_response(content, 200, media_type, headers)
        if media_type != JSON_LD and isinstance(context, str):
            response.headers.append("Link", f'<{context}>; rel="{_CONTEXT_RELATION}"; type="{JSON_LD}"')
        return response
