"""Turns a file's bytes into text, however it was saved."""

import codecs
import re
from contextlib import suppress

from graph.errors import UnreadableError
from graph.findings import Finding, error, shown, warning

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding=["']([\w-]+)""")
_STRAY = re.compile("[\udc80-\udcff]")
_DOS_END_OF_FILE = "\x1a"
# Windows-1252, with the five bytes that it leaves undefined read as Latin-1 reads them.
_WINDOWS = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0xA0)}


def unreadable(message: str, line: int | None = None, code: str = "syntax") -> UnreadableError:
    return UnreadableError(f"line {line}: {message}" if line else message, [error(code, message, line=line)])


def decode(data: bytes, encoding: str | None = None) -> str:
    """A byte-order mark wins over the `encoding` that a user names."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or encoding or _wide_encoding(data)
    try:
        text = data.decode(encoding) if encoding else _eight_bit(data)
        text.encode()
    except LookupError:
        raise unreadable(f'"{encoding}" is not a text encoding; try cp1251, gbk or the like', code="encoding") from None
    except ValueError as cause:
        raise unreadable(f"the file is not {encoding} text: {cause}", code="encoding") from None
    return text.lstrip("\ufeff").rstrip("\0" + _DOS_END_OF_FILE)


def encoding_doubts(data: bytes) -> list[Finding]:
    """Windows-1252 is a guess, and a poor one where accented letters come in runs."""
    is_marked = data.startswith(tuple(mark for mark, _ in _MARKS)) or _wide_encoding(data) or _XML_ENCODING.match(data)
    run = None if is_marked or data.isascii() or _is_mostly_utf8(data) else re.search(rb"[\x80-\xff]{3,}", data)
    if not run:
        return []
    message = (
        f"the file is not UTF-8, and read as Windows-1252 it holds {shown(_windows(run[0]))}; "
        "if that is wrong, name its encoding, such as cp1251, or save it as UTF-8"
    )
    return [warning("guessed-encoding", message, line=data.count(b"\n", 0, run.start()) + 1)]


def lost_characters(text: str) -> list[Finding]:
    """For text that a client decoded. A browser puts U+FFFD for each byte that is not UTF-8, and says nothing."""
    position = text.find("\N{REPLACEMENT CHARACTER}")
    if position < 0:
        return []
    message = (
        "the text holds U+FFFD, which stands for a character that was lost when the file was decoded; "
        "decode it with its own encoding, or send its bytes to /import"
    )
    return [warning("lost-characters", message, line=text.count("\n", 0, position) + 1)]


def _wide_encoding(data: bytes) -> str | None:
    """Every format that we read starts in ASCII, so the zero bytes give away UTF-16 or 32 with no mark."""
    zeros = tuple(byte == 0 for byte in data[:4])
    return {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get(zeros)  # type: ignore[arg-type]


def _eight_bit(data: bytes) -> str:
    declared = _XML_ENCODING.match(data)
    for encoding in ("utf-8", *([declared[1].decode()] if declared else [])):
        with suppress(UnicodeError, LookupError):
            return data.decode(encoding)
    if not _is_mostly_utf8(data):
        return _windows(data)
    escaped = data.decode(errors="surrogateescape")
    return _STRAY.sub(lambda stray: _windows(stray[0].encode(errors="surrogateescape")), escaped)


def _is_mostly_utf8(data: bytes) -> bool:
    """A stray byte pasted into a UTF-8 file must not spoil the rest of it."""
    text = data.decode(errors="surrogateescape")
    strays = len(_STRAY.findall(text))
    return len(text) - len(text.encode("ascii", "ignore")) - strays >= 2 * strays


def _windows(data: bytes) -> str:
    return data.decode("latin-1").translate(_WINDOWS)
