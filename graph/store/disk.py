"""Writing to a disk that may fill up, in a process that may be killed."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from graph.errors import DiskFullError, StoreError

_TRIAL_BYTES = 2**20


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
    sync_path(path.parent)


def sync_path(path: Path) -> None:
    """Of a folder, or of a file that something else has written."""
    if os.name == "posix":
        opened = os.open(path, os.O_RDONLY)
        try:
            os.fsync(opened)
        finally:
            os.close(opened)


def takes_writes(folder: Path) -> bool:
    """Whether a file of some size can be written there, and synced."""
    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(os.urandom(_TRIAL_BYTES))
            file.flush()
            os.fsync(file.fileno())
    except OSError:
        return False
    return True


def check_room(folder: Path, min_free_mb: int, size: int = 0) -> None:
    """Oxigraph needs room even to open, so the disk is not filled to the brim."""
    free = shutil.disk_usage(folder).free
    if free - size < min_free_mb * 2**20:
        raise DiskFullError(
            f"the disk of {folder} is full: this write would leave less than {min_free_mb:,} MB "
            f"(WATERGRAPH_MIN_FREE_MB) of the {free / 2**20:,.0f} MB that are free; "
            "delete results and run `watergraph erase --all-deleted`, or make room"
        )


def write_failure(what: str, cause: Exception) -> StoreError:
    kind = DiskFullError if "No space left" in str(cause) else StoreError
    return kind(f"{what}: {getattr(cause, 'strerror', None) or cause}")
