"""The parts of a running Watergraph, put together from the settings."""

from graph.knowledge import KnowledgeGraph
from graph.store.embedded import EmbeddedStore
from graph.store.folder import DataFolder
from hydraulics.results.files import ResultFiles
from service.files import CHECKS, reader_for
from service.runs.runner import Runner
from service.runs.solvers import LocalSolver
from service.settings import Settings
from service.sparql.checkpoints import Checkpoints
from service.sparql.engine import SparqlEngine
from service.storage.upkeep import Upkeep


class Application:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.reader = reader_for(settings)
        self.folder = folder = DataFolder(settings.data, settings.min_free_mb)
        self.graph = KnowledgeGraph(EmbeddedStore(folder), CHECKS)
        self.files = ResultFiles(folder.results, settings.min_free_mb)
        self.upkeep = Upkeep(self.graph, self.files, folder.check_room)
        self.graph.after_deleting = self.upkeep.free_files
        self.runner = Runner(self.graph, self.files, LocalSolver(settings.run_workers, folder.scratch), settings)
        self.sparql = SparqlEngine(Checkpoints(self.graph, folder.scratch / "checkpoints"), settings)
        self.runner.recover()
        self.upkeep.sweep()

    def close(self) -> None:
        self.runner.close()
        self.sparql.close()
        self.graph.store.close()
