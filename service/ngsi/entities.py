"""`/entities` and its attributes, one entity at a time."""

from collections.abc import Callable
from urllib.parse import quote

from starlette.responses import Response

from graph.entity import Entity, Lookup
from graph.errors import AlreadyExistsError, NotFoundError, WatergraphError
from graph.knowledge import Change
from service.http.messages import json_response
from service.ngsi import changes, representation
from service.ngsi.errors import BASE
from service.ngsi.exchange import Exchange


def refuse_existing(entity: Entity, stored: Entity | None) -> Entity:
    if stored:
        raise AlreadyExistsError(f"{entity.id} exists already")
    return entity


def create(exchange: Exchange) -> Response:
    exchange.takes()
    body = exchange.body()
    entity = changes.new_entity(body, exchange.terms_of(body))
    exchange.graph.write(lambda lookup: Change([refuse_existing(entity, lookup([entity.id]).get(entity.id))]))
    return Response(status_code=201, headers={"Location": f"{BASE}/entities/{quote(entity.id, safe=':@,+=')}"})


def retrieve(exchange: Exchange) -> Response:
    options = exchange.takes("type", *representation.PARAMETERS, options=representation.OPTIONS)
    attrs = exchange.listed("attrs")
    view, entity = representation.View(exchange, options, attrs), exchange.entity()
    if attrs and not view.chosen(entity).attributes:
        raise NotFoundError(f"{entity.id} has none of the attributes {', '.join(attrs)}")
    return exchange.reply(view.show([entity])[0], view.media_type)


def _change(exchange: Exchange, change: Callable[[Entity], Entity]) -> Response:
    exchange.graph.write(lambda lookup: Change([change(exchange.entity(lookup))]))
    return Response(status_code=204)


def replace(exchange: Exchange) -> Response:
    exchange.takes("type")
    body = exchange.body()
    terms = exchange.terms_of(body)

    def replacement(stored: Entity) -> Entity:
        entity = changes.new_entity({"id": stored.id, **body}, terms)
        if entity.id != stored.id:
            raise WatergraphError(f"the body's id is not {stored.id}")
        return entity

    return _change(exchange, replacement)


def merge(exchange: Exchange) -> Response:
    options = exchange.takes("type", options=("keyValues", "simplified"))
    body = exchange.body()
    terms = exchange.terms_of(body)
    return _change(exchange, lambda stored: changes.merged(stored, body, terms, is_key_values=bool(options)))


def delete(exchange: Exchange) -> Response:
    exchange.takes("type")
    exchange.graph.write(lambda lookup: Change(delete=[exchange.entity(lookup).id]))
    return Response(status_code=204)


def write_attributes(exchange: Exchange) -> Response:
    """Appending and updating are the same since NGSI-LD 1.6, but for `noOverwrite`."""
    options = exchange.takes("type", options=("noOverwrite",) if exchange.request.method == "POST" else ())
    body, written, left = exchange.body(), list[str](), list[str]()
    terms = exchange.terms_of(body)

    def plan(lookup: Lookup) -> Change:
        entity, written[:], left[:] = changes.appended(exchange.entity(lookup), body, terms, overwrite=not options)
        return Change([entity])

    exchange.graph.write(plan)
    if not left:
        return Response(status_code=204)
    not_updated = [{"attributeName": name, "reason": "it exists, and noOverwrite was given"} for name in left]
    return json_response({"updated": written, "notUpdated": not_updated}, 207)


def write_attribute(exchange: Exchange) -> Response:
    exchange.takes("type")
    body, is_partial = exchange.body(), exchange.request.method == "PATCH"
    terms, name = exchange.terms_of(body), exchange.segment("name")
    return _change(exchange, lambda stored: changes.with_attribute(stored, name, body, terms, is_partial=is_partial))


def delete_attribute(exchange: Exchange) -> Response:
    exchange.takes("type", "datasetId", "deleteAll")
    name = exchange.segment("name")
    dataset = exchange.parameters.get("datasetId")
    delete_all = exchange.flag("deleteAll")
    return _change(
        exchange, lambda stored: changes.without_attribute(stored, name, exchange.terms, dataset, delete_all=delete_all)
    )
