"""The JSON value that an RDF literal stands for."""

from contexts.namespaces import RDF, XSD
from graph.entity import Json
from graph.errors import WatergraphError
from graph.forms.literals import parse_number
from graph.reading.json_text import parse_json
from graph.reading.node_maps import JsonLiteral
from graph.terms import NUMERIC_TYPES, TIME_TYPES

_TIME_NAMES = {iri: name for name, iri in TIME_TYPES.items()}
_MAX_DEPTH = 64


def literal_value(text: str, datatype: str | None, language: str | None) -> Json:
    if language:
        return {"@value": text, "@language": language}
    if datatype in (None, XSD + "string"):
        return text
    if datatype in NUMERIC_TYPES and (number := parse_number(text)) is not None:
        return number
    if datatype == XSD + "boolean" and text in ("true", "false", "1", "0"):
        return text in ("true", "1")
    if datatype == RDF + "JSON":
        try:
            return JsonLiteral(parse_json(text, _MAX_DEPTH))
        except WatergraphError:
            pass
    return {"@type": _TIME_NAMES.get(str(datatype), datatype), "@value": text}
