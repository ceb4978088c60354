"""Notifications of single readings, against plain writes of one entity. They must leave results and history alone."""

import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

from benchmarks import towns
from benchmarks.timing import medians, ms, report
from graph.clock import time_text
from tests.support import Client, entity, prop, run_to_end, running, urn

_JUNCTIONS = 1000
_SENSORS = 50
_REPEATS = 1000
_START = datetime(2025, 1, 1, tzinfo=UTC)
_OUTDATED = "query($id: ID!) { result(id: $id) { outdated } }"


def _ld_notification(junction_id: str, value: float, moment: str) -> dict[str, object]:
    data = [{"id": junction_id, "type": "Junction", "pressure": prop(value, observedAt=moment)}]
    head = {"id": urn("Notification", moment), "type": "Notification", "notifiedAt": moment}
    return {**head, "subscriptionId": urn("Subscription", 1), "data": data}


def _v2_notification(junction_id: str, value: float, moment: str) -> dict[str, object]:
    instant = {"TimeInstant": {"type": "DateTime", "value": moment}}
    pressure = {"type": "Number", "value": value, "metadata": instant}
    return {"subscriptionId": "1", "data": [{"id": junction_id, "type": "Junction", "pressure": pressure, **instant}]}


def _record_count(client: Client) -> int:
    """Of entities, history and every other private record."""
    with client.app.graph.store.snapshot() as snapshot:
        return len(snapshot.all_ids())


def _measure(form: str, notified: Client, plain: Client) -> list[bool]:
    """Each side has a service of its own with the same town, so that only notifications reach the first."""
    for client in (notified, plain):
        loaded = client.load(towns.inp(_JUNCTIONS), name="town")
    result_id = run_to_end(notified, loaded["scenario"])["result"]["id"]
    sensors = [entity_id for entity_id in loaded["ids"] if ":Junction:" in entity_id][:_SENSORS]
    notification = _ld_notification if form == "NGSI-LD" else _v2_notification

    def notify(turn: int) -> None:
        body = notification(sensors[turn % _SENSORS], turn / 10, time_text(_START + timedelta(seconds=turn)))
        notified.post("/notify", json=body).raise_for_status()

    def write(turn: int) -> None:
        plain.load(entity("Junction", turn % _SENSORS, elevation=turn))

    for turn in range(-_SENSORS, 0):  # a sensor's first reading adds an attribute, which history records
        notify(turn)
    before = _record_count(notified)
    notifying, writing = medians(_REPEATS, notify, write)
    added = _record_count(notified) - before
    assert notified.document(sensors[(_REPEATS - 1) % _SENSORS])["pressure"]["value"] == (_REPEATS - 1) / 10
    is_outdated = notified.graphql(_OUTDATED, id=result_id)["result"]["outdated"]
    return [
        report(f"{form}: a plain write / a notification", ms(writing, notifying), writing / notifying, at_least=0.5),
        report(f"{form}: records added", f"by {_REPEATS:,} notifications", added, at_most=0),
        report(f"{form}: results outdated", "of 1", int(is_outdated), at_most=0),
    ]


def measure() -> list[bool]:
    outcomes = []
    for form in ("NGSI-LD", "NGSI-v2"):
        with (
            tempfile.TemporaryDirectory() as scratch,
            running(Path(scratch) / "notified") as notified,
            running(Path(scratch) / "plain") as plain,
        ):
            outcomes += _measure(form, notified, plain)
    return outcomes
