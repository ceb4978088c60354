"""What is stored for each entity: its triples in the public graph, and its record in the private one."""

from rdflib import Literal, URIRef

from graph.entity import Entity
from graph.ids import is_private
from graph.store import records
from graph.store.base import RECORD
from graph.triples import Triple, triples

_RECORD = URIRef(RECORD)


class Statements:
    def __init__(self) -> None:
        self.public: list[Triple] = []
        self.private: list[Triple] = []

    def __len__(self) -> int:
        return len(self.public) + len(self.private)

    def add(self, entity: Entity) -> int:
        """Adds an entity's triples and its record, and gives the record's length."""
        graph = self.private if is_private(entity.id) else self.public
        graph += triples(entity)
        record = records.encode(entity)
        self.private.append((URIRef(entity.id), _RECORD, Literal(record)))
        return len(record)
