"""Where the series files are kept. A file's name comes from its result's id, and never from what a user wrote."""

import hashlib
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Protocol

from graph.errors import StoreError
from graph.store.disk import check_room, durably, write_failure


def file_name(result_id: str) -> str:
    return hashlib.sha256(result_id.encode()).hexdigest()[:32] + ".parquet"


class ResultFiles(Protocol):
    def writing(self, name: str) -> AbstractContextManager[IO[bytes]]:
        """The file appears whole, and durably, or not at all."""

    def open(self, name: str) -> IO[bytes]:
        """Raises FileNotFoundError where there is no such file."""

    def exists(self, name: str) -> bool: ...

    def version(self, name: str) -> str | None:
        """A text that changes when the file is written. None where there is no such file."""

    def remove(self, names: Iterable[str]) -> None: ...


@dataclass(frozen=True, slots=True)
class LocalFiles:
    folder: Path
    min_free_mb: int = 0

    @contextmanager
    def writing(self, name: str) -> Iterator[IO[bytes]]:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with durably(self.folder / name) as file:
                yield file
                check_room(self.folder, self.min_free_mb)
        except OSError as cause:
            raise write_failure(f"the result cannot be written to {self.folder}", cause) from None

    def open(self, name: str) -> IO[bytes]:
        return (self.folder / name).open("rb")

    def exists(self, name: str) -> bool:
        return (self.folder / name).is_file()

    def version(self, name: str) -> str | None:
        try:
            status = (self.folder / name).stat()
        except (FileNotFoundError, NotADirectoryError):
            return None
        return f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"

    def remove(self, names: Iterable[str]) -> None:
        for name in names:
            (self.folder / name).unlink(missing_ok=True)
            (self.folder / f"{name}.part").unlink(missing_ok=True)


@dataclass(frozen=True, slots=True)
class SharedFiles:
    """Under an fsspec URL, such as s3://bucket/results. Each process brings its own credentials."""

    url: str

    @contextmanager
    def _at(self, name: str) -> Iterator[tuple[Any, str]]:
        import fsspec

        try:
            # Listings are not cached, for other processes add files.
            yield fsspec.url_to_fs(f"{self.url.rstrip('/')}/{name}", use_listings_cache=False)
        except Exception as cause:  # each kind of storage has errors of its own
            raise StoreError(f"the result files cannot be reached (WATERGRAPH_RESULTS): {cause}") from None

    @contextmanager
    def writing(self, name: str) -> Iterator[IO[bytes]]:
        """Made here first: an fsspec file would be stored even if its writing failed halfway."""
        with tempfile.NamedTemporaryFile() as file:
            yield file
            file.flush()
            with self._at(name) as (storage, path):
                if not storage.exists(folder := path.rpartition("/")[0]):
                    storage.makedirs(folder, exist_ok=True)
                storage.put_file(file.name, path)

    def open(self, name: str) -> IO[bytes]:
        with self._at(name) as (storage, path), suppress(FileNotFoundError):
            file: IO[bytes] = storage.open(path, "rb", block_size=2**20)
            return file
        raise FileNotFoundError(name)

    def exists(self, name: str) -> bool:
        return self.version(name) is not None

    def version(self, name: str) -> str | None:
        with self._at(name) as (storage, path), suppress(FileNotFoundError):
            return str(storage.ukey(path))
        return None

    def remove(self, names: Iterable[str]) -> None:
        for name in names:
            with self._at(name) as (storage, path), suppress(FileNotFoundError):
                storage.rm_file(path)


def needs_fsspec(place: str) -> bool:
    return "://" in place.removeprefix("file://")


def files_at(place: str, min_free_mb: int) -> ResultFiles:
    if needs_fsspec(place):
        return SharedFiles(place)
    return LocalFiles(Path(place.removeprefix("file://")).expanduser().resolve(), min_free_mb)
