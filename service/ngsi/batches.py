"""`/entityOperations`. Each entity succeeds or fails alone, and those that succeed are one write."""

from collections.abc import Callable

from starlette.responses import Response

from graph.changes import Change, Intent, Outcome
from graph.entity import Entity, Json, Lookup
from graph.errors import AlreadyExistsError, WatergraphError, no_entity
from graph.ids import is_private
from graph.lookups import overlaid
from service.http.messages import json_response, refuse_if_match, refuse_if_none_match
from service.ngsi import changes
from service.ngsi.conditions import after_write
from service.ngsi.entities import refuse_existing
from service.ngsi.errors import etsi_problem
from service.ngsi.exchange import Exchange

# What one item makes of the stored entity, if there is one. None deletes it.
Step = Callable[[Json, Entity | None], Entity | changes.Appended | None]


def _id_of(item: Json) -> str:
    given = item.get("id", item.get("@id")) if isinstance(item, dict) else item
    return given if isinstance(given, str) else ""


def _run(
    exchange: Exchange,
    step: Step,
    intent: Intent = Intent.EDIT,
    *,
    only_creates: bool = False,
    has_context: bool = True,
) -> Response:
    refuse_if_match(exchange.request)
    if not only_creates:
        refuse_if_none_match(exchange.request)
    items = exchange.body()
    if not isinstance(items, list) or not items or None in items:
        raise WatergraphError("send an array with at least one item, and no null")
    if has_context and any(isinstance(item, dict) for item in items):
        exchange.refuse_misplaced_link()
    exchange.app.reader.check_count(len(items))

    def plan(lookup: Lookup) -> Change:
        success, errors = [], []
        changed: dict[str, Entity | None] = {}
        lookup([_id_of(item) for item in items])  # one read of the store, which the lookups below reuse
        for item in items:
            item_id = _id_of(item)
            try:
                current = None if is_private(item_id) else overlaid(changed, lookup)([item_id]).get(item_id)
                result = step(item, current)
            except WatergraphError as refusal:
                errors.append({"entityId": item_id, "error": etsi_problem(exchange.request, refusal)})
                continue
            entity = result.entity if isinstance(result, changes.Appended) else result
            changed[entity.id if entity else item_id] = entity
            if isinstance(result, changes.Appended) and result.skipped:
                errors.append({"entityId": item_id, "error": _skipped_problem(exchange, result)})
            else:
                success.append(item_id)
        put = [entity for entity in changed.values() if entity]
        deleted = [entity_id for entity_id, entity in changed.items() if entity is None]
        return Change(put, deleted, intent=intent, report={"success": success, "errors": errors})

    outcome = exchange.graph.write(plan)
    return after_write(_response_to(outcome), outcome, is_one_entity=False)


def _skipped_problem(exchange: Exchange, appended: changes.Appended) -> dict[str, Json]:
    """A batch has no place for a partial success. So it is an error, which also lists what was written."""
    message = f"noOverwrite keeps the stored {', '.join(appended.skipped)}; all else was written"
    return etsi_problem(exchange.request, AlreadyExistsError(message)) | appended.report()


def _response_to(outcome: Outcome) -> Response:
    if outcome.report["errors"]:
        return json_response(outcome.report, 207)
    if outcome.created:
        in_order_sent = dict.fromkeys(outcome.report["success"])
        return json_response([entity_id for entity_id in in_order_sent if entity_id in outcome.created], 201)
    return Response(status_code=204)


def _existing(item: Json, stored: Entity | None) -> Entity:
    if stored is not None:
        return stored
    if not _id_of(item):
        raise WatergraphError("an item has no id")
    raise no_entity(_id_of(item))


def create(exchange: Exchange) -> Response:
    exchange.takes()

    def step(item: Json, stored: Entity | None) -> Entity:
        entity = changes.new_entity(item, exchange.terms_of(item))
        return refuse_existing(entity, stored)

    return _run(exchange, step, only_creates=True)


def upsert(exchange: Exchange) -> Response:
    options = exchange.takes(options=("replace", "update"))
    if len(options) > 1:
        raise WatergraphError("choose replace or update")

    def step(item: Json, stored: Entity | None) -> Entity:
        terms = exchange.terms_of(item)
        if stored and "update" in options:
            return changes.appended(stored, item, terms).entity
        return changes.new_entity(item, terms)

    return _run(exchange, step, Intent.EDIT if "update" in options else Intent.REPLACE)


def update(exchange: Exchange) -> Response:
    overwrite = "noOverwrite" not in exchange.takes(options=("noOverwrite",))

    def step(item: Json, stored: Entity | None) -> changes.Appended:
        return changes.appended(_existing(item, stored), item, exchange.terms_of(item), overwrite=overwrite)

    return _run(exchange, step)


def merge(exchange: Exchange) -> Response:
    exchange.takes()

    def step(item: Json, stored: Entity | None) -> Entity:
        return changes.merged(_existing(item, stored), item, exchange.terms_of(item))

    return _run(exchange, step)


def delete(exchange: Exchange) -> Response:
    """Only the ids in its body are read, so it has no context whatever its media type."""
    exchange.takes()

    def step(item: Json, stored: Entity | None) -> None:
        _existing(item, stored)

    return _run(exchange, step, has_context=False)
