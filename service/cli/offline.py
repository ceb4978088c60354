"""`watergraph validate` and `watergraph convert`, which need no store."""

from collections.abc import Sequence
from pathlib import Path

from graph.entity import Entity
from graph.errors import WatergraphError, refuse_errors
from graph.findings import Severity
from graph.knowledge import Change, assess, overlaid
from graph.reading.reader import Reader
from service.cli.inputs import ReadOptions, each_file, read_bytes
from service.cli.output import Report, print_findings, print_reports, write_chunks
from service.files import CHECKS, INP, format_named, inp_of, read_file, reader_for
from service.settings import load_settings


def validate(paths: Sequence[Path], options: ReadOptions, *, as_json: bool) -> int:
    """The files may refer to each other's entities."""
    reader = reader_for(load_settings())
    changes: dict[str, Change | WatergraphError] = {}
    for path in each_file(paths):
        try:
            changes[str(path)] = _read(reader, path, options)
        except WatergraphError as refusal:
            changes[str(path)] = refusal
    lookup = overlaid(
        {entity.id: entity for each in changes.values() if isinstance(each, Change) for entity in each.put}
    )
    reports = [
        Report(file, [entity.id for entity in each.put], assess(each, lookup, CHECKS)[1])
        if isinstance(each, Change)
        else Report.refused(file, each)
        for file, each in changes.items()
    ]
    return print_reports(reports, "valid", as_json=as_json)


def convert(path: Path, options: ReadOptions, to: str, output: Path | None) -> None:
    chosen = None if to == INP else format_named(to)
    entities, findings = assess(_read(reader_for(load_settings()), path, options), overlaid({}), CHECKS)
    refuse_errors(findings)
    doubts = [each for each in findings if each.severity is Severity.WARNING and each.code != "missing-reference"]
    print_findings(doubts, str(path), stderr=True)
    lookup = overlaid({entity.id: entity for entity in entities})
    write_chunks(chosen.write([entities], lookup) if chosen else [inp_of(_only_scenario(entities), lookup)], output)


def _read(reader: Reader, path: Path, options: ReadOptions) -> Change:
    return read_file(reader, read_bytes(path), **options.for_file(path), limits=None).plan(overlaid({}))


def _only_scenario(entities: Sequence[Entity]) -> Entity:
    scenarios = [entity for entity in entities if entity.type == "SimulationScenario"]
    if len(scenarios) != 1:
        raise WatergraphError(
            f"an EPANET file is made from one scenario, and this has {len(scenarios)}; use load and export"
        )
    return scenarios[0]
