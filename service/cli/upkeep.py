"""`watergraph backup`, `restore`, `check` and `compact`."""

import sys
from pathlib import Path

import httpx

from graph.errors import WatergraphError
from service.cli.client import checked, connect, json_in
from service.cli.output import counted, print_json, print_line, progress, write_chunks


def backup(file: Path, data: Path | None, url: str | None, *, skip_damaged: bool) -> None:
    path = None if str(file) == "-" else file
    params = {"skipDamaged": True} if skip_damaged else {}
    with connect(data, url) as client, client.stream("GET", "/backup", params=params) as reply:
        try:
            write_chunks(checked(reply).iter_bytes(), path, is_private=True)
        except httpx.TransportError:
            raise WatergraphError("the backup broke off, and is not whole; the service's log has the cause") from None
    if path and path.is_file():
        print_line(f"{path}: {path.stat().st_size / 1e6:,.1f} MB")
        if skip_damaged:
            _print_left_out(path)


def _print_left_out(path: Path) -> None:
    from service.storage.archive import Archive

    with path.open("rb") as file:
        archive = Archive(file)
    for result_id in sorted(archive.left_out):
        print_line(f"left out the damaged or missing series file of {result_id}")
    for loss in archive.losses:
        print_line(f"left out {loss}")


def restore(file: Path, data: Path | None, url: str | None, *, overwrite: bool) -> None:
    try:
        source = sys.stdin.buffer if str(file) == "-" else file.open("rb")
    except OSError as cause:
        raise WatergraphError(f"cannot read {file}: {cause.strerror}") from None
    with source, connect(data, url, may_create=True) as client, progress() as bar:
        bar.add_task("Restoring", total=None)
        chunks = iter(lambda: source.read(2**20), b"")
        counts = json_in(client.post("/restore", content=chunks, params={"overwrite": overwrite}))
    print_line(
        f"restored {counted(counts['entities'], 'entity', 'entities')} and {counted(counts['results'], 'result file')}"
    )


def check(data: Path | None, url: str | None, *, repair: bool, as_json: bool) -> int:
    """Gives the exit status, which is 1 where a problem remains."""
    with connect(data, url) as client, progress() as bar:
        bar.add_task("Checking", total=None)
        report = json_in(client.post("/check", params={"repair": repair}))
    problems = report["problems"]
    remaining = sum(not problem["repaired"] for problem in problems)
    if as_json:
        print_json(report)
        return int(remaining > 0)
    for problem in problems:
        print_line(f"{'repaired' if problem['repaired'] else 'problem '}  {problem['entity']}: {problem['message']}")
    checked_things = f"{counted(report['entities'], 'entity', 'entities')} and {counted(report['triples'], 'triple')}"
    outcome = (
        f"{counted(len(problems), 'problem')}, {len(problems) - remaining:,} repaired" if problems else "all agree"
    )
    print_line(f"checked {checked_things}: {outcome}")
    return int(remaining > 0)


def compact(data: Path | None, url: str | None) -> None:
    with connect(data, url) as client, progress() as bar:
        bar.add_task("Compacting", total=None)
        sizes = json_in(client.post("/compact"))
    print_line(
        f"the store took {sizes['bytesBefore'] / 1e6:,.1f} MB, and now takes {sizes['bytesAfter'] / 1e6:,.1f} MB"
    )
