"""`watergraph validate` and `watergraph convert`, which need no store."""

from collections.abc import Sequence
from pathlib import Path

from graph.assessing import assess, state_after
from graph.changes import Change
from graph.entity import Entity, Lookup
from graph.errors import WatergraphError, refuse_errors
from graph.findings import Finding, Severity
from graph.lookups import overlaid
from graph.reading.reader import Reader
from service.cli.inputs import ReadOptions, each_file, read_bytes
from service.cli.output import Report, print_findings, print_reports, write_chunks
from service.files import CHECKS, INP, format_named, inp_of, read_file, reader_for
from service.settings import load_settings


def validate(paths: Sequence[Path], options: ReadOptions, *, as_json: bool) -> int:
    """Reads all the files before it checks any, because they may refer to each other's entities."""
    reader = reader_for(load_settings())
    changes: dict[str, Change | WatergraphError] = {}
    entities: dict[str, Entity | None] = {}
    lookup = overlaid(entities)
    for path in each_file(paths):
        try:
            read = _read(reader, path, options, lookup)
            changes[str(path)] = read
            entities |= state_after(read.put, read.delete)
        except WatergraphError as refusal:
            changes[str(path)] = refusal

    reports = []
    for file, change in changes.items():
        if isinstance(change, Change):
            _, findings = assess(Change(change.put, findings=change.findings), lookup, CHECKS)  # it replaces nothing
            reports.append(Report(file, [entity.id for entity in change.put], findings))
        else:
            reports.append(Report.refused(file, change))
    return print_reports(reports, "valid", as_json=as_json)


def convert(path: Path, options: ReadOptions, to: str, output: Path | None) -> None:
    export_format = None if to == INP else format_named(to)
    change = _read(reader_for(load_settings()), path, options, overlaid({}))
    entities, findings = assess(change, overlaid({}), CHECKS)
    refuse_errors(findings)
    print_findings([finding for finding in findings if _is_worth_showing(finding)], str(path), stderr=True)
    lookup = overlaid({entity.id: entity for entity in entities})
    if export_format:
        export_format.check([entities])
        write_chunks(export_format.write([entities], lookup), output)
    else:
        write_chunks([inp_of(_only_scenario(entities), lookup)], output)


def _is_worth_showing(finding: Finding) -> bool:
    """A file is converted by itself, so references to entities outside it are expected."""
    return finding.severity is Severity.WARNING and finding.code != "missing-reference"


def _read(reader: Reader, path: Path, options: ReadOptions, lookup: Lookup) -> Change:
    content = read_bytes(path)
    return read_file(reader, content, **options.for_file(path, content), limits=None).plan(lookup)


def _only_scenario(entities: Sequence[Entity]) -> Entity:
    scenarios = [entity for entity in entities if entity.type == "SimulationScenario"]
    if len(scenarios) != 1:
        raise WatergraphError(
            f"an EPANET file is made from one scenario, and this has {len(scenarios)}; use load and export"
        )
    return scenarios[0]
