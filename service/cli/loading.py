"""`watergraph load`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import httpx

from graph.errors import WatergraphError
from graph.losses import losses_in
from service.cli.client import connect, findings_in, json_in
from service.cli.inputs import ReadOptions, each_file, read_bytes
from service.cli.output import Report, print_reports
from service.headers import WRITE_HEADER


def load(paths: Sequence[Path], options: ReadOptions, data: Path | None, url: str | None, *, as_json: bool) -> int:
    network_files: dict[str, Path] = {}  # the EPANET file that first took each network name

    def send(route: str, path: Path) -> Report:
        try:
            content = read_bytes(path)
            parameters = options.for_file(path, content)
            if path.suffix.lower() == ".inp" and "name" in parameters:
                first_file = network_files.setdefault(parameters["name"], path)
                if first_file != path:
                    raise WatergraphError(f"it would replace {first_file}; load it with another --name")
        except WatergraphError as refusal:
            return Report.refused(str(path), refusal)
        return report_of(str(path), client.post(route, content=content, params=parameters))

    with connect(data, url, may_create=True) as client:
        reports = [send("/import", path) for path in each_file(paths)]
        # A later file may have brought what an earlier one refers to.
        for index, report in enumerate(reports[:-1]):
            if _may_be_stale(report):
                reports[index] = _refreshed(report, send("/validate", Path(report.file)))
    return print_reports(reports, "loaded", as_json=as_json)


def _may_be_stale(report: Report) -> bool:
    """Whether a file was loaded with missing references, and can be read again to see if they still are."""
    is_waiting = any(finding.code == "missing-reference" for finding in report.findings)
    return is_waiting and report.is_ok and Path(report.file).is_file()


def _refreshed(loaded: Report, validated: Report) -> Report:
    """Only the load itself can say what it took away, because that is gone by the time of the second look."""
    if not validated.is_ok:  # an NGSI-v2 batch such as appendStrict cannot be applied twice
        return loaded
    later_losses = losses_in(validated.findings)
    others = [finding for finding in validated.findings if finding not in later_losses]
    return replace(validated, findings=[*losses_in(loaded.findings), *others], write_id=loaded.write_id)


def report_of(source: str, reply: httpx.Response) -> Report:
    try:
        body = json_in(reply)
    except WatergraphError as refusal:
        return Report.refused(source, refusal)
    return Report(source, body["ids"], findings_in(body), body.get("scenario"), reply.headers.get(WRITE_HEADER))
