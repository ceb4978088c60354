"""Keeps the graph and the result files in step through deletion, backup, restoring and compaction."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO

from contexts.model.results import RESULT
from graph import ids
from graph.changes import Change
from graph.clock import days_ago
from graph.entity import Entity, Lookup
from graph.errors import AlreadyExistsError, InconsistentStoreError, WatergraphError
from graph.history.first_write import upgraded_batches
from graph.history.forgetting import Forgetting, erasing, pruning
from graph.history.repeats import expired_record_ids
from graph.history.revisions import deleted_ids, find_deleted, last_stored_states
from graph.knowledge import KnowledgeGraph
from graph.query.search import Search
from hydraulics.results import format_1
from hydraulics.results.files import ResultFiles, file_name
from hydraulics.results.integrity import has_file
from service.logs import log
from service.storage.archive import Archive, files_to_leave_out, write_archive
from service.storage.soundness import require_whole, salvaged


class Upkeep:
    def __init__(self, graph: KnowledgeGraph, files: ResultFiles, check_room: Callable[[int], None]) -> None:
        self._graph, self._files, self._check_room = graph, files, check_room
        self._holds, self._unwanted, self._lock = 0, set[str](), threading.Lock()

    def erase(self, entity_ids: Sequence[str]) -> int:
        """Erases the past of these entities, and gives the number of revisions that went."""
        return self._forget(partial(erasing, entity_ids, self._graph.store)).revision_count

    def forget_old(self, history_days: float | None) -> None:
        """Forgets expired idempotency keys and, where there is a limit, the history that is older."""
        if expired := expired_record_ids(self._graph.store):
            self._graph.write(lambda _: Change(delete=expired))
        while history_days and self._forget(partial(pruning, days_ago(history_days))).replacements:
            pass

    def _forget(self, plan: Callable[[Lookup], Forgetting]) -> Forgetting:
        """A deleted result's file stays for as long as history can bring that result back."""
        forgetting = self._graph.forget(plan)
        self._remove([file_name(gone.entity_id) for gone in forgetting.revisions if RESULT.name in gone.types])
        return forgetting

    def remove_strays(self, folder: Path) -> None:
        """The files of no result, which a killed process can leave. No run may be under way."""
        strays = {path.name for path in folder.glob("*")} - self._wanted_files()
        if strays:  # a result that has lost its triples still has its record, and `check` can mend it
            with self._graph.store.snapshot() as snapshot:
                self._remove(sorted(strays - set(map(file_name, snapshot.ids()))))

    def _wanted_files(self) -> set[str]:
        store = self._graph.store
        return set(map(file_name, [*store.find(Search([RESULT.iri])), *find_deleted(store, RESULT.name)]))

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
            require_whole(self._graph)
        with self._keeping_files(), self._graph.store.snapshot() as whole:
            snapshot, losses = salvaged(self._graph.store, whole) if skip_damaged else (whole, [])
            stored_ids = snapshot.all_ids()
            public_ids = [stored_id for stored_id in stored_ids if not ids.is_private(stored_id)]
            history_ids = [stored_id for stored_id in stored_ids if stored_id.startswith(ids.HISTORY)]
            stored = self._with_files(chain.from_iterable(snapshot.batches(public_ids)))
            deleted = self._with_files(last_stored_states(deleted_ids(history_ids), snapshot.get).values())
            left_out = files_to_leave_out(stored, self._files, skip_damaged=skip_damaged)
            left_out += files_to_leave_out(deleted, self._files, skip_damaged=True)
            results = [result for result in (*stored, *deleted) if result.id not in left_out]
            yield b""
            entities, history = snapshot.batches(public_ids), snapshot.batches(history_ids)
            yield from write_archive(entities, history, results, self._files, left_out, losses)

    def _with_files(self, entities: Iterable[Entity]) -> list[Entity]:
        return [entity for entity in entities if entity.type == RESULT.name and has_file(entity, self._files)]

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
            for some in upgraded_batches(chain(archive.batches(), archive.history_batches())):
                count += sum(not ids.is_private(entity.id) for entity in some)
                yield some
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
        """Only records are copied, so it refuses where triples are all that is left of an entity."""
        store = self._graph.store
        with self._graph.pausing_writes(), store.snapshot() as snapshot:
            typed_ids = {ids.owner_of(subject) for (subject,) in store.select("SELECT DISTINCT ?s { ?s a ?type }")}
            if lost := typed_ids.difference(snapshot.ids()):
                raise InconsistentStoreError(f"the record of {min(lost)} is missing; run `watergraph check` first")
            store.replace_all(snapshot.batches(snapshot.all_ids()))
