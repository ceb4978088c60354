"""Refuses what a query may not do. Oxigraph's own parser is the judge, so no spelling gets a keyword past."""

import re
import secrets

import pyoxigraph as ox

from contexts.namespaces import PREFIXES
from graph.errors import WatergraphError

QUERIES_ONLY = "this endpoint answers queries only; write with POST /import or a GraphQL mutation"
_REFUSED = {
    "service": "SERVICE is not allowed: this endpoint calls no other",
    "from": "FROM is not allowed: there is one graph, the default graph",
}
_UPDATE = re.compile(r"(?i)(^|>)\s*(INSERT|DELETE|LOAD|CLEAR|DROP|CREATE|COPY|MOVE|ADD|WITH)\b")


def gives_graph(query: str) -> bool:
    """Checks a query, and tells whether its answer is a graph and not a table."""
    try:
        return isinstance(
            ox.Store().query(_with_words_misspelled(query, *_REFUSED), prefixes=PREFIXES), ox.QueryTriples
        )
    except SyntaxError:
        raise WatergraphError(_cause(query)) from None


def uses_keyword(query: str, word: str) -> bool:
    """In a query that is known to parse."""
    return _syntax_error_in(_with_words_misspelled(query, word)) is not None


def _with_words_misspelled(query: str, *words: str) -> str:
    """Puts random letters inside each of the words, wherever it stands.

    In a string, an IRI or a name that does no harm. So the query stops parsing only if the word was a keyword.
    """
    filler = "".join(secrets.choice("ghijklmnop") for _ in range(12))
    return re.sub("|".join(words), lambda word: word[0][:2] + filler + word[0][2:], query, flags=re.IGNORECASE)


def _syntax_error_in(query: str) -> str | None:
    """A syntax error before the end of the text. The added line never parses, so nothing is ever run."""
    try:
        ox.Store().query(f"{query}\n\n\n\0", prefixes=PREFIXES)
    except SyntaxError as cause:
        line = re.search(r"at (\d+):", str(cause))
        if not line or int(line[1]) <= query.count("\n") + 3:
            return str(cause)[:300]
    return None


def _cause(query: str) -> str:
    if fault := _syntax_error_in(query):
        return QUERIES_ONLY if _UPDATE.search(query) else f"this is not a SPARQL query: {_plainly(fault, query)}"
    refusals = (refusal for word, refusal in _REFUSED.items() if _syntax_error_in(_with_words_misspelled(query, word)))
    return next(refusals, f"this is not a SPARQL query: {_plainly('it is incomplete', query)}")


def _plainly(fault: str, query: str) -> str:
    """The parser tells how far it got, and lists every character that it would have taken there."""
    text = re.sub(r"""<[^<>\s]*>|"[^"\n]*"|'[^'\n]*'|#.*""", " ", query)
    if not re.search(r"(?i)\b(SELECT|ASK|CONSTRUCT|DESCRIBE)\b", text):
        return "it has no SELECT, ASK, CONSTRUCT or DESCRIBE"
    known = {*PREFIXES, *re.findall(r"(?i)PREFIX\s+([\w.-]*):", text)}
    if unknown := [prefix for prefix in re.findall(r"(?<![\w:?$-])([A-Za-z][\w-]*+):", text) if prefix not in known]:
        return f"the prefix {unknown[0]}: is not defined"
    return fault.partition(": expected one of")[0]
