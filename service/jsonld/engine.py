"""Runs JSON-LD operations in worker processes, because PyLD cannot be interrupted and a frame can ask for gigabytes."""

import json
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple, TypeVar

from contexts.indexes import indexed_values
from contexts.options import Options, is_plain
from contexts.processor import ContextError, ProcessingTimeError, Processor
from graph.entity import Json
from graph.errors import JsonLdError, LimitError, WatergraphError
from graph.knowledge import KnowledgeGraph
from graph.reading.expansion import context_refusal
from service.jsonld.operations import PlainOperations, UsualOperations
from service.jsonld.stored import document_to_frame, entity_document
from service.settings import Settings
from service.workers import Bounds, CrashedError, OutOfMemoryError, OutOfTimeError, WorkerPool

T = TypeVar("T")
_WORKERS = 2


class _Job(NamedTuple):
    context_files: tuple[tuple[str, Path], ...]
    body: dict[str, Json]
    options: Options
    stored: Json = None


class JsonLdEngine:
    def __init__(self, graph: KnowledgeGraph, settings: Settings) -> None:
        self._graph, self._settings = graph, settings
        self._pool = WorkerPool(_WORKERS)

    def answer(self, operation: str, body: dict[str, Json], options: Options) -> bytes:
        """`body` has a `document` or an `id`, and perhaps a `context` or a `frame`. It blocks."""
        job = _Job(tuple(self._settings.context_files.items()), body, options)
        if "id" in body and operation == "frame":
            frame = self._call(_result, job, "expanded_frame")
            job = job._replace(stored=document_to_frame(self._graph, str(body["id"]), frame))
        elif "id" in body:
            job = job._replace(stored=entity_document(self._graph, str(body["id"])))
        return self._call(_serialized_result, job, operation)

    def _call(self, work: Callable[[_Job, str], T], job: _Job, operation: str) -> T:
        bounds = Bounds(self._settings.jsonld_timeout_s, self._settings.jsonld_memory_mb)
        try:
            return self._pool.call(work, job, operation, bounds=bounds)
        except OutOfTimeError:
            raise context_refusal(ProcessingTimeError(bounds.timeout_s)) from None
        except OutOfMemoryError:
            raise LimitError(
                f"the operation needed more than {bounds.memory_mb:,} MB (WATERGRAPH_JSONLD_MEMORY_MB); embed less"
            ) from None
        except CrashedError:
            raise WatergraphError("the operation ended the process that ran it; simplify it") from None

    def close(self) -> None:
        self._pool.close()


@cache
def _processor(context_files: tuple[tuple[str, Path], ...]) -> Processor:
    return Processor(dict(context_files), float("inf"))


def _result(job: _Job, operation: str) -> Json:
    kind = PlainOperations if is_plain(job.options) else UsualOperations
    try:
        with indexed_values():
            return getattr(kind(_processor(job.context_files), job.body, job.options, job.stored), operation)()
    except ContextError as cause:
        raise JsonLdError(str(cause), cause.code, context_refusal(cause).findings) from None


def _serialized_result(job: _Job, operation: str) -> bytes:
    result = _result(job, operation)
    try:
        return json.dumps(result, ensure_ascii=False, separators=(",", ":")).encode()
    except (ValueError, RecursionError) as cause:  # as where `@link` embeds a node in itself
        raise WatergraphError(f"the answer cannot be written as JSON: {cause}") from None
