"""`/history`: writes and revisions as PROV-O."""

from collections.abc import Iterator
from typing import NamedTuple

from pyoxigraph import RdfFormat, parse, serialize
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from contexts.namespaces import PREFIXES
from graph.errors import NotAcceptableError, WatergraphError
from graph.history.provenance import provenance
from graph.store.base import Store
from graph.triples import Triple, turtle_of
from graph.writing.formats import FORMATS
from service.http.downloads import Stream, as_download
from service.http.messages import application, download_headers, negotiate, refuse_others

_PREFIXES = {name: PREFIXES[name] for name in ("prov", "rdfs", "xsd")}


class _Syntax(NamedTuple):
    """How the documents of several batches are joined into one."""

    rdf_format: RdfFormat
    prefixes: dict[str, str] | None = None
    closing: bytes = b""
    separator: bytes = b""

    def document(self, statements: list[Triple]) -> bytes:
        text = turtle_of(dict.fromkeys(statements))
        return serialize(parse(text, RdfFormat.TURTLE), format=self.rdf_format, prefixes=self.prefixes) or b""


_SYNTAXES = {
    "jsonld": _Syntax(RdfFormat.JSON_LD, closing=b"]", separator=b",\n"),
    "turtle": _Syntax(RdfFormat.TURTLE, _PREFIXES),
    "ntriples": _Syntax(RdfFormat.N_TRIPLES),
    "nquads": _Syntax(RdfFormat.N_QUADS),
    "rdfxml": _Syntax(RdfFormat.RDF_XML, _PREFIXES, closing=b"\n</rdf:RDF>"),
}


def history(request: Request) -> Response:
    refuse_others(request.query_params, "format", "id")
    if len(request.query_params.getlist("id")) > 1:
        raise WatergraphError("give one id, or none for all of history")
    name = _format_name(request)
    chunks = _chunks(application(request).graph.store, request.query_params.get("id"), _SYNTAXES[name])
    next(chunks)  # a refusal must come before the reply starts
    return Stream(chunks, {**download_headers(None, FORMATS[name].suffix), "Vary": "Accept"}, FORMATS[name].media_type)


def _format_name(request: Request) -> str:
    advice = f"give format= one of {', '.join(_SYNTAXES)}"
    name = request.query_params.get("format")
    if name is None:
        names_by_media_type = {FORMATS[offered].media_type: offered for offered in _SYNTAXES}
        media_type = negotiate(request, names_by_media_type)
        if media_type is None:
            raise NotAcceptableError(f"history is RDF, and no form of it matches Accept; {advice}")
        return names_by_media_type[media_type]
    if name not in _SYNTAXES:
        raise WatergraphError(f'history cannot be written as "{name}"; {advice}')
    return name


def _chunks(store: Store, subject_id: str | None, syntax: _Syntax) -> Iterator[bytes]:
    """The first chunk is empty, and follows anything that could be refused."""
    with store.snapshot() as snapshot:
        batches = provenance(snapshot, subject_id)
        yield b""
        opening = syntax.document([]).removesuffix(syntax.closing)
        yield opening
        separator = b""
        for batch in filter(None, batches):
            yield separator + syntax.document(batch).removeprefix(opening).removesuffix(syntax.closing)
            separator = syntax.separator
        yield syntax.closing + b"\n"


ROUTES = [Route("/history", as_download(history))]
