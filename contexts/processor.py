"""PyLD, kept offline, safe to use from several threads, and bound by a time limit."""

import copy
import json
import re
import threading
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pyld import jsonld
from pyld.context_resolver import ContextResolver

from contexts.documents import Context, broker_context, core_context, linked_data_context, model_context

# PyLD would resolve relative ids against example.org. Under this base they can be told, and made bare again.
RELATIVE = "watergraph://relative/"

_MODEL = r"(data-models|dataModel\.Water(Distribution|Network)\w*)"
_GITHUB = r"(raw\.githubusercontent\.com|github\.com)"
_KNOWN: tuple[tuple[str, Callable[[], Context]], ...] = (
    (r"uri\.etsi\.org/ngsi-ld/v1/ngsi-ld-core-context[\w.-]*", core_context),
    (r"forge\.etsi\.org/.*/ngsi-ld-core-context[\w.-]*", core_context),
    (r"(www\.)?smartdatamodels\.org/context\.jsonld", model_context),
    (r"schema\.lab\.fiware\.org/ld/(context|fiware-data-?models-context)(\.jsonld)?", model_context),
    (r"fiware\.github\.io/data-models/(full-)?context\.jsonld", model_context),
    (rf"{_GITHUB}/(smart-data-models|FIWARE)/{_MODEL}/.*context\.jsonld", model_context),
    (rf"smart-data-models\.github\.io/{_MODEL}/context\.jsonld", model_context),
    (r".*/contexts/watergraph\.jsonld", linked_data_context),
    (r".*/contexts/watergraph-ngsi-ld\.jsonld", broker_context),
)
_INVERSE_CACHE_LOCK = threading.Lock()


class ContextError(ValueError):
    """JSON-LD that cannot be processed."""


class UnknownContextError(ContextError):
    def __init__(self, url: str) -> None:
        super().__init__(
            f"the context {url} is not known, and contexts are never fetched; "
            f"save it to a file and name that in WATERGRAPH_CONTEXT_FILES, as {url}=FILE"
        )


class ProcessingTimeError(ContextError):
    def __init__(self, timeout_s: float) -> None:
        super().__init__(f"JSON-LD processing took more than {timeout_s:g} s (WATERGRAPH_JSONLD_TIMEOUT_S)")


def _timed(name: str) -> Callable[..., Any]:
    method = getattr(jsonld.JsonLdProcessor, name)

    def step(self: "_Engine", *args: Any, **kwargs: Any) -> Any:
        if time.monotonic() > self.deadline:
            raise ProcessingTimeError(self.timeout_s)
        return method(self, *args, **kwargs)

    return step


class _Engine(jsonld.JsonLdProcessor):  # type: ignore[misc]
    def __init__(self, timeout_s: float) -> None:
        super().__init__()
        self.timeout_s, self.deadline = timeout_s, time.monotonic() + timeout_s

    # PyLD's algorithms all recur through these, so this is where they can be stopped.
    _expand = _timed("_expand")
    _compact = _timed("_compact")
    _create_node_map = _timed("_create_node_map")
    _create_term_definition = _timed("_create_term_definition")
    _match_frame = _timed("_match_frame")
    _filter_subject = _timed("_filter_subject")

    def _process_context(self, active_ctx: Any, local_ctx: Any, options: Any, **more: Any) -> Any:
        # NGSI-LD's core context protects terms that the contexts listed after it define again.
        return super()._process_context(active_ctx, local_ctx, options, **(more | {"override_protected": True}))

    def _get_inverse_context(self, active_ctx: Any) -> Any:
        with _INVERSE_CACHE_LOCK:
            return super()._get_inverse_context(active_ctx)


class Processor:
    """The JSON-LD algorithms, over the known contexts and those that the user maps to local files."""

    def __init__(self, files: Mapping[str, Path] | None = None, timeout_s: float = 30) -> None:
        self._documents = {url: _read_context(path) for url, path in (files or {}).items()}
        self._timeout_s = timeout_s

    def expand(self, document: Any, context: Context | None = None) -> list[Any]:
        options = {"expandContext": context} if context else {}
        return list(_bare(self._run(lambda engine, offline: engine.expand(document, offline | options))))

    def compact(self, document: Any, context: Any) -> Any:
        return _bare(self._run(lambda engine, offline: engine.compact(document, context, offline)))

    def flatten(self, document: Any, context: Any) -> Any:
        return _bare(self._run(lambda engine, offline: engine.flatten(document, context, offline)))

    def frame(self, document: Any, frame: Any) -> Any:
        return _bare(self._run(lambda engine, offline: engine.frame(document, frame, offline)))

    def activate(self, contexts: list[Any]) -> "ActiveContext":
        def process(engine: _Engine, offline: Context) -> Any:
            return engine.process_context(engine.process_context(None, None, offline), contexts, offline)

        return ActiveContext(self._run(process))

    def _load(self, url: str, options: Any = None) -> Context:
        if url in self._documents:
            document = copy.deepcopy(self._documents[url])
        else:
            made = (make for pattern, make in _KNOWN if re.fullmatch(f"https?://{pattern}/?", url, re.IGNORECASE))
            if (make := next(made, None)) is None:
                raise UnknownContextError(url.removeprefix(RELATIVE))
            document = {"@context": make()}
        return {"contentType": "application/ld+json", "contextUrl": None, "documentUrl": url, "document": document}

    def _run(self, algorithm: Callable[[_Engine, Context], Any]) -> Any:
        offline = {
            "base": RELATIVE,
            "processingMode": "json-ld-1.1",
            "documentLoader": self._load,
            "contextResolver": ContextResolver({}, self._load, max_context_urls=100),
        }
        try:
            return algorithm(_Engine(self._timeout_s), offline)
        except Exception as error:  # PyLD meets some malformed documents with a TypeError or KeyError
            raise _explained(error) from None


class ActiveContext:
    """What a processed context says of single terms."""

    def __init__(self, state: Any) -> None:
        self._state = state
        self._engine = _Engine(float("inf"))

    def definition(self, term: str) -> Mapping[str, Any]:
        return self._state["mappings"].get(term) or {}

    def expand_term(self, term: str) -> str | None:
        expanded: str | None = self._engine._expand_iri(self._state, term, vocab=True)
        return expanded

    def expand_id(self, reference: str) -> str:
        base = RELATIVE if self._state.get("@base") else None
        return str(self._engine._expand_iri(self._state, reference, base=base) or reference).removeprefix(RELATIVE)

    def terms(self) -> list[str]:
        return list(self._state["mappings"])


def _bare(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _bare(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_bare(item) for item in value]
    return value.removeprefix(RELATIVE) if isinstance(value, str) else value


def _read_context(path: Path) -> Context:
    try:
        document = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise ContextError(f"WATERGRAPH_CONTEXT_FILES names {path}, which cannot be read as JSON: {error}") from error
    if not isinstance(document, dict) or "@context" not in document:
        raise ContextError(f"WATERGRAPH_CONTEXT_FILES names {path}, which holds no @context")
    return document


def _explained(error: BaseException) -> ContextError:
    """PyLD wraps each error in more general ones; the innermost says what is wrong."""
    while not isinstance(error, ContextError) and error.__cause__:
        error = error.__cause__
    if isinstance(error, ContextError):
        return error
    if isinstance(error, jsonld.JsonLdError):
        return ContextError(f"this is not valid JSON-LD: {error.args[0]}")
    return ContextError("this is not valid JSON-LD: a keyword holds a value of the wrong kind")
