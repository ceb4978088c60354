"""What a worker does with a query."""

import csv
import io
import re
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import NamedTuple
from xml.parsers import expat

import pyoxigraph as ox

from contexts.namespaces import PREFIXES
from graph.errors import NotAcceptableError, StoreError, WatergraphError
from graph.writing.cells import as_text
from service.sparql.queries import Query, Request, checked
from service.sparql.written_geometries import check_written_geometries

TABLE_FORMATS = {
    "application/sparql-results+json": ox.QueryResultsFormat.JSON,
    "application/json": ox.QueryResultsFormat.JSON,
    "application/sparql-results+xml": ox.QueryResultsFormat.XML,
    "application/xml": ox.QueryResultsFormat.XML,
    "text/csv": ox.QueryResultsFormat.CSV,
    "text/tab-separated-values": ox.QueryResultsFormat.TSV,
}
GRAPH_FORMATS = {
    "text/turtle": ox.RdfFormat.TURTLE,
    "application/n-triples": ox.RdfFormat.N_TRIPLES,
    "application/n-quads": ox.RdfFormat.N_QUADS,
    "application/rdf+xml": ox.RdfFormat.RDF_XML,
    "application/ld+json": ox.RdfFormat.JSON_LD,
    "application/json": ox.RdfFormat.JSON_LD,
}

_NUMBER = re.compile(r"[+-]?([\d.]+([eE][+-]?\d+)?|INF)")
_NOT_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]")

Results = ox.QuerySolutions | ox.QueryBoolean | ox.QueryTriples | list[ox.Triple]
Source = Callable[[Query], AbstractContextManager[Results]]


class Wanted(NamedTuple):
    """The media type that the client takes for each kind of answer, if any."""

    table: str | None
    graph: str | None


def answer(request: Request, our_name: str, wanted: Wanted, source: Source) -> tuple[str, bytes]:
    """`our_name` is the name of our graph."""
    try:
        query = checked(request, our_name)
        check_written_geometries(query.text)
        media_type, formats = (wanted.graph, GRAPH_FORMATS) if query.gives_graph else (wanted.table, TABLE_FORMATS)
        if media_type is None:
            raise NotAcceptableError(f"this query can be answered as {', '.join(formats)}; accept one of them")
        with source(query) as results:
            body = _serialized(results, media_type)
        if media_type.endswith("xml") and _NOT_XML.search(body):
            raise NotAcceptableError("the answer has a character that XML cannot hold; accept another format")
        if media_type == "application/rdf+xml":
            _check_well_formed(body)
        return media_type, body.replace(b"\r", b"&#13;") if media_type.endswith("xml") else body
    except SyntaxError:  # met only as the rows are read
        raise StoreError("the store's answer is not a whole SPARQL result") from None
    except (RuntimeError, ValueError) as cause:
        raise WatergraphError(f"the query cannot be answered: {cause}") from None


def _check_well_formed(rdfxml: bytes) -> None:
    """pyoxigraph writes an element even for a predicate or a class that does not end in an XML name."""
    try:
        expat.ParserCreate(namespace_separator=" ").Parse(rdfxml, True)
    except expat.ExpatError:
        raise NotAcceptableError("the answer has a term that RDF/XML cannot name; accept another format") from None


def _serialized(results: Results, media_type: str) -> bytes:
    if isinstance(results, ox.QueryTriples | list):
        return ox.serialize(results, format=GRAPH_FORMATS[media_type], prefixes=PREFIXES) or b""
    if media_type == "text/csv" and isinstance(results, ox.QuerySolutions):
        return _as_csv(results)
    return results.serialize(format=TABLE_FORMATS[media_type]) or b""


def _as_csv(solutions: ox.QuerySolutions) -> bytes:
    """The standard's CSV, except that no text can be taken for a formula."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(variable.value for variable in solutions.variables)
    writer.writerows(map(_cell, row) for row in solutions)
    return text.getvalue().encode()


def _cell(term: object) -> str:
    if isinstance(term, ox.Literal | ox.NamedNode):
        return term.value if _NUMBER.fullmatch(term.value) else as_text(term.value)
    return "" if term is None else str(term)
