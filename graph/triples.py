"""The RDF shape of an entity.

Each value is a plain triple on the entity. Each control, parameter, demand or source is a node with an IRI of
its own. Whatever a plain triple cannot say (a unit, a dataset, sub-attributes, an order) is on a note: a node
that the entity points at with `wg:attribute`.
"""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import orjson

from contexts.declaration import Field, Kind, Shape
from contexts.model import UNDECLARED
from contexts.names import CORE_TERMS, TIME_MEMBERS, iri_of, is_iri
from contexts.namespaces import (
    AS_WKT,
    ATTRIBUTE,
    GEO,
    HAS_GEOMETRY,
    HAS_OBJECT,
    HAS_VALUE,
    ITEMS,
    NGSI,
    POSITION,
    PROPERTY,
    RDF,
    TYPE,
    XSD,
)
from graph import ids
from graph.entity import (
    EXACT_INTEGERS,
    GEO_PROPERTY,
    LINK_KINDS,
    RELATIONSHIP,
    Attribute,
    Attributes,
    Entity,
    Instances,
    Json,
    declared,
)
from graph.forms.literals import is_date_time
from graph.forms.wrappers import kind_of
from graph.geometry import wkt

TIME_TYPES = {"DateTime": XSD + "dateTime", "Date": XSD + "date", "Time": XSD + "time"}
_INTEGERS = ("integer", "long", "int", "short", "byte", "nonNegativeInteger", "positiveInteger", "unsignedInt")
NUMERIC_TYPES = {XSD + name for name in ("double", "float", "decimal", *_INTEGERS)}
# A typed value keeps its datatype in RDF unless reading it back would then give something else.
_READ_DIFFERENTLY = {*NUMERIC_TYPES, *TIME_TYPES.values(), XSD + "string", XSD + "boolean", RDF + "JSON"}
_LANGUAGE = re.compile(r"[a-z]{2,3}(-[a-z]{4})?(-[a-z]{2})?")
_PLAIN_KINDS = ("Property", RELATIONSHIP)
_COLLECTIONS = {list, dict}


class Iri(str):
    __slots__ = ()


class JsonLiteral(NamedTuple):
    value: Json


class Typed(NamedTuple):
    text: str
    datatype: str = ""
    language: str = ""


Term = Iri | JsonLiteral | Typed | str | float | bool
Triple = tuple[str, str, Term]


def triples(entity: Entity) -> list[Triple]:
    found: list[Triple] = [(entity.id, TYPE, Iri(iri_of(name))) for name in entity.types]
    _describe(found, entity.id, entity.shape, entity.attributes)
    return found


def term(value: Json, field: Field | None = None) -> Term:
    if isinstance(value, int):
        return value
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < EXACT_INTEGERS else value
    if isinstance(value, str):
        is_time = field is not None and field.is_time and is_date_time(value)
        return Typed(value, TIME_TYPES["DateTime"]) if is_time else value
    return _typed(value) or JsonLiteral(value)


def _typed(value: Json) -> Typed | None:
    if not isinstance(value, dict) or len(value) != 2 or not all(isinstance(item, str) for item in value.values()):
        return None
    text, datatype, language = value.get("@value"), value.get("@type", ""), value.get("@language", "")
    if text is None:
        return None
    if datatype in TIME_TYPES or (
        is_iri(datatype) and datatype not in _READ_DIFFERENTLY and not datatype.startswith(RDF)
    ):
        return Typed(text, TIME_TYPES.get(datatype) or str(datatype))
    return Typed(text, language=language) if _LANGUAGE.fullmatch(language) else None


def _describe(found: list[Triple], subject: str, shape: Shape, attributes: Attributes) -> None:
    for name, field, instances in declared(shape, attributes):
        predicate = iri_of(name, shape)
        if field and field.shape:
            for index, instance in enumerate(instances):
                part = Iri(ids.part_iri(subject, name, index))
                found += ((subject, predicate, part), (part, TYPE, Iri(field.shape.iri)), (part, POSITION, index))
                _describe_members(found, part, field.shape, instance)
            continue
        value, kind, meta, inner = instances[0]
        if len(instances) == 1 and not (meta or inner or type(value) in _COLLECTIONS) and kind in _PLAIN_KINDS:
            found.append((subject, predicate, Iri(value) if kind == RELATIONSHIP else term(value, field)))
            continue
        for index, instance in enumerate(instances):
            terms = _terms(instance, field)
            found += [(subject, predicate, each) for each in terms]
            if instance.kind == GEO_PROPERTY:
                geometry = Iri(ids.part_iri(ids.part_iri(subject, name, index), "geometry", 0))
                found += (
                    (subject, HAS_GEOMETRY, geometry),
                    (geometry, AS_WKT, Typed(wkt(instance.value), GEO + "wktLiteral")),
                )
            if _needs_note(instances, field):
                note = Iri(ids.part_iri(subject, name, index))
                found += (
                    (subject, ATTRIBUTE, note),
                    (note, TYPE, Iri(NGSI + instance.kind)),
                    (note, PROPERTY, Iri(predicate)),
                )
                if len(instances) > 1:
                    found.append((note, POSITION, index))
                if _is_spread(instance, field):
                    found.append((note, ITEMS, JsonLiteral(instance.value)))
                if len(instances) > 1 or not _is_spread(instance, field):
                    found += [(note, HAS_OBJECT if instance.kind in LINK_KINDS else HAS_VALUE, each) for each in terms]
                _describe_members(found, note, UNDECLARED, instance)


def _describe_members(found: list[Triple], subject: str, shape: Shape, instance: Attribute) -> None:
    for name, text in instance.meta.items():
        if name in TIME_MEMBERS and is_date_time(text):
            found.append((subject, CORE_TERMS[name], Typed(text, TIME_TYPES["DateTime"])))
        else:
            found.append((subject, CORE_TERMS[name], Iri(text) if name == "datasetId" and is_iri(text) else text))
    _describe(found, subject, shape, instance.attributes)


def _is_spread(instance: Attribute, field: Field | None) -> bool:
    """Whether a list gives one triple for each item, so that SPARQL can join on them."""
    spreads = instance.kind in LINK_KINDS or (field is not None and field.kind is Kind.TEXTS)
    return spreads and isinstance(instance.value, list)


def _terms(instance: Attribute, field: Field | None) -> list[Term]:
    if instance.kind in LINK_KINDS:
        return [*map(Iri, dict.fromkeys(instance.targets))]
    return [*dict.fromkeys(instance.value)] if _is_spread(instance, field) else [term(instance.value, field)]


def _needs_note(instances: Instances, field: Field | None) -> bool:
    """For an attribute that is more than one plain value."""
    instance = instances[0]
    if len(instances) > 1 or instance.meta or instance.attributes or not isinstance(instance.value, list | dict):
        return True
    if _is_spread(instance, field):
        return not (field and field.many and instance.value and instance.value == sorted(set(instance.value)))
    return instance.kind != kind_of(instance.value)


def quoted(text: str) -> str:
    """A string literal for N-Triples or SPARQL, whose escapes are JSON's."""
    return orjson.dumps(text).decode()


def _json_text(value: Json) -> str:
    return orjson.dumps(value, option=orjson.OPT_SORT_KEYS).decode()


def _typed_text(item: Typed) -> str:
    return quoted(item.text) + (f"@{item.language}" if item.language else f"^^<{item.datatype}>")


_SPELLINGS: dict[type, Callable[[Any], str]] = {
    Iri: lambda item: "<" + item + ">",
    str: quoted,
    bool: lambda item: f'"{str(item).lower()}"^^<{XSD}boolean>',
    int: lambda item: f'"{item}"^^<{XSD}integer>',
    float: lambda item: f'"{item}"^^<{XSD}double>',
    JsonLiteral: lambda item: f"{quoted(_json_text(item.value))}^^<{RDF}JSON>",
    Typed: _typed_text,
}


def ntriples_term(item: Term) -> str:
    return _SPELLINGS.get(type(item), quoted)(item)


def ntriples(found: list[Triple]) -> list[str]:
    """A line can be there twice, as where two instances have one value."""
    spelling = _SPELLINGS.get
    return [f"<{subject}> <{predicate}> {spelling(type(item), quoted)(item)} .\n" for subject, predicate, item in found]
