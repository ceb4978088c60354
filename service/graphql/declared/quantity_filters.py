"""Conditions on a quantity, such as `{gt: 4, unit: "in"}`. They compare its `metric:` triple."""

from collections.abc import Sequence
from typing import Any

from rdflib import URIRef

from contexts import namespaces
from contexts.declaration import Field, Shape
from contexts.model import SHAPES, TYPES
from contexts.names import CORE_TERMS, iri_of
from contexts.quantities import BACKWARD_STEPS, Case, Clue, metric_iri, quantities_of, water_column_iri
from contexts.units import DIMENSIONS, NO_UNIT, Measure
from graph.errors import WatergraphError
from graph.quantities import DEFAULT_BASIS, require_unit, scaled
from graph.query.filters import Compare, Every, Filter, Has, Not, OneOf, Some
from graph.terms import Term, literal_of

_FIELD_IRIS = {field.name: field.iri for shape in TYPES.values() for field in shape.members}


def quantity_filter(shape: Shape, field: Field, comparisons: Sequence[Filter], unit: str | None) -> Filter:
    """With a unit, only the values that are known to be of its dimension can match: a flow is never above 30 psi."""
    if unit is None:
        return Has(metric_iri(field), _converted(comparisons, 1))
    cases = quantities_of(shape)[field.name]
    _, code = require_unit(unit, [case.measure for case in cases], field.name)
    alternatives: list[Filter] = []
    for case in cases:
        if code in case.measure.codes:
            compared = _compared(field, _converted(comparisons, DEFAULT_BASIS.factor(case.measure, code) or 1), code)
            alternatives.append(compared if len(cases) == 1 else Every([compared, *_is_of(case, shape, field)]))
    return alternatives[0] if len(alternatives) == 1 else Some(alternatives)


def _compared(field: Field, where: Filter, code: str) -> Filter:
    """A pressure in psi or kPa is compared as a column of water, where the fluid is another."""
    as_head = Has(metric_iri(field), where)
    if DIMENSIONS[code] != "pressure":
        return as_head
    return Some([Has(water_column_iri(field), where), Every([as_head, Not(Has(water_column_iri(field)))])])


def _converted(comparisons: Sequence[Filter], factor: float) -> Filter:
    def metric(term: Any) -> Term:
        number = scaled(term.value, factor)
        if number is None:
            raise WatergraphError(f"{term} is too large to be converted")
        return literal_of(number)

    converted: list[Filter] = []
    for comparison in comparisons:
        if isinstance(comparison, OneOf):
            converted.append(OneOf([metric(term) for term in comparison.values]))
        elif isinstance(comparison, Compare):
            converted.append(Compare(comparison.operator, metric(comparison.value)))
    return Every(converted)


def _is_of(case: Case, shape: Shape, field: Field) -> list[Filter]:
    """That a value is of this case: its own unitCode says so, or all the case's clues do."""
    needed = [_holds(clue, shape) for clue in case.clues if clue.is_needed]
    others = [_holds(clue, shape) for clue in case.clues if not clue.is_needed]
    if not case.clues:
        return [_has_code_of(case.measure, field)]
    return [*needed, Some([Every(others), _has_code_of(case.measure, field)])] if others else needed


def _has_code_of(measure: Measure, field: Field) -> Filter:
    codes = [literal_of(code) for code in measure.codes if code != NO_UNIT]
    note = [Has(namespaces.PROPERTY, Compare("=", URIRef(field.iri))), Has(CORE_TERMS["unitCode"], OneOf(codes))]
    return Has(namespaces.ATTRIBUTE, Every(note))


def _holds(clue: Clue, shape: Shape) -> Filter:
    *links, name = clue.path
    if name == "type":
        where: Filter = Has(namespaces.TYPE, OneOf([URIRef(SHAPES[value].iri) for value in clue.values]))
    else:
        predicate = _FIELD_IRIS[name] if links else shape.fields[name].iri
        where = Has(predicate, OneOf([literal_of(value) for value in clue.values]))
    if not links:
        return where
    if links[0] in BACKWARD_STEPS:
        return Has(BACKWARD_STEPS[links[0]].iri, where, backward=True)
    return Has(iri_of(links[0], shape), where)
