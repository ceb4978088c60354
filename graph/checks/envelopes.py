"""Refuses a broker's notification or an NGSI-v2 batch that has been taken for an entity, or for attributes of one."""

import re
from collections.abc import Iterator

from graph.entity import Entity, Json
from graph.findings import Finding, error

_NOTIFICATION_TYPES = ("Notification", "ContextSourceNotification")
IS_A_NOTIFICATION = "this is a broker's notification, and no entity; send it to /notify"


def envelope_findings(entity: Entity) -> Iterator[Finding]:
    if _is_notification(entity):
        yield error("not-an-entity", IS_A_NOTIFICATION, entity.id)
    elif "actionType" in entity.attributes and _holds_entities(entity.get("entities")):
        message = "this is an NGSI-v2 batch, and no entity; send it to /import, with no id or type of its own"
        yield error("not-an-entity", message, entity.id)


def _is_notification(entity: Entity) -> bool:
    """A user's own type may be called Notification too, so the members decide."""
    if "subscriptionId" in entity.attributes and _holds_entities(entity.get("data")):
        return True
    if not entity.type.endswith(_NOTIFICATION_TYPES) or _local_name(entity.type) not in _NOTIFICATION_TYPES:
        return False
    names = {_local_name(name) for name in entity.attributes}
    return len(names & {"subscriptionId", "notifiedAt", "data"}) > 1 or _holds_entities(entity.get("data"))


def _local_name(name: str) -> str:
    return re.split(r"[/#:]", name)[-1]


def _holds_entities(value: Json) -> bool:
    return isinstance(value, list) and any(isinstance(item, dict) and "id" in item for item in value)
