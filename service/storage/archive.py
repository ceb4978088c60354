"""A backup's file: a ZIP of a manifest, the records of the entities and of history, and the results' series files."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import IO

import orjson
from rdflib import URIRef

from contexts.names import is_iri
from graph import ids
from graph.batching import BATCH
from graph.clock import now
from graph.entity import Entity
from graph.errors import SeriesFileError, UnreadableError
from graph.history.revisions import entity_in
from graph.store import records
from graph.store.auditing import Problem
from graph.store.records import check_version
from graph.triples import triples
from graph.writing.rdf import Batches
from hydraulics.results.files import ResultFiles, file_name
from hydraulics.results.integrity import UNKNOWN_DIGEST, digest_of, series_problem, verified_chunks

_MANIFEST, _ENTITIES, _HISTORY, _RESULTS = "watergraph.json", "entities.jsonl", "history.jsonl", "results/"
_LEFT_OUT, _LOSSES = "seriesLeftOut", "recordsLeftOut"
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


def files_to_leave_out(results: Iterable[Entity], files: ResultFiles, *, skip_damaged: bool) -> list[str]:
    """The ids of the results whose files are damaged or missing. Without `skip_damaged`, one such file is refused."""
    problems = {}
    for result in results:
        if problem := series_problem(result, files):
            problems[result.id] = problem
    if problems and not skip_damaged:
        first, *others = problems.values()
        more = f" (and {len(others)} more; `watergraph check` lists them)" if others else ""
        raise SeriesFileError(
            f"no backup was made, for {first}{more}. "
            "To back up everything else, give --skip-damaged (or ?skipDamaged=true)"
        )
    return list(problems)


def write_archive(
    entities: Batches,
    history: Batches,
    results: Sequence[Entity],
    files: ResultFiles,
    left_out: Sequence[str],
    losses: Sequence[Problem],
) -> Iterator[bytes]:
    """`results` are those whose files go in, and those in `left_out` go without. The manifest lists what is lost."""
    pipe = _Pipe()
    lost = [f"{loss.entity}: {loss.message}" for loss in losses]
    manifest = {"format": records.FORMAT_VERSION, "madeAt": now(), _LEFT_OUT: left_out, _LOSSES: lost}
    with zipfile.ZipFile(pipe, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(_MANIFEST, orjson.dumps(manifest))
        for name, batches in ((_ENTITIES, entities), (_HISTORY, history)):
            with archive.open(name, "w", force_zip64=True) as member:
                for batch in batches:
                    member.writelines(records.encode(record).encode() + b"\n" for record in batch)
                    yield pipe.drain()
        archive.compression = zipfile.ZIP_STORED  # Parquet is compressed already
        for result in results:
            with archive.open(_RESULTS + file_name(result.id), "w", force_zip64=True) as member:
                for chunk in verified_chunks(result, files):
                    member.write(chunk)
                    yield pipe.drain()
    yield pipe.drain()


@contextmanager
def _soundly() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, *_MISSHAPEN) as cause:
        raise UnreadableError(f"this is not a whole Watergraph backup, or it is damaged ({str(cause)[:200]})") from None


_MISSHAPEN = (ValueError, LookupError, TypeError, AttributeError)


class Archive:
    """A backup being read. Damage is refused as it is met."""

    def __init__(self, file: IO[bytes]) -> None:
        with _soundly():
            self._zip = zipfile.ZipFile(file)
            with self._zip.open(_MANIFEST) as member:
                manifest = orjson.loads(member.read(_LONGEST_RECORD))
            check_version(manifest["format"], "the backup", UnreadableError)
            self._has_history = manifest["format"] > 1
            self.left_out = set(manifest.get(_LEFT_OUT, ()))  # the results that were written without their files
            self.losses: list[str] = manifest.get(_LOSSES, [])
        self.size = sum(member.file_size for member in self._zip.infolist())
        self.file_names: set[str] = set()
        for name in self._zip.namelist():
            if match := re.fullmatch(rf"{_RESULTS}(\w+\.parquet)", name):
                self.file_names.add(match[1])

    def batches(self) -> Iterator[list[Entity]]:
        """The entities. A result is given only once its series file has been verified."""
        for batch in self._records_in(_ENTITIES):
            with _soundly():
                for entity in batch:
                    if ids.is_private(entity.id):
                        raise ValueError(f"the record of {entity.id!r} is not valid")
                    self._verify_file(entity)
            yield batch

    def history_batches(self) -> Iterator[list[Entity]]:
        if not self._has_history:
            return
        for batch in self._records_in(_HISTORY):
            with _soundly():
                for record in batch:
                    past = entity_in(record)
                    if not record.id.startswith(ids.HISTORY) or (past and not _has_sound_iris(past)):
                        raise ValueError(f"the record of {record.id!r} is not valid")
            yield batch

    def _records_in(self, name: str) -> Iterator[list[Entity]]:
        seen: set[str] = set()
        with _soundly(), self._zip.open(name) as member:
            lines = iter(lambda: member.readline(_LONGEST_RECORD), b"")
            while batch := [records.decode(line) for line in islice(lines, BATCH)]:
                for entity in batch:
                    if entity.id in seen or not _has_sound_iris(entity):
                        raise ValueError(f"the record of {entity.id!r} is not valid")
                    seen.add(entity.id)
                yield batch

    def _verify_file(self, result: Entity) -> None:
        """Format 1 stored no digests, so its files have only the ZIP's own checksums."""
        expected, name = result.stamp.series_digest, file_name(result.id)
        if expected in ("", UNKNOWN_DIGEST) or result.id in self.left_out:
            return
        if name not in self.file_names:
            raise ValueError(f"a series file is missing: that of {result.id}")
        if digest_of(self.chunks_of(name)) != expected:
            raise ValueError(f"a series file is damaged: that of {result.id}")

    def chunks_of(self, name: str) -> Iterator[bytes]:
        with _soundly(), self._zip.open(_RESULTS + name) as member:
            yield from iter(lambda: member.read(_CHUNK), b"")


def _has_sound_iris(entity: Entity) -> bool:
    """A record has passed through no reader, and its IRIs will be written into queries."""
    subjects, predicates, objects = zip(*triples(entity), strict=True)
    iris = {*subjects, *predicates}
    for term in objects:
        if iri := term if isinstance(term, URIRef) else term.datatype:
            iris.add(iri)
    return all(map(is_iri, iris))
