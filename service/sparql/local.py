"""In a worker: a query on a checkpoint of the embedded store."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache, partial

import pyoxigraph as ox

from contexts.names import is_iri
from contexts.namespaces import QUERY_PREFIXES
from graph import ids
from graph.entity import Entity
from graph.store import records
from graph.store.base import RECORD
from graph.store.embedded.database import RECORDS
from hydraulics.results.files import ResultFiles
from service.sparql.evaluation import Results
from service.sparql.functions import GEOMETRY_FUNCTIONS, SERIES_FUNCTIONS, Function, reporting_failures
from service.sparql.needs import needs_vocabulary
from service.sparql.queries import Query

GraphName = ox.NamedNode | ox.BlankNode | ox.DefaultGraph


@contextmanager
def results_at(path: str, vocabulary_graph: str, files: ResultFiles, query: Query) -> Iterator[Results]:
    """The private graph is no part of any dataset. The results are to be read within the block."""
    store = _opened(path)
    ours: list[GraphName] = [ox.DefaultGraph()]
    if needs_vocabulary(query.text):
        ours.append(ox.NamedNode(vocabulary_graph))
    names = [*query.our_names, *(name for name in query.other_names if not ids.is_private(name))]
    with reporting_failures(_functions(store, files)) as functions:
        yield (_copied(store, ours, query) if query.our_names else store).query(
            query.text,
            base_iri=query.base,
            prefixes=QUERY_PREFIXES,
            default_graph=ours if query.reads_ours else [],
            named_graphs=[ox.NamedNode(name) for name in names],
            custom_functions=dict(functions),
        )


@lru_cache(maxsize=1)
def _opened(path: str) -> ox.Store:
    return ox.Store.read_only(path)


def _copied(store: ox.Store, ours: list[GraphName], query: Query) -> ox.Store:
    """Oxigraph cannot give its default graph a name, so GRAPH reads a copy in memory."""
    copy = ox.Store()
    for graph in ours:
        triples = store.dump(format=ox.RdfFormat.N_TRIPLES, from_graph=graph)
        for target in [*map(ox.NamedNode, query.our_names), *([graph] if query.reads_ours else [])]:
            copy.load(triples, ox.RdfFormat.N_TRIPLES, to_graph=target)
    return copy


def _functions(store: ox.Store, files: ResultFiles) -> dict[ox.NamedNode, Function]:
    """The series' module is imported at the first call: numpy and Arrow would slow every worker's start."""

    @cache
    def series_call() -> Function:
        from service.sparql.series import SeriesReader

        return SeriesReader(partial(_entity_in, store), files).call

    def read_series(name: str, *arguments: object) -> ox.Literal | None:
        return series_call()(name, arguments)

    return GEOMETRY_FUNCTIONS | {iri: partial(read_series, name) for iri, name in SERIES_FUNCTIONS.items()}


def _entity_in(store: ox.Store, entity_id: str) -> Entity | None:
    if ids.is_private(entity_id) or not is_iri(entity_id):
        return None
    for quad in store.quads_for_pattern(ox.NamedNode(entity_id), ox.NamedNode(RECORD), None, ox.NamedNode(RECORDS)):
        if isinstance(quad.object, ox.Literal):
            return records.decode_stored(entity_id, quad.object.value)
    return None
