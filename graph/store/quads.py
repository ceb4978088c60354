"""The quads that a write removes from the embedded store, and those that it adds."""

from collections.abc import Sequence

from graph.entity import Entity
from graph.ids import is_private
from graph.store import records
from graph.store.base import RECORD, Revision
from graph.store.cache import Sized
from graph.terms import quoted
from graph.triples import triple_text, triples

RECORDS = "urn:watergraph:records"


class Quads:
    """Lines of N-Triples, for the default graph and for the private one."""

    def __init__(self) -> None:
        self.public: list[str] = []
        self.private: list[str] = []

    def __len__(self) -> int:
        return len(self.public) + len(self.private)

    def add(self, entity: Entity, lines: list[str]) -> int:
        """Adds some of an entity's triples and its record, and gives the record's length."""
        record = records.encode(entity)
        (self.private if is_private(entity.id) else self.public).extend(lines)
        self.private.append(f"<{entity.id}> <{RECORD}> {quoted(record)} .\n")
        return len(record)

    def as_nquads(self) -> str:
        return "".join([*self.public, *(f"{line[:-2]}<{RECORDS}> .\n" for line in self.private)])

    def as_sparql(self) -> str:
        return f"{''.join(self.public)} GRAPH <{RECORDS}> {{ {''.join(self.private)} }}"


def changed_quads(revisions: Sequence[Revision]) -> tuple[Quads, Quads, list[Sized]]:
    gone, added, entries = Quads(), Quads(), []
    for _, old, new in revisions:
        before, after = (
            [*map(triple_text, triples(old))] if old else [],
            [*map(triple_text, triples(new))] if new else [],
        )
        kept = set(before).intersection(after) if old and new else ()
        if old:
            gone.add(old, [line for line in before if line not in kept])
        if new:
            entries.append((new, added.add(new, [line for line in after if line not in kept] if kept else after)))
    return gone, added, entries
