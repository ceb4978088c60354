"""`watergraph validate` and `watergraph convert`, which need no store."""

from collections.abc import Sequence
from pathlib import Path

from graph.errors import WatergraphError, refuse_errors
from graph.findings import Severity
from graph.knowledge import Change, assess, overlaid
from service.cli.inputs import each_file, read_bytes
from service.cli.output import Report, print_findings, print_reports, write_chunks
from service.files import format_named, read_file, reader_for
from service.settings import load_settings


def validate(paths: Sequence[Path], *, as_json: bool) -> int:
    """The files may refer to each other's entities."""
    reader = reader_for(load_settings())
    changes: dict[str, Change | WatergraphError] = {}
    for path in each_file(paths):
        try:
            changes[str(path)] = read_file(reader, read_bytes(path))
        except WatergraphError as refusal:
            changes[str(path)] = refusal
    lookup = overlaid(
        {entity.id: entity for each in changes.values() if isinstance(each, Change) for entity in each.put}
    )
    reports = [
        Report(file, [entity.id for entity in each.put], assess(each, lookup)[1])
        if isinstance(each, Change)
        else Report.refused(file, each)
        for file, each in changes.items()
    ]
    return print_reports(reports, "valid", as_json=as_json)


def convert(path: Path, to: str, output: Path | None) -> None:
    chosen = format_named(to)
    entities, findings = assess(read_file(reader_for(load_settings()), read_bytes(path)), overlaid({}))
    refuse_errors(findings)
    print_findings(
        [each for each in findings if each.severity is Severity.WARNING and each.code != "missing-reference"],
        stderr=True,
    )
    write_chunks(chosen.write([entities], overlaid({entity.id: entity for entity in entities})), output)
