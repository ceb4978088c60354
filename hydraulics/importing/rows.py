"""Splits `.inp` text into the rows of its sections."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from graph.findings import Finding, did_you_mean, error, shown, warning
from graph.forms.literals import parse_number
from graph.reading.rdf import looks_like_json
from graph.stopping import stop_if_due
from hydraulics import clock
from hydraulics.options import breaks

SECTIONS = (
    "TITLE", "JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "CONTROLS", "RULES", "DEMANDS", "SOURCES",
    "EMITTERS", "LEAKAGE", "PATTERNS", "CURVES", "QUALITY", "STATUS", "ROUGHNESS", "ENERGY", "REACTIONS", "MIXING",
    "REPORT", "TIMES", "OPTIONS", "COORDINATES", "VERTICES", "LABELS", "BACKDROP", "TAGS", "END",
)  # fmt: skip
_HEADER = re.compile(rf"(?im)^[ \t]*\[({'|'.join(SECTIONS)})\]")
_TOKEN = re.compile(r'"([^"]*)"?|([^ \t]+)')
_MOST_TOKENS = 40
_LARGEST = 1e100  # converting a unit must not overflow


class RowError(Exception):
    """What is wrong with the row that is being read."""

    def __init__(self, message: str, code: str = "invalid-value") -> None:
        super().__init__(message)
        self.code = code


class Row(NamedTuple):
    line: int
    section: str
    tokens: list[str]
    comment: str  # the one on this line; for a pattern or a curve, the one on the line above
    text: str

    def token(self, index: int, what: str) -> str:
        if not -len(self.tokens) <= index < len(self.tokens):
            raise RowError(f"{shown(' '.join(self.tokens))} lacks its {what}", "missing-column")
        return self.tokens[index]

    def number(self, index: int, what: str, bound: str = "any") -> float:
        token = self.token(index, what)
        value = parse_number(token)
        if value is None or abs(value) > _LARGEST:
            hint = "; write it with a decimal point" if re.fullmatch(r"-?\d+,\d+", token) else ""
            raise RowError(f"the {what} of {self.tokens[0]} is {shown(token)}, which is not a number{hint}")
        if breaks(bound, value):
            raise RowError(f"the {what} of {self.tokens[0]} is {token}, and must be {bound}", "out-of-range")
        return value

    def keyword(self, index: int, what: str, stems: Mapping[str, str] | Iterable[str]) -> str:
        """What the token stands for. EPANET looks only at how a word starts."""
        meanings = stems if isinstance(stems, Mapping) else {stem: stem for stem in stems}
        found = matching(self.token(index, what), meanings)
        if found is None:
            known = list(dict.fromkeys(meanings))
            raise RowError(f"the {what} {shown(self.tokens[index])} is not one of {', '.join(known)}")
        return found

    def hours(self, index: int, what: str) -> float:
        """The time in a token and the unit, if any, after it."""
        found = clock.hours(self.token(index, what), "".join(self.tokens[index + 1 : index + 2]))
        if found is None:
            raise RowError(f"the {what} {shown(' '.join(self.tokens[index:]))} is not a time, such as 6:30 or 2 HOURS")
        return found

    def starts(self, index: int, stem: str) -> bool:
        return index < len(self.tokens) and self.tokens[index].upper().startswith(stem)


def matching(token: str, meanings: Mapping[str, str]) -> str | None:
    word = token.upper()
    return next((meaning for stem, meaning in meanings.items() if word.startswith(stem)), None)


def is_inp(text: str) -> bool:
    return not looks_like_json(text) and bool(_HEADER.search(text if "\n" in text else text.replace("\r", "\n")))


def tokens_in(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _TOKEN.findall(text)]


def rows_in(text: str, findings: list[Finding]) -> Iterator[Row]:
    section, above = "", ""
    for number, whole in enumerate(re.split(r"\r*\n|\r", text), 1):
        stop_if_due()
        line = whole.partition("\0")[0].lstrip("\ufeff").replace("\xa0", " ")
        data, _, comment = line.partition(";")
        tokens, comment = tokens_in(data), comment.strip()
        if not tokens:
            above = comment
            continue
        if data.lstrip().startswith("["):
            section = _section(data.strip(), number, findings)
            if section == "END":
                return
        elif not section:
            findings.append(
                warning("ignored-line", "this line is before the first section, and is left out", line=number)
            )
        else:
            if len(tokens) > _MOST_TOKENS and section == "PATTERNS":
                message = f"the whole line is read, though EPANET itself stops after {_MOST_TOKENS} items"
                findings.append(warning("long-line", message, line=number))
            yield Row(number, section, tokens, above if section in ("PATTERNS", "CURVES") else comment, line.strip())
        above = ""


def _section(header: str, number: int, findings: list[Finding]) -> str:
    name = header[1:].partition("]")[0].strip().upper()
    if name not in SECTIONS:
        message = f"{shown(header)} is not a section of an EPANET file{did_you_mean(name, SECTIONS)}"
        findings.append(error("unknown-section", message, line=number))
    return name or "?"
