"""The data folder: its layout, its format version, and the lock that gives it to one process."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from filelock import FileLock, Timeout

from graph.errors import StoreError
from graph.store.records import FORMAT_VERSION

_MARKER = "watergraph.json"


def check_version(version: object, source: str) -> None:
    if version != FORMAT_VERSION:
        raise StoreError(
            f"{source} has format version {version}, and this Watergraph reads up to {FORMAT_VERSION}; upgrade it"
        )


@contextmanager
def durably(path: Path) -> Iterator[IO[bytes]]:
    """The file appears whole or not at all, and is on disk when the block ends."""
    draft = path.with_name(path.name + ".part")
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(path.parent)


def sync_folder(path: Path) -> None:
    if os.name == "posix":
        folder = os.open(path, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


class DataFolder:
    def __init__(self, path: Path) -> None:
        self.path = path = path.expanduser().resolve()
        self.graph, self.results, self.scratch = path / "graph", path / "results", path / "scratch"
        self._lock = FileLock(path / "lock", thread_local=False)
        try:
            path.mkdir(parents=True, exist_ok=True, mode=0o700)
            self._check_ours()
            self._lock.acquire(blocking=False)
            self._check_format()
            shutil.rmtree(self.scratch, ignore_errors=True)  # whatever a killed process left
            self.scratch.mkdir()
        except Timeout:
            raise StoreError(
                f"another Watergraph process is using {path}; stop it, or talk to it with --url, "
                "as in --url http://127.0.0.1:8000"
            ) from None
        except OSError as cause:
            raise StoreError(f"the data folder {path} cannot be used: {cause.strerror}") from cause

    def _check_ours(self) -> None:
        """Parts of the folder get cleared, so it must not be one that holds a user's other files."""
        taken = [name for name in ("graph", "scratch", "results") if (self.path / name).exists()]
        if taken and not (self.path / _MARKER).exists():
            raise StoreError(
                f"{self.path} is no Watergraph store, and already holds {taken[0]}; choose an empty folder"
            )

    def _check_format(self) -> None:
        marker = self.path / _MARKER
        if not marker.exists():
            with durably(marker) as file:
                file.write(json.dumps({"format": FORMAT_VERSION}).encode())
        try:
            check_version(json.loads(marker.read_bytes())["format"], str(self.path))
        except (ValueError, KeyError, TypeError):
            raise StoreError(f"{marker} is damaged; restore the store from a backup") from None

    def release(self) -> None:
        self._lock.release()
