"""Checks the geometries that are written out in a query.

A function has no value for one that it cannot read, and a FILTER then drops every row. A slip in a polygon would
pass for "no pipes here".
"""

import re

import pyoxigraph as ox

from contexts.namespaces import GEO, GEOF
from graph.errors import WatergraphError
from graph.findings import shown
from service.sparql.needs import prefixes_in

_LONG_TEXT = "|".join(rf"{quote}{{3}}(?:[^{quote}\\]|\\.|{quote}(?!{quote}{{2}}))*+{quote}{{3}}" for quote in "\"'")
_TEXT = rf"""{_LONG_TEXT}|"(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+'"""
_NAME = r"<[^<>\s]*+>|(?<![\w.-])[\w.-]*+:[\w-]*+"
_TOKEN = re.compile(
    rf"(?P<text>{_TEXT})(?:\s*+\^\^\s*+(?P<datatype>{_NAME}))?|(?P<function>{_NAME})\s*+\(|{_NAME}|#.*|[()]"
)
_WKT_START = re.compile(r"\s*(<[^>]*>)?\s*(MULTI)?(POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION)\b", re.IGNORECASE)
_ADVICE = 'write it in longitude and latitude, as in "POINT(-4.07 52.25)"^^geo:wktLiteral'


def check_written_geometries(query: str) -> None:
    """Those that a `geof:` function is given as they stand, in a query that is known to parse."""
    prefixes = prefixes_in(query)
    in_geof: list[bool] = []  # for each bracket that is open
    for token in _TOKEN.finditer(query):
        if token["function"] or token[0] == "(":
            in_geof.append(_in_full(token["function"], prefixes).startswith(GEOF))
        elif token[0] == ")" and in_geof:
            in_geof.pop()
        elif token["text"] and in_geof and in_geof[-1]:
            _check(_value_of(token["text"]), _in_full(token["datatype"], prefixes))


def _check(text: str, datatype: str) -> None:
    from service.sparql.geometry import is_readable  # Shapely would slow every worker's start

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
