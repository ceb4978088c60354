"""Tells an entity's id, type and context from its attributes."""

from collections.abc import Iterable

from contexts.model import TYPES
from contexts.namespaces import UNTYPED
from contexts.terms import Terms
from graph.entity import Json
from graph.findings import Finding, warning
from graph.forms.key_values import Document


def unread_context_findings(terms: Terms) -> list[Finding]:
    findings = []
    for url in terms.unread_urls:
        message = (
            f"the terms of {url} were not looked up, so names outside the water model get NGSI-LD's default IRIs; "
            "to give them their own, map that URL to a file in WATERGRAPH_CONTEXT_FILES"
        )
        findings.append(warning("terms-not-looked-up", message))
    return findings


def split_keywords(raw: Document, terms: Terms) -> tuple[Document, Document]:
    """The members that mean `@id`, `@type` or `@context`, under those names, and then all the others."""
    keywords, members = {}, {}
    for term, value in raw.items():
        name = terms.meaning(term).name
        if name in ("@id", "@type", "@context"):
            keywords[name] = value
        else:
            members[term] = value
    return keywords, members


def read_types(raw: Json, terms: Terms) -> list[str]:
    if isinstance(raw, str):
        return [terms.name(raw.strip())] if raw.strip() else []
    names = []
    for item in raw if isinstance(raw, list) else ():
        if isinstance(item, str):
            names += read_types(item, terms)
    return in_type_order(names)


def in_type_order(types: Iterable[str]) -> list[str]:
    """One of the model's comes first, and is the entity's own type."""
    distinct = set(types)
    return sorted(distinct - {UNTYPED} or distinct, key=lambda name: (name not in TYPES, name))
