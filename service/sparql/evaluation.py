"""What a worker does with a query."""

import csv
import io
import re
from collections.abc import Callable
from typing import NamedTuple

import pyoxigraph as ox

from contexts.namespaces import PREFIXES
from graph.errors import NotAcceptableError, StoreError, WatergraphError
from graph.writing.cells import as_text
from service.sparql.guard import gives_graph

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

Results = ox.QuerySolutions | ox.QueryBoolean | ox.QueryTriples | list[ox.Triple]
Source = Callable[[str], Results]


class Wanted(NamedTuple):
    """The media type that the client takes for each kind of answer, if any."""

    table: str | None
    graph: str | None


def answer(query: str, wanted: Wanted, source: Source) -> tuple[str, bytes]:
    try:
        media_type, formats = (wanted.graph, GRAPH_FORMATS) if gives_graph(query) else (wanted.table, TABLE_FORMATS)
        if media_type is None:
            raise NotAcceptableError(f"this query can be answered as {', '.join(formats)}; accept one of them")
        results = source(query)
        if isinstance(results, ox.QueryTriples | list):
            return media_type, ox.serialize(results, format=GRAPH_FORMATS[media_type], prefixes=PREFIXES) or b""
        if media_type == "text/csv" and isinstance(results, ox.QuerySolutions):
            return media_type, _as_csv(results)
        return media_type, results.serialize(format=TABLE_FORMATS[media_type]) or b""
    except SyntaxError:  # met only as the rows are read
        raise StoreError("the store's answer is not a whole SPARQL result") from None
    except (RuntimeError, ValueError) as cause:
        raise WatergraphError(f"the query cannot be answered: {cause}") from None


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
