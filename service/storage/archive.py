"""A backup's file: a ZIP of a manifest, each entity's record on a line, and the results' series files."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from typing import IO

import orjson
from rdflib import URIRef

from contexts.names import is_iri
from graph.entity import Entity
from graph.errors import UnreadableError
from graph.ids import is_private
from graph.knowledge import now
from graph.store import records
from graph.store.base import BATCH
from graph.store.folder import check_version
from graph.triples import triples
from hydraulics.results.files import ResultFiles, file_name
from hydraulics.results.integrity import has_file

_MANIFEST, _ENTITIES, _RESULTS = "watergraph.json", "entities.jsonl", "results/"
_CHUNK, _LONGEST_RECORD = 2**20, 2**28


class _Pipe(io.BytesIO):
    """What has been written since it was last drained. zipfile streams into a file that cannot seek."""

    def tell(self) -> int:
        raise OSError

    def drain(self) -> bytes:
        written = self.getvalue()
        self.seek(0)
        self.truncate()
        return written


def write_archive(batches: Iterable[Sequence[Entity]], files: ResultFiles) -> Iterator[bytes]:
    pipe, names = _Pipe(), []
    with zipfile.ZipFile(pipe, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(_MANIFEST, orjson.dumps({"format": records.FORMAT_VERSION, "madeAt": now()}))
        with archive.open(_ENTITIES, "w", force_zip64=True) as member:
            for some in batches:
                member.write("".join(records.encode(entity) + "\n" for entity in some).encode())
                names += [file_name(entity.id) for entity in some if has_file(entity, files)]
                yield pipe.drain()
        archive.compression = zipfile.ZIP_STORED  # Parquet is compressed already
        for name in names:
            with files.open(name) as file, archive.open(_RESULTS + name, "w", force_zip64=True) as member:
                while chunk := file.read(_CHUNK):
                    member.write(chunk)
                    yield pipe.drain()
    yield pipe.drain()


@contextmanager
def _soundly() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, *_MISSHAPEN) as cause:
        raise UnreadableError(f"this is not a whole Watergraph backup ({str(cause)[:200]})") from None


_MISSHAPEN = (ValueError, LookupError, TypeError, AttributeError)


class Archive:
    """A backup being read. Damage is refused as it is met."""

    def __init__(self, file: IO[bytes]) -> None:
        with _soundly():
            self._zip = zipfile.ZipFile(file)
            with self._zip.open(_MANIFEST) as manifest:
                check_version(orjson.loads(manifest.read(_CHUNK))["format"], "the backup", UnreadableError)
        self.size = sum(each.file_size for each in self._zip.infolist())
        self.file_names = [
            found[1] for name in self._zip.namelist() if (found := re.fullmatch(rf"{_RESULTS}(\w+\.parquet)", name))
        ]

    def batches(self) -> Iterator[list[Entity]]:
        seen: set[str] = set()
        with _soundly(), self._zip.open(_ENTITIES) as member:
            lines = iter(lambda: member.readline(_LONGEST_RECORD), b"")
            while some := [records.decode(line) for line in islice(lines, BATCH)]:
                for entity in some:
                    if entity.id in seen or is_private(entity.id) or not _has_sound_iris(entity):
                        raise ValueError(f"the record of {entity.id!r} is not valid")
                    seen.add(entity.id)
                yield some

    def chunks_of(self, name: str) -> Iterator[bytes]:
        with _soundly(), self._zip.open(_RESULTS + name) as member:
            yield from iter(lambda: member.read(_CHUNK), b"")


def _has_sound_iris(entity: Entity) -> bool:
    """A record has passed through no reader, and its IRIs will be written into queries."""
    subjects, predicates, objects = zip(*triples(entity), strict=True)
    return all(map(is_iri, set(chain(subjects, predicates, (each for each in objects if isinstance(each, URIRef))))))
