"""What the words of a payload mean. PyLD decides; each answer is remembered."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from contexts.declaration import Shape
from contexts.documents import core_context
from contexts.names import CORE_TERMS, STANDARD_TERMS, iri_of, is_iri, name_of
from contexts.namespaces import DEFAULT
from contexts.processor import ActiveContext, Processor

_WHITESPACE = re.compile(r"\s")
# In a term's definition, these change more than its name.
_RESHAPING = ("@context", "@nest", "@language", "@index", "@direction")


@dataclass(frozen=True, slots=True)
class Meaning:
    name: str  # a keyword such as "@id", or the name that the term goes by inside Watergraph
    iri: str | None  # what expansion renames it to; None if expansion would drop it, or do more than rename it
    is_link: bool  # the context says that its strings are references
    is_typed: bool  # the context gives its values a type: a datatype, `@id`, `@vocab` or `@json`
    holds_json: bool  # the context says that its value is a JSON literal
    reshapes: bool  # the context does more than name it, so only full expansion reads it right


def is_expandable_iri(text: str) -> bool:
    """PyLD takes no IRI with whitespace for absolute, not even with a no-break space, which IRIs may have."""
    return is_iri(text) and not _WHITESPACE.search(text)


class Terms:
    """The terms of one `@context`, read on top of NGSI-LD's core context as a broker would."""

    def __init__(self, context: ActiveContext, unread_urls: Sequence[str] = ()) -> None:
        self.context = context
        self.unread_urls = unread_urls  # of the contexts that are taken without their terms
        self.meaning = lru_cache(maxsize=4096)(self._meaning)
        self.spell = lru_cache(maxsize=4096)(self._spell)
        self._has_base = context.expand_id("x") != "x"

    def name(self, term: str) -> str:
        return self.meaning(term).name

    def reference(self, text: str) -> str:
        """An id, with any prefix or base of the context applied."""
        prefix, colon, _ = text.partition(":")
        if self._has_base or (colon and self.context.definition(prefix)):
            return self.context.expand_id(text)
        return text

    def _meaning(self, term: str) -> Meaning:
        name = self._name(term)
        definition = self.context.definition(term)
        value_type = definition.get("@type")
        containers = set(definition.get("@container") or ())
        reshapes = (
            bool(containers - {"@set", "@list"})
            or bool(definition.get("reverse"))
            or any(keyword in definition for keyword in _RESHAPING)
        )
        iri = self.context.expand_term(term) or ""
        is_renamed = is_expandable_iri(iri) and self._name(iri) == name
        keeps_value = not (reshapes or "@list" in containers or value_type == "@json")
        return Meaning(
            name,
            iri=iri if is_renamed and keeps_value else None,
            is_link=value_type == "@id" and name not in CORE_TERMS,
            is_typed=value_type is not None,
            holds_json=value_type == "@json",
            reshapes=reshapes,
        )

    def _name(self, term: str) -> str:
        iri = self.context.expand_term(term)
        if iri is not None and iri != DEFAULT + term:
            return name_of(iri)
        # No context defines the term. It keeps its spelling as its name, even one such as "my name".
        if is_iri(term) or term in ("id", "type"):
            return name_of(DEFAULT + term)
        return name_of(iri_of(term))

    @cached_property
    def _terms_by_name(self) -> dict[str, list[str]]:
        terms: dict[str, list[str]] = {}
        for term in self.context.terms():
            terms.setdefault(self.name(term), []).append(term)
        return terms

    def _spell(self, name: str, shape: Shape | None = None) -> str:
        """The word that a reader with this context has for a name: the way back from `name`."""
        iri = iri_of(name, shape)
        is_understood = not is_iri(name) and self.name(name) in (name, iri)
        if is_understood and self.context.definition(name):
            return name

        meant = name_of(iri)
        candidates = list(self._terms_by_name.get(meant, ()))
        if is_understood and not candidates:
            return name

        vocabulary = self.context.expand_term("") or ""
        local_name = iri.removeprefix(vocabulary)
        if local_name != iri and self.name(local_name) == meant:
            candidates.append(local_name)
        return min(candidates, key=lambda term: (len(term), term), default=iri)


def aliases_in(context: ActiveContext) -> dict[str, str]:
    """The other IRIs that a context gives to the model's terms, by their official ones."""
    aliases = {}
    for name, official_iri in STANDARD_TERMS.items():
        iri = context.expand_term(name) or ""
        if iri != name and name_of(iri) == name:
            aliases[official_iri] = iri
    return aliases


def context_list(values: Iterable[Any]) -> list[Any]:
    """Joins `@context` values, each of which is one context, a list of them or null."""
    contexts = []
    for value in values:
        contexts += value if isinstance(value, list) else [value]
    return [context for context in contexts if context is not None]


class Glossary:
    """The `Terms` of every context that payloads have lately named."""

    def __init__(self, processor: Processor | None = None) -> None:
        self.processor = processor or Processor()
        self._terms = lru_cache(maxsize=64)(self._activate)

    def terms(self, *contexts: Any) -> Terms:
        """The terms under these `@context` values, the outermost first."""
        return self._terms(json.dumps(context_list(contexts)))

    def _activate(self, contexts_json: str) -> Terms:
        contexts = json.loads(contexts_json)
        unread_urls = [url for url in contexts if isinstance(url, str) and self.processor.lacks_terms_of(url)]
        return Terms(self.processor.activate([core_context(), *contexts]), unread_urls)
