"""Holds the stored triples against the records, which they must follow from."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rdflib import RDF, Literal, URIRef

from graph import ids
from graph.entity import Entity
from graph.errors import DamagedRecordError
from graph.query.sparql import values_of
from graph.store.base import BATCH, PUBLIC_IDS_QUERY, Store, batches
from graph.terms import NUMERIC_TYPES, Term
from graph.triples import Triple, triples


class Holding(NamedTuple):
    """All that the store holds under one id."""

    id: str
    entity: Entity | None  # from its record; None where that is missing or damaged
    triples: Sequence[Triple]
    is_damaged: bool = False

    @property
    def subjects(self) -> list[str]:
        """Those of its triples, and its id."""
        return list(dict.fromkeys([*(str(subject) for subject, _, _ in self.triples), self.id]))

    @property
    def has_lost_record(self) -> bool:
        """Triples with no type and no record are not an entity, but what a deleted one left behind."""
        is_typed = any(triple[:2] == (URIRef(self.id), RDF.type) for triple in self.triples)
        return self.entity is None and (is_typed or self.is_damaged)


def holdings(store: Store) -> Iterator[list[Holding]]:
    """Every id that has a record or a public triple, in batches."""
    subjects_by_owner: dict[str, list[str]] = {}
    for (entity_id,) in store.select(PUBLIC_IDS_QUERY, private=True):
        subjects_by_owner[entity_id] = []
    for (subject,) in store.select("SELECT DISTINCT ?s { ?s ?p ?o }"):
        subjects_by_owner.setdefault(ids.owner_of(subject), []).append(subject)
    for owners in batches(sorted(subjects_by_owner), BATCH):
        entities, damaged = _read_records(store, owners)
        stored = _read_triples(store, [subject for owner in owners for subject in subjects_by_owner[owner]])
        yield [Holding(owner, entities.get(owner), stored.get(owner, ()), owner in damaged) for owner in owners]


def _read_records(store: Store, entity_ids: Sequence[str]) -> tuple[dict[str, Entity], set[str]]:
    """The entities, and the ids of those whose record cannot be read."""
    try:
        return dict(store.get(entity_ids)), set()
    except DamagedRecordError:
        entities: dict[str, Entity] = {}
        damaged = set()
    for entity_id in entity_ids:
        try:
            entities |= store.get([entity_id])
        except DamagedRecordError:
            damaged.add(entity_id)
    return entities, damaged


def _read_triples(store: Store, subjects: Sequence[str]) -> dict[str, list[Triple]]:
    """By the entity that they describe."""
    by_owner: dict[str, list[Triple]] = {}
    for batch in store.in_batches(subjects):
        for subject, predicate, term in store.solutions(f"SELECT ?s ?p ?o {{ {values_of('?s', batch)} ?s ?p ?o }}"):
            if isinstance(subject, URIRef) and isinstance(predicate, URIRef) and term is not None:
                by_owner.setdefault(ids.owner_of(str(subject)), []).append((subject, predicate, term))
    return by_owner


def differences(holding: Holding, *, keeps_literals: bool) -> tuple[int, int]:
    """How many triples are missing, and how many should not be there."""
    wanted = _comparable(triples(holding.entity) if holding.entity else (), keeps_literals)
    stored = _comparable(holding.triples, keeps_literals)
    return len(wanted - stored), len(stored - wanted)


def _comparable(statements: Sequence[Triple], keeps_literals: bool) -> set[tuple[URIRef, URIRef, object]]:
    return {(subject, predicate, _value_of(term, keeps_literals)) for subject, predicate, term in statements}


def _value_of(term: Term, keeps_literals: bool) -> object:
    """A store may spell a number or a time in its own way. Of one that rounds, we ask only that a value is there."""
    if not isinstance(term, Literal):
        return term
    if not keeps_literals:
        return None
    if str(term.datatype) in NUMERIC_TYPES and term.value is not None:
        return float(term.value)
    if term.value is None or isinstance(term.value, str):
        return str(term), term.language
    return str(term.datatype), term.value
