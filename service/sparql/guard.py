"""Refuses what a query may not do. Oxigraph's own parser is the judge, so no spelling gets a keyword past."""

import re
import secrets
from collections.abc import Iterable

import pyoxigraph as ox

from contexts.namespaces import QUERY_PREFIXES
from graph.errors import WatergraphError
from service.sparql.functions import SERIES_FUNCTIONS

QUERIES_ONLY = "this endpoint answers queries only; write with POST /import or a GraphQL mutation"
_ANY_BASE = "http://base.invalid/"
_UPDATE = re.compile(r"(?i)(^|>)\s*(INSERT|DELETE|LOAD|CLEAR|DROP|CREATE|COPY|MOVE|ADD|WITH)\b")


def gives_graph(query: str) -> bool:
    """Checks a query, and tells whether its answer is a graph and not a table."""
    try:
        return isinstance(_tried(_misspelled(query, "service"), SERIES_FUNCTIONS), ox.QueryTriples)
    except SyntaxError:
        raise WatergraphError(_cause(query)) from None


def series_function_in(query: str) -> str | None:
    """The name of one that a checked query calls."""
    try:
        _tried(query, ())
    except RuntimeError as cause:
        return next((name for iri, name in SERIES_FUNCTIONS.items() if str(iri) in str(cause)), None)
    return None


def _tried(query: str, functions: Iterable[ox.NamedNode]) -> object:
    """On an empty store, where those functions exist and have no value."""
    stubs = dict.fromkeys(functions, lambda *_: None)
    return ox.Store().query(query, base_iri=_ANY_BASE, prefixes=QUERY_PREFIXES, custom_functions=dict(stubs))


def uses_keyword(query: str, word: str) -> bool:
    """In a query that is known to parse."""
    return _syntax_error_in(_misspelled(query, word)) is not None


def is_keyword_at(query: str, start: int) -> bool:
    """Whether the word that starts there is one, in a query that is known to parse."""
    return _syntax_error_in(query[: start + 2] + _filler() + query[start + 2 :]) is not None


def needs_base(query: str) -> bool:
    """Whether a query that is known to parse has a relative IRI, and no BASE of its own."""
    return _syntax_error_in(query, base=None) is not None


def _misspelled(query: str, word: str) -> str:
    """Puts random letters inside the word, wherever it stands.

    In a string, an IRI or a name that does no harm. So the query stops parsing only if the word was a keyword.
    """
    filler = _filler()
    return re.sub(word, lambda found: found[0][:2] + filler + found[0][2:], query, flags=re.IGNORECASE)


def _filler() -> str:
    return "".join(secrets.choice("ghijklmnop") for _ in range(12))


def _syntax_error_in(query: str, base: str | None = _ANY_BASE) -> str | None:
    """A syntax error before the end of the text. The added line never parses, so nothing is ever run."""
    try:
        ox.Store().query(f"{query}\n\n\n\0", base_iri=base, prefixes=QUERY_PREFIXES)
    except SyntaxError as cause:
        line = re.search(r"at (\d+):", str(cause))
        if not line or int(line[1]) <= query.count("\n") + 3:
            return str(cause)[:300]
    return None


def _cause(query: str) -> str:
    if fault := _syntax_error_in(query):
        return QUERIES_ONLY if _UPDATE.search(query) else f"this is not a SPARQL query: {_plainly(fault, query)}"
    if uses_keyword(query, "service"):
        return "SERVICE is not allowed: this endpoint calls no other"
    return f"this is not a SPARQL query: {_plainly('it is incomplete', query)}"


def _plainly(fault: str, query: str) -> str:
    """The parser tells how far it got, and lists every character that it would have taken there."""
    text = re.sub(r"""<[^<>\s]*>|"[^"\n]*"|'[^'\n]*'|#.*""", " ", query)
    if not re.search(r"(?i)\b(SELECT|ASK|CONSTRUCT|DESCRIBE)\b", text):
        return "it has no SELECT, ASK, CONSTRUCT or DESCRIBE"
    known = {*QUERY_PREFIXES, *re.findall(r"(?i)PREFIX\s+([\w.-]*):", text)}
    if unknown := [prefix for prefix in re.findall(r"(?<![\w:?$-])([A-Za-z][\w-]*+):", text) if prefix not in known]:
        return f"the prefix {unknown[0]}: is not defined"
    return fault.partition(": expected one of")[0]
