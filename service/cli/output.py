"""What commands print. Results go to standard output; progress and refusals to standard error."""

import re
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import orjson
from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from graph.entity import Json
from graph.errors import WatergraphError
from graph.findings import Finding, Severity, error, errors_in
from graph.store.disk import durably

_COLOURS = {Severity.ERROR: "red", Severity.WARNING: "yellow", Severity.INFO: "cyan"}
_SHOWN_OF_A_KIND = 10
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


@dataclass(frozen=True, slots=True)
class Report:
    """What came of one file."""

    file: str
    ids: Sequence[str]
    findings: Sequence[Finding]
    scenario: str | None = None  # an EPANET file's

    @classmethod
    def refused(cls, file: str, refusal: WatergraphError) -> "Report":
        return cls(file, (), refusal.findings or [error(refusal.code, str(refusal))])

    @property
    def is_ok(self) -> bool:
        return not errors_in(self.findings)


def _console(*, stderr: bool = False) -> Console:
    return Console(stderr=stderr, highlight=False, markup=False, emoji=False, soft_wrap=True)


def _text(content: object, style: str = "") -> Text:
    """A user's text cannot steer the terminal."""
    return Text(_CONTROL_CHARACTERS.sub(lambda match: repr(match[0])[1:-1], str(content)), style)


def progress() -> Progress:
    columns = (
        SpinnerColumn(),
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    return Progress(
        *columns, console=_console(stderr=True), transient=True, redirect_stdout=False, disable=not sys.stderr.isatty()
    )


def print_line(text: str) -> None:
    _console().print(_text(text))


def print_json(value: Json) -> None:
    sys.stdout.buffer.write(orjson.dumps(value, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE))
    sys.stdout.flush()


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = Table(box=None, pad_edge=False)
    for heading in headings:
        table.add_column(_text(heading), overflow="fold")
    for row in rows:
        table.add_row(*map(_text, row))
    Console(highlight=False, width=None if sys.stdout.isatty() else 10_000).print(table)


def print_findings(findings: Sequence[Finding], file: str = "", *, stderr: bool = False) -> None:
    """Every error is shown. Of the milder findings, the first few of each kind are."""
    console, seen = _console(stderr=stderr), Counter[str]()
    for finding in findings:
        seen[finding.code] += 1
        if finding.severity is Severity.ERROR or seen[finding.code] <= _SHOWN_OF_A_KIND:
            line = f"{file}:{finding.line}" if file and finding.line else finding.line and f"line {finding.line}"
            place = " ".join(str(each) for each in (line, finding.entity, finding.path) if each)
            severity = _text(f"  {finding.severity.lower():7} ", _COLOURS[finding.severity])
            console.print(severity + _text(f"{place}: " if place else "", "dim") + _text(finding.message))
    errors = {finding.code for finding in errors_in(findings)}
    for code, count in seen.items():
        if count > _SHOWN_OF_A_KIND and code not in errors:
            console.print(
                _text(f"  and {count - _SHOWN_OF_A_KIND:,} more of the kind {code}; --json lists them all", "dim")
            )


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def print_reports(reports: Sequence[Report], done: str, *, as_json: bool) -> int:
    """Gives the exit status."""
    if as_json:
        print_json(
            [
                {
                    "file": each.file,
                    "ok": each.is_ok,
                    "ids": each.ids,
                    "findings": [*map(Finding.as_json, each.findings)],
                }
                for each in reports
            ]
        )
    for report in () if as_json else reports:
        severities = Counter(finding.severity for finding in report.findings)
        counts = [
            counted(severities[each], each.lower()) for each in (Severity.ERROR, Severity.WARNING) if severities[each]
        ]
        outcome = f"{counted(len(report.ids), 'entity', 'entities')} {done}" if report.is_ok else "refused"
        _console().print(_text(f"{report.file}: {', '.join([outcome, *counts])}", "bold"))
        if report.scenario:
            print_line(f"  its scenario is {report.scenario}")
        print_findings(report.findings, report.file)
    return int(not all(report.is_ok for report in reports))


def print_refusal(refusal: WatergraphError) -> None:
    _console(stderr=True).print(_text("error: ", "red") + _text(refusal))
    if len(refusal.findings) > 1:
        print_findings(refusal.findings, stderr=True)


def write_chunks(chunks: Iterable[bytes], path: Path | None, *, is_private: bool = False) -> None:
    """A file is replaced only once all of it has been written."""
    if path is None:
        sys.stdout.buffer.writelines(chunks)
        sys.stdout.flush()
        return
    is_plain = path.is_file() or not path.exists()  # and not a pipe or a device
    try:
        with progress() as bar, durably(path) if is_plain else path.open("wb") as file:
            if is_plain and is_private:
                Path(file.name).chmod(0o600)
            task = bar.add_task(path.name, total=None)
            for chunk in chunks:
                file.write(chunk)
                bar.update(task, description=f"{path.name}: {bar.tasks[0].completed / 1e6:.1f} MB", advance=len(chunk))
    except OSError as cause:
        raise WatergraphError(f"cannot write {path}: {cause.strerror}") from None
