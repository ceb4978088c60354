"""What a query needs beside the data, as told from its text. In doubt, it needs it."""

import re
from functools import cache

from graph.store import vocabulary

_TOKEN_OR_COMMENT = re.compile(r"""(<[^<>\s]*+>|"(?:[^"\\\n]|\\.)*+"?|'(?:[^'\\\n]|\\.)*+'?|\\.)|#[^\n\r]*+""")
_LOCAL_NAME = re.compile(r"[:#/<]([\w-]++)")
_END_OF_A_SUBJECT, _START_OF_AN_OBJECT = r"[\w:>\[\];]", r"""(?:[?$<"'\[(\d+-]|[\w.-]*+:|true|false)"""
_VARIABLE_PREDICATE = rf"{_END_OF_A_SUBJECT}\s*+[?$]\w++\s*+{_START_OF_AN_OBJECT}"
_NEGATED_PATH = r"!\s*+(?:[(^<]|a\b|[\w.-]*+:)"
_ANY_PREDICATE = re.compile(f"{_VARIABLE_PREDICATE}|{_NEGATED_PATH}")
_DESCRIBE = re.compile(r"\bDESCRIBE\b", re.IGNORECASE)
_DISTANCE = re.compile(r"[:/<]distance>?\s*+\(")


def needs_vocabulary(text: str) -> bool:
    """Whether a query names a predicate of the vocabulary, or names one of its terms and leaves a predicate open.

    Other queries go without it. A second graph costs a second lookup at every step of a join, and `?s ?p ?o` is how
    clients copy the data.
    """
    text = _without_comments(text)
    names = set(_LOCAL_NAME.findall(text))
    predicates, terms = _vocabulary_names()
    if names & predicates:
        return True
    _, _, patterns = text.partition("{")
    return bool(names & terms and (_ANY_PREDICATE.search(patterns) or _DESCRIBE.search(text)))


def needs_distance(text: str) -> bool:
    return bool(_DISTANCE.search(_without_comments(text)))


def _without_comments(text: str) -> str:
    return _TOKEN_OR_COMMENT.sub(r"\1", text)


@cache
def _vocabulary_names() -> tuple[set[str], set[str]]:
    """The local names of its predicates, and of its subjects and objects."""
    predicates, terms = set(), set()
    for subject, predicate, value in vocabulary.statements():
        predicates.add(_LOCAL_NAME.findall(str(predicate))[-1])
        for term in map(str, (subject, value)):
            if term.startswith("<"):
                terms.add(_LOCAL_NAME.findall(term)[-1])
    return predicates, terms
