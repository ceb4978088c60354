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
from graph.losses import losses_in
from graph.store.disk import durably

_COLOURS = {Severity.ERROR: "red", Severity.WARNING: "yellow", Severity.INFO: "cyan"}
_SHOWN_OF_A_KIND = 10
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


@dataclass(frozen=True, slots=True)
class Report:
    """The outcome of loading or validating one file."""

    file: str
    ids: Sequence[str]
    findings: Sequence[Finding]
    scenario: str | None = None  # the id of the scenario that an EPANET file brings
    write_id: str | None = None  # of the write that stored it

    @classmethod
    def refused(cls, file: str, refusal: WatergraphError) -> "Report":
        return cls(file, (), refusal.findings or [error(refusal.code, str(refusal))])

    @property
    def is_ok(self) -> bool:
        return not errors_in(self.findings)


def _console(*, stderr: bool = False) -> Console:
    return Console(stderr=stderr, highlight=False, markup=False, emoji=False, soft_wrap=True)


def _text(content: object, style: str = "") -> Text:
    """Shows control characters as escapes such as `\\x1b`, so that a user's text cannot steer the terminal."""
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


def print_line(text: str, *, stderr: bool = False) -> None:
    _console(stderr=stderr).print(_text(text))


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
    console = _console(stderr=stderr)
    seen = Counter[str]()
    for finding in findings:
        seen[finding.code] += 1
        if finding.severity is Severity.ERROR or seen[finding.code] <= _SHOWN_OF_A_KIND:
            severity = _text(f"  {finding.severity.lower():7} ", _COLOURS[finding.severity])
            console.print(severity + _text(_place(finding, file), "dim") + _text(finding.message))
    error_codes = {finding.code for finding in errors_in(findings)}
    for code, count in seen.items():
        hidden = count - _SHOWN_OF_A_KIND
        if hidden > 0 and code not in error_codes:
            console.print(_text(f"  and {hidden:,} more of the kind {code}; --json lists them all", "dim"))


def _place(finding: Finding, file: str) -> str:
    """What stands before a finding's message: its line, entity and attribute, as far as they are known."""
    parts = []
    if finding.line:
        parts.append(f"{file}:{finding.line}" if file else f"line {finding.line}")
    if finding.entity:
        parts.append(str(finding.entity))
    if finding.path:
        parts.append(str(finding.path))
    return " ".join(parts) + ": " if parts else ""


def counted(count: int, one: str, many: str = "") -> str:
    """A number with its noun, such as "1 error" or "2,000 errors". `many` gives an irregular plural."""
    plural = many or one + "s"
    return f"{count:,} {one if count == 1 else plural}"


def print_reports(reports: Sequence[Report], done: str, *, as_json: bool) -> int:
    """Returns the exit status: 1 if any file was refused. `done` is the word for success, such as "loaded"."""
    if as_json:
        print_json([_report_json(report) for report in reports])
    else:
        for report in reports:
            _print_report(report, done)
    return 0 if all(report.is_ok for report in reports) else 1


def _report_json(report: Report) -> Json:
    findings = [finding.as_json() for finding in report.findings]
    write = {"write": report.write_id} if report.write_id else {}
    return {"file": report.file, "ok": report.is_ok, "ids": report.ids, "findings": findings, **write}


def _print_report(report: Report, done: str) -> None:
    entities = counted(len(report.ids), "entity", "entities")
    summary = [f"{entities} {done}" if report.is_ok else "refused"]
    counts = Counter(finding.severity for finding in report.findings)
    for severity in (Severity.ERROR, Severity.WARNING):
        if counts[severity]:
            summary.append(counted(counts[severity], severity.lower()))
    _console().print(_text(f"{report.file}: {', '.join(summary)}", "bold"))
    if report.scenario:
        print_line(f"  its scenario is {report.scenario}")
    print_findings(report.findings, report.file)
    if report.write_id and losses_in(report.findings):
        print_line(f"  to take it back: watergraph undo {report.write_id}")


def print_refusal(refusal: WatergraphError) -> None:
    _console(stderr=True).print(_text("error: ", "red") + _text(refusal))
    if len(refusal.findings) > 1:
        print_findings(refusal.findings, stderr=True)


def write_chunks(chunks: Iterable[bytes], path: Path | None, *, is_private: bool = False) -> None:
    """Writes to `path`, or to standard output without one. A file is replaced only once all of it is written."""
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
                written_mb = bar.tasks[0].completed / 1e6
                bar.update(task, description=f"{path.name}: {written_mb:.1f} MB", advance=len(chunk))
    except OSError as cause:
        raise WatergraphError(f"cannot write {path}: {cause.strerror}") from None
