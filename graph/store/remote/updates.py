"""A write as SPARQL Update operations.

The first one leaves a receipt, but only if every entity is still at the revision that was read. Each of the others
does nothing without that receipt. An update gives no count, so the receipt is also how the writer learns the outcome.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from rdflib import Literal, URIRef

from contexts.namespaces import GEO, OWN
from graph import ids
from graph.entity import Entity
from graph.query.sparql import values_of
from graph.store.base import Replacement, batches
from graph.store.remote.servers import Server
from graph.store.statements import Statements
from graph.terms import quoted
from graph.triples import Triple, triple_text

REVISION, RECEIPT = OWN + "revision", OWN + "receipt"
_COST = 25  # in triples, of an ordinary entity, and of an operation with no data
_LARGEST_BLOCK = 10_000  # triples in one operation
_WKT_LITERAL = URIRef(GEO + "wktLiteral")


class Graphs(NamedTuple):
    public: str
    private: str

    @classmethod
    def named(cls, name: str) -> "Graphs":
        return cls(name, f"{name}:records")


class Operation(NamedTuple):
    text: str
    size: int


class GuardedWrite:
    def __init__(self, receipt: str, graphs: Graphs, server: Server) -> None:
        self._graphs, self._server = graphs, server
        self._has_receipt = _receipt_pattern(receipt, graphs)

    def operations(self, replacements: Sequence[Replacement], subjects_to_clear: Sequence[str]) -> Iterator[Operation]:
        yield from self._guards(replacements)
        subjects_by_owner: dict[str, list[str]] = {}
        for subject in subjects_to_clear:
            subjects_by_owner.setdefault(ids.owner_of(subject), []).append(subject)
        for group in batches(replacements, self._server.most_triples // _COST):
            subjects: list[str] = []
            for replacement in group:
                subjects += subjects_by_owner.get(replacement.id, ())
            yield from self._replace_group(group, subjects)

    def _guards(self, replacements: Sequence[Replacement]) -> Iterator[Operation]:
        """The receipt is given first and withdrawn on any mismatch, so that the check can come in parts."""
        yield Operation(f"INSERT DATA {{ {self._has_receipt} }}", 1)
        by_revision: dict[str | None, list[str]] = {}
        for replacement in replacements:
            revision = replacement.old.stamp.version if replacement.old else None
            by_revision.setdefault(revision, []).append(replacement.id)
        for revision, entity_ids in by_revision.items():
            stored = f"GRAPH <{self._graphs.private}> {{ ?e <{REVISION}> {quoted(revision) if revision else '?any'} }}"
            for batch in batches(entity_ids, self._server.most_values):
                count = f"SELECT (COUNT(?e) AS ?n) {{ {values_of('?e', batch)} {stored} }}"
                expected = len(batch) if revision else 0
                text = f"DELETE {{ {self._has_receipt} }} WHERE {{ {{ {count} }} FILTER(?n != {expected}) }}"
                yield Operation(text, _COST)

    def _replace_group(self, group: Sequence[Replacement], subjects: Sequence[str]) -> Iterator[Operation]:
        """Records go last, in one request. A write that breaks off then loses no entity, and can be sent again."""
        statements = _statements_of([replacement.new for replacement in group if replacement.new], self._server)
        public_subjects = [subject for subject in subjects if not ids.is_private(ids.owner_of(subject))]
        yield from self._replace_in(self._graphs.public, public_subjects, statements.public)
        entity_ids = [subject for subject in subjects if not subject.startswith(ids.PART)]
        on_records = list(self._replace_in(self._graphs.private, entity_ids, statements.private))
        if on_records:
            yield Operation(" ;\n".join(text for text, _ in on_records), sum(size for _, size in on_records))

    def _replace_in(self, graph: str, subjects: Sequence[str], triples: Sequence[Triple]) -> Iterator[Operation]:
        described = f"GRAPH <{graph}> {{ ?s ?p ?o }}"
        for batch in batches(subjects, self._server.most_values):
            where = f"{self._has_receipt} {values_of('?s', batch)} {described}"
            yield Operation(f"DELETE {{ {described} }} WHERE {{ {where} }}", _COST)
        for text, size in _blocks(graph, triples, self._server):
            yield Operation(f"INSERT {{ {text} }} WHERE {{ {self._has_receipt} }}", size)


def unguarded(entities: Sequence[Entity], graphs: Graphs, server: Server) -> Iterator[Operation]:
    """Adds entities to graphs that nothing else writes to."""
    statements = _statements_of(entities, server)
    for graph, triples in ((graphs.public, statements.public), (graphs.private, statements.private)):
        for text, size in _blocks(graph, triples, server):
            yield Operation(f"INSERT DATA {{ {text} }}", size)


def withdrawal(receipt: str, graphs: Graphs) -> Operation:
    return Operation(f"DELETE DATA {{ {_receipt_pattern(receipt, graphs)} }}", 1)


def _receipt_pattern(receipt: str, graphs: Graphs) -> str:
    return f"GRAPH <{graphs.private}> {{ <{receipt}> <{RECEIPT}> 1 }}"


def _statements_of(entities: Sequence[Entity], server: Server) -> Statements:
    statements = Statements()
    for entity in entities:
        statements.add(entity)
        statements.private.append((URIRef(entity.id), URIRef(REVISION), Literal(entity.stamp.version)))
    if not server.takes_any_wkt:
        statements.public = [_with_plain_wkt(triple) for triple in statements.public]
    return statements


def _with_plain_wkt(triple: Triple) -> Triple:
    subject, predicate, term = triple
    is_wkt = isinstance(term, Literal) and term.datatype == _WKT_LITERAL
    return (subject, predicate, Literal(str(term))) if is_wkt else triple


def _blocks(graph: str, triples: Sequence[Triple], server: Server) -> Iterator[tuple[str, int]]:
    for batch in batches(triples, min(server.most_triples, _LARGEST_BLOCK)):
        yield f"GRAPH <{graph}> {{ {''.join(map(triple_text, batch))} }}", len(batch)


def requests(operations: Iterable[Operation], server: Server) -> Iterator[str]:
    """Joins operations into as few requests as the server takes."""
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
