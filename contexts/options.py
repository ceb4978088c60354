"""The options of the JSON-LD API and of framing, as a caller may give them."""

from collections.abc import Mapping
from typing import Any

from contexts.names import is_iri

Options = Mapping[str, Any]

_FLAG = (True, False)
# Each option with the values that it takes. The standard gives some no effect on the four operations here:
# `extractAllScripts` is for HTML, and the last four are for RDF. PyLD always works as `ordered` asks.
_CHOICES: dict[str, tuple[Any, ...]] = {
    "compactArrays": _FLAG,
    "compactToRelative": _FLAG,
    "frameExpansion": _FLAG,
    "ordered": _FLAG,
    "processingMode": ("json-ld-1.0", "json-ld-1.1"),
    "explicit": _FLAG,
    "frameDefault": _FLAG,
    "omitDefault": _FLAG,
    "omitGraph": _FLAG,
    "pruneBlankNodeIdentifiers": _FLAG,
    "requireAll": _FLAG,
    "extractAllScripts": _FLAG,
    "produceGeneralizedRdf": _FLAG,
    "rdfDirection": (None, "i18n-datatype", "compound-literal"),
    "useNativeTypes": _FLAG,
    "useRdfType": _FLAG,
}
# PyLD judges the values of `embed` and `expandContext`, and has the standard's error codes for them.
NAMES = ("base", "expandContext", "embed", *_CHOICES)


def fault_in(options: Options) -> str | None:
    """What is wrong with the value of one of these options, if anything."""
    base = options.get("base")
    if base not in (None, "") and not (isinstance(base, str) and is_iri(base)):
        return 'the option "base" takes an absolute IRI, or null'
    for name, choices in _CHOICES.items():
        if name in options and not any(_is_same(options[name], choice) for choice in choices):
            spelled = ["null" if choice is None else str(choice).lower() for choice in choices]
            return f'the option "{name}" takes {" or ".join(spelled)}'
    return None


def is_plain(options: Options) -> bool:
    """Whether the caller says which context to start from, so that nothing of ours is added."""
    return "expandContext" in options


def _is_same(value: Any, choice: Any) -> bool:
    """To Python, 1 equals true."""
    return type(value) is type(choice) and bool(value == choice)
