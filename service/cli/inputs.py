"""The files that a command is given."""

import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from graph import ids
from graph.errors import WatergraphError
from service.cli.output import progress

SUFFIXES = (".inp", ".json", ".jsonld", ".jsonl", ".ndjson", ".geojson", ".ttl", ".trig", ".nt", ".nq", ".rdf", ".xml")


@dataclass(frozen=True, slots=True)
class ReadOptions:
    name: str | None
    crs: str | None
    encoding: str | None

    def for_file(self, path: Path, content: bytes) -> dict[str, str]:
        """An EPANET file's network is named after the file, unless told otherwise."""
        # Imported here, because the readers would slow the start of every command.
        from graph.reading.text import decode
        from hydraulics.importing.rows import is_inp

        given = asdict(self)
        if not self.name and str(path) != "-" and is_inp(decode(content, self.encoding)):
            given["name"] = path.stem
        return {key: value.encode(errors="replace").decode() for key, value in given.items() if value}


def read_bytes(path: Path) -> bytes:
    try:
        return sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
    except OSError as cause:
        raise WatergraphError(f"cannot read {path}: {cause.strerror}") from None


def each_file(paths: Sequence[Path]) -> Iterator[Path]:
    """The files, and those in the folders, under a progress bar."""
    files = [file for path in paths for file in (_files_in(path) if path.is_dir() else [path])]
    with progress() as bar:
        task = bar.add_task("", total=len(files) if files[1:] else None)
        for file in files:
            bar.update(task, description=file.name)
            yield file
            bar.advance(task)


def _files_in(folder: Path) -> list[Path]:
    found = (path for path in sorted(folder.rglob("*")) if path.suffix.lower() in SUFFIXES and path.is_file())
    files = [path for path in found if not any(step.startswith(".") for step in path.relative_to(folder).parts)]
    if not files:
        raise WatergraphError(f"{folder} holds no file that ends in {', '.join(SUFFIXES)}")
    return files


def scenario_id(text: str) -> str:
    """A scenario can be named by the end of its id, as in Net1:base."""
    return text if re.match(r"urn:|\w+://", text) else ids.urn("SimulationScenario", *text.split(":"))
