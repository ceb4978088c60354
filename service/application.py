"""The parts of a running Watergraph, put together from the settings."""

from collections.abc import Sequence

from graph.entity import Entity
from graph.knowledge import KnowledgeGraph
from graph.store.embedded import EmbeddedStore
from hydraulics.results.files import ResultFiles, file_name
from service.files import CHECKS, reader_for
from service.runs.runner import Runner
from service.runs.solvers import LocalSolver
from service.settings import Settings
from service.sparql.checkpoints import Checkpoints
from service.sparql.engine import SparqlEngine


class Application:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.reader = reader_for(settings)
        store = EmbeddedStore(settings.data)
        self.graph = KnowledgeGraph(store, CHECKS)
        self.files = ResultFiles(store.folder.results)
        self.graph.after_deleting = self._free_files
        self.runner = Runner(self.graph, self.files, LocalSolver(settings.run_workers, store.folder.scratch), settings)
        self.runner.recover()
        self.sparql = SparqlEngine(Checkpoints(store), settings)

    def _free_files(self, deleted: Sequence[Entity]) -> None:
        self.files.remove(file_name(each.id) for each in deleted if each.type == "SimulationResult")

    def close(self) -> None:
        self.runner.close()
        self.sparql.close()
        self.graph.store.close()
