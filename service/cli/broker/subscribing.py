"""`watergraph subscribe`: has a broker send its changes to `/notify`. Run again, it renews the same subscription."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import quote

import httpx

from contexts.model import TYPES
from contexts.names import is_iri
from contexts.namespaces import DEFAULT, WATER_CONTEXT_URL
from graph.entity import Json
from graph.errors import WatergraphError
from service.access import NOTIFY_PATH
from service.cli.broker.connection import (
    API,
    Broker,
    checked_url,
    context_link,
    json_or_none,
    open_broker,
    what_it_answered,
)
from service.cli.output import print_json, print_line
from service.settings import Settings, load_settings

_LD_TRIGGERS = ("entityCreated", "entityDeleted", "attributeCreated", "attributeUpdated", "attributeDeleted")
_V2_ALTERATIONS = ("entityCreate", "entityChange", "entityDelete")
_V2_PATH = "/v2/subscriptions"
_V2_PAGE_SIZE = 1000


@dataclass(frozen=True, slots=True)
class Subscription:
    notify_url: str
    headers: dict[str, str]  # that the broker is to send along
    types: Sequence[str]
    attributes: Sequence[str]  # with none, all
    context: str

    @property
    def description(self) -> str:
        return f"Watergraph {self.key}"

    @property
    def key(self) -> str:
        """A service has one subscription for each context."""
        return hashlib.sha256(f"{self.notify_url} {self.context}".encode()).hexdigest()[:16]


def subscription_of(
    notify_url: str | None, types: Sequence[str], attributes: Sequence[str], context: str | None
) -> Subscription:
    settings = load_settings()
    if not notify_url and not settings.public_url:
        raise WatergraphError(
            "give --notify-url, the address of /notify as the broker reaches it, or set WATERGRAPH_PUBLIC_URL"
        )
    address = checked_url(notify_url or str(settings.public_url)).rstrip("/").removesuffix(NOTIFY_PATH) + NOTIFY_PATH
    return Subscription(address, _headers(settings), types or list(TYPES), attributes, context or WATER_CONTEXT_URL)


def _headers(settings: Settings) -> dict[str, str]:
    """Whoever may list a broker's subscriptions can read these, so the token that may do everything is never given."""
    if settings.notify_token:
        return {"Authorization": f"Bearer {settings.notify_token.get_secret_value()}"}
    if settings.needs_token:
        raise WatergraphError("the broker needs a token of its own; set WATERGRAPH_NOTIFY_TOKEN here and for `serve`")
    return {}


def subscribe(subscription: Subscription, url: str, tenant: str | None, *, is_v2: bool, as_json: bool) -> None:
    with open_broker(url, tenant) as broker:
        subscription_id = (_subscribe_v2 if is_v2 else _subscribe_ld)(broker, subscription)
    if as_json:
        print_json({"id": subscription_id, "notifyUrl": subscription.notify_url})
    else:
        print_line(f"{broker.address} notifies {subscription.notify_url}, by the subscription {subscription_id}")


def _subscribe_ld(broker: Broker, subscription: Subscription) -> str:
    subscription_id = f"urn:ngsi-ld:Subscription:watergraph-{subscription.key}"
    path, link = f"{API}/subscriptions", context_link(subscription.context)
    body = {"id": subscription_id, **_ld_members(subscription)}
    reply = broker.send("POST", path, link, json=body)
    if reply.status_code == 409:  # a PATCH would keep the members that the new one lacks
        _require(broker.send("DELETE", f"{path}/{subscription_id}"), 204, 404)
        reply = broker.send("POST", path, link, json=body)
    _require(reply, 201)
    return subscription_id


def _ld_members(subscription: Subscription) -> dict[str, Json]:
    endpoint: dict[str, Json] = {"uri": subscription.notify_url, "accept": "application/json"}
    if subscription.headers:
        endpoint["receiverInfo"] = [{"key": name, "value": text} for name, text in subscription.headers.items()]
    members: dict[str, Json] = {
        "type": "Subscription",
        "description": subscription.description,
        "entities": [{"type": name} for name in _under_both_contexts(subscription.types)],
        "notificationTrigger": _LD_TRIGGERS,
        "notification": {"format": "normalized", "endpoint": endpoint},
    }
    if attributes := _under_both_contexts(subscription.attributes):
        members["watchedAttributes"] = members["notification"]["attributes"] = attributes
    return members


def _under_both_contexts(terms: Sequence[str]) -> list[str]:
    """Each term, and the IRI that it has where its writer named no context."""
    return [*terms, *(DEFAULT + term for term in terms if not is_iri(term))]


def _subscribe_v2(broker: Broker, subscription: Subscription) -> str:
    """An NGSI-v2 broker chooses the id, so an earlier subscription is known by its description."""
    body = _v2_members(subscription)
    if earlier_id := _v2_id_of(broker, subscription.description):
        _require(broker.send("PATCH", f"{_V2_PATH}/{quote(earlier_id, safe='')}", json=body), 204)
        return earlier_id
    reply = _require(broker.send_once("POST", _V2_PATH, json=body), 201)
    return str(reply.headers.get("location", "").rpartition("/")[2])


def _v2_id_of(broker: Broker, description: str) -> str | None:
    offset = 0
    while True:
        reply = broker.send("GET", _V2_PATH, params={"limit": _V2_PAGE_SIZE, "offset": offset})
        page = json_or_none(_require(reply, 200))
        if not isinstance(page, list):
            raise WatergraphError(f"the broker did not list its subscriptions: {reply.text[:300]}")
        for listed in page:
            if isinstance(listed, dict) and listed.get("description") == description:
                return str(listed.get("id"))
        if len(page) < _V2_PAGE_SIZE:
            return None
        offset += len(page)


def _v2_members(subscription: Subscription) -> dict[str, Json]:
    address = {"url": subscription.notify_url}
    target = {"httpCustom": address | {"headers": subscription.headers}} if subscription.headers else {"http": address}
    condition: dict[str, Json] = {"alterationTypes": _V2_ALTERATIONS}
    if subscription.attributes:
        condition["attrs"] = subscription.attributes
    # Without `alterationType`, the notification of a deletion would read as that of a change.
    attributes = ["alterationType", *(subscription.attributes or ["*"])]
    return {
        "description": subscription.description,
        "status": "active",
        "subject": {
            "entities": [{"idPattern": ".*", "type": name} for name in subscription.types],
            "condition": condition,
        },
        "notification": {**target, "attrs": attributes, "attrsFormat": "normalized"},
    }


def _require(reply: httpx.Response, *statuses: int) -> httpx.Response:
    if reply.status_code not in statuses:
        raise WatergraphError(f"not subscribed: {what_it_answered(reply)}")
    return reply
