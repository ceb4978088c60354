from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest

from contexts.namespaces import CORE_CONTEXT_URL
from service.demo import load_demo
from tests.ngsi.payloads import API, DEVICE, ERRORS, GERMAN, LD, NULL, ONE, A, B, link, point, problem
from tests.support import cli, entity, prop, rel, running, scenario, urn


@pytest.mark.parametrize(
    ("method", "path", "body", "changed"),
    [
        ("POST", "/attrs", {"level": prop(5), "new": 6}, {"level": prop(5), "new": prop(6)}),
        ("POST", "/attrs/", {"reading": prop(3, datasetId=B)}, {"reading": [*DEVICE["reading"], prop(3, datasetId=B)]}),
        (
            "PATCH",
            "/attrs",
            {"reading": prop(7, datasetId=A), "on": rel(NULL)},
            {"reading": [prop(1), prop(7, datasetId=A)], "on": None},
        ),
        ("PATCH", "/attrs/level", {"value": 5, "accuracy": prop(NULL)}, {"level": prop(5, unitCode="MTR")}),
        ("PATCH", "/attrs/on", {"value": "urn:p:2"}, {"on": rel("urn:p:2")}),
        (
            "PATCH",
            "/attrs/reading",
            {"datasetId": A, "unitCode": "BAR"},
            {"reading": [prop(1), prop(2, datasetId=A, unitCode="BAR")]},
        ),
        ("PUT", "/attrs/level", prop(5), {"level": prop(5)}),
        ("PATCH", "", {"level": 5, "on": NULL}, {"level": DEVICE["level"] | {"value": 5}, "on": None}),
        (
            "PATCH",
            "",
            {"spec": prop({"a": NULL, "b": {"d": 3}}), "level": {"unitCode": "FOT"}},
            {"spec": prop({"b": {"c": 2, "d": 3}}), "level": DEVICE["level"] | {"unitCode": "FOT"}},
        ),
        ("PATCH", "", {"type": "Sensor"}, {"type": ["Device", "Sensor"]}),
        (
            "PUT",
            "",
            {"type": "Device", "level": prop(9)},
            {"level": prop(9), "reading": None, "on": None, "spec": None},
        ),
        ("DELETE", "/attrs/reading", None, {"reading": prop(2, datasetId=A)}),
        ("DELETE", f"/attrs/reading?datasetId={A}", None, {"reading": prop(1)}),
        ("DELETE", "/attrs/reading?deleteAll=true", None, {"reading": None}),
    ],
)
def test_an_operation_changes_just_what_it_says(broker, method, path, body, changed):
    assert broker.request(method, ONE + path, json=body).status_code == 204
    assert broker.get(ONE).json() == {name: value for name, value in (DEVICE | changed).items() if value is not None}


def test_no_overwrite_reports_what_it_left(broker):
    reply = broker.post(f"{ONE}/attrs?options=noOverwrite", json={"level": prop(5), "new": prop(6)})
    assert (reply.status_code, reply.json()["updated"], reply.json()["notUpdated"][0]["attributeName"]) == (
        207,
        ["new"],
        "level",
    )
    assert broker.get(ONE).json() == DEVICE | {"new": prop(6)}


@pytest.mark.parametrize(
    ("method", "path", "parts", "expected"),
    [
        ("POST", "/entities", {"json": DEVICE}, (409, "AlreadyExists")),
        ("POST", "/entities", {"json": {"id": "bare", "type": "Device"}}, (400, "BadRequestData")),
        ("POST", "/entities", {"json": entity("Device", 2, a={"type": "Property"})}, (400, "BadRequestData")),
        ("POST", "/entities", {"json": entity("SimulationScenario", 2)}, (400, "BadRequestData")),
        ("POST", "/entities", {"json": DEVICE | {"@context": CORE_CONTEXT_URL}}, (400, "BadRequestData")),
        ("POST", "/entities", {"json": DEVICE, "headers": LD}, (400, "BadRequestData")),
        ("POST", "/entities", {"content": "{", "headers": LD}, (400, "InvalidRequest")),
        ("POST", "/entities", {"content": "{}"}, (415, "InvalidRequest")),
        ("PUT", "/entities/urn:no:such", {"json": {"type": "Device"}}, (404, "ResourceNotFound")),
        ("PATCH", f"/entities/{DEVICE['id']}/attrs/absent", {"json": prop(1)}, (404, "ResourceNotFound")),
        ("PATCH", f"/entities/{DEVICE['id']}/attrs/on", {"json": prop(1)}, (400, "BadRequestData")),
        ("GET", f"/entities/{DEVICE['id']}?attrs=absent", {}, (404, "ResourceNotFound")),
        ("GET", "/entities", {}, (400, "BadRequestData")),
        ("GET", "/entities?type=A&limit=0", {}, (400, "BadRequestData")),
        ("GET", "/entities?type=A&limit=99999", {}, (403, "TooManyResults")),
        ("GET", "/entities?type=A&orderBy=a&collation=de", {}, (400, "InvalidRequest")),
        ("GET", "/entities?attrs=id,type", {}, (400, "BadRequestData")),
        ("PATCH", "/entities/", {"json": {"level": 2}}, (400, "BadRequestData")),
        ("DELETE", f"/entities/{DEVICE['id']}/attrs/id", {}, (400, "BadRequestData")),
        ("GET", "/entities?type=A&options=temporalValues", {}, (400, "InvalidRequest")),
        ("GET", "/entities?q=a===1", {}, (400, "BadRequestData")),
        ("GET", "/entities?q=" + "(" * 999, {}, (403, "TooComplexQuery")),
        ("GET", r"/entities?idPattern=(a)\1", {}, (400, "BadRequestData")),
        ("GET", "/entities?georel=near&geometry=Point&coordinates=[1,2]", {}, (400, "BadRequestData")),
        ("GET", "/entities?type=A", {"headers": link("https://example.org/c")}, (503, "LdContextNotAvailable")),
        ("GET", "/entities?type=A", {"headers": {"NGSILD-Tenant": "x"}}, (501, "NoMultiTenantSupport")),
        ("GET", "/entities?type=A", {"headers": {"Accept": "text/html"}}, (406, "InvalidRequest")),
        ("POST", "/subscriptions/", {"json": {}}, (422, "OperationNotSupported")),
        ("GET", "/temporal/entities/urn:a:b", {}, (422, "OperationNotSupported")),
        ("GET", "/csourceRegistrations", {}, (422, "OperationNotSupported")),
        ("GET", "/nowhere", {}, (404, "ResourceNotFound")),
    ],
    ids=lambda each: each[:40] if isinstance(each, str) else "",
)
def test_a_refusal_has_etsis_type_and_status(broker, method, path, parts, expected):
    assert problem(broker.request(method, API + path, **parts)) == expected
    assert broker.get(ONE).json() == DEVICE


@pytest.mark.parametrize(
    "given_id", ["https://example.org/a/attrs/b?c#d", urn("Pipe", "n:a%2Fb%20c"), urn("Pipe", "é")]
)
def test_any_id_can_be_reached_at_its_location(broker, given_id):
    location = broker.post(f"{API}/entities", json={"id": given_id, "type": "Pipe"}).headers["Location"]
    assert broker.get(location).json()["id"] == given_id
    assert broker.delete(f"{API}/entities/{quote(given_id, safe='')}").status_code == 204


def test_each_representation(broker):
    def get(**parameters):
        return broker.get(ONE, params={"attrs": "level,on"} | parameters).json()

    assert get(options="keyValues") == entity("Device", 1, level=1, on="urn:p:1")
    assert get(format="concise") == entity(
        "Device", 1, level={"value": 1, "unitCode": "MTR", "accuracy": 0.1}, on={"object": "urn:p:1"}
    )
    broker.patch(f"{ONE}/attrs/level", json={"value": 2})
    timed = get(options="sysAttrs")
    assert timed["createdAt"] <= timed["on"]["modifiedAt"] < timed["level"]["modifiedAt"] == timed["modifiedAt"]


def test_a_batch_keeps_the_good_and_reports_the_bad(service):
    def batch(operation, items, **parts):
        reply = service.post(f"{API}/entityOperations/{operation}", json=items, **parts)
        return reply.status_code, reply.content and reply.json()

    one, two = entity("User", 1, name=prop("a")), entity("User", 2)
    assert batch("create", [one]) == (201, [one["id"]])
    status, report = batch("create", [one, two, scenario(duration="x"), 3])
    assert (status, report["success"], [each["error"]["status"] for each in report["errors"]]) == (
        207,
        [two["id"]],
        [409, 400, 400],
    )
    assert batch("upsert?options=update", [entity("User", 1, tag=prop("t"))]) == (204, b"")
    assert service.document(one["id"]) == entity("User", 1, name="a", tag="t")
    assert batch("upsert", [entity("User", 1), entity("User", 3)]) == (201, [urn("User", 3)])
    assert service.document(one["id"]) == entity("User", 1)
    status, report = batch("delete", [one["id"], "urn:no:such"], headers=LD)
    assert (status, report["success"], report["errors"][0]["error"]["type"]) == (
        207,
        [one["id"]],
        ERRORS + "ResourceNotFound",
    )


def test_concurrent_patches_are_all_kept(broker):
    with ThreadPoolExecutor(8) as pool:
        statuses = set(pool.map(lambda n: broker.patch(ONE, json={"spec": prop({f"k{n}": n})}).status_code, range(24)))
    assert (statuses, len(broker.get(ONE).json()["spec"]["value"])) == ({204}, 26)


@pytest.mark.slow
def test_another_broker_is_loaded_page_by_page(tmp_path, service):
    with running(tmp_path / "other", ngsi_max_limit=20) as other:
        load_demo(other.app)
        other.load(entity("Device", 1))
        assert cli("load", "--from-broker", other.url, "--url", service.url).returncode == 0
        assert service.export("ngsi-ld").json() == [
            each for each in other.export("ngsi-ld").json() if each["type"] != "Device"
        ]


def test_a_location_names_one_entity_even_beside_its_decoded_twin(broker):
    location, _ = (
        broker.post(f"{API}/entities", json={"id": each, "type": "Twin"}).headers["Location"]
        for each in ("urn:x:a%3Ab", "urn:x:a:b")
    )
    assert [broker.delete(location).status_code for _ in range(2)] == [204, 404]
    assert broker.delete(f"{API}/entities/urn:x:a:b").status_code == 204


def test_merging_back_the_key_values_of_an_entity_changes_nothing(broker):
    broker.load(entity("Device", 1, o=prop({"value": 1, "unit": "m"}), on=rel("urn:p:1"), location=point(1, 2)))
    before, simple = broker.get(ONE).json(), {"options": "keyValues"}
    assert broker.patch(ONE, params=simple, json=broker.get(ONE, params=simple).json()).status_code == 204
    assert broker.get(ONE).json() == before


def test_the_null_of_a_language_map_deletes_it(broker):
    for texts in ({"cy": "pwmp"}, {"@none": NULL}):
        broker.patch(f"{ONE}/attrs", json={"label": {"type": "LanguageProperty", "languageMap": texts}})
    assert broker.get(ONE).json() == DEVICE


def test_a_batch_with_no_overwrite_reports_what_it_left(broker):
    items = [entity("Device", 1, level=prop(5), new=prop(6)), entity("Device", 1, newer=prop(7))]
    reply = broker.post(f"{API}/entityOperations/update?options=noOverwrite", json=items)
    (error,) = reply.json()["errors"]
    assert (reply.status_code, reply.json()["success"], error["entityId"]) == (207, [DEVICE["id"]], DEVICE["id"])
    assert (error["error"]["updated"], error["error"]["notUpdated"][0]["attributeName"]) == (["new"], "level")
    assert broker.get(ONE).json() == DEVICE | {"new": prop(6), "newer": prop(7)}


def test_a_batch_of_entities_is_deleted_whatever_its_context(broker):
    body = [DEVICE | {"@context": GERMAN}]
    assert broker.post(f"{API}/entityOperations/delete", json=body, headers=LD | link(GERMAN)).status_code == 204
    assert broker.get(ONE).status_code == 404


def test_attrs_can_ask_for_only_the_id_and_type_of_what_else_selects(broker):
    found = broker.get(f"{API}/entities", params={"id": DEVICE["id"], "attrs": "id,type"}).json()
    assert found == [entity("Device", 1)]
