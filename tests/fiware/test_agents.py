"""What IoT agents send, through a broker or straight to the service."""

import pytest

from tests.fiware.brokers import API, attributes, codes
from tests.fiware.notifications import MISSING, STORED, at, notify, of, timed, v2, writes
from tests.support import entity, prop, rel

ROUTES = {
    "/notify": v2,
    "/import": lambda given: {"actionType": "append", "entities": [given]},
    f"{API}/entityOperations/upsert?options=update": lambda given: [given],
}
MESSAGES = {
    "static-v2": lambda hour: {"elevation": timed(12, hour), "pressure": timed(hour, hour), "TimeInstant": at(hour)},
    "static-ld": lambda hour: {"tag": prop("north", observedAt=at(hour)), "pressure": prop(hour, observedAt=at(hour))},
    "dateModified": lambda hour: {"pressure": hour, "dateModified": at(hour)},
}


@pytest.mark.parametrize("name", ["TimeInstant", "dateObserved"])
def test_the_time_of_an_observation_is_no_unknown_attribute(shared, junction, name):
    assert notify(shared, v2(of(junction, pressure=3, **{name: at(1)})))["findings"] == []


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("message", MESSAGES)
def test_the_times_that_come_with_a_reading_make_no_revision(shared, junction, route, message):
    counts = set()
    for hour in (1, 2, 3):
        assert shared.post(route, json=ROUTES[route](of(junction, **MESSAGES[message](hour)))).is_success
        counts.add(writes(shared))
    assert len(counts) == 1


def test_a_new_value_is_recorded_and_the_past_keeps_one_that_was_only_timed_anew(shared, junction):
    notify(shared, v2(of(junction, elevation=timed(13, 1))))
    first = shared.app.graph.log.end()
    notify(shared, v2(of(junction, elevation=timed(13, 2))))
    notify(shared, v2(of(junction, elevation=timed(14, 3))))
    assert writes(shared) == first.position + 1
    (past,) = shared.get("/export", params={"format": "ngsi-ld", "id": junction, "asOf": first.at}).json()
    assert past["elevation"]["value"] == 13


def test_a_status_with_a_time_is_a_reading(shared):
    pump = entity("Pump", "switching")
    counts = set()
    for hour, status in enumerate(["OPEN", "CLOSED", "OPEN"]):
        notify(shared, v2(pump | {"status": prop(status, observedAt=at(hour))}))
        counts.add(writes(shared))
    assert len(counts) == 1


def test_the_entitys_time_does_not_let_an_older_reading_replace_a_timed_one(shared, junction):
    notify(shared, v2(of(junction, pressure=timed(5, 5))))
    assert codes(notify(shared, v2(of(junction, pressure=1, TimeInstant=at(1))))) == ["older-ignored"]
    assert attributes(shared, junction)["pressure"]["value"] == 5


def test_key_values_keep_the_unit_and_the_kind_but_not_the_time(shared, junction):
    steps = {"type": "ListProperty", "valueList": [1]}
    shared.load(of(junction, pressure=prop(3, unitCode="BAR", observedAt=at(1)), on=rel("urn:x:1"), steps=steps))
    notify(shared, v2(of(junction, pressure=4, on="urn:x:2", steps=[2])))
    expected = {"pressure": prop(4, unitCode="BAR"), "on": rel("urn:x:2"), "steps": steps | {"valueList": [2]}}
    assert attributes(shared, junction) == expected


@pytest.mark.parametrize("missing", [timed(" ", 2), {"type": "Property", "observedAt": at(2)}])
def test_a_reading_with_no_value_does_not_cost_the_others(shared, junction, missing):
    notify(shared, v2(of(junction, pressure=3)))
    assert codes(notify(shared, v2(of(junction, pressure=missing, head=7)))) == ["missing-reading"]
    assert attributes(shared, junction) == STORED | {"pressure": prop(3), "head": prop(7)}


def test_a_deleted_attribute_needs_no_value(shared, junction):
    notify(shared, v2(of(junction, battery=3)))
    notify(shared, v2(of(junction, battery={"type": "Property", "deletedAt": at(2)})))
    assert attributes(shared, junction) == STORED


@pytest.mark.parametrize("route", ROUTES)
def test_a_missing_reading_leaves_the_stored_one(shared, junction, route):
    notify(shared, v2(of(junction, pressure=3)))
    assert shared.post(route, json=ROUTES[route](of(junction, pressure=prop(MISSING)))).is_success
    assert attributes(shared, junction) == STORED | {"pressure": prop(3)}


def test_a_feature_is_not_taken_for_an_entity(shared):
    feature = {"id": "urn:x:feature", "type": "Feature", "geometry": None, "properties": {"type": "Junction"}}
    reply = shared.post("/notify", json=v2(feature))
    assert (reply.status_code, "GeoJSON" in reply.text) == (400, True)
