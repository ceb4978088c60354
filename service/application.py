"""The parts of a running Watergraph, put together from the settings."""

from graph.knowledge import KnowledgeGraph
from graph.store.embedded import EmbeddedStore
from service.files import CHECKS, reader_for
from service.settings import Settings
from service.sparql.checkpoints import Checkpoints
from service.sparql.engine import SparqlEngine


class Application:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.reader = reader_for(settings)
        store = EmbeddedStore(settings.data)
        self.graph = KnowledgeGraph(store, CHECKS)
        self.sparql = SparqlEngine(Checkpoints(store), settings)

    def close(self) -> None:
        self.sparql.close()
        self.graph.store.close()
