"""`/entities` and its attributes, one entity at a time."""

from collections.abc import Callable
from urllib.parse import quote

from starlette.responses import Response

from contexts.names import DEFAULT_DATASET
from graph.changes import Change, Intent
from graph.editing import attribute_name
from graph.entity import Entity, Lookup
from graph.errors import AlreadyExistsError, NotFoundError, WatergraphError
from service.http.messages import json_response, refuse_if_match
from service.ngsi import changes
from service.ngsi.conditions import after_write, require_match, tag_header
from service.ngsi.errors import BASE
from service.ngsi.exchange import Exchange
from service.ngsi.representation import as_collection, represented
from service.ngsi.view import OPTIONS, PARAMETERS, read_view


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
    options = exchange.takes("type", *PARAMETERS, options=OPTIONS)
    view, entity = read_view(exchange, options, exchange.given()), exchange.entity()
    attrs = exchange.listed("attrs")
    if attrs and not any(attribute_name(entity, term, view.terms) in entity.attributes for term in attrs):
        raise NotFoundError(f"{entity.id} has none of the attributes {', '.join(attrs)}")
    if not view.shows_any_of(entity):
        raise NotFoundError(f"pick and omit leave nothing of {entity.id}")
    documents = represented(exchange, view, [entity])
    content = as_collection(view, documents) if view.is_flat else documents[0]
    return exchange.reply(content, view.media_type, tag_header(entity))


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


def refuse_missing_id(exchange: Exchange) -> Response:
    raise WatergraphError(f"name the entity to change, as in {BASE}/entities/urn:ngsi-ld:Pipe:P1")


def delete(exchange: Exchange) -> Response:
    exchange.takes("type")
    outcome = exchange.graph.write(lambda lookup: Change(delete=[_entity_to_change(exchange, lookup).id]))
    return after_write(Response(status_code=204), outcome)


def write_attributes(exchange: Exchange) -> Response:
    """Appending and updating are the same since NGSI-LD 1.6, but for `noOverwrite`."""
    is_append = exchange.request.method == "POST"
    options = exchange.takes("type", options=("noOverwrite",) if is_append else ())
    body = exchange.body()
    terms = exchange.terms_of(body)

    def plan(lookup: Lookup) -> Change:
        stored = _entity_to_change(exchange, lookup)
        appended = changes.appended(stored, body, terms, overwrite=not options)
        return Change([appended.entity], report=appended.report())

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
    dataset = exchange.parameters.get("datasetId", DEFAULT_DATASET)
    delete_all = exchange.flag("deleteAll")
    return _change(
        exchange, lambda stored: changes.without_attribute(stored, name, exchange.terms, dataset, delete_all=delete_all)
    )
