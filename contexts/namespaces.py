"""The namespaces that the graph uses."""

WATER = "https://smartdatamodels.org/dataModel.WaterDistributionManagementEPANET/"
SDM = "https://smartdatamodels.org/"
NGSI = "https://uri.etsi.org/ngsi-ld/"
DEFAULT = NGSI + "default-context/"
OWN = "urn:watergraph:vocab:"
METRIC = "urn:watergraph:metric:"
PLAIN_TEXT = "urn:watergraph:text:"  # the bare text of a name that has a language, for filters to compare
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
XSD = "http://www.w3.org/2001/XMLSchema#"
DCT = "http://purl.org/dc/terms/"
PROV = "http://www.w3.org/ns/prov#"
GEO = "http://www.opengis.net/ont/geosparql#"
GEOJSON = "https://purl.org/geojson/vocab#"
GEOF = "http://www.opengis.net/def/function/geosparql/"
UOM = "http://www.opengis.net/def/uom/OGC/1.0/"
QUDT = "http://qudt.org/schema/qudt/"
UNIT = "http://qudt.org/vocab/unit/"
SAREF4WATR = "https://saref.etsi.org/saref4watr/"

PREFIXES = {
    "w": WATER,
    "wg": OWN,
    "metric": METRIC,
    "sdm": SDM,
    "ngsi-ld": NGSI,
    "default": DEFAULT,
    "rdf": RDF,
    "rdfs": RDFS,
    "xsd": XSD,
    "dct": DCT,
    "prov": PROV,
    "geo": GEO,
}
# Predefined in users' queries.
QUERY_PREFIXES = PREFIXES | {
    "geof": GEOF,
    "uom": UOM,
    "qudt": QUDT,
    "unit": UNIT,
    "sosa": "http://www.w3.org/ns/sosa/",
    "s4watr": SAREF4WATR,
}

# The terms that give an entity its RDF shape, beside those of its attributes.
TYPE = RDF + "type"
FIRST, REST, NIL = RDF + "first", RDF + "rest", RDF + "nil"
UNTYPED = OWN + "Untyped"  # the type of an entity that came as RDF with none
HAS_VALUE = NGSI + "hasValue"
HAS_OBJECT = NGSI + "hasObject"
ATTRIBUTE = OWN + "attribute"
PROPERTY = OWN + "property"
POSITION = OWN + "position"
ITEMS = OWN + "items"
HAS_GEOMETRY = GEO + "hasGeometry"
HAS_DEFAULT_GEOMETRY = GEO + "hasDefaultGeometry"
AS_WKT = GEO + "asWKT"
CHANGED_AT = OWN + "changedAt"  # kept beside the records, and not in the public graph

WATER_CONTEXT_URL = (
    "https://raw.githubusercontent.com/smart-data-models/"
    "dataModel.WaterDistributionManagementEPANET/master/context.jsonld"
)
CORE_CONTEXT_URL = NGSI + "v1/ngsi-ld-core-context-v1.8.jsonld"
