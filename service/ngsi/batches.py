"""`/entityOperations`. Each entity succeeds or fails alone, and those that succeed are one write."""

from collections.abc import Callable
from dataclasses import dataclass, field

from starlette.responses import Response

from graph.entity import Entity, Json, Lookup
from graph.errors import WatergraphError, no_entity
from graph.ids import is_private
from graph.knowledge import Change, overlaid
from service.http.messages import json_response
from service.ngsi import changes
from service.ngsi.entities import refuse_existing
from service.ngsi.errors import etsi_problem
from service.ngsi.exchange import Exchange

# What one item makes of the stored entity, if there is one. None deletes it.
Step = Callable[[Json, Entity | None], Entity | None]


@dataclass(slots=True)
class _Report:
    success: list[str] = field(default_factory=list)
    errors: list[Json] = field(default_factory=list)


def _id_of(item: Json) -> str:
    given = item.get("id", item.get("@id")) if isinstance(item, dict) else item
    return given if isinstance(given, str) else ""


def _run(exchange: Exchange, step: Step) -> Response:
    items, report = exchange.body(), _Report()
    if not isinstance(items, list) or not items or None in items:
        raise WatergraphError("send an array with at least one item, and no null")
    exchange.app.reader.check_count(len(items))

    def plan(lookup: Lookup) -> Change:
        report.success, report.errors = [], []
        after: dict[str, Entity | None] = {}
        lookup([_id_of(item) for item in items])
        for item in items:
            given = _id_of(item)
            try:
                entity = step(item, None if is_private(given) else overlaid(after, lookup)([given]).get(given))
            except WatergraphError as refusal:
                report.errors.append({"entityId": given, "error": etsi_problem(exchange.request, refusal)})
            else:
                after[entity.id if entity else given] = entity
                report.success.append(given)
        return Change([each for each in after.values() if each], [each for each, entity in after.items() if not entity])

    created = exchange.graph.write(plan).created
    if report.errors:
        return json_response({"success": report.success, "errors": report.errors}, 207)
    return (
        json_response([each for each in dict.fromkeys(report.success) if each in created], 201)
        if created
        else Response(status_code=204)
    )


def _existing(item: Json, stored: Entity | None) -> Entity:
    if stored is None:
        raise no_entity(_id_of(item)) if _id_of(item) else WatergraphError("an item has no id")
    return stored


def create(exchange: Exchange) -> Response:
    exchange.takes()
    return _run(
        exchange, lambda item, stored: refuse_existing(changes.new_entity(item, exchange.terms_of(item)), stored)
    )


def upsert(exchange: Exchange) -> Response:
    options = exchange.takes(options=("replace", "update"))
    if len(options) > 1:
        raise WatergraphError("choose replace or update")

    def step(item: Json, stored: Entity | None) -> Entity:
        terms = exchange.terms_of(item)
        return (
            changes.appended(stored, item, terms)[0]
            if stored and "update" in options
            else changes.new_entity(item, terms)
        )

    return _run(exchange, step)


def update(exchange: Exchange) -> Response:
    overwrite = not exchange.takes(options=("noOverwrite",))
    return _run(
        exchange,
        lambda item, stored: changes.appended(
            _existing(item, stored), item, exchange.terms_of(item), overwrite=overwrite
        )[0],
    )


def merge(exchange: Exchange) -> Response:
    exchange.takes()
    return _run(exchange, lambda item, stored: changes.merged(_existing(item, stored), item, exchange.terms_of(item)))


def delete(exchange: Exchange) -> Response:
    """Its body is a list of ids, and so has no context whatever its media type."""
    exchange.takes()

    def step(item: Json, stored: Entity | None) -> None:
        _existing(item, stored)

    return _run(exchange, step)
