"""Turns a file's bytes into text, however it was saved."""

import codecs
import re

from graph.errors import UnreadableError
from graph.findings import error

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding=["']([\w-]+)""")
_DOS_END_OF_FILE = "\x1a"
# Windows-1252, with the five bytes that it leaves undefined read as Latin-1 reads them.
_WINDOWS = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0xA0)}


def unreadable(message: str, line: int | None = None, code: str = "syntax") -> UnreadableError:
    return UnreadableError(f"line {line}: {message}" if line else message, [error(code, message, line=line)])


def decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _wide_encoding(data)
    try:
        text = data.decode(encoding) if encoding else _eight_bit(data)
    except UnicodeDecodeError as cause:
        raise unreadable(
            f"the file starts as {encoding} text, but byte {cause.start} is not", code="encoding"
        ) from None
    return text.lstrip("\ufeff").rstrip("\0" + _DOS_END_OF_FILE)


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
        try:
            return data.decode(encoding)
        except (UnicodeError, LookupError):
            continue
    return data.decode("latin-1").translate(_WINDOWS)
