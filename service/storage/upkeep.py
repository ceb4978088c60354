"""Keeps the graph and the result files in step through deletion, backup, restoring and compaction."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import IO

from contexts.model.results import RESULT
from graph.entity import Entity
from graph.errors import AlreadyExistsError, WatergraphError
from graph.knowledge import KnowledgeGraph
from graph.query.search import Search
from graph.store.upgrading import upgraded
from hydraulics.results import format_1
from hydraulics.results.files import ResultFiles, file_name
from service.logs import log
from service.storage.archive import Archive, files_to_leave_out, write_archive


class Upkeep:
    def __init__(self, graph: KnowledgeGraph, files: ResultFiles, check_room: Callable[[int], None]) -> None:
        self._graph, self._files, self._check_room = graph, files, check_room
        self._holds, self._unwanted, self._lock = 0, set[str](), threading.Lock()

    def free_files(self, deleted: Sequence[Entity]) -> None:
        self._remove([file_name(entity.id) for entity in deleted if entity.type == RESULT.name])

    def remove_strays(self, folder: Path) -> None:
        """The files of no result, which a killed process can leave. No run may be under way."""
        strays = {path.name for path in folder.glob("*")} - self._wanted_files()
        if strays:  # a result that has lost its triples still has its record, and `check` can mend it
            with self._graph.store.snapshot() as snapshot:
                self._remove(sorted(strays - set(map(file_name, snapshot.ids()))))

    def _wanted_files(self) -> set[str]:
        return set(map(file_name, self._graph.store.find(Search([RESULT.iri]))))

    def _remove(self, names: Sequence[str]) -> None:
        """Once no backup or restore is under way, and unless a restore has brought the result back."""
        with self._lock:
            self._unwanted.update(names)
            if self._unwanted and not self._holds:
                self._files.remove(self._unwanted - self._wanted_files())
                self._unwanted.clear()

    @contextmanager
    def _keeping_files(self) -> Iterator[None]:
        with self._lock:
            self._holds += 1
        try:
            yield
        finally:
            with self._lock:
                self._holds -= 1
            self._remove(())

    def guard_old_files(self) -> None:
        """Gives a digest to each series file that format 1 stored without one. A failure waits for the next start."""
        try:
            if digests := format_1.series_digests(self._graph.store, self._files):
                self._graph.keep_series_digests(digests)
        except WatergraphError as cause:
            log.warning(f"older series files are still without a checksum: {cause}")

    def backup(self, *, skip_damaged: bool = False) -> Iterator[bytes]:
        """Everything as it was at one moment, while writes go on. The first chunk is empty, and follows all checks."""
        if not skip_damaged:
            self._graph.store.check_whole()
        with self._keeping_files(), self._graph.store.snapshot() as snapshot:
            entity_ids = snapshot.ids()
            results = chain.from_iterable(snapshot.batches(self._graph.store.find(Search([RESULT.iri]))))
            left_out = files_to_leave_out(results, self._files, skip_damaged=skip_damaged)
            yield b""
            yield from write_archive(snapshot.batches(entity_ids), self._files, left_out)

    def restore(self, file: IO[bytes], *, overwrite: bool) -> dict[str, int]:
        """All of the backup takes the place of all that is stored, or nothing changes."""
        archive, count, ours = Archive(file), 0, set[str]()  # the files that were in use, and those that we add

        def source() -> Iterator[list[Entity]]:
            nonlocal count
            if not overwrite and self._graph.store.select("SELECT ?s { ?s ?p ?o } LIMIT 1"):
                raise AlreadyExistsError(
                    "the store is not empty; to replace all that it holds, give --overwrite (or ?overwrite=true)"
                )
            ours.update(self._wanted_files())
            self._check_room(archive.size)
            for some in archive.batches():
                count += len(some)
                yield list(map(upgraded, some))
            ours.update(name for name in archive.file_names if not self._files.exists(name))
            for name in archive.file_names:
                with self._files.writing(name) as copy:
                    copy.writelines(archive.chunks_of(name))

        with self._keeping_files():
            try:
                with self._graph.pausing_writes():
                    self._graph.store.replace_all(source())
            finally:
                self._remove([*ours])
        self.guard_old_files()
        return {"entities": count, "results": len(archive.file_names)}

    def compact(self) -> None:
        store = self._graph.store
        with self._graph.pausing_writes(), store.snapshot() as snapshot:
            store.replace_all(snapshot.batches(snapshot.all_ids()))
