"""Gets the embedded store's commits onto the disk, and copies them.

RocksDB, under Oxigraph, appends each commit to a log that it replays after a crash, but does not sync that log.
Oxigraph's own `flush` writes a new table for every index, which takes many times as long as syncing the log. So the
log is synced before a write is acknowledged, and the tables are written behind, to bound memory and the replay.
"""

import os
import shutil
import threading
from contextlib import AbstractContextManager, suppress
from pathlib import Path

import pyoxigraph as ox

from graph.store.disk import sync_path

_MOST_UNWRITTEN = 5_000  # triples in the log and in memory, but in no table; each makes the next slower to insert
_TRIPLES_OF_A_SUBJECT = 10  # roughly; an update does not say how many it deleted


class Flusher:
    def __init__(self, oxigraph: ox.Store, path: Path) -> None:
        self._oxigraph, self._path = oxigraph, path
        self._commits = 0
        self._synced = 0  # of the commits
        self._newest_log = -1  # at the last sync; nothing is added to older ones
        self._triples = 0  # committed so far
        self._written = 0  # how many of those are in tables
        self._behind: threading.Thread | None = None
        self._syncing = threading.Lock()
        self._writing_tables = threading.Lock()  # a flush that overlaps a checkpoint can wait for ever

    def count_commit(self, added_triples: int, cleared_subjects: int) -> None:
        self._triples += added_triples + _TRIPLES_OF_A_SUBJECT * cleared_subjects
        self._commits += 1

    def sync(self) -> None:
        """Writers that wait at the same time share one sync."""
        wanted = self._commits
        with self._syncing:
            if self._synced < wanted:
                covered = self._commits
                if not self._sync_logs():
                    self._write_tables()
                self._synced = covered
            if self._triples - self._written > _MOST_UNWRITTEN and not (self._behind and self._behind.is_alive()):
                self._behind = threading.Thread(target=self._write_behind)
                self._behind.start()

    def _sync_logs(self) -> bool:
        """False where there is none that we can sync."""
        logs = {int(path.stem): path for path in self._path.glob("[0-9]*.log") if path.stem.isdigit()}
        if not logs or os.name != "posix":
            return False
        for number, path in logs.items():
            if number >= self._newest_log:
                with suppress(FileNotFoundError):  # it is reused, under a new name, once all of it is in tables
                    sync_path(path)
        if max(logs) != self._newest_log:
            sync_path(self._path)
            self._newest_log = max(logs)
        return True

    def _write_tables(self) -> None:
        with self._writing_tables:
            covered = self._triples
            self._oxigraph.flush()
            self._written = covered

    def _write_behind(self) -> None:
        with suppress(OSError, RuntimeError):  # the log has it all, and the next commit reports a disk that fails
            self._write_tables()

    def checkpoint(self, path: Path, no_commits: AbstractContextManager[object]) -> None:
        """A commit that overlaps a checkpoint can spoil it, but rarely: so only a second attempt waits for one."""
        with self._writing_tables:
            covered = self._triples
            try:
                self._copy_to(path)
            except (OSError, RuntimeError):
                with no_commits:
                    self._copy_to(path)
            self._written = covered

    def _copy_to(self, path: Path) -> None:
        shutil.rmtree(path, ignore_errors=True)  # an attempt that failed
        path.parent.mkdir(exist_ok=True)
        self._oxigraph.backup(path)

    def finish(self) -> None:
        """Leaves nothing to replay."""
        self.wait()
        if self._written < self._triples:
            self._write_tables()

    def wait(self) -> None:
        if self._behind:
            self._behind.join()
