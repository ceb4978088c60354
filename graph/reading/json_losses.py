"""Finds what parsing JSON loses: all but the last value of a repeated key, and the digits of a huge integer.

The fast parser tells of neither. A quick look at the bytes clears almost every file, and only a suspect one is parsed
again.
"""

import json
from collections import Counter

import orjson

from graph.entity import Json
from graph.findings import Finding, shown, warning
from graph.forms.literals import INTEGERS

_MOST_FINDINGS = 20
# Writes every digit as 0, and as a space all that can stand before a number.
_DIGITS_AS_ZEROS = bytes.maketrans(b"123456789:,[\t\r\n", b"000000000      ")
_HUGE_INTEGERS = (b" " + b"0" * 20, b" -" + b"0" * 19)


def parsing_losses(text: str, parsed: Json, line: int | None = None) -> list[Finding]:
    """`parsed` is what the parser made of `text`. `line` is given where the text is one line of a file."""
    data = text.encode()
    if not _may_repeat_a_key(data, parsed) and not _may_hold_a_huge_integer(data):
        return []
    findings = []

    def read_object(pairs: list[tuple[str, Json]]) -> dict[str, Json]:
        members = dict(pairs)
        if len(members) < len(pairs):
            findings.extend(_repeated_keys(pairs, line))
        return members

    def read_integer(digits: str) -> int:
        if int(digits) not in INTEGERS:
            message = f"the integer {digits[:80]} has over 64 bits, and is read as {float(digits)}; quote it to keep it"
            findings.append(warning("rounded-integer", message, line=line))
        return int(digits)

    json.loads(text, object_pairs_hook=read_object, parse_int=read_integer)
    return findings[:_MOST_FINDINGS]


def _may_repeat_a_key(data: bytes, parsed: Json) -> bool:
    """Each member has a colon, so one that was dropped leaves fewer. An escaped colon would spoil the count."""
    if b"\\u003a" in data or b"\\u003A" in data:
        return True
    try:
        return orjson.dumps(parsed).count(b":") != data.count(b":")
    except orjson.JSONEncodeError:  # it nests too deeply to be written
        return False


def _may_hold_a_huge_integer(data: bytes) -> bool:
    outline = data.translate(_DIGITS_AS_ZEROS)
    return any(digits in outline for digits in _HUGE_INTEGERS)


def _repeated_keys(pairs: list[tuple[str, Json]], line: int | None) -> list[Finding]:
    members = dict(pairs)
    given_id = members.get("id", members.get("@id"))
    where = f"the object with the id {shown(given_id)}" if given_id else "an object"
    findings = []
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            message = f"{where} has the key {shown(key)} {count} times; the last value, {shown(members[key])}, is kept"
            findings.append(warning("repeated-key", message, line=line))
    return findings
