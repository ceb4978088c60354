"""A scenario as a whole EPANET file: exactly that model, or findings and no file."""

from collections.abc import Mapping
from typing import NamedTuple

from graph.entity import Entity, Lookup
from graph.errors import refuse_errors
from graph.findings import Finding
from hydraulics.exporting import older_epanet
from hydraulics.exporting.drawing import write_drawing
from hydraulics.exporting.elements import write_elements
from hydraulics.exporting.events import add_draws, timetable_of, write_outages
from hydraulics.exporting.logic import write_logic
from hydraulics.exporting.settings import write_report, write_settings
from hydraulics.exporting.sheet import Sheet
from hydraulics.exporting.soundness import check_soundness
from hydraulics.exporting.tables import write_curves, write_patterns
from hydraulics.study import Study, study_of
from hydraulics.timetable import Timetable

_AFTER_THE_ELEMENTS = (
    "TAGS", "DEMANDS", "STATUS", "PATTERNS", "CURVES", "CONTROLS", "RULES", "ENERGY", "EMITTERS", "LEAKAGE", "QUALITY",
    "SOURCES", "REACTIONS", "MIXING", "TIMES", "REPORT", "OPTIONS", "COORDINATES", "VERTICES", "LABELS", "BACKDROP",
)  # fmt: skip
_HEADINGS = {
    "JUNCTIONS": "ID Elevation Demand Pattern",
    "RESERVOIRS": "ID Head Pattern",
    "TANKS": "ID Elevation InitLevel MinLevel MaxLevel Diameter MinVolume VolumeCurve Overflow",
    "PIPES": "ID Node1 Node2 Length Diameter Roughness MinorLoss Status",
    "VALVES": "ID Node1 Node2 Diameter Type Setting MinorLoss",
}


def _model(study: Study, *, for_our_engine: bool) -> Sheet:
    units = study.units if for_our_engine else older_epanet.units_for_both(study)
    sheet = Sheet(study, units, for_our_engine=for_our_engine)
    if study.findings and not study.components:
        return sheet  # all else would only follow from there being no network
    if not for_our_engine:
        older_epanet.rename_misread_junctions(sheet)
    write_settings(sheet)
    timed_draws = add_draws(sheet)
    write_elements(sheet)
    write_logic(sheet)
    if for_our_engine:
        sheet.timetable = timetable_of(sheet, timed_draws)
    else:
        write_outages(sheet)
    write_patterns(sheet)
    write_curves(sheet)
    check_soundness(sheet)
    return sheet


def _text(sheet: Sheet) -> str:
    refuse_errors(sheet.findings)
    title = [*sheet.sections.get("TITLE", ()), *sheet.notes]
    rest = [(name, sheet.sections[name]) for name in _AFTER_THE_ELEMENTS if name in sheet.sections]
    lines = []
    for name, rows in [("TITLE", title), *sheet.blocks, *rest]:
        columns = " ".join(column.ljust(11) for column in _HEADINGS.get(name, "").split()).rstrip()
        heading = [f";{columns}"] if columns else []
        lines += [f"[{name}]", *heading, *rows, ""]
    return "\n".join([*lines, "[END]", ""])


def obstacles(scenario: Entity, lookup: Lookup) -> list[Finding]:
    return list(dict.fromkeys(_model(study_of(scenario, lookup), for_our_engine=False).findings))


def write_inp(study: Study) -> str:
    sheet = _model(study, for_our_engine=False)
    write_report(sheet)
    write_drawing(sheet)
    older_epanet.write_differences(sheet)
    return _text(sheet)


class EngineInput(NamedTuple):
    text: str  # the model alone, with no map and no report choices
    names: Mapping[str, str]  # each element's id in it
    timetable: Timetable


def engine_input(study: Study) -> EngineInput:
    sheet = _model(study, for_our_engine=True)
    return EngineInput(_text(sheet), sheet.names, sheet.timetable)
