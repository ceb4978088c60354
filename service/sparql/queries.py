"""A user's query, and the dataset that it is asked of. A graph's name is only ever a name: nothing is fetched."""

import re
from typing import NamedTuple

import pyoxigraph as ox

from contexts.names import is_iri
from contexts.namespaces import QUERY_PREFIXES
from graph.errors import WatergraphError
from service.sparql.guard import gives_graph, is_keyword_at, uses_keyword

RDFLIB_DEFAULT = "urn:x-rdflib:default"

_GAP = r"(?:\s|#[^\n\r]*+)*+"
_IRI = r'<[^<>"\s]*+>'
_PREFIXED_NAME = r"[\w.-]*+:(?:[\w.:%-]|\\.)*+"
_PROLOGUE = re.compile(rf"(?:{_GAP}(?:BASE|PREFIX{_GAP}[\w.-]*+:){_GAP}{_IRI})*+", re.IGNORECASE)
_FROM = re.compile(rf"(?<![\w?$:])FROM(?![\w-]*:){_GAP}(NAMED)?{_GAP}({_IRI}|{_PREFIXED_NAME})", re.IGNORECASE)


class Request(NamedTuple):
    """As the protocol gives it. The two lists of names are its `default-graph-uri` and `named-graph-uri`."""

    text: str
    base: str
    default_graphs: tuple[str, ...] = ()
    named_graphs: tuple[str, ...] = ()


class Query(NamedTuple):
    """A query that has been checked, with its FROM clauses taken out."""

    text: str
    base: str
    gives_graph: bool
    reads_ours: bool  # whether our graph is in its default graph
    our_names: list[str]  # under which GRAPH finds our graph
    other_names: list[str]  # of named graphs that are empty


def checked(request: Request, our_name: str) -> Query:
    """The protocol's dataset wins over the query's own. With neither, the default graph is ours."""
    is_graph = gives_graph(request.text)
    text, default_graphs, named_graphs = _without_from(request)
    if text != request.text:
        gives_graph(text)  # what runs is what has been checked
    if request.default_graphs or request.named_graphs:
        default_graphs, named_graphs = list(request.default_graphs), list(request.named_graphs)
    for name in (*default_graphs, *named_graphs):
        if not is_iri(name):
            raise WatergraphError(f'a graph is named by an absolute IRI, and "{name[:200]}" is none')
    ours = (our_name, RDFLIB_DEFAULT)
    reads_ours = any(name in ours for name in default_graphs) or not (default_graphs or named_graphs)
    reachable = list(dict.fromkeys(named_graphs)) if named_graphs and uses_keyword(text, "graph") else []
    our_names = [name for name in reachable if name in ours]
    return Query(text, request.base, is_graph, reads_ours, our_names, [name for name in reachable if name not in ours])


def _without_from(request: Request) -> tuple[str, list[str], list[str]]:
    """The text, and the names in its FROM and its FROM NAMED clauses."""
    text = request.text
    if "from" not in text.lower() or not uses_keyword(text, "from"):
        return text, [], []
    default_graphs: list[str] = []
    named_graphs: list[str] = []
    for word in re.finditer("from", request.text, re.IGNORECASE):
        clause = _FROM.match(request.text, word.start())
        if clause and is_keyword_at(request.text, word.start()):
            (named_graphs if clause[1] else default_graphs).append(_resolved(clause[2], request))
            text = text[: clause.start()] + " " * len(clause[0]) + text[clause.end() :]
    if uses_keyword(text, "from"):
        raise WatergraphError("a FROM clause cannot be read; write its graph's name in full, between < and >")
    return text, default_graphs, named_graphs


def _resolved(name: str, request: Request) -> str:
    """The IRI that a name stands for, under the query's own base and prefixes."""
    prologue = _PROLOGUE.match(request.text)
    query = f"{prologue[0] if prologue else ''} SELECT ({name} AS ?iri) {{}}"
    try:
        solutions = ox.Store().query(query, base_iri=request.base, prefixes=QUERY_PREFIXES)
    except SyntaxError:
        raise WatergraphError(f"FROM {name} cannot be read; write the name in full, between < and >") from None
    assert isinstance(solutions, ox.QuerySolutions)
    return str(next(solutions)["iri"].value)
