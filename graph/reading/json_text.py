"""Parses JSON and JSON Lines."""

import json
import re

import orjson

from graph.entity import Json
from graph.errors import LimitError
from graph.findings import Finding
from graph.reading.json_losses import parsing_losses
from graph.reading.text import unreadable

_STRINGS = re.compile(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_NOT_SYNTAX = _NOT_BRACKETS.replace(b'"', b"")
_AS_PARENTHESES = bytes.maketrans(b"[]{}", b"()()")
_ONE_ON_EACH_LINE = re.compile(r"\s*+[{\[](?=[^\n]*+\n)[^\n]*[}\]][ \t\r]*+\n\s*+[{\[]")
_LONE_CARRIAGE_RETURN = re.compile(r"\r(?!\n)")
_HINTS = (
    (r"-?(NaN|Infinity)", "JSON has no NaN or Infinity; leave the attribute out or give a number"),
    (r"//|/\*|#", "JSON has no comments"),
    ("['\u2018\u2019\u201c\u201d]", "JSON strings take straight double quotes"),
)


def nests_deeper(parentheses: bytes, max_depth: int) -> bool:
    """Whether a string of nothing but ( and ) nests more than `max_depth` levels."""
    if b"(" * (max_depth + 1) in parentheses:
        return True
    for _ in range(max_depth):
        if b"()" not in parentheses:
            return False
        parentheses = parentheses.replace(b"()", b"")
    return b"()" in parentheses


def parse_json(text: str, max_depth: int, first_line: int = 1) -> Json:
    data = text.encode()
    outside_strings = (
        _STRINGS.sub(b"", data) if b"\\" in data else b"".join(data.translate(None, _NOT_SYNTAX).split(b'"')[::2])
    )
    if nests_deeper(outside_strings.translate(_AS_PARENTHESES, _NOT_BRACKETS), max_depth):
        raise LimitError(f"the JSON nests more than {max_depth} levels deep (WATERGRAPH_MAX_JSON_DEPTH)")
    try:
        return orjson.loads(data)
    except json.JSONDecodeError as cause:
        hints = (hint for pattern, hint in _HINTS if re.match(pattern, text[cause.pos :]))
        message = f"this is not JSON: {next(hints, cause.msg)} (column {cause.colno})"
        raise unreadable(message, first_line + cause.lineno - 1) from None


def parse_documents(text: str, max_depth: int, findings: list[Finding]) -> list[Json]:
    """One document, or one on each line. Whatever parsing loses is added to `findings`."""
    text = _LONE_CARRIAGE_RETURN.sub("\n", text)
    if not _ONE_ON_EACH_LINE.match(text):
        document = parse_json(text, max_depth)
        findings += parsing_losses(text, document)
        return [document]
    documents = []
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip():
            documents.append(parse_json(line, max_depth, number))
            findings += parsing_losses(line, documents[-1], number)
    return documents
