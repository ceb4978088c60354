"""Holds a series file against the digest that is stored with its result, so that damage is never served as numbers.

A run puts the SHA-256 of the file into its result's stamp. No export carries a stamp, so a result that was imported
from another store has no digest, and no file is expected for it.

The first read of a file hashes all of it, and remembers a checksum of each block. Later reads check only the blocks
that they touch, until the storage reports another version of the file.
"""

import hashlib
import io
import threading
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import IO, NamedTuple, cast

from cachetools import LRUCache

from graph.entity import Entity
from graph.errors import DamagedFileError, MissingFileError, SeriesFileError
from hydraulics.results.files import ResultFiles, file_name
from hydraulics.results.parquet import is_readable

# In place of a digest: the result was solved here by format 1, and its file was already lost or unreadable.
UNKNOWN_DIGEST = "unknown"
_BLOCK_BYTES = 2**16
_REMEDY = "restore a backup, or run its scenario again and delete this result"


class Fingerprint(NamedTuple):
    digest: str
    size: int
    block_checksums: Sequence[int]


_verified: LRUCache[tuple[str, str, str], Fingerprint] = LRUCache(2000)  # by result, digest and version of the file
_verified_lock = threading.Lock()


def digest_of(chunks: Iterable[bytes | memoryview]) -> str:
    digest = hashlib.sha256()
    for chunk in chunks:
        digest.update(chunk)
    return digest.hexdigest()


def has_file(result: Entity, files: ResultFiles) -> bool:
    """Whether the result's series belong in a file of this store. That file may be damaged or missing."""
    if result.stamp.series_digest:
        return True
    return "inputDigest" in result.attributes and files.exists(file_name(result.id))  # as format 1 left it


def series_problem(result: Entity, files: ResultFiles) -> str | None:
    """What is wrong with a result's file, read in full. None if it is sound, or if the result never had one here."""
    if not has_file(result, files):
        return None
    try:
        verified_opener(result, files, afresh=True)
    except SeriesFileError as problem:
        return str(problem)
    return None


def verified_opener(result: Entity, files: ResultFiles, *, afresh: bool = False) -> Callable[[], IO[bytes]]:
    """Raises if the result's file is damaged or missing. So does any later read of it that meets damage.

    `afresh` hashes the file even where this version of it has been verified. It is for a reply that streams the file.
    """
    version = files.version(file_name(result.id))
    if version is None:
        raise _missing(result)
    key = (result.id, result.stamp.series_digest, version)
    with _verified_lock:
        fingerprint = _verified.get(key)
    if afresh or fingerprint is None:
        fingerprint = verified_fingerprint(result, files)
        with _verified_lock:
            _verified[key] = fingerprint
    return lambda: cast(IO[bytes], _CheckedFile(result, _open(result, files), fingerprint))


def verified_chunks(result: Entity, files: ResultFiles, *, afresh: bool = False) -> Iterator[bytes]:
    """The whole file. It is verified by this call, before the first chunk is asked for."""
    opener = verified_opener(result, files, afresh=afresh)

    def chunks() -> Iterator[bytes]:
        with opener() as file:
            while chunk := file.read(16 * _BLOCK_BYTES):
                yield chunk

    return chunks()


def verified_fingerprint(result: Entity, files: ResultFiles) -> Fingerprint:
    """Reads the whole file. One with no digest to be held against must at least be readable to its end."""
    digest, size, checksums = hashlib.sha256(), 0, []
    with _open(result, files) as file:
        while block := _read(result, file, size, _BLOCK_BYTES):
            digest.update(block)
            checksums.append(zlib.crc32(block))
            size += len(block)
    if result.stamp.series_digest in ("", UNKNOWN_DIGEST):
        if not is_readable(partial(_open, result, files)):
            raise _damaged(result, "it is not a whole Parquet file of series")
    elif digest.hexdigest() != result.stamp.series_digest:
        raise _damaged(result, "its checksum is wrong")
    return Fingerprint(digest.hexdigest(), size, checksums)


class _CheckedFile(io.RawIOBase):
    """A file that gives only the bytes that were verified. A disk can decay with no change to a file's times."""

    def __init__(self, result: Entity, file: IO[bytes], fingerprint: Fingerprint) -> None:
        self._result, self._file, self._fingerprint = result, file, fingerprint
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        origins = {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._fingerprint.size}
        self._position = origins[whence] + offset
        return self._position

    def read(self, size: int = -1) -> bytes:
        end = self._fingerprint.size if size < 0 else min(self._position + size, self._fingerprint.size)
        pieces = []
        while self._position < end:
            number, offset = divmod(self._position, _BLOCK_BYTES)
            piece = self._block(number)[offset : offset + end - self._position]
            pieces.append(piece)
            self._position += len(piece)
        return b"".join(pieces)

    def _block(self, number: int) -> bytes:
        block = _read(self._result, self._file, number * _BLOCK_BYTES, _BLOCK_BYTES)
        if not block or zlib.crc32(block) != self._fingerprint.block_checksums[number]:
            raise _damaged(self._result, "its checksum is wrong")
        return block

    def close(self) -> None:
        self._file.close()
        super().close()


def _open(result: Entity, files: ResultFiles) -> IO[bytes]:
    try:
        return files.open(file_name(result.id))
    except FileNotFoundError:
        raise _missing(result) from None
    except OSError as cause:
        raise _damaged(result, f"it cannot be opened: {cause.strerror or cause}") from None


def _read(result: Entity, file: IO[bytes], start: int, size: int) -> bytes:
    try:
        file.seek(start)
        return file.read(size)
    except OSError as cause:
        raise _damaged(result, f"it cannot be read: {cause.strerror or cause}") from None


def _missing(result: Entity) -> MissingFileError:
    return MissingFileError(f"the series file of {result.id} ({file_name(result.id)}) is missing; {_REMEDY}")


def _damaged(result: Entity, cause: str) -> DamagedFileError:
    name = file_name(result.id)
    return DamagedFileError(f"the series file of {result.id} ({name}) is damaged: {cause}; {_REMEDY}")
