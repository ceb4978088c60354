"""The data folder: its layout, its format version, and the lock that gives it to one process."""

import json
import shutil
import uuid
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from graph.errors import StoreError
from graph.store.disk import check_room, durably, sync_path, write_failure
from graph.store.records import FORMAT_VERSION, check_version
from graph.store.upgrading import triples_fingerprint

_MARKER, _PARTS = "watergraph.json", ("results", "scratch", "graph")


def _marker_for(graph: Path) -> dict[str, object]:
    return {"format": FORMAT_VERSION, "graph": graph.name, "triples": triples_fingerprint()}


class DataFolder:
    def __init__(self, path: Path, min_free_mb: int = 0) -> None:
        self.path, self._min_free_mb = path.expanduser().resolve(), min_free_mb
        self.results, self.scratch, self._graphs = (self.path / name for name in _PARTS)
        self._lock = FileLock(self.path / "lock", thread_local=False)
        try:
            self.path.mkdir(parents=True, exist_ok=True, mode=0o700)
            self._check_ours()
            self._lock.acquire(blocking=False)
            self._read_marker()
            self._clear_leftovers()
        except Timeout:
            raise StoreError(
                f"another Watergraph process is using {self.path}; stop it, or talk to it with --url, "
                "as in --url http://127.0.0.1:8000"
            ) from None
        except OSError as cause:
            self.release()
            raise write_failure(f"the data folder {self.path} cannot be used", cause) from cause
        except StoreError:
            self.release()
            raise

    def _check_ours(self) -> None:
        """Parts of the folder get cleared, so it must not be one that holds a user's other files."""
        taken = [name for name in _PARTS if (self.path / name).exists()]
        if taken and not (self.path / _MARKER).exists():
            raise StoreError(
                f"{self.path} is no Watergraph store, and already holds {taken[0]}; choose an empty folder"
            )

    def _read_marker(self) -> None:
        """Finds the current database, and whether this release and this model wrote it."""
        marker = self.path / _MARKER
        if not marker.exists():
            self.switch_to(self._graphs / "first")
        try:
            content = json.loads(marker.read_bytes())
            check_version(content["format"], str(self.path))
            graph = self._graphs / Path(content["graph"]).name
        except (ValueError, KeyError, TypeError):
            raise StoreError(f"{marker} is damaged; restore a backup into an empty folder") from None
        if not graph.is_dir() and (graph.name != "first" or any(self._graphs.glob("*"))):
            raise StoreError(f"{graph} is missing; restore a backup into an empty folder")
        self._graphs.mkdir(exist_ok=True)
        self.graph = graph
        self.is_up_to_date = content == _marker_for(graph)

    def _clear_leftovers(self) -> None:
        """Of a process that was killed."""
        unused_graphs = [path for path in self._graphs.iterdir() if path != self.graph]
        for path in (self.scratch, *unused_graphs):
            shutil.rmtree(path, ignore_errors=True)
        self.scratch.mkdir(exist_ok=True)

    def new_graph(self) -> Path:
        return self._graphs / uuid.uuid4().hex[:12]

    def switch_to(self, graph: Path) -> None:
        """In one step, this graph becomes the one that the folder opens with."""
        try:
            if graph.exists():
                sync_path(graph.parent)
            with durably(self.path / _MARKER) as file:
                file.write(json.dumps(_marker_for(graph)).encode())
        except OSError as cause:
            raise write_failure(f"the data folder {self.path} cannot be used", cause) from cause
        self.graph = graph

    def check_room(self, size: int = 0) -> None:
        check_room(self.path, self._min_free_mb, size)

    def size(self) -> int:
        """The bytes of the graph and the results."""
        total = 0
        for path in (*self.graph.glob("*"), *self.results.glob("*")):
            with suppress(FileNotFoundError):  # Oxigraph merges its files as it goes
                total += path.stat().st_size
        return total

    def release(self) -> None:
        self._lock.release()
