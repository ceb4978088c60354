"""A stored study's rows: as CSV, as GeoJSON, and beside those of another study."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from contexts.declaration import Field, Kind
from contexts.model.studies import CRITICALITY_STUDY, FIRE_FLOW_STUDY
from graph.entity import Attribute, Entity, Json, Lookup, inner_shape
from graph.findings import Finding, some_of, warning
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
    CRITICALITY_STUDY.name: _Layout("link", "unmetVolume", ("minimumPressure", "requiredPressure")),
}


def _rows(study: Entity) -> Sequence[Attribute]:
    return study.attributes.get("rows", ())


def _columns(study: Entity) -> list[Field]:
    return [field for field in inner_shape(study.shape.fields["rows"]).members if field.name != "label"]


def _linked(study: Entity, lookup: Lookup) -> Mapping[str, Entity]:
    names = [field.name for field in _columns(study) if field.kind is Kind.LINK]
    return lookup([row.get(name) for row in _rows(study) for name in names if name in row.attributes])


def _cells(row: Attribute, columns: Sequence[Field], linked: Mapping[str, Entity]) -> dict[str, Json]:
    """A link gives two cells: an id, and a name. A heading has its figure's unit."""
    cells = {}
    for field in columns:
        value = row.get(field.name)
        if field.kind is Kind.LINK:
            cells[field.name] = value
            cells[f"{field.name}Name"] = linked[value].get("name") if value in linked else None
        elif field.measure:
            factor = field.measure.factor(row.attributes[field.name][0].unit_code) if value is not None else None
            cells[f"{field.name} ({field.measure.symbol})"] = value * factor if factor else None
        else:
            cells[field.name] = value
    return cells


def as_csv(study: Entity, lookup: Lookup) -> bytes:
    columns, linked = _columns(study), _linked(study, lookup)
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(_cells(Attribute(None), columns, linked))
    for row in _rows(study):
        values = _cells(row, columns, linked).values()
        writer.writerow([as_text(value) if isinstance(value, str) else value for value in values])
    return buffer.getvalue().encode()


def as_geojson(study: Entity, lookup: Lookup) -> Json:
    """A row has the geometry that its junction or link has now, and none if that has no location."""
    columns, linked = _columns(study), _linked(study, lookup)
    ends = lookup([node_id for element in linked.values() for node_id in ends_of(element)])
    features = []
    for row in _rows(study):
        element_id = row.get(_LAYOUTS[study.type].element)
        geometry = feature(linked[element_id], {}, ends)["geometry"] if element_id in linked else None
        features.append(
            {"type": "Feature", "id": row.part_id, "geometry": geometry, "properties": _cells(row, columns, linked)}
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
            old, new = _rows(first)[before].get(layout.figure), _rows(second)[after].get(layout.figure)
            difference = None if old is None or new is None else round(new - old, 3)
        pairs.append(RowPair(element, before, after, difference))
    return sorted(pairs, key=lambda pair: (pair.difference is None, -abs(pair.difference or 0)))


def differing_limits(first: Entity, second: Entity) -> list[str]:
    return [name for name in _LAYOUTS[first.type].limits if first.get(name) != second.get(name)]


def study_findings(entities: Sequence[Entity], lookup: Lookup) -> Iterator[Finding]:
    for study in entities:
        if study.type in _LAYOUTS:
            element = _LAYOUTS[study.type].element
            if failed := [row.get(element) for row in _rows(study) if row.get("converged") is False]:
                message = f"EPANET found no answer in {len(failed):,} of the cases ({some_of(failed)})"
                yield warning("unbalanced", message, study.id, "rows")
