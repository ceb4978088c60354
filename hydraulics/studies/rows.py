"""A stored study's rows: as CSV, as GeoJSON, and beside those of another study."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from contexts.declaration import Field, Kind
from contexts.model.studies import CRITICALITY_STUDY, FIRE_FLOW_STUDY
from graph.entity import Attribute, Entity, Json, Lookup, inner_shape
from graph.findings import Finding, some_of, warning
from graph.quantities import metric_value
from graph.writing.cells import as_text
from graph.writing.geojson import ends_of, feature
from hydraulics.results.comparing import IncomparableError


class _Layout(NamedTuple):
    element: str  # the row's attribute that names its junction or link
    figure: str  # the one that two studies are compared by
    limits: tuple[str, ...]  # the study's attributes that change that figure


_LAYOUTS = {
    FIRE_FLOW_STUDY.name: _Layout(
        "junction", "availableFlow", ("time", "residualPressure", "systemPressure", "maxFlow")
    ),
    CRITICALITY_STUDY.name: _Layout("link", "unmetVolume", ("duration", "minimumPressure", "requiredPressure")),
}

# For each flag on a row, the study's finding and what it says.
_DOUBTS = {
    "trapsInflow": (
        "trapped-inflow",
        "a negative demand has nowhere to go, and EPANET forces it through the closed link, "
        "so the losses are understated",
    ),
    "hasWeakPump": (
        "pump-limit",
        "EPANET left an open pump with almost none of its constant power, so pressures after it may be too low",
    ),
    "hasEmitterInflow": (
        "emitter-inflow",
        "an emitter draws water in, so the figures are too good; set emitterBackflow to false to stop that",
    ),
}


def _rows(study: Entity) -> Sequence[Attribute]:
    return study.attributes.get("rows", ())


def _figure(study: Entity, row: Attribute, name: str) -> Json:
    """In its declared unit. A study that was loaded may have it in another."""
    return metric_value(study, inner_shape(study.shape.fields["rows"]), row.attributes, name)


def _columns(study: Entity) -> list[Field]:
    return [field for field in inner_shape(study.shape.fields["rows"]).members if field.name != "label"]


def _linked(study: Entity, lookup: Lookup) -> Mapping[str, Entity]:
    names = [field.name for field in _columns(study) if field.kind is Kind.LINK]
    return lookup([row.get(name) for row in _rows(study) for name in names if name in row.attributes])


def _cells(study: Entity, row: Attribute, linked: Mapping[str, Entity]) -> dict[str, Json]:
    """A link gives two cells: an id, and a name. A heading has its figure's unit."""
    cells = {}
    for field in _columns(study):
        value = row.get(field.name)
        if field.kind is Kind.LINK:
            cells[field.name] = value
            cells[f"{field.name}Name"] = linked[value].get("name") if value in linked else None
        elif field.measure:
            cells[f"{field.name} ({field.measure.symbol})"] = _figure(study, row, field.name)
        else:
            cells[field.name] = value
    return cells


def as_csv(study: Entity, lookup: Lookup) -> bytes:
    linked = _linked(study, lookup)
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(_cells(study, Attribute(None), linked))
    for row in _rows(study):
        values = _cells(study, row, linked).values()
        writer.writerow([as_text(value) if isinstance(value, str) else value for value in values])
    return buffer.getvalue().encode()


def as_geojson(study: Entity, lookup: Lookup) -> Json:
    """A row has the geometry that its junction or link has now, and none if that has no location."""
    linked = _linked(study, lookup)
    ends = lookup([node_id for element in linked.values() for node_id in ends_of(element)])
    features = []
    for row in _rows(study):
        element_id = row.get(_LAYOUTS[study.type].element)
        geometry = feature(linked[element_id], {}, ends)["geometry"] if element_id in linked else None
        features.append(
            {"type": "Feature", "id": row.part_id, "geometry": geometry, "properties": _cells(study, row, linked)}
        )
    return {"type": "FeatureCollection", "features": features}


class RowPair(NamedTuple):
    """The positions of one element's rows in two studies; None where a study lacks it."""

    element: str
    first: int | None
    second: int | None
    difference: float | None


def paired_rows(first: Entity, second: Entity) -> list[RowPair]:
    """The largest differences come first, and then the pairs that have none."""
    layout = _LAYOUTS[first.type]
    first_places, second_places = (
        {row.get(layout.element): position for position, row in enumerate(_rows(study))} for study in (first, second)
    )
    if first_places.keys().isdisjoint(second_places):
        raise IncomparableError(f"{first.id} and {second.id} have no {layout.element} in common")
    pairs = []
    for element in first_places | second_places:
        before, after = first_places.get(element), second_places.get(element)
        difference = None
        if before is not None and after is not None:
            old = _figure(first, _rows(first)[before], layout.figure)
            new = _figure(second, _rows(second)[after], layout.figure)
            difference = None if old is None or new is None else round(new - old, 3)
        pairs.append(RowPair(element, before, after, difference))
    return sorted(pairs, key=lambda pair: (pair.difference is None, -abs(pair.difference or 0)))


def differing_limits(first: Entity, second: Entity) -> list[str]:
    differing = []
    for name in _LAYOUTS[first.type].limits:
        old, new = (metric_value(study, study.shape, study.attributes, name) for study in (first, second))
        if old != new:
            differing.append(name)
    return differing


def is_single_moment(study: Entity) -> bool:
    """A criticality study with no duration has no volumes to compare."""
    return study.type == CRITICALITY_STUDY.name and study.get("duration") == 0


def study_findings(entities: Sequence[Entity], lookup: Lookup) -> Iterator[Finding]:
    for study in entities:
        if study.type not in _LAYOUTS:
            continue
        element = _LAYOUTS[study.type].element
        if failed := [row.get(element) for row in _rows(study) if row.get("converged") is False]:
            message = f"EPANET found no answer in {len(failed):,} of the cases ({some_of(failed)})"
            yield warning("unbalanced", message, study.id, "rows")
        for flag, (code, doubt) in _DOUBTS.items():
            if flagged := [row.get(element) for row in _rows(study) if row.get(flag)]:
                yield warning(code, f"in {len(flagged):,} of the cases ({some_of(flagged)}) {doubt}", study.id, "rows")
