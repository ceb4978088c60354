"""Names and their IRIs.

Inside Watergraph a type or attribute goes by its short name where the data model, NGSI-LD's core or
NGSI-LD's default context gives it one, and by its full IRI otherwise.
"""

import re
from functools import lru_cache
from urllib.parse import quote, unquote

from pyoxigraph import NamedNode

from contexts.declaration import Kind, Shape
from contexts.model import SHAPES, TYPES
from contexts.model.common import ADDRESS_PARTS, OBSERVED_BY
from contexts.namespaces import DCT, DEFAULT, HAS_OBJECT, NGSI, OWN, PLAIN_TEXT, SDM

_FIELDS = [OBSERVED_BY, *(field for shape in SHAPES.values() for field in shape.members)]

# What NGSI-LD lets an attribute say about itself, beside its value and its sub-attributes.
TIME_MEMBERS = ("observedAt", "createdAt", "modifiedAt", "deletedAt", "expiresAt")
MEMBERS = ("unitCode", "datasetId", "instanceId", "objectType", "valueType", "lang", *TIME_MEMBERS)
DEFAULT_DATASET = "@none"  # as a datasetId, the same as having none

MODEL_TERMS = {
    **{name: shape.iri for name, shape in TYPES.items() if shape.iri.startswith(SDM)},
    **{field.name: field.iri for field in _FIELDS if field.iri.startswith(SDM)},
    **{name: SDM + name for name in ADDRESS_PARTS},
}
CORE_TERMS = {
    **{name: NGSI + name for name in (*MEMBERS, "scope", "observationSpace", "operationSpace")},
    **{field.name: field.iri for field in _FIELDS if field.iri.startswith((NGSI, DCT))},
    "title": DCT + "title",
    "object": HAS_OBJECT,
    "objectType": NGSI + "hasObjectType",
}
_OWN_TYPES = {name: shape.iri for name, shape in TYPES.items() if shape.iri.startswith(OWN)}
STANDARD_TERMS = MODEL_TERMS | CORE_TERMS | _OWN_TYPES
# These mean what they say here only on the types that declare them; elsewhere the names are the user's.
OWN_TERMS = {field.term: field.iri for field in _FIELDS if field.term not in STANDARD_TERMS}
# For each attribute that holds text, the predicate for that text without the language or datatype that RDF gave it.
TEXT_IRIS = {field.iri: PLAIN_TEXT + field.term for field in _FIELDS if field.kind in (Kind.TEXT, Kind.TEXTS)}

_OLDER_NAMESPACES = (
    DEFAULT,
    NGSI,
    "http://uri.etsi.org/ngsi-ld/",
    "https://uri.fiware.org/ns/data-models#",
    "https://smart-data-models.github.io/data-models/terms.jsonld#/definitions/",
)
_NAMES = {
    **{namespace + name: name for namespace in _OLDER_NAMESPACES for name in STANDARD_TERMS},
    **{f"https://schema.org/{name}": name for name in ("address", "alternateName", "areaServed")},
    **{iri: name for name, iri in STANDARD_TERMS.items()},
}
_KEYWORDS = ("id", "type")
_PLAIN_URN = re.compile(r"urn:[A-Za-z0-9:._~-]*")


def is_iri(text: str) -> bool:
    if _PLAIN_URN.fullmatch(text):
        return True
    if ":" not in text:
        return False
    try:
        NamedNode(text)
    except ValueError:
        return False
    return True


def name_of(iri: str) -> str:
    """The name that an IRI goes by. The IRIs that older contexts gave to the model's terms count as theirs."""
    if iri in _NAMES:
        return _NAMES[iri]
    if iri.startswith(DEFAULT):
        local = iri.removeprefix(DEFAULT)
        name = unquote(local)
        if name not in _KEYWORDS and name not in STANDARD_TERMS and iri_of(name) == iri:
            return name
    return iri


@lru_cache(maxsize=10_000)
def iri_of(name: str, shape: Shape | None = None) -> str:
    """The IRI of a type, or of an attribute on something of this shape."""
    if shape and name in shape.fields:
        return shape.fields[name].iri
    if name in STANDARD_TERMS:
        return STANDARD_TERMS[name]
    return name if is_iri(name) else DEFAULT + quote(name, safe="")
