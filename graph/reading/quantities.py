"""Reads the unit that RDF gives a number: as its datatype, or on a QUDT quantity value."""

import re

from contexts.namespaces import NGSI, QUDT, TYPE, XSD
from contexts.qudt import code_of_qudt_unit
from graph.entity import Json
from graph.forms.literals import plain
from graph.reading.node_maps import Iri, Node, NodeMap, Typed

_NUMBERS = (QUDT + "numericValue", QUDT + "value")
_UNITS = (QUDT + "hasUnit", QUDT + "unit")
_QUANTITY_VALUE = QUDT + "quantityValue"
# How other vocabularies give a unit, and QUDT in other ways: `schema:unitCode`, `om:hasUnit`, `qudt:ucumCode`.
_OTHER_UNIT = re.compile(r"[#/:](has)?(unit|units|uom|ucum)(Code|Text|OfMeasure|OfMeasurement)?$", re.IGNORECASE)
QUANTITY_PREDICATES = (*_NUMBERS, *_UNITS, _QUANTITY_VALUE, TYPE)


def unit_in_datatype(value: Json) -> str | None:
    """The code for a value such as `"12"^^unit:IN`. A datatype that is not known stands for itself, to be reported."""
    datatype = value.get("@type") if isinstance(value, dict) and "@value" in value else None
    if not isinstance(datatype, str) or ":" not in datatype or datatype.startswith((XSD, "xsd:")):
        return None
    return code_of_qudt_unit(datatype) or datatype


def quantity_nodes(item: Json, nodes: NodeMap) -> list[Iri]:
    """The quantity value that the item is, after the quantity that has it, if any. It is empty for any other item."""
    if type(item) is not Iri or item not in nodes:
        return []
    inner = nodes[item].get(_QUANTITY_VALUE, [])
    path = [item, *inner] if len(inner) == 1 and type(inner[0]) is Iri and inner[0] in nodes else [item]
    found = [nodes[iri] for iri in path]
    return path if len(_objects(found, _NUMBERS)) == 1 and len(_objects(found, _UNITS)) <= 1 else []


def quantity_literal(found: list[Node]) -> Json:
    """The number of these `quantity_nodes`, with its unit as its datatype. Two units make one that is not known."""
    (number,), units = _objects(found, _NUMBERS), _objects(found, _UNITS)
    value = number.value if type(number) is Typed else number
    if not units and unit_in_datatype(value) is None:
        units = _objects(found, _other_unit_predicates(found))
    if not units:
        return value
    unit = str(units[0].text if type(units[0]) is Typed else units[0])
    datatype = unit if ":" in unit else f"{QUDT}unit:{unit}"
    if unit_in_datatype(value) not in (None, code_of_qudt_unit(datatype) or datatype):
        datatype = f"{value['@type']},{datatype}"
    return {"@value": plain(value), "@type": datatype}


def _other_unit_predicates(found: list[Node]) -> tuple[str, ...]:
    """Such a unit is not read, but the number must not pass for one in the default unit."""
    predicates = [predicate for node in found for predicate in node if predicate != NGSI + "unitCode"]
    return tuple(filter(_OTHER_UNIT.search, predicates))


def _objects(found: list[Node], predicates: tuple[str, ...]) -> list[Json]:
    objects = []
    for node in found:
        for predicate in predicates:
            objects += [item for item in node.get(predicate, ()) if item not in objects]
    return objects
