"""Runs users' queries within the limits."""

import re
from contextlib import suppress

from graph.errors import LimitError, WatergraphError
from graph.reading.json_text import nests_deeper
from service.periodic import Periodic
from service.settings import Settings
from service.sparql.checkpoints import Checkpoints
from service.sparql.evaluation import Wanted, answer
from service.sparql.queries import Request
from service.sparql.remote import Forwarder
from service.workers import Bounds, CrashedError, OutOfMemoryError, OutOfTimeError, WorkerPool

_NOT_SYNTAX = re.compile(r""""(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+'|<[^<>"{}\s]*+>|#.*|[^][(){}"'<#]+|[^][(){}]""")
_TIDY_EVERY_S = 60
_AS_PARENTHESES = str.maketrans("[]{}", "()()")


class SparqlEngine:
    def __init__(self, sources: Checkpoints | Forwarder, settings: Settings) -> None:
        self._sources, self._settings = sources, settings
        self._pool = WorkerPool(settings.sparql_workers)
        self._tidying = Periodic("removing old checkpoints", _TIDY_EVERY_S, self._tidy)

    def _tidy(self) -> None:
        """After a write, the old state should not wait for the next query to free its disk and memory."""
        with suppress(OSError):
            if self._sources.tidy():
                self._pool.end_idle()

    def answer(self, request: Request, wanted: Wanted) -> tuple[str, bytes]:
        """The media type and the body. It blocks."""
        settings = self._settings
        if nests_deeper(
            _NOT_SYNTAX.sub("", request.text).translate(_AS_PARENTHESES).encode(), settings.sparql_max_depth
        ):
            raise LimitError(
                f"the query nests more than {settings.sparql_max_depth} levels deep (WATERGRAPH_SPARQL_MAX_DEPTH)"
            )
        bounds = Bounds(settings.sparql_timeout_s, settings.sparql_memory_mb)
        try:
            with self._sources.source(request.text) as source:
                return self._pool.call(answer, request, settings.store_graph, wanted, source, bounds=bounds)
        except OutOfTimeError:
            raise LimitError(
                f"the query ran for more than {bounds.timeout_s:g} s (WATERGRAPH_SPARQL_TIMEOUT_S); narrow it"
            ) from None
        except OutOfMemoryError:
            raise LimitError(
                f"the query needed more than {settings.sparql_memory_mb} MB (WATERGRAPH_SPARQL_MEMORY_MB); add a LIMIT"
            ) from None
        except CrashedError:
            raise WatergraphError("the query ended the process that ran it; simplify it") from None

    def let_go(self) -> None:
        """Frees the files of older states of the store, which idle workers keep open."""
        self._pool.end_idle()
        self._sources.tidy()

    def close(self) -> None:
        self._tidying.close()
        self._pool.close()
        self._sources.close()
