"""Builds and sends notifications."""

from tests.support import prop, urn

STORED = {"elevation": prop(12), "tag": prop("north")}
NULL = "urn:ngsi-ld:null"
MISSING = {"@type": "Intangible", "@value": None}
FORECAST = "urn:ngsi-ld:Dataset:forecast"


def at(hour):
    return f"2025-03-01T{hour:02}:00:00Z"


def ld(*data, sent=12):
    head = {"id": urn("Notification", 1), "type": "Notification", "notifiedAt": at(sent)}
    return head | v2(*data)


def v2(*data):
    return {"subscriptionId": urn("Subscription", 1), "data": list(data)}


def of(entity_id, **members):
    return {"id": entity_id, "type": entity_id.split(":")[2], **members}


def timed(value, hour):
    """A reading as an NGSI-v2 IoT agent writes it."""
    return {"type": "Number", "value": value, "metadata": {"TimeInstant": {"type": "DateTime", "value": at(hour)}}}


def notify(service, body, **options):
    reply = service.post("/notify", json=body, **options)
    assert reply.status_code == 200, reply.text
    return reply.json()


def writes(service):
    return service.app.graph.log.end().position
