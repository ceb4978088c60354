"""Holds the stored triples against the records, which they must follow from."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import pyoxigraph as ox
from rdflib import RDF, Literal, URIRef

from contexts.namespaces import XSD
from graph import ids
from graph.batching import BATCH, batches
from graph.entity import Entity, Lookup
from graph.errors import DamagedRecordError
from graph.query.sparql import values_of
from graph.store.base import PUBLIC_IDS_QUERY, Store
from graph.store.link_lines import lines_of
from graph.terms import NUMERIC_TYPES, Term, typed_literal
from graph.triples import Triple, triples

_USUAL_TYPES = {XSD + name for name in ("integer", "double", "boolean", "dateTime")}


class Problem(NamedTuple):
    entity: str
    code: str
    message: str
    repaired: bool = False


class ReadableRecords:
    """Reads past the records that are damaged, and notes their ids."""

    def __init__(self, lookup: Lookup, validate: Callable[[Entity], object] = lambda _: None) -> None:
        """`validate` raises where a record decodes, but does not hold what it should."""
        self._lookup, self._validate = lookup, validate
        self.damaged: set[str] = set()

    def get(self, entity_ids: Sequence[str]) -> Mapping[str, Entity]:
        try:
            found = self._lookup(entity_ids)
            for record in found.values():
                self._validate(record)
            return found
        except (DamagedRecordError, LookupError, TypeError, ValueError):
            if len(entity_ids) == 1:
                self.damaged.update(entity_ids)
                return {}
        middle = len(entity_ids) // 2
        return {**self.get(entity_ids[:middle]), **self.get(entity_ids[middle:])}


class Holding(NamedTuple):
    """All that the store holds under one id."""

    id: str
    entity: Entity | None  # from its record; None where that is missing or damaged
    triples: Sequence[Triple]
    is_damaged: bool = False
    has_left_revision: bool = False  # its revision triple is there, and its record is not
    line: Sequence[Triple] = ()  # what a link should have, beside the triples of its record

    @property
    def subjects(self) -> list[str]:
        """Those of its triples, and its id."""
        return list(dict.fromkeys([*(str(subject) for subject, _, _ in self.triples), self.id]))

    @property
    def has_lost_record(self) -> bool:
        """Triples with no type and no record are not an entity, but what a deleted one left behind."""
        is_typed = any(triple[:2] == (URIRef(self.id), RDF.type) for triple in self.triples)
        return self.entity is None and (is_typed or self.is_damaged or self.has_left_revision)

    @property
    def loss(self) -> Problem:
        state = "damaged" if self.is_damaged else "missing"
        return Problem(self.id, f"{state}-record", f"its record is {state}")


def holdings(store: Store, only: set[str] | None = None) -> Iterator[list[Holding]]:
    """Every public id of which anything is stored, or `only` those, in batches."""
    left_revisions = {entity_id for entity_id in store.unpaired_ids()[1] if not ids.is_private(entity_id)}
    subjects_by_owner: dict[str, list[str]] = {entity_id: [] for entity_id in left_revisions}
    for (entity_id,) in store.select(PUBLIC_IDS_QUERY, private=True):
        subjects_by_owner[entity_id] = []
    for (subject,) in store.select("SELECT DISTINCT ?s { ?s ?p ?o }"):
        subjects_by_owner.setdefault(ids.owner_of(subject), []).append(subject)
    records = ReadableRecords(store.get)
    for owners in batches(sorted(subjects_by_owner if only is None else only & subjects_by_owner.keys()), BATCH):
        entities = records.get(owners)
        stored = _read_triples(store, [subject for owner in owners for subject in subjects_by_owner[owner]])
        lines = lines_of(entities.values(), records.get)
        batch = []
        for owner in owners:
            is_damaged, has_left_revision = owner in records.damaged, owner in left_revisions
            entity, line = entities.get(owner), lines.get(owner, ())
            batch.append(Holding(owner, entity, stored.get(owner, ()), is_damaged, has_left_revision, line))
        yield batch


def _read_triples(store: Store, subjects: Sequence[str]) -> dict[str, list[Triple]]:
    """By the entity that they describe."""
    by_owner: dict[str, list[Triple]] = {}
    for batch in store.in_batches(subjects):
        for subject, predicate, term in store.solutions(f"SELECT ?s ?p ?o {{ {values_of('?s', batch)} ?s ?p ?o }}"):
            if isinstance(subject, URIRef) and isinstance(predicate, URIRef) and term is not None:
                by_owner.setdefault(ids.owner_of(str(subject)), []).append((subject, predicate, term))
    return by_owner


def version_problems(store: Store) -> list[Problem]:
    message = "the revision triple beside its record is missing, so no write can replace it"
    return [Problem(entity_id, "missing-revision-triple", message) for entity_id in sorted(store.unpaired_ids()[0])]


def problem_of(holding: Holding, *, keeps_literals: bool, counts_surplus: bool = True) -> Problem | None:
    if holding.has_lost_record:
        return holding.loss
    wanted = _comparable(triples(holding.entity) if holding.entity else (), keeps_literals)
    stored = _comparable(holding.triples, keeps_literals)
    if counts_surplus:  # a line that is missing is no loss either
        wanted |= _comparable(holding.line, keeps_literals)
    missing, surplus = len(wanted - stored), len(stored - wanted)
    if not missing and not (surplus and counts_surplus):
        return None
    if holding.entity is None:
        return Problem(holding.id, "stray-triples", f"it is not stored, yet has triples ({surplus:,})")
    message = f"its triples differ from its record ({missing:,} missing, {surplus:,} too many)"
    return Problem(holding.id, "wrong-triples", message)


def _comparable(statements: Sequence[Triple], keeps_literals: bool) -> set[tuple[URIRef, URIRef, object]]:
    return {(subject, predicate, _value_of(term, keeps_literals)) for subject, predicate, term in statements}


def _value_of(term: Term, keeps_literals: bool) -> object:
    """A store may spell a number or a time in its own way. Of one that rounds, we ask only that a value is there."""
    if not isinstance(term, Literal):
        return term
    if not keeps_literals:
        return None
    if not str(term.datatype).startswith(XSD):
        return str(term), term.language
    if str(term.datatype) not in _USUAL_TYPES or term.value is None:
        term = _respelled(term)
    if str(term.datatype) in NUMERIC_TYPES and term.value is not None:
        return repr(float(str(term)) + 0.0)  # as text, because NaN does not equal itself
    if term.value is None or isinstance(term.value, str):
        return str(term), term.language
    return str(term.datatype), term.value


def _respelled(literal: Literal) -> Literal:
    """As Oxigraph gives it back: an `xsd:unsignedByte` as an integer, say, and an `xsd:float` with fewer digits."""
    node, scratch = ox.NamedNode(XSD), ox.Store()
    scratch.add(ox.Quad(node, node, ox.Literal(str(literal), datatype=ox.NamedNode(str(literal.datatype)))))
    kept = next(iter(scratch)).object
    assert isinstance(kept, ox.Literal)
    return typed_literal(kept.value, kept.datatype.value)
