"""`watergraph load`."""

from collections.abc import Sequence
from pathlib import Path

import httpx

from graph.errors import WatergraphError
from service.cli.client import connect, findings_in, json_in
from service.cli.inputs import each_file, read_bytes
from service.cli.output import Report, print_reports


def load(paths: Sequence[Path], data: Path | None, url: str | None, *, as_json: bool) -> int:
    with connect(data, url, may_create=True) as client:
        reports = [_send(client, "/import", path) for path in each_file(paths)]
        # A later file may have brought what an earlier one refers to.
        reports[:-1] = [
            _send(client, "/validate", Path(each.file)) if _may_be_stale(each) else each for each in reports[:-1]
        ]
    return print_reports(reports, "loaded", as_json=as_json)


def _may_be_stale(report: Report) -> bool:
    return (
        report.is_ok
        and Path(report.file).is_file()
        and any(each.code == "missing-reference" for each in report.findings)
    )


def _send(client: httpx.Client, route: str, path: Path) -> Report:
    try:
        body = json_in(client.post(route, content=read_bytes(path)))
    except WatergraphError as refusal:
        return Report.refused(str(path), refusal)
    return Report(str(path), body["ids"], findings_in(body))
