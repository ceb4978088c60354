"""Finds what a short id means. A scenario that was created as "a" is `urn:ngsi-ld:SimulationScenario:a`."""

from collections.abc import Callable, Collection, Iterator, Sequence

from rdflib import URIRef

from contexts.names import iri_of
from contexts.namespaces import TYPE
from graph import ids
from graph.errors import AmbiguousIdError, WatergraphError
from graph.findings import shown
from graph.history.revisions import newest_revisions
from graph.query.filters import Compare, Filter, OneOf, Some
from graph.store.base import Store
from graph.terms import literal_of

Existing = Callable[[Sequence[str]], Collection[str]]  # takes ids, and gives at least those of them that count
# Oxigraph cannot compile a regular expression of some 20,000 characters. It tries again for each row, and matches none.
_LONGEST_PATTERN = 2_000


def full_ids(given: Sequence[str], type_names: Sequence[str], store: Store, *, with_deleted: bool = False) -> list[str]:
    """The URI of each id, which is that of an entity of one of these types. No types means any, also outside the model.

    An id that means nothing comes back as it is, for the caller to refuse in its own words.
    """
    if not type_names and not all(map(ids.as_iri, given)):
        type_names = _types_in(store, with_deleted)
    if with_deleted:
        return full_ids_among(given, type_names, lambda candidates: newest_revisions(candidates, store.get))
    return full_ids_among(given, type_names, store.get)


def full_ids_among(given: Sequence[str], type_names: Sequence[str], existing: Existing) -> list[str]:
    """Like `full_ids`, among the entities that `existing` knows, such as those of one network."""
    candidates_by_id = {}
    in_doubt = []
    for text in given:
        candidates = sorted({ids.entity_id(name, type_name) for name in _spellings(text) for type_name in type_names})
        candidates_by_id[text] = candidates
        if len(candidates) > 1:
            in_doubt += candidates
    known = existing(in_doubt) if in_doubt else ()

    found = []
    for text in given:
        meant = candidates_by_id[text]
        if len(meant) > 1:
            meant = [candidate for candidate in meant if candidate in known]
        if len(meant) > 1:
            raise AmbiguousIdError(f'"{text}" could mean {" or ".join(meant)}; give the whole id')
        found.append(meant[0] if meant else ids.as_iri(text) or text)
    return found


def _spellings(text: str) -> list[str]:
    """A mutation that creates a scenario drops the spaces around its short id."""
    return [text] if ids.as_iri(text) else sorted({text, text.strip()})


def _types_in(store: Store, with_deleted: bool) -> list[str]:
    rows = store.select(f"SELECT DISTINCT ?type {{ ?s <{TYPE}> ?type }}")
    if with_deleted:
        rows += store.select(f"SELECT DISTINCT ?type {{ ?s <{iri_of('deletedType')}> ?type }}", private=True)
    return [row[0] for row in rows]


def is_one_of(given: Sequence[str]) -> Filter:
    """The filter for a node with one of these ids. A short one matches whatever it could mean, of any type."""
    iris = []
    names = []
    for text in given:
        if iri := ids.as_iri(text):
            iris.append(URIRef(iri))
        else:
            for name in _spellings(text):
                names.append(ids.reference(name).removeprefix(ids.UNRESOLVED).replace(".", "[.]"))
    if not names:
        return Compare("=", iris[0]) if len(iris) == 1 else OneOf(iris)
    alternatives: list[Filter] = [OneOf(iris)]
    for some_names in _groups_for_patterns(names):
        pattern = f"^({ids.urn('')}[^:]+:|{ids.UNRESOLVED})({'|'.join(some_names)})$"
        alternatives.append(Compare("matches", literal_of(pattern)))
    return Some(alternatives)


def _groups_for_patterns(names: Sequence[str]) -> Iterator[list[str]]:
    """The names, in groups that are short enough for one regular expression each."""
    group: list[str] = []
    length = 0
    for name in names:
        if len(name) > _LONGEST_PATTERN:
            raise WatergraphError(f"{shown(name)} is too long for a short id in a filter; give the whole id")
        if length + len(name) > _LONGEST_PATTERN:
            yield group
            group, length = [], 0
        group.append(name)
        length += len(name) + 1
    yield group
