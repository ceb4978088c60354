"""Checks an entity against the declaration of its type: missing and unknown attributes, ranges and units."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from contexts.declaration import Field, Kind, Shape, When
from contexts.model import SHAPES, TYPES, UNDECLARED
from contexts.names import CORE_TERMS, is_iri
from contexts.quantities import quantities_of
from contexts.units import DIMENSIONS, NO_UNIT, RATIO, Measure
from graph.entity import Attribute, Attributes, Entity, declared, path_to, value_of
from graph.findings import Finding, Severity, error, nearest, shown, warning
from graph.forms.literals import is_date_time
from graph.history.readings import OBSERVATION_TIMES
from graph.quantities import Quantity, measures_of

_QUANTITY_NAMES = {name for shape in SHAPES.values() for name in quantities_of(shape)}


def declaration_findings(entity: Entity) -> Iterator[Finding]:
    shape = entity.shape
    if shape is not UNDECLARED:
        yield from _several_types(entity)
        yield from _findings(entity.id, shape, entity.attributes, "")
    elif match := nearest(entity.type, TYPES, cutoff=0.9):
        message = f"{entity.type} is not a type of the model, so nothing in it is checked; did you mean {match}?"
        yield warning("unknown-type", message, entity.id, "type")


def _several_types(entity: Entity) -> Iterator[Finding]:
    model_types = [name for name in entity.types if name in TYPES]
    if len(model_types) > 1:
        message = (
            f"it is a {' and a '.join(model_types)}, but is checked and run only as a {entity.type}; "
            "give it one of the model's types"
        )
        yield warning("several-types", message, entity.id, "type")


def _holds(condition: When, attributes: Attributes) -> bool:
    return value_of(attributes, condition.name) in condition.values


def _findings(entity_id: str, shape: Shape, attributes: Attributes, parent: str) -> Iterator[Finding]:
    """Checks the attributes of an entity, or of a part of it such as a control. `parent` is the path to that part."""
    for needed in shape.needed:
        if needed.name not in attributes:
            yield from _missing(entity_id, shape, needed, attributes, parent)
    for name, field, instances in declared(shape, attributes):
        if field is None:
            if name == "unitCode" and instances[0].value != NO_UNIT:
                yield _stray_unit(instances[0].value, entity_id, path_to(parent, name))
            else:
                yield from _unknown(entity_id, shape, name, parent)
            continue
        if not field.has_rules and len(instances) == 1 and not instances[0].meta:
            continue  # most attributes are one plain value, with nothing to check
        if field.ignored:
            message = f"{name} describes a component, so a run ignores it here; set it with an inputParameter"
            yield warning("ignored-attribute", message, entity_id, path_to(parent, name))
        if field.used_when and not _holds(field.used_when, attributes):
            message = f"{name} has no effect unless {field.used_when}; set that, or remove it"
            yield warning("unused-setting", message, entity_id, path_to(parent, name))
        if field.yields_to and field.yields_to in attributes:
            message = f"{name} has no effect beside {field.yields_to}; remove one of them"
            yield warning("unused-setting", message, entity_id, path_to(parent, name))
        for index, instance in enumerate(instances):
            if field.shape:
                if instance.unit_code not in (None, NO_UNIT):
                    yield _stray_unit(instance.unit_code, entity_id, path_to(parent, name, field, index))
                yield from _findings(entity_id, field.shape, instance.attributes, path_to(parent, name, field, index))
            elif problem := _value_problem(field, instance, _measures(shape, attributes, name, field)):
                yield replace(problem, entity=entity_id, path=path_to(parent, name, field, index))


def _measures(shape: Shape, attributes: Attributes, name: str, field: Field) -> Sequence[Measure]:
    """A number that is no quantity, such as a price or a pattern's multiplier, takes only a ratio's units."""
    if field.kind in (Kind.NUMBER, Kind.NUMBERS) and field.name not in _QUANTITY_NAMES:
        return (RATIO,)
    return measures_of(shape, attributes, name)


def _missing(entity_id: str, shape: Shape, field: Field, attributes: Attributes, parent: str) -> Iterator[Finding]:
    """Reports an absent attribute, unless another stands in for it or it is not needed in this case."""
    need = field.need
    if not need or any(name in attributes for name in need.unless):
        return
    if need.when is not None and not _holds(need.when, attributes):
        return
    reason = f"where {need.when}" if need.when else f"in every {shape.name}"
    message = f"{field.name} is missing, and is needed {reason}; add it"
    yield Finding(Severity(need.severity), "missing-attribute", message, entity_id, path_to(parent, field.name))


def _unknown(entity_id: str, shape: Shape, name: str, parent: str) -> Iterator[Finding]:
    if name in OBSERVATION_TIMES or (name in CORE_TERMS and name not in ("status", "value")):
        return
    match = None if is_iri(name) else nearest(name, shape.fields, cutoff=0)
    hint = f"; the nearest known name is {match}" if match else ""
    message = f"{name} is not an attribute of {shape.name}, and is kept as it is{hint}"
    yield warning("unknown-attribute", message, entity_id, path_to(parent, name))


def _value_problem(field: Field, instance: Attribute, measures: Sequence[Measure]) -> Finding | None:
    """The first thing wrong with a value or its unit. The caller fills in the entity and the path."""
    value, code = instance.value, instance.meta.get("unitCode")
    if field.minimum is not None and value < field.minimum:
        return error("out-of-range", f"{field.name} is {shown(value)}; give {field.minimum:g} or more")
    if code and code not in DIMENSIONS:
        message = f"the unitCode {shown(code)} of {field.name} is not known; {_unit_hint(measures)}"
        return warning("unknown-unit", message)
    if code and measures and not Quantity(value, code, measures).fitting_measures:
        message = f"{code} is a unit of {DIMENSIONS[code]}, not of {field.name}; {_unit_hint(measures)}"
        return warning("wrong-unit", message)
    if code not in (None, NO_UNIT) and field.kind in (Kind.TEXT, Kind.CHOICE, Kind.FLAG):
        return _stray_unit(code)
    if field.is_time and not is_date_time(value):
        return warning("not-a-date-time", f"{field.name} {shown(value)} is kept, but a full date and time is expected")
    return None


def _stray_unit(code: object, entity_id: str | None = None, path: str | None = None) -> Finding:
    message = (
        f"the unitCode {shown(code)} belongs to no number here, so it converts nothing; "
        f'write the number that it is for as {{"value": 2, "unitCode": {shown(code)}}}'
    )
    return warning("wrong-unit", message, entity_id, path)


def _unit_hint(measures: Sequence[Measure]) -> str:
    return f"use a UN/CEFACT code such as {measures[0].code if measures else 'MTR'}, or none"
