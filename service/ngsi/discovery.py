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
    """The use of one attribute by the entities of one type."""

    type_name: str
    iri: str
    term: str  # the attribute's name in the request's context
    kinds: set[str]  # such as Property or Relationship
    entity_count: int


def _uses(exchange: Exchange, *types: str) -> list[_Use]:
    """The attributes in use on the types with these IRIs, or on every type if none is given.

    The store counts the entities for each type and predicate. One sample entity then gives the name and the kinds.
    """
    pattern = f"{Search(types).pattern()} ?s <{TYPE}> ?own ; ?p ?o"
    query = f"SELECT ?own ?p (SAMPLE(?s) AS ?one) (COUNT(DISTINCT ?s) AS ?n) {{ {pattern} }} GROUP BY ?own ?p"
    rows = exchange.graph.store.select(query)
    samples = exchange.graph.store.get([sample_id for _, _, sample_id, _ in rows])
    uses = []
    for type_iri, predicate, sample_id, count in sorted(map(tuple, rows)):
        if sample_id not in samples or (types and type_iri not in types):
            continue
        sample = samples[sample_id]
        for name, instances in sample.attributes.items():
            if iri_of(name, sample.shape) == predicate:
                term = exchange.terms.spell(name, sample.shape)
                kinds = {instance.kind for instance in instances}
                uses.append(_Use(name_of(type_iri), predicate, term, kinds, int(count)))
    return uses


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
    described = []
    for name in names:
        terms = sorted(use.term for use in uses if use.type_name == name)
        described.append({"id": iri_of(name), "type": "EntityType", "typeName": spell(name), "attributeNames": terms})
    return exchange.reply(described)


def one_type(exchange: Exchange) -> Response:
    exchange.takes()
    name = exchange.terms.name(exchange.segment("name"))
    count = exchange.graph.store.count(Search([iri_of(name)]))
    if not count:
        raise NotFoundError(f"there is no entity of the type {exchange.segment('name')}")
    details = [
        {"id": use.iri, "type": "Attribute", "attributeName": use.term, "attributeTypes": sorted(use.kinds)}
        for use in _uses(exchange, iri_of(name))
    ]
    described = {"id": iri_of(name), "type": "EntityTypeInfo", "typeName": exchange.terms.spell(name)}
    return exchange.reply(described | {"entityCount": count, "attributeDetails": details})


def _attribute(exchange: Exchange, uses: list[_Use]) -> Json:
    """Describes one attribute, from its uses on every type that has it."""
    kinds: set[str] = set()
    for use in uses:
        kinds |= use.kinds
    return {
        "id": uses[0].iri,
        "type": "Attribute",
        "attributeName": uses[0].term,
        "attributeCount": sum(use.entity_count for use in uses),
        "attributeTypes": sorted(kinds),
        "typeNames": sorted(exchange.terms.spell(use.type_name) for use in uses),
    }


def attributes(exchange: Exchange) -> Response:
    exchange.takes("details")
    uses = _uses(exchange)
    if not exchange.flag("details"):
        return exchange.reply(_listing("AttributeList", "attributeList", [use.term for use in uses]))
    uses_by_iri: dict[str, list[_Use]] = {}
    for use in uses:
        uses_by_iri.setdefault(use.iri, []).append(use)
    return exchange.reply([_attribute(exchange, uses_by_iri[iri]) for iri in sorted(uses_by_iri)])


def one_attribute(exchange: Exchange) -> Response:
    exchange.takes()
    name = exchange.terms.name(exchange.segment("name"))
    uses = [use for use in _uses(exchange) if use.iri == iri_of(name, shape_of(use.type_name))]
    if not uses:
        raise NotFoundError(f"no entity has the attribute {exchange.segment('name')}")
    return exchange.reply(_attribute(exchange, uses))
