"""What a query needs beside the data, as told from its text. In doubt, it needs it."""

import re
from functools import cache
from urllib.parse import urljoin

import pyoxigraph as ox

from contexts.namespaces import QUERY_PREFIXES
from graph.store import vocabulary
from service.sparql.functions import GEOMETRY_FUNCTIONS

_TOKEN_OR_COMMENT = re.compile(r"""(<[^<>\s]*+>|"(?:[^"\\\n]|\\.)*+"?|'(?:[^'\\\n]|\\.)*+'?|\\.)|#[^\n\r]*+""")
_BASE = re.compile(r"\bBASE\s*+<([^<>\s]*+)>", re.IGNORECASE)
_PREFIX = re.compile(r"\bPREFIX\s*+([\w.-]*+):\s*+<([^<>\s]*+)>", re.IGNORECASE)
_IRI_OR_TEXT = re.compile(r"""[<"']([^<>"'\s]*+)(?=[>"'])""")
_PREFIXED_NAME = re.compile(r"(?<![\w-])([\w-]++(?:\.[\w-]++)*+)?:((?:[\w-]|\\.)*+)")

_NAME = r"(?:<[^<>\s]*+>|(?<![\w-])[\w-]*+:[\w-]*+)"
_END_OF_A_SUBJECT, _START_OF_AN_OBJECT = r"[\w:>\[\];]", r"""(?:[?$<"'\[(\d+-]|[\w.-]*+:|true|false)"""
_VARIABLE_PREDICATE = rf"{_END_OF_A_SUBJECT}\s*+[?$]\w++\s*+{_START_OF_AN_OBJECT}"
_NEGATED_PATH = r"!\s*+(?:[(^<]|a\b|[\w.-]*+:)"
_ANY_PREDICATE = re.compile(f"{_VARIABLE_PREDICATE}|{_NEGATED_PATH}")
_DESCRIBE = re.compile(r"\bDESCRIBE\b", re.IGNORECASE)
# As in `FILTER(?p != rdfs:label)`.
_RULED_OUT = re.compile(rf"!=\s*+{_NAME}|{_NAME}\s*+!=|(?i:\bNOT\s++IN)\s*+\([^()]*+\)")
# As in `?s a w:Pipe ; w:length ?length`, which only the data can match.
_HAS_TYPE = r"(?<![\w?$:!^-])(?:a|rdf:type)\s++"
_AS_TYPE = _HAS_TYPE + _NAME
_AS_PREDICATE = rf"(?:[?$]\w++|[;\[\]])\s*+{_NAME}\s*+(?!\.)(?:[/|*]|{_START_OF_AN_OBJECT})"
_ABOUT_THE_DATA = re.compile(f"{_AS_TYPE}|{_AS_PREDICATE}")


def needs_vocabulary(text: str) -> bool:
    """Whether a query names a predicate of the vocabulary, or asks about one of its terms with the predicate open.

    Other queries go without it. A second graph costs a second lookup at every step of a join, and `?s ?p ?o` is how
    clients copy the data.
    """
    text = _without_comments(text)
    predicates, terms = _vocabulary_iris()
    asked = _RULED_OUT.sub(" ", text)
    if _iris_in(asked) & predicates:
        return True
    head, _, patterns = asked.partition("{")
    if not (_ANY_PREDICATE.search(patterns) or _DESCRIBE.search(head)):
        return False
    if _asks_about_a_class(patterns):
        return True
    return bool(_iris_in(f"{head} {_ABOUT_THE_DATA.sub(' ', patterns)}") & terms)


def _asks_about_a_class(patterns: str) -> bool:
    """As `?s a ?class . ?class ?p ?o` does."""
    classes = re.findall(rf"{_HAS_TYPE}[?$](\w++)", patterns)
    open_subjects = re.findall(rf"[.{{]\s*+[?$](\w++)\s*+[?$]\w++\s*+{_START_OF_AN_OBJECT}", patterns)
    return not set(classes).isdisjoint(open_subjects)


def needs_our_geometry(text: str) -> bool:
    """Whether a query names one of the `geof:` functions that we have in place of Oxigraph's."""
    return not _iris_in(_without_comments(text)).isdisjoint(function.value for function in GEOMETRY_FUNCTIONS)


def _without_comments(text: str) -> str:
    return _TOKEN_OR_COMMENT.sub(r"\1", text)


def _iris_in(text: str) -> set[str]:
    """All that it names, in full, and perhaps more. A text counts too, as in `STR(?p) = "http://..."`."""
    base, prefixes = _base_in(text), prefixes_in(text)
    iris = {_resolved(iri, base) for iri in _IRI_OR_TEXT.findall(text)}
    for prefix, local_name in _PREFIXED_NAME.findall(text):
        # In `?s ?p ?o.w:Tank ?p ?o`, the dot ends a pattern.
        namespace = prefixes.get(prefix) or prefixes.get(prefix.rpartition(".")[2], "")
        iris.add(namespace + local_name.replace("\\", ""))
    return iris


def prefixes_in(text: str) -> dict[str, str]:
    """The query's own, over those that are predefined."""
    text = _without_comments(text)
    base = _base_in(text)
    return QUERY_PREFIXES | {prefix: _resolved(namespace, base) for prefix, namespace in _PREFIX.findall(text)}


def _base_in(text: str) -> str:
    bases: list[str] = _BASE.findall(text)
    return bases[-1] if bases else ""


def _resolved(iri: str, base: str) -> str:
    if not base or ":" in iri:
        return iri
    try:
        return urljoin(base, iri).removesuffix("#") + ("#" if iri.endswith("#") else "")
    except ValueError:  # the parser will refuse it too
        return iri


@cache
def _vocabulary_iris() -> tuple[set[str], set[str]]:
    """Its predicates, and its subjects and objects."""
    predicates, terms = set(), set()
    for subject, predicate, value in vocabulary.statements():
        predicates.add(predicate.value)
        terms |= {term.value for term in (subject, value) if isinstance(term, ox.NamedNode)}
    return predicates, terms
