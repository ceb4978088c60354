"""Where the series files are kept. A file's name comes from its result's id, and never from what a user wrote."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from graph.store.disk import check_room, durably, write_failure


def file_name(result_id: str) -> str:
    return hashlib.sha256(result_id.encode()).hexdigest()[:32] + ".parquet"


@dataclass(frozen=True, slots=True)
class ResultFiles:
    folder: Path
    min_free_mb: int = 0

    @contextmanager
    def writing(self, name: str) -> Iterator[IO[bytes]]:
        """The file appears whole, and on disk, or not at all."""
        try:
            self.folder.mkdir(exist_ok=True)
            with durably(self.folder / name) as file:
                yield file
                check_room(self.folder, self.min_free_mb)
        except OSError as cause:
            raise write_failure(f"the result cannot be written to {self.folder}", cause) from None

    def open(self, name: str) -> IO[bytes]:
        return (self.folder / name).open("rb")

    def exists(self, name: str) -> bool:
        return (self.folder / name).is_file()

    def names(self) -> list[str]:
        return [path.name for path in self.folder.glob("*")]

    def remove(self, names: Iterable[str]) -> None:
        for name in names:
            (self.folder / name).unlink(missing_ok=True)
            (self.folder / f"{name}.part").unlink(missing_ok=True)
