"""Values as rdflib terms, and those terms as text for N-Triples and SPARQL."""

import logging
import re
import warnings
from functools import lru_cache

import orjson
from rdflib import RDF, XSD, Literal, URIRef

from contexts.declaration import Field
from contexts.names import is_iri
from graph.entity import EXACT_INTEGERS, Json
from graph.forms.literals import is_date_time

Term = URIRef | Literal

TIME_TYPES = {"DateTime": str(XSD.dateTime), "Date": str(XSD.date), "Time": str(XSD.time)}
_INTEGERS = ("integer", "long", "int", "short", "byte", "nonNegativeInteger", "positiveInteger", "unsignedInt")
NUMERIC_TYPES = {str(XSD[name]) for name in ("double", "float", "decimal", *_INTEGERS)}
# A literal of one of these types is read back as a plain JSON value, and so would not come back as it was written.
_READ_AS_PLAIN_VALUES = {*NUMERIC_TYPES, *TIME_TYPES.values(), str(XSD.string), str(XSD.boolean)}
_LANGUAGE = re.compile(r"[a-z]{2,3}(-[a-z]{4})?(-[a-z]{2})?")
_LONGEST_CACHED_TEXT = 200
_STRING = str(XSD.string)
NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")  # XML 1.0 cannot hold these

# rdflib logs a user's ill-formed value with a traceback. Validation already reports it as a finding.
logging.getLogger("rdflib.term").setLevel(logging.ERROR)
warnings.filterwarnings("ignore", "Parsing weird boolean")


@lru_cache(maxsize=10_000)
def vocabulary_term(iri: str) -> URIRef:
    """A predicate or a class. These repeat in every entity, so each is made once."""
    return URIRef(iri)


def literal_of(value: Json, field: Field | None = None) -> Literal:
    """A JSON value as a literal: 2.0 is the integer 2, and a list or an object is one `rdf:JSON` literal."""
    if isinstance(value, str):
        if field and field.is_time and is_date_time(value):
            return date_time_literal(value)
        return _scalar_literal(value) if len(value) <= _LONGEST_CACHED_TEXT else Literal(value)
    if isinstance(value, float) and value.is_integer() and abs(value) < EXACT_INTEGERS:
        return _scalar_literal(int(value))
    if isinstance(value, int | float):
        return _scalar_literal(value)
    typed = _value_object_literal(value)
    return json_literal(value) if typed is None else typed


@lru_cache(maxsize=10_000, typed=True)
def _scalar_literal(value: str | float) -> Literal:
    return Literal(value)


def typed_literal(text: str, datatype: str) -> Literal:
    """The text stays as it is written. By default rdflib would rewrite it, and cut a time to microseconds."""
    return Literal(text, datatype=datatype, normalize=False)


@lru_cache(maxsize=64)  # all entities of a write have one time
def date_time_literal(text: str) -> Literal:
    return typed_literal(text, XSD.dateTime)


def json_literal(value: Json) -> Literal:
    return typed_literal(orjson.dumps(value, option=orjson.OPT_SORT_KEYS).decode(), RDF.JSON)


def _value_object_literal(value: Json) -> Literal | None:
    """The literal that an object such as {"@value": "Rue", "@language": "fr"} stands for, if it reads back the same."""
    if not isinstance(value, dict) or len(value) != 2 or "@value" not in value:
        return None
    if not all(isinstance(member, str) for member in value.values()):
        return None
    text, datatype, language = value["@value"], value.get("@type", ""), value.get("@language", "")
    if datatype in TIME_TYPES:
        return typed_literal(text, TIME_TYPES[datatype])
    if is_iri(datatype) and datatype not in _READ_AS_PLAIN_VALUES and not datatype.startswith(str(RDF)):
        literal = typed_literal(text, datatype)
        return literal if str(literal) == text else None  # rdflib always collapses the spaces in an xsd:token
    return Literal(text, lang=language) if _LANGUAGE.fullmatch(language) else None


def object_of(literal: Literal) -> tuple[str, str]:
    """A literal as a statement keeps it."""
    return str(literal), f"@{literal.language}" if literal.language else str(literal.datatype or _STRING)


def term_of(item: str | tuple[str, str]) -> Term:
    """The term for a statement's object, unless that is a blank node."""
    if isinstance(item, str):
        return URIRef(item)
    text, datatype = item
    if datatype.startswith("@"):
        return Literal(text, lang=datatype[1:])
    return Literal(text) if datatype == _STRING else typed_literal(text, datatype)


def quoted(text: str) -> str:
    """A string literal for N-Triples or SPARQL, whose escapes are JSON's."""
    return orjson.dumps(text).decode()


def term_text(term: Term) -> str:
    """A term as N-Triples and SPARQL write it.

    rdflib's own `n3()` is not used: it gives a text with a line break triple quotes, which N-Triples lacks, and leaves
    such a text unclosed where it ends in a backslash and a quote.
    """
    if type(term) is URIRef:
        return f"<{term}>"
    assert isinstance(term, Literal)
    if (datatype := term.datatype) is not None:
        return f"{quoted(term)}^^<{datatype}>"
    return f"{quoted(term)}@{term.language}" if term.language else quoted(term)
