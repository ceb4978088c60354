"""The RDF shape of an entity, as rdflib triples.

Each value is a plain triple on the entity. Each control, parameter, demand or source is a part: a node with an IRI of
its own. Whatever a plain triple cannot say (a unit, a dataset, sub-attributes, an order) is on a note: a node that the
entity points at with `wg:attribute`. A quantity has a second triple under `metric:`, with its value in the declared
unit. That one follows from the others, and is never read back.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache, partial

from rdflib import URIRef

from contexts import namespaces
from contexts.declaration import Field, Kind, Shape
from contexts.model import UNDECLARED
from contexts.names import CORE_TERMS, TEXT_IRIS, TIME_MEMBERS, iri_of, is_iri
from contexts.quantities import metric_iri, quantities_of, water_column_iri
from graph import ids
from graph.entity import (
    GEO_PROPERTY,
    LINK_KINDS,
    PROPERTY,
    RELATIONSHIP,
    Attribute,
    Attributes,
    Entity,
    Instances,
    Json,
    declared,
)
from graph.forms.key_values import PLAIN_KINDS
from graph.forms.literals import is_date_time
from graph.forms.wrappers import kind_of
from graph.geometry import wkt
from graph.quantities import Basis, Measures, Quantity, measures_of
from graph.stated import Object
from graph.terms import (
    Term,
    date_time_literal,
    json_literal,
    literal_of,
    term_of,
    term_text,
    typed_literal,
    vocabulary_term,
)

# Raise this with any change to the triples that an entity gets. A store then makes its triples again when it opens.
SHAPE_VERSION = 2

Triple = tuple[URIRef, URIRef, Term]


def triples(entity: Entity) -> list[Triple]:
    """A triple can be there twice, as where two instances have one value."""
    description = _Description(Basis.of(entity))
    subject = URIRef(entity.id)
    for type_name in entity.types:
        description.add(subject, namespaces.TYPE, vocabulary_term(iri_of(type_name)))
    description.add_attributes(subject, entity.shape, entity.attributes)
    return description.triples


def turtle_of(statements: Iterable[Triple]) -> str:
    """Turtle with no prefixes, which SPARQL reads too. A run of triples about one subject names that subject once."""
    pieces: list[str] = []
    previous_subject = None
    for subject, predicate, term in statements:
        if subject is previous_subject:
            pieces[-1] = " ;\n"
        else:
            pieces += ("<", subject, "> ")
        pieces += ("<", predicate, "> ", term_text(term), " .\n")
        previous_subject = subject
    return "".join(pieces)


class _Description:
    """Collects the triples of one entity."""

    def __init__(self, basis: Basis) -> None:
        self._basis = basis
        self.triples: list[Triple] = []

    def add(self, subject: URIRef, predicate: str, term: Term) -> None:
        self.triples.append((subject, vocabulary_term(predicate), term))

    def add_attributes(self, subject: URIRef, shape: Shape, attributes: Attributes) -> None:
        quantities = quantities_of(shape)
        for name, field, instances in declared(shape, attributes):
            predicate = iri_of(name, shape)
            if field and field.shape:
                self._add_parts(subject, name, predicate, field.shape, instances)
            elif _is_one_bare_value(instances):
                self.triples.append((subject, vocabulary_term(predicate), _term_of(instances[0], field)))
            else:
                self._add_values(subject, name, predicate, field, instances)
            if name in quantities:
                self._add_metric_values(subject, shape.fields[name], measures_of(shape, attributes, name), instances)

    def _add_metric_values(self, owner: URIRef, field: Field, measures: Measures, instances: Instances) -> None:
        for instance in instances:
            terms_of = _metric_terms_of_a_number if type(instance.value) in (int, float) else _metric_terms
            for predicate, term in terms_of(field, instance.value, instance.unit_code, measures, self._basis):
                self.triples.append((owner, predicate, term))

    def _add_parts(self, owner: URIRef, name: str, predicate: str, shape: Shape, parts: Instances) -> None:
        for position, part in enumerate(parts):
            node = URIRef(part.part_id or ids.part_iri(owner, name, position))
            self.add(owner, predicate, node)
            self.add(node, namespaces.TYPE, vocabulary_term(shape.iri))
            self.add(node, namespaces.POSITION, literal_of(position))
            self._add_members(node, shape, part)

    def _add_values(self, owner: URIRef, name: str, predicate: str, field: Field | None, instances: Instances) -> None:
        needs_note = _needs_note(instances, field)
        for position, instance in enumerate(instances):
            if instance.stated:
                self._add_stated(owner, name, predicate, field, instance, position, is_only=len(instances) == 1)
                continue
            for term in _terms_of(instance, field):
                self.add(owner, predicate, term)
            if instance.kind == GEO_PROPERTY:
                self._add_geometry(owner, ids.part_iri(owner, name, position), instance)
            if needs_note:
                note = URIRef(ids.part_iri(owner, name, position))
                self.add(owner, namespaces.ATTRIBUTE, note)
                self._add_note(note, predicate, field, instance, position if len(instances) > 1 else None)

    def _add_stated(
        self,
        owner: URIRef,
        name: str,
        predicate: str,
        field: Field | None,
        instance: Attribute,
        position: int,
        *,
        is_only: bool,
    ) -> None:
        """Somebody else's statements, as they were made. They get a note only for what was added to them since."""
        own_iri = URIRef(ids.part_iri(owner, name, position))
        terms = []
        for index, stated in enumerate(instance.stated):
            term_for = partial(_stated_term, own_iri, index)
            self.add(owner, stated.predicate or predicate, term_for(stated.object))
            for node, its_predicate, item in stated.description:
                self.add(URIRef(ids.blank_iri(own_iri, index, node)), its_predicate, term_for(item))
            terms.append(term_for(stated.object))
        if instance.stated[0].predicate == namespaces.HAS_GEOMETRY:
            terms = _terms_of(instance, field)
            self.add(owner, predicate, terms[0])
        if field and field.iri in TEXT_IRIS:
            for term in _terms_of(instance, field):
                if term not in terms:
                    self.add(owner, TEXT_IRIS[field.iri], term)
        if instance.attributes or instance.meta.keys() - {"lang"} or instance.kind not in PLAIN_KINDS:
            self.add(owner, namespaces.ATTRIBUTE, own_iri)
            self._add_note_head(own_iri, predicate, instance, None if is_only else position)
            for term in () if is_only else terms:
                self.add(own_iri, _holder_of(instance), term)
            self._add_members(own_iri, UNDECLARED, instance)

    def _add_geometry(self, owner: URIRef, instance_iri: str, instance: Attribute) -> None:
        geometry = URIRef(ids.part_iri(instance_iri, "geometry", 0))
        self.add(owner, namespaces.HAS_GEOMETRY, geometry)
        self.add(geometry, namespaces.AS_WKT, typed_literal(wkt(instance.value), namespaces.GEO + "wktLiteral"))

    def _add_note(
        self, note: URIRef, predicate: str, field: Field | None, instance: Attribute, position: int | None
    ) -> None:
        self._add_note_head(note, predicate, instance, position)
        is_spread = _is_spread(instance, field)
        if is_spread:
            self.add(note, namespaces.ITEMS, json_literal(instance.value))
        if position is not None or not is_spread:
            for term in _terms_of(instance, field):
                self.add(note, _holder_of(instance), term)
        self._add_members(note, UNDECLARED, instance)

    def _add_note_head(self, note: URIRef, predicate: str, instance: Attribute, position: int | None) -> None:
        """`position` is None where the attribute has only this instance."""
        self.add(note, namespaces.TYPE, vocabulary_term(namespaces.NGSI + instance.kind))
        self.add(note, namespaces.PROPERTY, vocabulary_term(predicate))
        if position is not None:
            self.add(note, namespaces.POSITION, literal_of(position))

    def _add_members(self, node: URIRef, shape: Shape, instance: Attribute) -> None:
        """What an instance says of itself, such as its unitCode, and then its own attributes."""
        for name, text in instance.meta.items():
            self.add(node, CORE_TERMS[name], _member_term(name, text))
        self.add_attributes(node, shape, instance.attributes)


def _metric_terms(
    field: Field, value: Json, unit_code: str | None, measures: Measures, basis: Basis
) -> Sequence[tuple[URIRef, Term]]:
    """The predicates under `metric:` that a quantity has, each with its value."""
    quantity, terms = Quantity(value, unit_code, measures, basis), []
    if (metric := quantity.metric) is not None:
        terms.append((vocabulary_term(metric_iri(field)), literal_of(metric)))
    if (water_column := quantity.water_column) is not None:
        terms.append((vocabulary_term(water_column_iri(field)), literal_of(water_column)))
    return terms


# A network's pipes have few distinct diameters, and a study's scenarios share most of their options.
_metric_terms_of_a_number = lru_cache(maxsize=10_000, typed=True)(_metric_terms)


def _holder_of(instance: Attribute) -> str:
    return namespaces.HAS_OBJECT if instance.kind in LINK_KINDS else namespaces.HAS_VALUE


def _stated_term(instance_iri: str, statement: int, item: Object) -> Term:
    return URIRef(ids.blank_iri(instance_iri, statement, item)) if isinstance(item, int) else term_of(item)


def _member_term(name: str, text: str) -> Term:
    if name in TIME_MEMBERS and is_date_time(text):
        return date_time_literal(text)
    if name == "datasetId" and is_iri(text):
        return URIRef(text)
    return literal_of(text)


def _is_spread(instance: Attribute, field: Field | None) -> bool:
    """Whether a list gives one triple for each item, so that SPARQL can join on them."""
    if not isinstance(instance.value, list):
        return False
    return instance.kind in LINK_KINDS or (field is not None and field.kind is Kind.TEXTS)


def _terms_of(instance: Attribute, field: Field | None) -> list[Term]:
    if not _is_spread(instance, field):
        return [_term_of(instance, field)]
    items = dict.fromkeys(instance.value)
    return [URIRef(item) if instance.kind in LINK_KINDS else literal_of(item) for item in items]


def _term_of(instance: Attribute, field: Field | None) -> Term:
    return URIRef(instance.value) if instance.kind in LINK_KINDS else literal_of(instance.value, field)


def _is_one_bare_value(instances: Instances) -> bool:
    """Whether one triple says all of it, as for most attributes."""
    value, kind, meta, attributes, _, stated = instances[0]
    if len(instances) > 1 or meta or attributes or stated:
        return False
    return kind in (PROPERTY, RELATIONSHIP) and not isinstance(value, (list, dict))


def _needs_note(instances: Instances, field: Field | None) -> bool:
    """Whether the plain triples alone would not give the attribute back."""
    instance = instances[0]
    if len(instances) > 1 and any(one.stated for one in instances):
        unstated = tuple(one for one in instances if not one.stated)
        return bool(unstated) and _needs_note(unstated, field)
    if len(instances) > 1 or instance.meta or instance.attributes:
        return True
    if not isinstance(instance.value, list | dict):
        return instance.kind not in (PROPERTY, RELATIONSHIP)
    if _is_spread(instance, field):
        is_sorted_set = bool(instance.value) and instance.value == sorted(set(instance.value))
        return not (field and field.many and is_sorted_set)
    return instance.kind != kind_of(instance.value)
