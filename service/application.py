"""The parts of a running Watergraph, put together from the settings."""

import threading
from importlib.util import find_spec

from graph.errors import RaceError, StoreError, WatergraphError
from graph.knowledge import KnowledgeGraph
from graph.store.embedded.folder import DataFolder
from graph.store.embedded.store import EmbeddedStore
from graph.store.faults import WriteFault
from graph.store.remote.endpoint import Endpoint
from graph.store.remote.store import RemoteStore
from hydraulics.results.files import files_at, needs_fsspec
from service.files import CHECKS, reader_for
from service.jsonld.engine import JsonLdEngine
from service.logs import log
from service.memory import release_freed_memory
from service.periodic import Periodic
from service.runs.runner import Runner
from service.runs.solvers import LocalSolver, Solver
from service.runs.sweeps import Sweeps
from service.settings import Settings
from service.sparql.checkpoints import Checkpoints
from service.sparql.engine import SparqlEngine
from service.sparql.remote import Forwarder
from service.storage.upkeep import Upkeep

_FORGET_EVERY_S = 3600
_RELEASE_EVERY_S = 5


class Application:
    def __init__(self, settings: Settings) -> None:
        self.settings, self.reader = settings, reader_for(settings)
        self.is_stopping = threading.Event()  # once it is set, requests that are under way give up
        self._lack_of_room = WriteFault()
        _check_extras(settings)
        self.folder = None if settings.store else DataFolder(settings.data, settings.min_free_mb)
        self.scratch = self.folder.scratch if self.folder else None  # None is the system's temporary folder
        store = EmbeddedStore(self.folder) if self.folder else _remote_store(settings)
        self.graph = KnowledgeGraph(store, CHECKS)
        usual = self.folder.results if self.folder else "watergraph-results"
        self.files = files_at(settings.results or str(usual), settings.min_free_mb)
        self.upkeep = Upkeep(self.graph, self.files, self.check_room)
        self.runner = Runner(self.graph, self.files, self._solver(), self.reader.terms(), settings)
        self.jsonld = JsonLdEngine(self.graph, settings)
        self.sweeps = Sweeps(self.graph, self.runner, self.reader.terms(), settings.max_queued_runs)
        if isinstance(store, RemoteStore):
            self.sparql = SparqlEngine(Forwarder(store), settings)
            self._join(store)
        elif self.folder:
            checkpoints = Checkpoints(self.graph, self.files, self.folder.scratch / "checkpoints")
            self.sparql = SparqlEngine(checkpoints, settings)
            self.runner.recover()
            self.upkeep.remove_strays(self.folder.results)
            self.upkeep.guard_old_files()
            self._forget_old()
        self._forgetting = Periodic("forgetting what is old", _FORGET_EVERY_S, self._forget_old)
        self._releasing = Periodic("releasing memory", _RELEASE_EVERY_S, release_freed_memory)

    def _forget_old(self) -> None:
        if not self.settings.read_only:
            self.runner.forget_old_runs()
            self.sweeps.tidy()
            self.upkeep.forget_old(self.settings.history_days)

    def _solver(self) -> Solver:
        if not self.settings.dask:
            return LocalSolver(self.settings.run_workers, self.scratch)
        from service.runs.dask import DaskSolver

        return DaskSolver(self.settings.dask)

    def _join(self, store: RemoteStore) -> None:
        """A store that is down does not keep a replica from starting."""
        if not self.settings.results:
            log.warning(
                "series files go to ./watergraph-results; set WATERGRAPH_RESULTS to a place that all replicas share"
            )
        if not self.settings.read_only:
            self.runner.share()
        try:
            log.warning(store.server.caveat)
            if not self.settings.read_only:
                self._forget_old()
                self.upkeep.guard_old_files()
                store.vocabulary_graph()  # for the replicas that may not write
        except (StoreError, RaceError) as cause:
            log.warning(str(cause))

    def check_room(self, size: int) -> None:
        if self.folder:
            self.folder.check_room(size)

    def is_writable(self) -> bool:
        """A disk that is nearly full counts as unwritable, although it still takes deletions."""
        try:
            self.graph.store.check_writable()
            with self._lack_of_room.noticing():
                self.check_room(0)
        except StoreError:
            return False
        self._lack_of_room.clear()
        return True

    def close(self) -> None:
        self._forgetting.close()
        self._releasing.close()
        self.runner.close()
        self.sparql.close()
        self.jsonld.close()
        self.graph.store.close()


def _check_extras(settings: Settings) -> None:
    needs = {"distributed": settings.dask, "fsspec": needs_fsspec(settings.results or "")}
    for module in (name for name, is_needed in needs.items() if is_needed and not find_spec(name)):
        raise WatergraphError(
            f"these settings need {module}; install Watergraph with its extra, as watergraph[cluster]"
        )


def _remote_store(settings: Settings) -> RemoteStore:
    url, password = str(settings.store), settings.store_password and settings.store_password.get_secret_value()
    endpoint = Endpoint(
        url,
        settings.store_update_url or url,
        settings.store_timeout_s,
        settings.store_user,
        password or None,
        settings.store_max_rows,
    )
    return RemoteStore(endpoint, settings.store_graph, read_only=settings.read_only)
