"""A write as SPARQL Update operations.

The first one leaves a receipt, but only if every entity is still at the revision that was read. Each of the others
does nothing without that receipt. An update gives no count, so the receipt is also how the writer learns the outcome.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from rdflib import Literal, URIRef

from contexts.namespaces import OWN
from graph import ids
from graph.batching import batches
from graph.entity import Entity
from graph.query.sparql import values_of
from graph.store.base import RECORD, Replacement
from graph.store.remote import literals
from graph.store.remote.servers import Server
from graph.store.statements import Statements
from graph.terms import quoted
from graph.triples import Triple, triples, turtle_of

REVISION, RECEIPT = OWN + "revision", OWN + "receipt"
_COST = 25  # in triples, of an ordinary entity, and of an operation with no data
_LARGEST_BLOCK = 10_000  # triples in one operation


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
        self.afterwards: list[Operation] = []  # for a request of their own, once `operations` have been sent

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
        statements = _statements_of(group, self._server)
        if not self._server.takes_any_literal:
            held_back = self._hold_back_clashes(group)
            statements.public = [triple for triple in statements.public if triple not in held_back]
        public_subjects = [subject for subject in subjects if not ids.is_private(ids.owner_of(subject))]
        yield from self._replace_in(self._graphs.public, public_subjects, statements.public)
        entity_ids = [subject for subject in subjects if not subject.startswith(ids.PART)]
        on_records = list(self._replace_in(self._graphs.private, entity_ids, statements.private))
        if on_records:
            yield Operation(" ;\n".join(text for text, _ in on_records), sum(size for _, size in on_records))

    def _hold_back_clashes(self, group: Sequence[Replacement]) -> set[Triple]:
        """Triples that cannot go in with the deletion of their equals. They follow, unless another write came first."""
        held_back = set()
        for replacement in group:
            if replacement.old and replacement.new and not ids.is_private(replacement.id):
                old = [literals.fitted(triple) for triple in triples(replacement.old)]
                new = [literals.fitted(triple) for triple in triples(replacement.new)]
                clashing = literals.clashing(old, new)
                is_newest = _revision_pattern(replacement.new, self._graphs)
                for text, size in _blocks(self._graphs.public, clashing, self._server):
                    self.afterwards.append(Operation(f"INSERT {{ {text} }} WHERE {{ {is_newest} }}", size + _COST))
                held_back.update(clashing)
        return held_back

    def _replace_in(self, graph: str, subjects: Sequence[str], added: Sequence[Triple]) -> Iterator[Operation]:
        described = f"GRAPH <{graph}> {{ ?s ?p ?o }}"
        for batch in batches(subjects, self._server.most_values):
            where = f"{self._has_receipt} {values_of('?s', batch)} {described}"
            yield Operation(f"DELETE {{ {described} }} WHERE {{ {where} }}", _COST)
        for text, size in _blocks(graph, added, self._server):
            yield Operation(f"INSERT {{ {text} }} WHERE {{ {self._has_receipt} }}", size)


def unguarded(creations: Sequence[Replacement], graphs: Graphs, server: Server) -> Iterator[Operation]:
    """Adds entities to graphs that nothing else writes to."""
    statements = _statements_of(creations, server)
    for graph, added in ((graphs.public, statements.public), (graphs.private, statements.private)):
        for text, size in _blocks(graph, added, server):
            yield Operation(f"INSERT DATA {{ {text} }}", size)


def lost_revision(entity: Entity, graphs: Graphs) -> Operation:
    """Gives back the revision triple of a record that still has none."""
    subject = f"<{entity.id}>"
    lacks_it = f"{subject} <{RECORD}> ?record FILTER NOT EXISTS {{ {subject} <{REVISION}> ?any }}"
    where = f"GRAPH <{graphs.private}> {{ {lacks_it} }}"
    return Operation(f"INSERT {{ {_revision_pattern(entity, graphs)} }} WHERE {{ {where} }}", _COST)


def _revision_pattern(entity: Entity, graphs: Graphs) -> str:
    return f"GRAPH <{graphs.private}> {{ <{entity.id}> <{REVISION}> {quoted(entity.stamp.version)} }}"


def withdrawal(receipt: str, graphs: Graphs) -> Operation:
    return Operation(f"DELETE DATA {{ {_receipt_pattern(receipt, graphs)} }}", 1)


def trial(receipt: str, graphs: Graphs) -> list[Operation]:
    """A write that leaves nothing behind."""
    return [Operation(f"INSERT DATA {{ {_receipt_pattern(receipt, graphs)} }}", 1), withdrawal(receipt, graphs)]


def _receipt_pattern(receipt: str, graphs: Graphs) -> str:
    return f"GRAPH <{graphs.private}> {{ <{receipt}> <{RECEIPT}> 1 }}"


def _statements_of(replacements: Sequence[Replacement], server: Server) -> Statements:
    statements = Statements()
    for replacement in replacements:
        if entity := replacement.new:
            statements.add(entity)
            statements.public += replacement.line
            statements.private.append((URIRef(entity.id), URIRef(REVISION), Literal(entity.stamp.version)))
    if not server.takes_any_literal:
        statements.public = [literals.fitted(triple) for triple in statements.public]
        statements.private = [literals.fitted(triple) for triple in statements.private]
    return statements


def _blocks(graph: str, added: Sequence[Triple], server: Server) -> Iterator[tuple[str, int]]:
    for batch in batches(added, min(server.most_triples, _LARGEST_BLOCK)):
        yield f"GRAPH <{graph}> {{ {turtle_of(batch)} }}", len(batch)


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
