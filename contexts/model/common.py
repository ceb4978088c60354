"""Attributes that many types share."""

from contexts.declaration import Field, Kind, link, number, own, text, time
from contexts.namespaces import DCT, HAS_VALUE, NGSI, RDFS, SDM
from contexts.units import FLOW, KILOWATTS, METRES, METRES_PER_SECOND, PRESSURE, Measure

NODES = ("Junction", "Tank", "Reservoir")
LINKS = ("Pipe", "Pump", "Valve")
ELEMENTS = (*NODES, *LINKS)
COMPONENTS = (*ELEMENTS, "Pattern", "Curve")

NAME = text("name", "What people call it.", iri=SDM + "name")
DESCRIPTION = text("description", "A few words about it.", iri=DCT + "description")
LABEL = text("label", "A caption; the model's key-values form writes it as `type`.", iri=RDFS + "label")
VALUE = Field("value", Kind.JSON, "The value itself.", iri=HAS_VALUE)
LOCATION = Field("location", Kind.GEOMETRY, "Where it is, as a GeoJSON geometry.", iri=NGSI + "location")
OBSERVED_BY = link("observedBy", (), "The device that took the reading.")

MAP_POSITION = own(
    number("x", "Its position across the network's own map, in that map's units."),
    number("y", "Its position up the network's own map, in that map's units."),
)

ADDRESS_PARTS = (
    "streetAddress",
    "streetNr",
    "addressLocality",
    "addressRegion",
    "addressCountry",
    "district",
    "postalCode",
    "postOfficeBoxNumber",
)

COMMON = (
    NAME,
    DESCRIPTION,
    text("alternateName", "Another name that it goes by.", iri=SDM + "alternateName"),
    text("tag", "A free label for grouping, such as a district or a material.", iri=SDM + "tag"),
    text("source", "Where the data first came from, often a URL.", iri=SDM + "source"),
    text("dataProvider", "Who supplies the data.", iri=SDM + "dataProvider"),
    Field("owner", Kind.TEXTS, "The ids of those who own it.", iri=SDM + "owner", many=True),
    Field("seeAlso", Kind.TEXTS, "URLs that say more about it.", iri=SDM + "seeAlso"),
    time("dateCreated", "When its author made it.", iri=SDM + "dateCreated"),
    time("dateModified", "When its author last changed it.", iri=SDM + "dateModified"),
    time("createdAt", "When the system that it came from first stored it.", iri=NGSI + "createdAt"),
    time("modifiedAt", "When the system that it came from last changed it.", iri=NGSI + "modifiedAt"),
    LOCATION,
    Field("address", Kind.JSON, f"A postal address: {', '.join(ADDRESS_PARTS)}.", iri=SDM + "address"),
    text("areaServed", "The area that it supplies or covers.", iri=SDM + "areaServed"),
)


def _reading(name: str, about: str, measure: Measure | None = None) -> Field:
    return number(name, about, measure=measure, observed=True, boxed=True)


QUALITY = _reading("quality", "A measured water quality.")
LEVEL = _reading("level", "A measured depth of water.", METRES)
ENERGY_USE = _reading("energyUse", "A measured use of power.", KILOWATTS)
NODE_READINGS = (
    _reading("pressure", "A measured pressure.", PRESSURE),
    _reading("head", "A measured hydraulic head.", PRESSURE),
    _reading("supply", "A measured supply of water."),
    _reading("sourceMassInflow", "A measured inflow of a substance from a source."),
    QUALITY,
)
LINK_READINGS = (
    _reading("flow", "A measured flow, positive from `startsAt` to `endsAt`.", FLOW),
    _reading("velocity", "A measured speed of the water.", METRES_PER_SECOND),
    QUALITY,
)
