"""What an RDF literal is in a node map: a plain JSON value where that says all, and otherwise a `Typed`."""

from decimal import Decimal

from contexts.names import is_iri
from contexts.namespaces import RDF, XSD
from graph.entity import EXACT_INTEGERS, Json
from graph.errors import WatergraphError
from graph.findings import shown
from graph.forms.literals import parse_number
from graph.reading.json_text import parse_json
from graph.reading.node_maps import Typed
from graph.reading.text import unreadable
from graph.terms import NOT_XML, NUMERIC_TYPES, TIME_TYPES

JSON = RDF + "JSON"
_STRING, _INTEGER, _DOUBLE, _FLOAT, _BOOLEAN = (
    XSD + name for name in ("string", "integer", "double", "float", "boolean")
)
_TIME_NAMES = {iri: name for name, iri in TIME_TYPES.items()}
_MAX_DEPTH = 64


def literal_item(text: str, datatype: str | None, language: str | None) -> Json:
    if language:
        return Typed({"@value": text, "@language": language}, text, f"@{language}")
    if datatype is None or datatype == _STRING:
        return text
    if not datatype.startswith(XSD) and not is_iri(datatype):
        raise unreadable(f"the datatype {shown(datatype)} is not an IRI; write it in full")
    value = _value(text, datatype)
    return value if _is_written_so(value, text, datatype) else Typed(value, text, datatype)


def _value(text: str, datatype: str) -> Json:
    """The literal's face in JSON. A number with more digits than a double holds is shown as text."""
    if datatype in NUMERIC_TYPES and (number := parse_number(text)) is not None:
        if datatype in (_DOUBLE, _FLOAT) or type(number) is int or _has_all_digits(number, text):
            return number
    elif datatype == _BOOLEAN and text in ("true", "false", "1", "0"):
        return text in ("true", "1")
    elif datatype == JSON:
        try:
            value = parse_json(text, _MAX_DEPTH)
        except WatergraphError:
            value = None
        if value is not None:  # a null would mean that the attribute is absent
            return value
    return {"@type": _TIME_NAMES.get(datatype, datatype), "@value": text}


def _has_all_digits(number: float, text: str) -> bool:
    try:
        return Decimal(repr(number)) == Decimal(text)
    except ArithmeticError:  # its exponent is beyond any that a Decimal has
        return False


def _is_written_so(value: Json, text: str, datatype: str) -> bool:
    """Whether this is the literal that our own exports have for the value."""
    if isinstance(value, bool):
        return datatype == _BOOLEAN and text in ("true", "false")
    if isinstance(value, int):
        return datatype == _INTEGER and text == str(value)
    if isinstance(value, float):
        return datatype == _DOUBLE and text == repr(value) and not (value.is_integer() and abs(value) < EXACT_INTEGERS)
    return isinstance(value, str) and bool(NOT_XML.search(value))  # RDF/XML has such a text as a JSON string
