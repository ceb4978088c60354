"""Users' queries, passed on to a shared store."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import orjson
import pyoxigraph as ox

from contexts.namespaces import QUERY_PREFIXES
from graph.errors import LimitError, WatergraphError
from graph.store.remote.endpoint import SOLUTIONS, BadQueryError, CappedError, Endpoint
from graph.store.remote.servers import Server
from graph.store.remote.store import RemoteStore
from service.sparql.evaluation import Results, Source
from service.sparql.functions import GEOMETRY_FUNCTIONS, reporting_failures
from service.sparql.guard import needs_base, series_function_in, uses_keyword
from service.sparql.needs import needs_our_geometry, needs_vocabulary
from service.sparql.queries import Query

_PREFIXES = "".join(f"PREFIX {name}: <{iri}> " for name, iri in QUERY_PREFIXES.items())
_EVERYTHING = "CONSTRUCT WHERE { ?s ?p ?o }"
_TRIPLES = "application/n-triples, text/turtle;q=0.9"


class Forwarder:
    def __init__(self, store: RemoteStore) -> None:
        self._store = store

    @contextmanager
    def source(self, text: str) -> Iterator[Source]:
        graphs = [self._store.graphs.public]
        if needs_vocabulary(text):
            graphs.append(self._store.vocabulary_graph())
        yield partial(_results_from, self._store.endpoint, self._store.server, graphs)

    def tidy(self) -> bool:
        """It keeps nothing."""
        return False

    close = tidy


@contextmanager
def _results_from(endpoint: Endpoint, server: Server, graphs: Sequence[str], query: Query) -> Iterator[Results]:
    if name := series_function_in(query.text):
        raise WatergraphError(f"wg:{name} needs the embedded store, and this one is shared; read series with GraphQL")
    copy = ox.Store()
    if query.reads_ours or query.our_names:
        if uses_keyword(query.text, "graph"):  # the server may hold other people's
            raise WatergraphError("GRAPH is not allowed on a shared store: ask for our graph as the default graph")
        if not (needs_our_geometry(query.text) and server.takes_any_literal):
            yield _ask(endpoint, server, graphs, query)
            return
        # The server's own functions would silently give other answers: see geometry.py.
        triples = _ask(endpoint, server, graphs, query._replace(text=_EVERYTHING, gives_graph=True))
        assert isinstance(triples, list)
        copy.extend(ox.Quad(*triple) for triple in triples)
    with reporting_failures(GEOMETRY_FUNCTIONS) as functions:
        yield copy.query(
            query.text,
            base_iri=query.base,
            prefixes=QUERY_PREFIXES,
            named_graphs=[ox.NamedNode(name) for name in query.other_names],
            custom_functions=dict(functions),
        )


def _ask(endpoint: Endpoint, server: Server, graphs: Sequence[str], query: Query) -> Results:
    """The server's parser is not the one that checked the query."""
    if re.search(r"\\(u|U0000)00[0-7]", query.text):
        raise WatergraphError("write ASCII characters as they are, and not as \\u escapes: servers differ on those")
    is_graph = query.gives_graph
    base = f"BASE <{query.base}> " if needs_base(query.text) else ""
    try:
        content = endpoint.query(base + _PREFIXES + query.text, graphs, _TRIPLES if is_graph else SOLUTIONS).content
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
