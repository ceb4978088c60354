"""Checks the geometries that are written out in a query, and the calls that take them.

A function has no value for one that it cannot read, and a FILTER then drops every row. A slip in a polygon would
pass for "no pipes here".
"""

import re
from dataclasses import dataclass

import pyoxigraph as ox

from contexts.namespaces import GEO, GEOF
from graph.errors import WatergraphError
from graph.findings import shown
from service.sparql.needs import prefixes_in

_LONG_TEXT = "|".join(rf"{quote}{{3}}(?:[^{quote}\\]|\\.|{quote}(?!{quote}{{2}}))*+{quote}{{3}}" for quote in "\"'")
_TEXT = rf"""{_LONG_TEXT}|"(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+'"""
_NAME = r"<[^<>\s]*+>|(?<![\w.-])[\w.-]*+:[\w-]*+"
_VARIABLE = r"[?$]\w++"
_TOKEN = re.compile(
    rf"(?P<text>{_TEXT})(?:\s*+\^\^\s*+(?P<datatype>{_NAME}))?(?:\s*+(?i:AS)\s*+(?P<alias>{_VARIABLE}))?"
    rf"|(?P<variable>{_VARIABLE})|(?P<function>{_NAME})\s*+\(|{_NAME}"
    rf"|\b(?i:VALUES)(?P<columns>(?:[\s(]*+{_VARIABLE})++)[\s)]*+\{{|#.*|[(),}}]"
)
_WKT_START = re.compile(
    r"\s*(<[^>]*>)?\s*((MULTI)?(POINT|LINESTRING|POLYGON)[\sZM]*\([\s(]*[-+.\d]|GEOMETRYCOLLECTION\b)", re.IGNORECASE
)
_ADVICE = 'write it in longitude and latitude, as in "POINT(-4.07 52.25)"^^geo:wktLiteral'
# How many arguments Oxigraph's own functions take. Ours check theirs when they are called.
_SIGNATURES = {
    "(sf|eh|rcc8).+": (2, "two geometries"),
    "relate": (3, "two geometries and a DE-9IM pattern"),
    "centroid|convexHull|envelope|asGeoJSON|dimension|isEmpty|isSimple|getSRID": (1, "one geometry"),
}


@dataclass
class _Bracket:
    function: str | None  # the local name, if it opens a `geof:` call
    argument_count: int = 1


def check_written_geometries(query: str) -> None:
    """Those that a `geof:` function is given, as they stand or by BIND or VALUES, in a query that is known to parse."""
    prefixes = prefixes_in(query)
    brackets = [_Bracket(None)]  # those that are open
    columns: set[str] = set()  # the variables of the VALUES block that is open
    arguments: set[str] = set()  # the variables that `geof:` functions are given
    bound: list[tuple[set[str], re.Match[str]]] = []  # each text, with the variables that may hold it
    for token in _TOKEN.finditer(query):
        if token["function"] or token[0] == "(":
            iri = _in_full(token["function"], prefixes)
            brackets.append(_Bracket(iri.removeprefix(GEOF) if iri.startswith(GEOF) else None))
        elif token[0] == ",":
            brackets[-1].argument_count += 1
        elif token[0] == ")" and len(brackets) > 1:
            _check_argument_count(brackets.pop())
        elif token["columns"] or token[0] == "}":
            columns = _names_in(token["columns"])
        elif token["variable"] and brackets[-1].function:
            arguments |= _names_in(token["variable"])
        elif token["text"] and brackets[-1].function:
            _check(token, prefixes)
        elif token["text"]:
            bound.append((columns | _names_in(token["alias"]), token))
    for variables, token in bound:
        if variables & arguments:
            _check(token, prefixes)


def _names_in(variables: str | None) -> set[str]:
    return set(re.findall(r"\w+", variables or ""))


def _check_argument_count(call: _Bracket) -> None:
    for names, (count, usage) in _SIGNATURES.items():
        if call.function and re.fullmatch(names, call.function) and call.argument_count != count:
            raise WatergraphError(f"geof:{call.function} takes {usage}")


def _check(token: re.Match[str], prefixes: dict[str, str]) -> None:
    from service.sparql.geometry import is_readable  # Shapely would slow every worker's start

    text, datatype = _value_of(token["text"]), _in_full(token["datatype"], prefixes)
    if datatype in (GEO + "wktLiteral", GEO + "geoJSONLiteral"):
        if not is_readable(ox.Literal(text, datatype=ox.NamedNode(datatype))):
            raise WatergraphError(f"the geometry {shown(text)} cannot be read; {_ADVICE}")
    elif _WKT_START.match(text):
        raise WatergraphError(f"the geometry {shown(text)} lacks the datatype <{GEO}wktLiteral>; {_ADVICE}")


def _in_full(name: str | None, prefixes: dict[str, str]) -> str:
    if name is None or name.startswith("<"):
        return (name or "").strip("<>")
    prefix, _, local_name = name.partition(":")
    return prefixes.get(prefix, "") + local_name


def _value_of(quoted_text: str) -> str:
    (quad,) = ox.parse(f"<urn:s> <urn:p> {quoted_text} .", ox.RdfFormat.TURTLE)
    assert isinstance(quad.object, ox.Literal)
    return quad.object.value
