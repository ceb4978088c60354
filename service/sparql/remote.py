"""Users' queries, passed on to a shared store."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import orjson
import pyoxigraph as ox

from contexts.namespaces import PREFIXES
from graph.errors import LimitError, WatergraphError
from graph.store.remote.endpoint import SOLUTIONS, BadQueryError, CappedError, Endpoint
from graph.store.remote.servers import Server
from graph.store.remote.store import RemoteStore
from service.sparql.evaluation import Results, Source
from service.sparql.guard import gives_graph, uses_keyword

_PROLOGUE = "".join(f"PREFIX {name}: <{iri}> " for name, iri in PREFIXES.items())
_TRIPLES = "application/n-triples, text/turtle;q=0.9"


class Forwarder:
    def __init__(self, store: RemoteStore) -> None:
        self._store = store

    @contextmanager
    def source(self) -> Iterator[Source]:
        yield partial(_ask, self._store.endpoint, self._store.server, self._store.graphs.public)

    def tidy(self) -> bool:
        """It keeps nothing."""
        return False

    close = tidy


def _ask(endpoint: Endpoint, server: Server, graph: str, query: str) -> Results:
    """The server may hold other people's graphs, and its parser is not the one that checked the query."""
    if uses_keyword(query, "graph"):
        raise WatergraphError("GRAPH is not allowed: there is one graph, the default graph")
    if re.search(r"\\(u|U0000)00[0-7]", query):
        raise WatergraphError("write ASCII characters as they are, and not as \\u escapes: servers differ on those")
    is_graph = gives_graph(query)
    try:
        content = endpoint.query(_PROLOGUE + query, graph, _TRIPLES if is_graph else SOLUTIONS).content
        if endpoint.max_rows:
            found = _read(content, is_graph)
            endpoint.check_whole(0 if isinstance(found, ox.QueryBoolean) else sum(1 for _ in found))
        found = _read(content, is_graph)
        if server.cuts_graphs_silently and isinstance(found, list) and found:
            endpoint.check_uncut(len(found))
        return found
    except CappedError as cap:
        raise LimitError(str(cap)) from None
    except BadQueryError as cause:
        raise WatergraphError(f"the query cannot be answered: {cause}") from None


def _read(content: bytes, is_graph: bool) -> Results:
    if is_graph:
        return [quad.triple for quad in ox.parse(content, ox.RdfFormat.TURTLE)]
    if b'["__ASK_RETVAL"]' in content[:100]:  # Virtuoso answers ASK with a table, which has a row where it is true
        content = orjson.dumps({"head": {}, "boolean": bool(orjson.loads(content)["results"]["bindings"])})
    return ox.parse_query_results(content, ox.QueryResultsFormat.JSON)
