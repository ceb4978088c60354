"""What is stored for each entity: its triples in the public graph, and its record in the private one.

The time of its newest revision is private too. Filters and orders read it, but it is no part of the data.
"""

from rdflib import Literal, URIRef

from contexts.namespaces import CHANGED_AT
from graph.entity import Entity
from graph.ids import is_private
from graph.store import records
from graph.store.base import RECORD
from graph.terms import date_time_literal
from graph.triples import Triple, triples

_RECORD, _CHANGED_AT = URIRef(RECORD), URIRef(CHANGED_AT)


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
        subject, record = URIRef(entity.id), records.encode(entity)
        self.private.append((subject, _RECORD, Literal(record)))
        if entity.stamp.changed_at:
            self.private.append((subject, _CHANGED_AT, date_time_literal(entity.stamp.changed_at)))
        return len(record)
