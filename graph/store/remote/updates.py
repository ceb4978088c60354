"""A write as SPARQL Update operations.

The first one leaves a receipt, but only if every entity is still at the revision that was read. Each of the others
does nothing without that receipt. An update gives no count, so the receipt is also how the writer learns the outcome.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from contexts.namespaces import GEO, OWN
from graph.entity import Entity
from graph.ids import is_private
from graph.query.sparql import values_of
from graph.store.base import Revision, batches
from graph.store.quads import Quads
from graph.store.remote.servers import Server
from graph.terms import quoted
from graph.triples import triple_text, triples

REVISION, RECEIPT = OWN + "revision", OWN + "receipt"
_COST = 25  # in triples, of an ordinary entity, and of an operation with no data
_AS_WKT = f'"^^<{GEO}wktLiteral> .\n'


class Graphs(NamedTuple):
    public: str
    private: str

    @classmethod
    def named(cls, name: str) -> "Graphs":
        return cls(name, f"{name}:records")


class Operation(NamedTuple):
    text: str
    size: int


def guarded(revisions: Sequence[Revision], receipt: str, graphs: Graphs, server: Server) -> Iterator[Operation]:
    """The receipt is given first and withdrawn on any mismatch, so that the check can come in parts."""
    private, mark = f"GRAPH <{graphs.private}>", f"<{receipt}> <{RECEIPT}> 1"
    has_receipt = f"{private} {{ {mark} }}"
    yield Operation(f"INSERT DATA {{ {has_receipt} }}", 1)
    by_revision: dict[str | None, list[str]] = {}
    for each in revisions:
        by_revision.setdefault(each.old.stamp.revision if each.old else None, []).append(each.id)
    for revision, entity_ids in by_revision.items():
        stands = f"{private} {{ ?e <{REVISION}> {quoted(revision) if revision else '?any'} }}"
        for some in batches(entity_ids, server.most_values):
            count = f"SELECT (COUNT(?e) AS ?n) {{ {values_of('?e', some)} {stands} }}"
            yield Operation(
                f"DELETE {{ {has_receipt} }} WHERE {{ {{ {count} }} FILTER(?n != {len(some) if revision else 0}) }}",
                _COST,
            )
    for group in batches(revisions, server.most_triples // _COST):
        yield from _replacements(group, has_receipt, graphs, server)


def _replacements(revisions: Sequence[Revision], condition: str, graphs: Graphs, server: Server) -> Iterator[Operation]:
    """Records go last, in one request. So a write that breaks off loses no entity, and sending it again mends it."""

    def replacing(graph: str, subjects: Sequence[str], lines: Sequence[str]) -> Iterator[Operation]:
        described = f"GRAPH <{graph}> {{ ?s ?p ?o }}"
        for some in batches(subjects, server.most_values):
            yield Operation(
                f"DELETE {{ {described} }} WHERE {{ {condition} {values_of('?s', some)} {described} }}", _COST
            )
        for text, size in _blocks(graph, lines, server):
            yield Operation(f"INSERT {{ {text} }} WHERE {{ {condition} }}", size)

    olds, quads = (
        [each.old for each in revisions if each.old],
        _quads([each.new for each in revisions if each.new], server),
    )
    subjects = [subject for each in olds if not is_private(each.id) for subject in _subjects(each)]
    yield from replacing(graphs.public, subjects, quads.public)
    texts, sizes = zip(*replacing(graphs.private, [each.id for each in olds], quads.private), strict=True)
    yield Operation(" ;\n".join(texts), sum(sizes))


def unguarded(entities: Sequence[Entity], graphs: Graphs, server: Server) -> Iterator[Operation]:
    quads = _quads(entities, server)
    for graph, lines in zip(graphs, (quads.public, quads.private), strict=True):
        yield from (Operation(f"INSERT DATA {{ {text} }}", size) for text, size in _blocks(graph, lines, server))


def withdrawal(receipt: str, graphs: Graphs) -> Operation:
    return Operation(f"DELETE DATA {{ GRAPH <{graphs.private}> {{ <{receipt}> <{RECEIPT}> 1 }} }}", 1)


def _subjects(entity: Entity) -> set[str]:
    """Old triples go by their subject, for a server may have rewritten their literals."""
    return {subject for subject, _, _ in triples(entity)}


def _quads(entities: Sequence[Entity], server: Server) -> Quads:
    quads = Quads()
    for entity in entities:
        lines = [*map(triple_text, triples(entity))]
        quads.add(entity, lines if server.takes_any_wkt else [line.replace(_AS_WKT, '" .\n') for line in lines])
        quads.private.append(f"<{entity.id}> <{REVISION}> {quoted(entity.stamp.revision)} .\n")
    return quads


def _blocks(graph: str, lines: Sequence[str], server: Server) -> Iterator[tuple[str, int]]:
    for some in batches(lines, min(server.most_triples, 10_000)):
        yield f"GRAPH <{graph}> {{ {''.join(some)} }}", len(some)


def requests(operations: Iterator[Operation], server: Server) -> Iterator[str]:
    """As few as the server takes."""
    texts: list[str] = []
    room = server.most_triples
    for text, size in operations:
        if texts and size > room:
            yield " ;\n".join(texts)
            texts, room = [], server.most_triples
        texts.append(text)
        room -= size
    if texts:
        yield " ;\n".join(texts)
