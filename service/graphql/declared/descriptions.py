"""What the schema says of an attribute. The unit of a quantity differs between a field, a filter and an input."""

from contexts.declaration import Field, Shape
from contexts.model.results import OUTPUT_KINDS
from contexts.quantities import quantities_of

_BARE_FLOW = "A component's flow with no unitCode counts as L/s."


def served_description(shape: Shape, field: Field) -> str:
    """Of a field."""
    if field.name not in quantities_of(shape):
        return field.description
    declared = f"; with no unitCode that is in {field.measure.symbol}" if field.measure and field.measure.symbol else ""
    return f"{_without_unit(field)} Without `unit`, it is the number as written{declared}.{reading_note(field)}"


def compared_description(shape: Shape, field: Field) -> str:
    """Of a filter or an order."""
    cases = quantities_of(shape).get(field.name)
    if cases is None:
        return field.description
    if all(case.measure.follows_flow_units for case in cases):
        compared = f"Compared in L/s, whatever unit it was written in. {_BARE_FLOW}"
    else:
        unit = field.measure.symbol if field.measure and field.measure.symbol else "its declared unit"
        compared = f"Compared in {unit}, whatever unit it was written in."
    return f"{_without_unit(field)} {compared}{reading_note(field)}"


def _without_unit(field: Field) -> str:
    return field.but(measure=None).description


def reading_note(field: Field) -> str:
    """For the end of a description, with a space before it. It is empty for an attribute that is not observed."""
    if not field.observed or field.ignored:
        return ""
    note = " This is what a device measured, and never what a run worked out."
    if field.name in ("supply", "sourceMassInflow"):
        return note
    parameter = OUTPUT_KINDS.constant(field.name)
    search = "`junctionsBelow` or `valuesAt`" if field.name == "pressure" else "`valuesAt`"
    return f"{note} For a run's, see `resultSeries(parameter: {parameter})`, or a result's {search}."
