"""What the tests of the NGSI-LD routes share."""

from contexts.namespaces import WATER
from tests.support import entity, prop, rel, urn

API, ERRORS, NULL = "/ngsi-ld/v1", "https://uri.etsi.org/ngsi-ld/errors/", "urn:ngsi-ld:null"
LD = {"Content-Type": "application/ld+json"}
ONE = f"{API}/entities/{urn('Device', 1)}"
A, B = "urn:d:a", "urn:d:b"
GERMAN = "https://example.org/de"
GERMAN_TERMS = {
    "Knoten": WATER + "Junction",
    "hoehe": WATER + "elevation",
    "plz": "https://smartdatamodels.org/postalCode",
    "farbe": "https://example.org/colour",
    "Guss": "https://example.org/CastIron",
    "gehoertZu": {"@id": "https://example.org/partOf", "@type": "@id"},
}
DEVICE = entity(
    "Device",
    1,
    level=prop(1, unitCode="MTR", accuracy=prop(0.1)),
    reading=[prop(1), prop(2, datasetId=A)],
    on=rel("urn:p:1"),
    spec=prop({"a": 1, "b": {"c": 2}}),
)


def link(url):
    return {"Link": f'<{url}>; rel="http://www.w3.org/ns/json-ld#context"; type="application/ld+json"'}


def point(x, y):
    return {"type": "GeoProperty", "value": {"type": "Point", "coordinates": [x, y]}}


def problem(reply):
    return reply.status_code, reply.json()["type"].removeprefix(ERRORS)
