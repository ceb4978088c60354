"""Reading requests and making responses: what all routes share."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from urllib.parse import unquote

import orjson
from starlette.requests import HTTPConnection, Request
from starlette.responses import Response
from starlette.types import Scope

from contexts.names import is_iri
from graph.entity import Json
from graph.errors import WatergraphError
from graph.findings import did_you_mean
from graph.reading.json_text import parse_json
from graph.reading.text import decode
from service.application import Application
from service.limits import check_value_count
from service.settings import Settings


def application(request: HTTPConnection) -> Application:
    found: Application = request.app.state.application
    return found


def base_url(request: HTTPConnection) -> str:
    return application(request).settings.public_url or re.sub("^ws", "http", str(request.base_url))


def public_iri(request: HTTPConnection, path: str) -> str:
    """The address of one of our routes, fit to be written into RDF or SPARQL."""
    iri = f"{base_url(request).rstrip('/')}/{path}"
    if not is_iri(iri):
        raise WatergraphError("this service's own address is no IRI; check the Host header and WATERGRAPH_PUBLIC_URL")
    return iri


def route_path(scope: Scope) -> str:
    """The path that routes are matched against: without the prefix of a `--root-path`, or of an app that mounts us."""
    path: str = scope["path"]
    prefix = scope.get("root_path", "")
    return path.removeprefix(prefix) if path.startswith(prefix + "/") else path


def json_response(
    content: Json, status: int = 200, media_type: str = "application/json", headers: Mapping[str, str] | None = None
) -> Response:
    return Response(orjson.dumps(content), status, headers, media_type)


def download_headers(entity_id: str | None, suffix: str) -> dict[str, str]:
    stem = re.sub(r"[^A-Za-z0-9_]+", "-", unquote(":".join(entity_id.split(":")[3:]))).strip("-") if entity_id else ""
    return {"Content-Disposition": f'inline; filename="{stem[:80] or "watergraph"}.{suffix}"'}


def media_type_of(request: Request) -> str:
    return request.headers.get("content-type", "").partition(";")[0].strip().lower()


def json_of(data: bytes, settings: Settings) -> Json:
    return json_in(decode(data), settings)


def json_in(text: str, settings: Settings) -> Json:
    check_value_count(text, settings)
    return parse_json(text, settings.max_json_depth)


def refuse_others(given: Iterable[str], *known: str) -> None:
    """A parameter that is not understood is refused, because ignoring it would give a wrong answer."""
    for name in given:
        if name not in known:
            takes = f"; this takes {', '.join(known)}" if known else ""
            raise WatergraphError(f'"{name}" is not a parameter here{did_you_mean(name, known) or takes}')


def refuse_if_match(request: Request) -> None:
    """For a write that has no one stored entity to hold the condition against."""
    if "if-match" in request.headers:
        raise WatergraphError("If-Match applies under /ngsi-ld/v1/entities/{id}; a mutation takes ifRevision")


def refuse_if_none_match(request: Request) -> None:
    """For a write that can replace entities. Whoever sends `If-None-Match: *` counts on it not to."""
    if request.headers.get("if-none-match", "").strip() == "*":
        raise WatergraphError(
            "If-None-Match: * does not apply here; to create and never replace, use createScenario, "
            "POST /ngsi-ld/v1/entities or /entityOperations/create"
        )


def refuse_as_of(given: Iterable[str]) -> None:
    """For a protocol whose clients add parameters of their own, so that `refuse_others` cannot be used."""
    if "asOf" in given:
        raise WatergraphError("this answers from the present only; asOf is a parameter of /export")


def negotiate(request: HTTPConnection, offered: Iterable[str]) -> str | None:
    """The offered media type that `Accept` likes best (RFC 9110, 12.5.1); among equals, the one that it lists first."""
    return _best(request.headers.get("accept", "")[:2000], tuple(offered))


@lru_cache(maxsize=256)
def _best(accept: str, offered: tuple[str, ...]) -> str | None:
    ranges: dict[str, tuple[float, int]] = {}  # each media range's quality, and its position in the header
    for position, item in enumerate((accept.strip() or "*/*").lower().split(",")):
        name, *parameters = (part.strip() for part in item.split(";"))
        ranges.setdefault(name, (_quality(parameters), position))

    def rank(media_type: str) -> tuple[float, int, int]:
        """The narrowest range that covers the type decides. Quality counts first, then narrowness, then position."""
        covering = (media_type, media_type.partition("/")[0] + "/*", "*/*")
        for breadth, name in enumerate(covering):
            if name in ranges:
                quality, position = ranges[name]
                return quality, -breadth, -position
        return 0, 0, 0

    best = max(offered, key=rank)
    return best if rank(best)[0] > 0 else None


def _quality(parameters: list[str]) -> float:
    for parameter in parameters:
        if parameter.startswith("q="):
            try:
                return float(parameter[2:])
            except ValueError:
                break
    return 1
