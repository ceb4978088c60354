"""PyLD, kept offline. Its expansion is safe to use from several threads, and bound by a time limit."""

import copy
import json
import re
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from pyld import jsonld
from pyld.context_resolver import ContextResolver

from contexts.documents import Context, broker_context, core_context, linked_data_context, model_context
from contexts.domains import domain_context
from contexts.indexes import FramedNodes
from contexts.options import Options, is_plain

# PyLD would resolve relative ids against example.org. Under this base they can be told, and made bare again.
RELATIVE = "watergraph://relative/"

_CORE = r"ngsi-ld-core-context(-v1\.[3-9])?"  # the versions that ETSI has published
_MODEL = r"(data-models|dataModel\.Water(Distribution|Network)\w*)"
_GITHUB = r"(raw\.githubusercontent\.com|github\.com)"
_KNOWN: tuple[tuple[str, Callable[[], Context]], ...] = (
    (rf"uri\.etsi\.org/ngsi-ld/v1/{_CORE}\.jsonld", core_context),
    (rf"forge\.etsi\.org/.*/{_CORE}\.json(ld)?", core_context),
    (r"(www\.)?smartdatamodels\.org/context\.jsonld", model_context),
    (r"schema\.lab\.fiware\.org/ld/(context|fiware-data-?models-context)(\.jsonld)?", model_context),
    (r"fiware\.github\.io/data-models/(full-)?context\.jsonld", model_context),
    (rf"{_GITHUB}/(smart-data-models|FIWARE)/{_MODEL}/.*context\.jsonld", model_context),
    (rf"smart-data-models\.github\.io/{_MODEL}/context\.jsonld", model_context),
    (r".*/contexts/watergraph\.jsonld", linked_data_context),
    (r".*/contexts/watergraph-ngsi-ld\.jsonld", broker_context),
)
# The address under which an ActiveContext hands its contexts to PyLD.
_ACTIVE_URL = RELATIVE + "@active"
# An option of our own. A plain operation goes without, for PyLD fails on a literal under `@reverse`, and it must too.
_INDEXES_REFERRERS = "indexesReferrers"
_STEPS_BETWEEN_CHECKS = 32
_AS_A_KEY = {"vocab": True}
_AS_A_FRAME: Context = {"isFrame": True, "keepFreeFloatingNodes": True}


class ContextError(ValueError):
    """JSON-LD that cannot be processed. `code` is the standard's own name for the error, where it has one."""

    def __init__(self, message: str, code: str | None = None) -> None:
        super().__init__(message)
        self.code = code


class UnknownContextError(ContextError):
    def __init__(self, url: str) -> None:
        super().__init__(
            f"the context {url} is not known, and contexts are never fetched; "
            f"save it to a file and name that in WATERGRAPH_CONTEXT_FILES, as {url}=FILE"
        )


class ProcessingTimeError(ContextError):
    def __init__(self, timeout_s: float) -> None:
        super().__init__(f"JSON-LD processing took more than {timeout_s:g} s (WATERGRAPH_JSONLD_TIMEOUT_S)")


class _Bounds(NamedTuple):
    timeout_s: float
    stop_if_due: Callable[[], None]  # raises where the caller has a reason of its own to stop


class _Engine(jsonld.JsonLdProcessor):  # type: ignore[misc]
    """PyLD for one operation, which is stopped when its time is up.

    PyLD has no public way to be interrupted, so the clock is read in `_expand_iri`, a step of all expansion.
    The other algorithms run only in worker processes, which can be killed.
    """

    def __init__(self, bounds: _Bounds) -> None:
        super().__init__()
        self._bounds = bounds
        self._deadline = time.monotonic() + bounds.timeout_s
        self._steps = 0
        self._context_in_use: object = None
        self._expanded_keys: dict[str, str | None] = {}

    def compact(self, document: Any, context: Any, options: Context) -> Any:
        """With `compactToRelative`, which PyLD lacks. Flattening and framing end here too."""
        if options.get("compactToRelative", True) or document is None:
            return super().compact(document, context, options)
        expanded = document if options.get("skipExpansion") else self.expand(document, options)
        return super().compact(expanded, context, options | {"base": "", "skipExpansion": True})

    def _expand_iri(self, active_ctx: Any, value: Any, **how: Any) -> Any:
        """PyLD expands each key of each node four times, so the keys of the context in use are remembered."""
        if self._steps % _STEPS_BETWEEN_CHECKS == 0:
            self._bounds.stop_if_due()
            if time.monotonic() > self._deadline:
                raise ProcessingTimeError(self._bounds.timeout_s)
        self._steps += 1
        if how != _AS_A_KEY or not isinstance(value, str):
            return super()._expand_iri(active_ctx, value, **how)
        if active_ctx is not self._context_in_use:
            self._context_in_use, self._expanded_keys = active_ctx, {}
        if value not in self._expanded_keys:
            self._expanded_keys[value] = super()._expand_iri(active_ctx, value, **how)
        return self._expanded_keys[value]

    def _match_frame(self, state: Context, *args: Any) -> Any:
        if state["options"].get(_INDEXES_REFERRERS) and not isinstance(state["subjects"], FramedNodes):
            state["subjects"] = FramedNodes(state["subjects"], state["subjectStack"])
        return super()._match_frame(state, *args)


class _Resolver(ContextResolver):  # type: ignore[misc]
    """Loads contexts for PyLD, and keeps what PyLD makes of them. Only one thread at a time may use it.

    Unless it `protects`, it takes `@protected` out, because NGSI-LD's core context protects terms that the data
    model's context defines again.
    """

    def __init__(self, load: Callable[[str], Context], *, protects: bool = False) -> None:
        def document_loader(url: str, options: Any = None) -> Context:
            return {"contentType": "application/ld+json", "contextUrl": None, "documentUrl": url, "document": load(url)}

        super().__init__({}, document_loader, max_context_urls=100)
        self._protects = protects

    def resolve(self, *args: Any, **kwargs: Any) -> Any:
        resolved = super().resolve(*args, **kwargs)
        for context in resolved:
            if isinstance(context.document, dict) and not self._protects:
                context.document = _unprotected(context.document)
        return resolved


def _unprotected(context: Context) -> Context:
    kept = {}
    for key, value in context.items():
        if key != "@protected":
            kept[key] = _unprotected(value) if isinstance(value, dict) and "@protected" in value else value
    return kept


@contextmanager
def _operation(resolver: _Resolver, bounds: _Bounds) -> Iterator[tuple[_Engine, Context]]:
    """Gives PyLD with the options that keep it offline, and turns its failures into a ContextError."""
    options = {
        "base": RELATIVE,
        "processingMode": "json-ld-1.1",
        "documentLoader": resolver.document_loader,
        "contextResolver": resolver,
    }
    try:
        yield _Engine(bounds), options
    except Exception as error:  # PyLD meets some malformed documents with a TypeError or KeyError
        raise _explained(error) from None


class Processor:
    """The JSON-LD algorithms, over the known contexts and those that the user maps to local files."""

    def __init__(
        self,
        files: Mapping[str, Path] | None = None,
        timeout_s: float = 30,
        stop_if_due: Callable[[], None] = lambda: None,
    ) -> None:
        self._documents = {url: _read_context(path) for url, path in (files or {}).items()}
        self._bounds = _Bounds(timeout_s, stop_if_due)

    def expand(self, document: Any, context: Context | None = None, options: Options | None = None) -> list[Any]:
        """`context` lies under the document's own."""
        more = {"expandContext": context} if context else {}
        if options and options.get("frameExpansion"):
            more |= _AS_A_FRAME
        return list(self._run(_Engine.expand, [document], options or {}, more))

    def compact(self, document: Any, context: Any, options: Options | None = None) -> Any:
        return self._run(_Engine.compact, [document, context], options or {}, {})

    def flatten(self, document: Any, context: Any, options: Options | None = None) -> Any:
        return self._run(_Engine.flatten, [document, context], options or {}, {})

    def frame(self, document: Any, frame: Any, options: Options | None = None) -> Any:
        if options and options.get("frameDefault"):
            frame = {"@graph": {}, **frame}  # which is how a frame asks PyLD for the default graph alone
        return self._run(_Engine.frame, [document, frame], options or {}, {})

    def _run(self, algorithm: Callable[..., Any], arguments: list[Any], given: Options, more: Context) -> Any:
        """With plain options the answer is PyLD's own. Otherwise no term is protected, and a relative id stays so."""
        resolver = _Resolver(self._load, protects=is_plain(given))
        with _operation(resolver, self._bounds) as (pyld, options):
            if not is_plain(given):
                own = {"base": given.get("base") or RELATIVE, _INDEXES_REFERRERS: True}
                return _bare(algorithm(pyld, *arguments, {**options, **given, **more, **own}))
            plain = {**options, "base": "", **given, **more}
            if plain["expandContext"] is None:
                del plain["expandContext"]
            return algorithm(pyld, *arguments, plain)

    def activate(self, contexts: list[Any]) -> "ActiveContext":
        return ActiveContext(contexts, self._load, self._bounds)

    def _load(self, url: str) -> Context:
        if url in self._documents:
            return copy.deepcopy(self._documents[url])
        tidied = _tidied(url)
        if tidied in self._documents:
            return copy.deepcopy(self._documents[tidied])
        context = _built_in(tidied) or domain_context(tidied)
        if context is None:
            raise UnknownContextError(url.removeprefix(RELATIVE))
        return {"@context": context}

    def lacks_terms_of(self, url: str) -> bool:
        """Whether the context is that of another domain, whose stand-in does not have its terms."""
        tidied = _tidied(url)
        is_mapped = url in self._documents or tidied in self._documents
        return not is_mapped and domain_context(tidied) is not None and _built_in(tidied) is None


def _tidied(url: str) -> str:
    """Published examples have doubled slashes, which servers forgive."""
    return re.sub(r"(?<![:/])//+", "/", url)


def _built_in(url: str) -> Context | None:
    for pattern, make_context in _KNOWN:
        if re.fullmatch(f"https?://{pattern}/?", url, re.IGNORECASE):
            return make_context()
    return None


class ActiveContext:
    """A list of contexts that PyLD has processed, under which it expands documents or single terms."""

    def __init__(self, contexts: list[Any], load: Callable[[str], Context], bounds: _Bounds) -> None:
        self._contexts = contexts
        self._load_other = load
        self._bounds = bounds
        self._pyld = jsonld.JsonLdProcessor()
        resolver = _Resolver(self._load)
        with _operation(resolver, bounds) as (pyld, options):
            empty = pyld.process_context(None, None, options)
            self._state = pyld.process_context(empty, contexts, options)
        self._idle_resolvers = [resolver]

    def expand(self, nodes: list[Any]) -> list[Any]:
        """Expands nodes that have no `@context` of their own.

        A resolver that has been used before spares PyLD from processing the contexts again.
        """
        try:
            resolver = self._idle_resolvers.pop()
        except IndexError:  # other threads have them all
            resolver = _Resolver(self._load)
        with _operation(resolver, self._bounds) as (pyld, options):
            expanded: list[Any] = pyld.expand(nodes, options | {"expandContext": _ACTIVE_URL})
        self._idle_resolvers.append(resolver)
        return expanded

    def expand_term(self, term: str) -> str | None:
        """The IRI or keyword that a key or a type stands for; None if the context takes its meaning away."""
        expanded: str | None = self._pyld._expand_iri(self._state, term, vocab=True)
        return expanded

    def expand_id(self, reference: str) -> str:
        base = RELATIVE if self._state.get("@base") else None
        expanded = self._pyld._expand_iri(self._state, reference, base=base)
        return str(expanded or reference).removeprefix(RELATIVE)

    def definition(self, term: str) -> Mapping[str, Any]:
        return jsonld.JsonLdProcessor.get_context_value(self._state, term, None) or {}

    def terms(self) -> list[str]:
        return list(self._state["mappings"])

    def _load(self, url: str) -> Context:
        if url == _ACTIVE_URL:
            return {"@context": copy.deepcopy(self._contexts)}
        return self._load_other(url)


def _bare(value: Any) -> Any:
    """Takes the base off the ids that were relative."""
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
    """PyLD wraps each error in more general ones. The innermost says what is wrong; the outermost code names it."""
    code = getattr(error, "code", None)
    while not isinstance(error, ContextError) and error.__cause__:
        error = error.__cause__
        code = code or getattr(error, "code", None)
    if isinstance(error, ContextError):
        error.code = code
        return error
    if isinstance(error, jsonld.JsonLdError):
        return ContextError(f"this is not valid JSON-LD: {error.args[0]}", code)
    return ContextError("this is not valid JSON-LD: a keyword holds a value of the wrong kind", code)
