"""`/entities` and its attributes, one entity at a time."""

from collections.abc import Callable
from urllib.parse import quote

from starlette.responses import Response

from graph.changes import Change, Intent
from graph.entity import Entity, Lookup
from graph.errors import AlreadyExistsError, NotFoundError, WatergraphError
from service.http.messages import json_response, refuse_if_match
from service.ngsi import changes, representation
from service.ngsi.conditions import after_write, require_match, tag_header
from service.ngsi.errors import BASE
from service.ngsi.exchange import Exchange

_NOT_OVERWRITTEN = "it exists, and noOverwrite was given"


def refuse_existing(entity: Entity, stored: Entity | None) -> Entity:
    if stored:
        raise AlreadyExistsError(f"{entity.id} exists already")
    return entity


def create(exchange: Exchange) -> Response:
    exchange.takes()
    refuse_if_match(exchange.request)
    body = exchange.body()
    entity = changes.new_entity(body, exchange.terms_of(body))
    outcome = exchange.graph.write(lambda lookup: Change([refuse_existing(entity, lookup([entity.id]).get(entity.id))]))
    location = f"{BASE}/entities/{quote(entity.id, safe=':@,+=')}"
    return after_write(Response(status_code=201, headers={"Location": location}), outcome)


def retrieve(exchange: Exchange) -> Response:
    options = exchange.takes("type", *representation.PARAMETERS, options=representation.OPTIONS)
    attrs = exchange.listed("attrs")
    view, entity = representation.View(exchange, options, attrs), exchange.entity()
    if attrs and not view.chosen(entity).attributes:
        raise NotFoundError(f"{entity.id} has none of the attributes {', '.join(attrs)}")
    return exchange.reply(view.show([entity])[0], view.media_type, tag_header(entity))


def _entity_to_change(exchange: Exchange, lookup: Lookup) -> Entity:
    entity = exchange.entity(lookup)
    require_match(exchange.request, entity)
    return entity


def _change(exchange: Exchange, change: Callable[[Entity], Entity], intent: Intent = Intent.EDIT) -> Response:
    outcome = exchange.graph.write(lambda lookup: Change([change(_entity_to_change(exchange, lookup))], intent=intent))
    return after_write(Response(status_code=204), outcome)


def replace(exchange: Exchange) -> Response:
    exchange.takes("type")
    body = exchange.body()
    terms = exchange.terms_of(body)

    def replacement(stored: Entity) -> Entity:
        entity = changes.new_entity({"id": stored.id, **body}, terms)
        if entity.id != stored.id:
            raise WatergraphError(f"the body's id is not {stored.id}")
        return entity

    return _change(exchange, replacement, Intent.REPLACE)


def merge(exchange: Exchange) -> Response:
    options = exchange.takes("type", options=("keyValues", "simplified"))
    body = exchange.body()
    terms = exchange.terms_of(body)
    return _change(exchange, lambda stored: changes.merged(stored, body, terms, is_key_values=bool(options)))


def delete(exchange: Exchange) -> Response:
    exchange.takes("type")
    outcome = exchange.graph.write(lambda lookup: Change(delete=[_entity_to_change(exchange, lookup).id]))
    return after_write(Response(status_code=204), outcome)


def write_attributes(exchange: Exchange) -> Response:
    """Appending and updating are the same since NGSI-LD 1.6, but for `noOverwrite`."""
    options = exchange.takes("type", options=("noOverwrite",) if exchange.request.method == "POST" else ())
    body = exchange.body()
    terms = exchange.terms_of(body)

    def plan(lookup: Lookup) -> Change:
        appended = changes.appended(_entity_to_change(exchange, lookup), body, terms, overwrite=not options)
        skipped = [{"attributeName": name, "reason": _NOT_OVERWRITTEN} for name in appended.skipped]
        return Change([appended.entity], report={"updated": appended.written, "notUpdated": skipped})

    outcome = exchange.graph.write(plan)
    response = json_response(outcome.report, 207) if outcome.report["notUpdated"] else Response(status_code=204)
    return after_write(response, outcome)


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
