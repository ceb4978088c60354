"""`/types` and `/attributes`: what is stored."""

import uuid
from typing import NamedTuple

from starlette.responses import Response

from contexts.model import shape_of
from contexts.names import iri_of, name_of
from contexts.namespaces import TYPE
from graph.entity import Json
from graph.errors import NotFoundError
from graph.query.search import Search
from service.ngsi.exchange import Exchange


class _Use(NamedTuple):
    """One attribute on one type."""

    type_name: str
    iri: str
    term: str
    kinds: set[str]
    entities: int


def _uses(exchange: Exchange, *types: str) -> list[_Use]:
    pattern = f"{Search(types).pattern()} ?s <{TYPE}> ?own ; ?p ?o"
    query = f"SELECT ?own ?p (SAMPLE(?s) AS ?one) (COUNT(DISTINCT ?s) AS ?n) {{ {pattern} }} GROUP BY ?own ?p"
    rows, terms = exchange.graph.store.select(query), exchange.terms
    samples = exchange.graph.store.get([row[2] for row in rows])
    return [
        _Use(name_of(own), iri, terms.spell(name, samples[sample].shape), {each.kind for each in instances}, int(count))
        for own, iri, sample, count in sorted(map(tuple, rows))
        if sample in samples and (not types or own in types)
        for name, instances in samples[sample].attributes.items()
        if iri_of(name, samples[sample].shape) == iri
    ]


def _type_names(exchange: Exchange) -> list[str]:
    rows = exchange.graph.store.select(f"SELECT DISTINCT ?type {{ {Search().pattern()} }}")
    return sorted(name_of(row[0]) for row in rows)


def _listing(kind: str, member: str, items: list[str]) -> Json:
    return {"id": f"urn:ngsi-ld:{kind}:{uuid.uuid4()}", "type": kind, member: sorted(set(items))}


def types(exchange: Exchange) -> Response:
    exchange.takes("details")
    names, spell = _type_names(exchange), exchange.terms.spell
    if not exchange.flag("details"):
        return exchange.reply(_listing("EntityTypeList", "typeList", [spell(name) for name in names]))
    uses = _uses(exchange)
    return exchange.reply(
        [
            {
                "id": iri_of(name),
                "type": "EntityType",
                "typeName": spell(name),
                "attributeNames": sorted(each.term for each in uses if each.type_name == name),
            }
            for name in names
        ]
    )


def one_type(exchange: Exchange) -> Response:
    exchange.takes()
    name = exchange.terms.name(exchange.segment("name"))
    if not (count := exchange.graph.store.count(Search([iri_of(name)]))):
        raise NotFoundError(f"there is no entity of the type {exchange.segment('name')}")
    details = [
        {"id": each.iri, "type": "Attribute", "attributeName": each.term, "attributeTypes": sorted(each.kinds)}
        for each in _uses(exchange, iri_of(name))
    ]
    described = {"id": iri_of(name), "type": "EntityTypeInfo", "typeName": exchange.terms.spell(name)}
    return exchange.reply(described | {"entityCount": count, "attributeDetails": details})


def _attribute(exchange: Exchange, uses: list[_Use]) -> Json:
    return {
        "id": uses[0].iri,
        "type": "Attribute",
        "attributeName": uses[0].term,
        "attributeCount": sum(each.entities for each in uses),
        "attributeTypes": sorted({kind for each in uses for kind in each.kinds}),
        "typeNames": sorted(exchange.terms.spell(each.type_name) for each in uses),
    }


def attributes(exchange: Exchange) -> Response:
    exchange.takes("details")
    uses = _uses(exchange)
    if not exchange.flag("details"):
        return exchange.reply(_listing("AttributeList", "attributeList", [each.term for each in uses]))
    return exchange.reply(
        [
            _attribute(exchange, [each for each in uses if each.iri == iri])
            for iri in sorted({each.iri for each in uses})
        ]
    )


def one_attribute(exchange: Exchange) -> Response:
    exchange.takes()
    name = exchange.terms.name(exchange.segment("name"))
    if uses := [each for each in _uses(exchange) if each.iri == iri_of(name, shape_of(each.type_name))]:
        return exchange.reply(_attribute(exchange, uses))
    raise NotFoundError(f"no entity has the attribute {exchange.segment('name')}")
