"""`/notify` merges what brokers send, whatever order it comes in."""

import itertools

import pytest

from contexts.namespaces import WATER_CONTEXT_URL
from tests.fiware.brokers import API, attributes, codes, load_town
from tests.fiware.notifications import FORECAST, MISSING, NULL, STORED, at, ld, notify, of, timed, v2, writes
from tests.support import Client, entity, prop, rel, run_to_end, running, urn


def test_a_notification_is_merged_without_the_brokers_own_members(shared, junction):
    times = {"createdAt": at(1), "modifiedAt": at(2)}
    reading = prop(31.5, observedAt=at(2), previousValue=30, observedBy=rel("urn:x:meter", **times), **times)
    report = notify(shared, ld(of(junction, pressure=reading, **times)), params={"subscriptionId": "urn:x:1"})
    assert report["ids"] == [junction]
    expected = prop(31.5, observedAt=at(2), observedBy=rel("urn:x:meter"))
    assert attributes(shared, junction) == STORED | {"pressure": expected}


@pytest.mark.parametrize("place", ["link", "body", "entity"])
def test_the_context_may_stand_in_any_of_its_places(shared, junction, place):
    link = {"Link": '<https://example.org/unknown.jsonld>; rel="http://www.w3.org/ns/json-ld#context"'}
    context = {"@context": [WATER_CONTEXT_URL, {"p": "https://smartdatamodels.org/name"}]}
    body = ld(of(junction, p=prop("J"), **(context if place == "entity" else {})))
    reply = shared.post(
        "/notify", json=body | (context if place == "body" else {}), headers=link if place == "link" else {}
    )
    if place == "link":
        assert codes(reply.json()) == ["unknown-context"]
    else:
        assert attributes(shared, junction) == STORED | {"name": prop("J")}


@pytest.mark.parametrize(
    "notification",
    [
        lambda name, hour: ld(of(name, pressure=prop(hour, observedAt=at(hour))), sent=20 - hour),
        lambda name, hour: ld(of(name, pressure=prop(hour, observedAt=f"2025-03-01T09:00:00-0{hour}:00"))),
        lambda name, hour: ld(of(name, pressure=prop(hour)), sent=hour),
        lambda name, hour: ld(of(name, pressure=hour), sent=hour),
        lambda name, hour: v2(of(name, pressure=timed(hour, hour))),
        lambda name, hour: v2(of(name, pressure=hour, TimeInstant=at(hour))),
        lambda name, hour: v2(of(name, pressure=hour, observationDateTime=at(hour))),
        lambda name, hour: v2(of(name, pressure=prop(hour, timestamp=prop(at(hour))))),
        lambda name, hour: v2(of(name, pressure=hour, dateObserved=f"{at(0)}/{at(hour)}")),
        lambda name, hour: v2(of(name, pressure=hour, dateObserved=f"{at(hour)}/PT1H")),
    ],
    ids=[
        "observedAt",
        "zones",
        "notifiedAt",
        "key-values",
        "metadata",
        "entity's time",
        "observation",
        "timestamp",
        "interval",
        "period",
    ],
)
def test_the_newest_reading_stays_in_any_order(shared, junction, notification):
    for index, hours in enumerate(itertools.permutations((1, 2, 3))):
        name = f"{junction}-{index}"
        for hour in (*hours, hours[0]):
            notify(shared, notification(name, hour))
        assert attributes(shared, name)["pressure"]["value"] == 3


@pytest.mark.parametrize("hours", list(itertools.permutations((1, 2))))
@pytest.mark.parametrize("is_entity_time_first", [True, False])
def test_the_newest_reading_stays_when_two_sources_time_it_differently(shared, junction, hours, is_entity_time_first):
    entity_hour, own_hour = hours
    bodies = [
        v2(of(junction, pressure=entity_hour, TimeInstant=at(entity_hour))),
        ld(of(junction, pressure=prop(own_hour, observedAt=at(own_hour)))),
    ]
    for body in bodies if is_entity_time_first else reversed(bodies):
        notify(shared, body)
    assert attributes(shared, junction)["pressure"]["value"] == 2


def test_an_older_reading_is_reported_and_the_rest_is_taken(shared, junction):
    notify(shared, ld(of(junction, pressure=prop(2, observedAt=at(2)))))
    report = notify(shared, ld(of(junction, pressure=prop(1, observedAt=at(1)), head=prop(5, observedAt=at(1)))))
    assert [(finding["code"], finding["path"]) for finding in report["findings"]] == [("older-ignored", "pressure")]
    assert attributes(shared, junction)["head"]["value"] == 5


def test_each_dataset_is_merged_and_deleted_by_itself(shared, junction):
    measured, forecast = prop(1, observedAt=at(1)), prop(9, observedAt=at(9), datasetId=FORECAST)
    for reading in (forecast, measured):
        notify(shared, ld(of(junction, pressure=reading)))
    assert attributes(shared, junction)["pressure"] == [measured, forecast]
    notify(shared, ld(of(junction, pressure={"dataset": {"@none": 1, FORECAST: NULL}})))
    assert attributes(shared, junction)["pressure"] == measured


@pytest.mark.parametrize(
    "deletion",
    [
        NULL,
        prop(NULL, previousValue="north"),
        prop("north", deletedAt=at(3)),
        {"type": "LanguageProperty", "languageMap": {"@none": NULL}},
    ],
)
def test_an_attribute_is_deleted(shared, junction, deletion):
    notify(shared, ld(of(junction, tag=deletion)))
    assert attributes(shared, junction) == {"elevation": prop(12)}


@pytest.mark.parametrize(
    "deletion",
    [
        lambda name: ld(of(name, deletedAt=at(3))),
        lambda name: v2(of(name, alterationType={"type": "Text", "value": "entityDelete"}, elevation=12)),
    ],
)
def test_an_entity_is_deleted_and_a_repeat_is_harmless(shared, junction, deletion):
    assert [notify(shared, deletion(junction))["deleted"] for _ in range(2)] == [[junction], []]
    assert attributes(shared, junction) is None


def test_a_late_notification_neither_revives_nor_deletes(shared, junction):
    change, deletion = ld(of(junction, pressure=prop(1)), sent=1), ld(of(junction, deletedAt=at(2)), sent=2)
    for body in (change, deletion, change):
        notify(shared, body)
    assert attributes(shared, junction) is None
    for body in (ld(of(junction, name="new"), sent=3), deletion, change):
        notify(shared, body)
    assert attributes(shared, junction) == {"name": prop("new")}


@pytest.mark.parametrize("nothing", [prop(MISSING), MISSING, {"type": "None", "value": None}])
def test_a_missing_reading_leaves_the_last_one(shared, junction, nothing):
    notify(shared, ld(of(junction, pressure=prop(3))))
    assert codes(notify(shared, ld(of(junction, pressure=nothing, head=nothing, note=nothing)))) == ["missing-reading"]
    assert attributes(shared, junction) == STORED | {"pressure": prop(3)}


@pytest.mark.parametrize("nothing", [prop(MISSING, observedAt=at(1)), MISSING, rel(MISSING)])
def test_in_a_file_a_missing_reading_is_absent(shared, junction, nothing):
    names = ("pressure", "location", "demandCategory", "name", "ownReading")
    shared.load(of(junction, elevation=1, **dict.fromkeys(names, nothing)))
    assert attributes(shared, junction) == {"elevation": prop(1)}


def test_key_values_of_an_unchanged_attribute_keep_its_unit(shared, junction):
    shared.load(of(junction, elevation=prop(40, unitCode="FOT")))
    notify(shared, ld(of(junction, elevation=40, pressure=3)))
    assert attributes(shared, junction) == {"elevation": prop(40, unitCode="FOT"), "pressure": prop(3)}


def test_a_bad_entity_does_not_cost_the_others_their_readings(shared, junction, caplog):
    bad = [
        entity("Junction", "bad", pressure="high"),
        7,
        {"id": "urn:watergraph:run:1", "type": "A", "deletedAt": at(1)},
    ]
    reply = shared.post("/notify", json=ld(*bad, of(junction, pressure=3)))
    assert (reply.status_code, reply.json()["ids"]) == (207, [junction])
    assert codes(reply.json()) == ["invalid-value", "not-an-entity", "reserved-id"]
    assert urn("Junction", "bad") in caplog.text
    assert shared.post("/notify", json=ld(*bad)).status_code == 422
    assert attributes(shared, urn("Junction", "bad")) is None


@pytest.mark.parametrize(
    "body", [[], entity("Junction", 1), {"data": {"type": "FeatureCollection"}}, ld() | {"notifiedAt": "noon"}]
)
def test_what_is_no_notification_is_refused(shared, body):
    assert shared.post("/notify", json=body).status_code == 400


@pytest.mark.parametrize("form", [ld, v2])
@pytest.mark.parametrize("reading", [3, prop(3), MISSING])
def test_no_other_route_stores_a_notification(shared, junction, form, reading):
    body, before = form(of(junction, pressure=reading)), writes(shared)
    imported = shared.send_file(body)
    assert "/notify" in imported.json()["detail"]
    shared.send_file({"@graph": [body]})
    shared.send_file({"actionType": "append", "entities": [body]})
    shared.post("/notify", json=v2(body))
    shared.post(f"{API}/entities", json=body)
    shared.post(f"{API}/entityOperations/upsert", json=[body])
    shared.post(f"{API}/entities/{junction}/attrs", json=body)
    shared.refusal("mutation($e: [JSON!]!) { writeEntities(entities: $e) { findings { code } } }", e=[body])
    assert writes(shared) == before


def test_a_reading_joins_what_rdf_said_of_its_entity_before(shared):
    shared.load(f'<{urn("Junction", "awaited")}> <http://example.org/asset> "A7" .')
    notify(shared, ld(entity("Junction", "awaited", pressure=prop(3))))
    expected = {"http://example.org/asset": prop("A7"), "pressure": prop(3)}
    assert attributes(shared, urn("Junction", "awaited")) == expected


def test_a_users_own_type_may_be_called_notification(shared):
    assert shared.load(entity("Notification", "own", data="Water is off until noon"))["ids"]


@pytest.mark.parametrize(
    "notification",
    [
        lambda hour: ld(entity("Device", "a", battery=prop(hour, observedAt=at(hour)), modifiedAt=at(hour)), sent=hour),
        lambda hour: v2(entity("Device", "b", battery=timed(hour, hour), TimeInstant=at(hour))),
        lambda hour: ld(entity("WeatherObserved", "c", temperature=prop(hour), dateObserved=prop(at(hour)))),
    ],
)
def test_timed_readings_outside_the_model_make_no_revisions(shared, notification):
    notify(shared, notification(1))
    before = writes(shared)
    for hour in (2, 3):
        (entity_id,) = notify(shared, notification(hour))["ids"]
    assert writes(shared) == before
    assert 3 in shared.document(entity_id).values()


@pytest.mark.slow
def test_readings_neither_outdate_a_result_nor_grow_the_store(service):
    load_town(service)
    result = run_to_end(service, urn("SimulationScenario", "normal-day"))["result"]["id"]
    whole = service.get(f"{API}/entities", params={"type": "Junction", "limit": 1}).json()[0]

    def record_count_after(hours):
        for hour in hours:
            notify(service, ld(whole | {"pressure": prop(hour, observedAt=at(hour))}, sent=hour))
        with service.app.graph.store.snapshot() as snapshot:
            return len(snapshot.all_ids())

    assert record_count_after([1]) == record_count_after(range(2, 9))
    assert service.graphql("query($id: ID!) { result(id: $id) { outdated } }", id=result)["result"] == {
        "outdated": False
    }
    assert service.post("/check").json()["problems"] == []


def test_the_brokers_token_may_only_notify_and_only_for_our_tenant(tmp_path):
    with (
        running(tmp_path, token="all", notify_token="narrow", tenant="Water") as service,
        Client(service.url, headers={"Authorization": "Bearer narrow"}) as broker,
    ):
        body = v2(entity("Junction", 1))
        assert service.post("/notify", json=body).status_code == 401
        assert [broker.get("/export").status_code, broker.send_file(body).status_code] == [403, 403]
        tenants = [{}, {"Fiware-Service": "water"}, {"NGSILD-Tenant": "Water"}, {"Fiware-Service": "gas"}]
        statuses = [broker.post("/notify/", json=body, headers=tenant).status_code for tenant in tenants]
        assert statuses == [200, 200, 200, 404]

        service.headers["Authorization"] = "Bearer all"
        ours, other = (service.get(f"{API}/types", headers={"NGSILD-Tenant": name}) for name in ("Water", "gas"))
        assert ours.headers["NGSILD-Tenant"] == "Water"
        assert other.json()["type"].endswith("/NonexistentTenant")


def domain(name):
    return f"https://raw.githubusercontent.com/smart-data-models/dataModel.{name}/master/context.jsonld"


@pytest.mark.parametrize(
    "url",
    [domain("Weather"), domain("WaterQuality"), "https://smart-data-models.github.io/dataModel.Device/context.jsonld"],
)
def test_another_domain_loads_with_a_finding(shared, url):
    observed = entity("WeatherObserved", "domain", temperature=prop(3), name=prop("Hill")) | {"@context": [url]}
    assert codes(shared.load(observed)) == codes(notify(shared, ld(observed))) == ["terms-not-looked-up"]
    assert attributes(shared, observed["id"]) == {"temperature": prop(3), "name": prop("Hill")}


def test_a_buildings_pump_is_no_pump_of_the_network(shared):
    shared.load(entity("Pump", "cellar") | {"@context": domain("S4BLDG")})
    assert shared.document(urn("Pump", "cellar"))["type"] == "https://smartdatamodels.org/dataModel.S4BLDG/Pump"


@pytest.mark.parametrize("no_time", [{"type": "None", "value": None}, {"type": "DateTime", "value": ""}, " ", MISSING])
def test_a_deleted_at_that_holds_no_time_deletes_nothing(shared, junction, no_time):
    metadata = {"deletedAt": {"type": "None", "value": None}}
    elevation = {"type": "Number", "value": 13, "metadata": metadata}
    assert notify(shared, v2(of(junction, elevation=elevation, deletedAt=no_time)))["deleted"] == []
    assert attributes(shared, junction) == STORED | {"elevation": prop(13)}


def demand(name, flow):
    return prop(name, baseDemand=prop(flow, unitCode="G2"), demandPattern=rel(urn("Pattern", 1)))


@pytest.mark.parametrize(
    ("stored_name", "key_value", "expected"),
    [
        ("homes", "homes", demand("homes", 2)),
        ("homes", "shops", demand("shops", 2)),
        ("homes", 3.5, demand("homes", 3.5)),
        ("homes", {"dataset": {"@none": "shops"}}, demand("shops", 2)),
        ("homes", {"value": 3, "baseDemand": "homes", "demandPattern": urn("Pattern", 1)}, demand("homes", 3)),
        ("7", "7", demand("7", 2)),
        ("", "", demand("", 2)),
    ],
)
def test_key_values_keep_the_parts_of_a_demand_that_they_cannot_show(
    shared, junction, stored_name, key_value, expected
):
    junction += "-new"
    source = prop("chlorine", sourceType=prop("MASS"), sourceQuality=prop(4))
    shared.load(of(junction, demandCategory=demand(stored_name, 2), sourceCategory=source))
    notify(shared, ld(of(junction, demandCategory=key_value, sourceCategory="chlorine", pressure=3)))
    assert attributes(shared, junction) == {"demandCategory": expected, "sourceCategory": source, "pressure": prop(3)}


@pytest.mark.parametrize("no_controls", [[], prop([]), {"type": "StructuredValue", "value": [], "metadata": {}}])
def test_an_empty_list_of_controls_removes_the_last_one(shared, no_controls):
    control = {"controlType": "TIMER", "setting": 0, "triggerLevel": 60, "controlledLink": urn("Pump", 1)}
    scenario = entity("SimulationScenario", "emptied", hasInputNetwork=urn("WaterNetwork", 1))
    shared.load(scenario | {"operationalControl": [control]})
    notify(shared, v2(scenario | {"operationalControl": no_controls}))
    assert list(attributes(shared, scenario["id"])) == ["hasInputNetwork"]


def test_an_agents_blank_for_what_is_no_reading_costs_no_reading(shared, junction):
    blanks = {"location": {"type": "geo:json", "value": " "}, "elevation": {"type": "Float", "value": " "}}
    assert codes(notify(shared, v2(of(junction, pressure=3, **blanks)))) == ["missing-reading"]
    assert attributes(shared, junction) == STORED | {"pressure": prop(3)}


def test_a_deleted_sub_attribute_and_a_joined_entity_are_not_stored(shared, junction):
    meter = rel("urn:x:meter", entity={"id": "urn:x:meter", "type": "Device", "battery": prop(1)})
    reading = prop(3, observedBy=meter, accuracy=prop(NULL, previousValue=1), checkedBy=rel(NULL))
    notify(shared, ld(of(junction, pressure=reading)))
    assert attributes(shared, junction)["pressure"] == prop(3, observedBy=rel("urn:x:meter"))
