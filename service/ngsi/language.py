"""Parses the NGSI-LD query language (clause 4.9)."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import re2

from graph.entity import Json
from graph.errors import WatergraphError
from graph.findings import shown
from graph.forms.literals import parse_number
from service.ngsi.errors import TooComplexError

_NAME = r'[^\s=!<>~;|()\[\]{}"]+'
_PATH = re.compile(rf"\s*({_NAME})(?:\[({_NAME}(?:\]\[{_NAME})*)\])?")
_LINK = re.compile(rf"({_NAME})\{{(?:([\w,]+):(?=[\w.]+[{{}}\[]))?")  # as in `startsAt{` or `startsAt{Tank:`
_OPERATOR = re.compile(r"\s*(==|!=|>=|<=|>|<|~=|!~=)?\s*")
_QUOTED = re.compile(r'"(?:[^"\\]|\\.)*+"')
_BARE = re.compile(r"(?:(?!\.\.)[^\s,;|()\"])+")
_JOINED_TERM = re.compile(r"&[^&=<>]*+[=<>]")
_PATTERN = re.compile(r"(?:[^;|()\\]|\\.|\((?:[^()\\]|\\.|\((?:[^()\\]|\\.)*+\))*+\))++")


@dataclass(frozen=True, slots=True)
class Link:
    relationship: str
    types: Sequence[str]  # of its target; none means any


@dataclass(frozen=True, slots=True)
class Term:
    path: Sequence[str]  # an attribute, then sub-attributes
    keys: Sequence[str] = ()  # into a structured value
    operator: str = ""  # none asks only that it is there; ".." is a range, and "!.." its opposite
    values: Sequence[Json] = ()
    links: Sequence[Link] = ()  # these lead to the entities that `path` starts from


@dataclass(frozen=True, slots=True)
class Junction:
    is_and: bool
    parts: "Sequence[Query]"


Query = Term | Junction


def pattern(text: str) -> Any:
    """RE2 matches in linear time, so no pattern can stall the service."""
    options = re2.Options()
    options.log_errors = False
    try:
        return re2.compile(text, options)
    except re2.error as cause:
        problem = cause.args[0].decode(errors="replace") if isinstance(cause.args[0], bytes) else cause
        raise WatergraphError(f"{shown(text)} is not a regular expression that RE2 takes: {problem}") from None


def alternatives_in(text: str, parameter: str, example: str) -> list[list[str]]:
    """How types and scopes are selected: `Pump,(Pipe;Asset)` gives [["Pump"], ["Pipe", "Asset"]]."""
    text = text.lstrip()
    if re.fullmatch(r"\([^()]*\) *", text):
        text = text.rstrip()[1:-1]
    alternatives = []
    for alternative in re.split("[,|]", text):
        bracketed = re.fullmatch(r" *\(+([^()]*)\)+ *", alternative)
        group = bracketed[1] if bracketed else alternative
        if "(" in group or ")" in group:
            raise WatergraphError(f"{parameter} takes alternatives of groups that ; joins, such as {example}")
        alternatives.append(group.split(";"))
    return alternatives


def parse(text: str, most_terms: int) -> Query:
    parser = _Parser(text, most_terms)
    query = parser.either(0)
    if parser.rest.strip():
        raise parser.refusal("; or | or the end")
    return query


def parse_path(text: str) -> Term | None:
    """An attribute path by itself, such as `pressure.observedAt` or `address[postalCode]`."""
    found = _PATH.fullmatch(text)
    return _path_term(found) if found else None


def _path_term(found: re.Match[str]) -> Term:
    path = [found[1]] if ":" in found[1] else found[1].split(".")  # a full IRI has dots of its own
    if not found[2]:
        return Term(path)
    keys: list[str] = []
    for bracketed in found[2].split("]["):
        keys += [bracketed] if "://" in bracketed else bracketed.split(".")
    return Term(path, keys)


class _Parser:
    def __init__(self, text: str, most_terms: int) -> None:
        self._text, self._at, self._terms, self._most_terms = text, 0, 0, most_terms

    @property
    def rest(self) -> str:
        return self._text[self._at :]

    def refusal(self, expected: str) -> WatergraphError:
        return WatergraphError(
            f"q cannot be read at {shown(self.rest) if self.rest else 'its end'}: expected {expected}"
        )

    def _take(self, token: str) -> bool:
        while self._text.startswith(" ", self._at):
            self._at += 1
        is_there = self._text.startswith(token, self._at)
        self._at += len(token) * is_there
        return is_there

    def _match(self, expression: re.Pattern[str]) -> re.Match[str] | None:
        found = expression.match(self._text, self._at)
        self._at = found.end() if found else self._at
        return found

    def either(self, depth: int) -> Query:
        """`;` binds tighter than `|`."""
        alternatives = [[self._factor(depth)]]
        while (is_and := self._take(";")) or self._take("|"):
            alternatives += [] if is_and else [[]]
            alternatives[-1].append(self._factor(depth))
        return Junction(False, [Junction(True, factors) for factors in alternatives])

    def _count(self, terms: int) -> None:
        self._terms += terms
        if self._terms > self._most_terms:
            raise TooComplexError(
                f"q may have {self._most_terms:,} terms, where each counts once more for each bracket around it "
                "(WATERGRAPH_NGSI_MAX_TERMS)"
            )

    def _factor(self, depth: int) -> Query:
        self._count(1 + depth)  # which also bounds the depth
        if not self._take("("):
            return self._term()
        inner = self.either(depth + 1)
        if not self._take(")"):
            raise self.refusal(")")
        return inner

    def _term(self) -> Term:
        is_negated = self._take("!")
        links = []
        while link := self._match(_LINK):
            self._count(1)
            links.append(Link(link[1], link[2].split(",") if link[2] else ()))
        found = self._match(_PATH)
        if found is None:
            raise self.refusal("an attribute")
        if not all(self._take("}") for _ in links):
            raise self.refusal("}")
        term = replace(_path_term(found), links=links)
        if is_negated:
            return replace(term, operator="!")
        operator = self._match(_OPERATOR)
        return self._comparison(term, operator[1]) if operator and operator[1] else term

    def _comparison(self, term: Term, operator: str) -> Term:
        if operator.endswith("~="):
            expression = self._match(_QUOTED) or self._match(_PATTERN)
            if expression is None:
                raise self.refusal("a pattern")
            text = expression[0]
            compiled = pattern(text[1:-1].replace('\\"', '"') if text[0] == '"' else text)
            return replace(term, operator=operator, values=[compiled])
        values = [self._value()]
        if operator in ("==", "!=") and self._take(".."):
            return replace(term, operator=".." if operator == "==" else "!..", values=[*values, self._value()])
        while operator in ("==", "!=") and self._take(","):
            values.append(self._value())
        return replace(term, operator=operator, values=values)

    def _value(self) -> Json:
        self._take("")
        if quoted := self._match(_QUOTED):
            try:
                return json.loads(quoted[0], strict=False)
            except ValueError:
                return quoted[0][1:-1]
        bare = self._match(_BARE)
        if bare is None or bare[0][0] in "=<>!~'":
            raise self.refusal("a number, a URI, a time, true, false, or text in double quotes")
        if _JOINED_TERM.search(bare[0]) and "?" not in bare[0]:  # a URL's query has & and = of its own
            raise WatergraphError(f"q cannot be read at {shown(bare[0])}: join terms with ; and not with &")
        number = parse_number(bare[0])
        return number if number is not None else {"true": True, "false": False}.get(bare[0], bare[0])
