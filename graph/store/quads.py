"""The quads that a write removes from the embedded store, and those that it adds."""

from collections.abc import Sequence

from graph.entity import Entity
from graph.store import records
from graph.store.base import RECORD, Revision
from graph.store.cache import Sized
from graph.triples import ntriples, quoted, triples

RECORDS = "urn:watergraph:records"


class Quads:
    def __init__(self) -> None:
        self.triples: list[str] = []
        self.records: list[str] = []

    def __bool__(self) -> bool:
        return bool(self.records)

    def add_record(self, entity: Entity) -> int:
        record = records.encode(entity)
        self.records.append(f"<{entity.id}> <{RECORD}> {quoted(record)}")
        return len(record)

    def as_nquads(self) -> str:
        return "".join(self.triples) + "".join(f"{record} <{RECORDS}> .\n" for record in self.records)

    def as_sparql(self) -> str:
        return f"{''.join(self.triples)} GRAPH <{RECORDS}> {{ {' . '.join(self.records)} }}"


def changed_quads(revisions: Sequence[Revision]) -> tuple[Quads, Quads, list[Sized]]:
    gone, added, entries = Quads(), Quads(), []
    for _, old, new in revisions:
        before, after = (ntriples(triples(entity)) if entity else [] for entity in (old, new))
        kept = set(before).intersection(after) if old and new else ()
        if old:
            gone.triples += [line for line in before if line not in kept]
            gone.add_record(old)
        if new:
            added.triples += [line for line in after if line not in kept] if kept else after
            entries.append((new, added.add_record(new)))
    return gone, added, entries
