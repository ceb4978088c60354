"""What comes in from a broker: `/notify` takes its notifications, and `/mirror` what `load --from-broker` fetched."""

from collections.abc import Callable, Sequence

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from graph import ids
from graph.changes import Outcome
from graph.entity import Json
from graph.errors import WatergraphError, refuse_errors
from graph.findings import Finding, shown
from graph.forms.literals import moment_of
from graph.mirroring import mirrored
from graph.notifying import Notification
from graph.reading.documents import is_feature
from service.access import NOTIFY_PATH
from service.files import read_file
from service.headers import WRITE_HEADER
from service.http.bodies import body_of
from service.http.lanes import lanes
from service.http.messages import json_of, json_response, refuse_if_match, refuse_others
from service.logs import log
from service.ngsi.exchange import Exchange


def _notify(exchange: Exchange, data: bytes) -> Response:
    """Parameters are let pass, because Orion-LD adds the subscription's id to the address."""
    try:
        outcome = exchange.graph.write(_notification_in(exchange, data).change)
        errors = [Finding.from_json(finding) for finding in outcome.report]
        if not outcome.entities and not outcome.deleted:
            refuse_errors(errors)
    except WatergraphError as refusal:
        _log_refusal(str(refusal), refusal.findings)
        raise
    if errors:
        _log_refusal(errors[0].message, errors)
    return _reply(outcome, 207 if errors else 200, errors, deleted=outcome.deleted)


def _notification_in(exchange: Exchange, data: bytes) -> Notification:
    body, reader = json_of(data, exchange.app.settings), exchange.app.reader
    if not isinstance(body, dict) or not isinstance(body.get("data"), list):
        raise WatergraphError(
            'a notification is an object with a list of entities as "data"; subscribe to the normalized format, as JSON'
        )
    if body.get("type") == "ContextSourceNotification":
        raise WatergraphError("this notification tells of registrations; subscribe to entities")
    if any(isinstance(raw, dict) and is_feature(raw) for raw in body["data"]):
        raise WatergraphError("this notification holds GeoJSON features; subscribe to the normalized format, as JSON")
    sent_at = moment_of(body.get("notifiedAt"))
    if sent_at is None and body.get("notifiedAt") is not None:
        raise WatergraphError(f"notifiedAt {shown(body['notifiedAt'])} is not a date and time")
    reader.check_count(len(body["data"]))
    entities = []
    for raw in body["data"]:
        own_context = raw.get("@context") if isinstance(raw, dict) else None
        entities.append((raw, reader.terms(exchange.linked, body.get("@context"), own_context)))
    return Notification(entities, sent_at)


def _log_refusal(message: str, findings: Sequence[Finding]) -> None:
    """A broker shows our reply to nobody."""
    about = next((f" of {finding.entity}" for finding in findings if finding.entity), "")
    log.warning("a notification%s was refused: %s", about, message)


def _mirror(exchange: Exchange, data: bytes) -> Response:
    refuse_others(exchange.parameters, "source", "skipInvalid")
    source, skip_invalid = exchange.parameters.get("source"), exchange.flag("skipInvalid")
    if not source:
        raise WatergraphError("give source, a name for the broker that these entities are from")
    plan = read_file(exchange.app.reader, data, limits=exchange.app.settings).plan
    outcome = exchange.graph.write(lambda lookup: mirrored(plan(lookup), source, lookup, skip_invalid=skip_invalid))
    return _reply(outcome, 200, [], absent=outcome.report)


def _reply(outcome: Outcome, status: int, errors: Sequence[Finding], **members: Json) -> Response:
    public_ids = [entity.id for entity in outcome.entities if not ids.is_private(entity.id)]
    findings = [finding.as_json() for finding in (*errors, *outcome.findings)]
    headers = {WRITE_HEADER: outcome.write_id} if outcome.write_id else None
    return json_response({"ids": public_ids, **members, "findings": findings}, status, headers=headers)


def _route(path: str, handler: Callable[[Exchange, bytes], Response]) -> Route:
    async def endpoint(request: Request) -> Response:
        refuse_if_match(request)
        data = await body_of(request)
        all_lanes = lanes(request)
        return await all_lanes.for_body(data, all_lanes.writing).run(lambda: handler(Exchange(request, data), data))

    return Route(path, endpoint, methods=["POST"])


# A broker follows no redirect, so the address with a trailing slash is served too.
ROUTES = [_route(NOTIFY_PATH, _notify), _route(NOTIFY_PATH + "/", _notify), _route("/mirror", _mirror)]
