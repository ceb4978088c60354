"""The JSON-LD contexts that follow from the declaration."""

from typing import Any

from contexts.declaration import Kind
from contexts.model import SHAPES, STRUCTURES
from contexts.model.common import OBSERVED_BY
from contexts.names import CORE_TERMS, MODEL_TERMS, OWN_TERMS, STANDARD_TERMS, TIME_MEMBERS
from contexts.namespaces import (
    AS_WKT,
    ATTRIBUTE,
    DEFAULT,
    GEO,
    GEOJSON,
    HAS_GEOMETRY,
    ITEMS,
    NGSI,
    POSITION,
    PROPERTY,
    XSD,
)

Context = dict[str, Any]

# Each NGSI-LD attribute type, and the member that holds its value.
VALUE_MEMBERS = {
    "Property": "value",
    "Relationship": "object",
    "GeoProperty": "value",
    "LanguageProperty": "languageMap",
    "VocabProperty": "vocab",
    "JsonProperty": "json",
    "ListProperty": "valueList",
    "ListRelationship": "objectList",
}
# Each GeoJSON geometry, and how deep its coordinates nest.
GEOMETRIES = {"Point": 1, "MultiPoint": 2, "LineString": 2, "MultiLineString": 3, "Polygon": 3, "MultiPolygon": 4}

_KEYWORDS = {"id": "@id", "type": "@type"}
_COERCIONS = {Kind.LINK: "@id", Kind.NUMBERS: "@json", Kind.GEOMETRY: "@json", Kind.TIME: XSD + "dateTime"}
_GEOJSON_LISTS = {name: {"@id": GEOJSON + name, "@container": "@list"} for name in ("coordinates", "bbox")}


def _coerced(iri: str, to: str) -> Context:
    return {"@id": iri, "@type": to}


def core_context() -> Context:
    """Stands in for NGSI-LD's core context, in any version: the terms that entities use."""
    return {
        "@vocab": DEFAULT,
        "ngsi-ld": NGSI,
        "geojson": GEOJSON,
        **_KEYWORDS,
        **CORE_TERMS,
        **{name: NGSI + name for name in (*VALUE_MEMBERS, "DateTime", "Date", "Time")},
        **{name: GEOJSON + name for name in (*GEOMETRIES, "GeometryCollection")},
        **_GEOJSON_LISTS,
        **{name: _coerced(CORE_TERMS[name], "@id") for name in ("object", "datasetId", "instanceId")},
        **{name: _coerced(CORE_TERMS[name], NGSI + "DateTime") for name in TIME_MEMBERS},
    }


def model_context() -> Context:
    """Stands in for the data model's own context, and for the older general ones that held its terms."""
    shared = {name: CORE_TERMS[name] for name in ("description", "location", "status", "value")}
    return {"ngsi-ld": NGSI, **_KEYWORDS, **MODEL_TERMS, **shared, **_GEOJSON_LISTS}


def broker_context() -> Context:
    """The model's terms and ours, with no coercion: for NGSI-LD, beside its core context."""
    return MODEL_TERMS | OWN_TERMS


def linked_data_context() -> Context:
    """Gives the graph's RDF the shape of key-values JSON, and makes links of the model's relationships."""
    terms: Context = {**STANDARD_TERMS, **OWN_TERMS}
    for field in (OBSERVED_BY, *(field for shape in SHAPES.values() for field in shape.members)):
        coercion = {"@type": _COERCIONS[field.kind]} if field.kind in _COERCIONS else {}
        container = {"@container": "@set"} if field.many else {}
        if coercion or container:
            terms[field.term] = {"@id": field.iri, **coercion, **container}
    return {
        "@version": 1.1,
        "@vocab": DEFAULT,
        **_KEYWORDS,
        **terms,
        **{name: shape.iri for name, shape in STRUCTURES.items()},
        **{name: NGSI + name for name in VALUE_MEMBERS},
        **{name: _coerced(CORE_TERMS[name], XSD + "dateTime") for name in TIME_MEMBERS},
        **{name: _coerced(CORE_TERMS[name], "@id") for name in ("object", "datasetId")},
        "address": _coerced(MODEL_TERMS["address"], "@json"),
        "attribute": {"@id": ATTRIBUTE, "@container": "@set"},
        "property": _coerced(PROPERTY, "@vocab"),
        "position": POSITION,
        "items": _coerced(ITEMS, "@json"),
        "hasGeometry": HAS_GEOMETRY,
        "asWKT": _coerced(AS_WKT, GEO + "wktLiteral"),
    }
