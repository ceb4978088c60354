import json
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from contexts.namespaces import CORE_CONTEXT_URL, WATER, WATER_CONTEXT_URL
from service.demo import load_demo
from tests.support import cli, control, entity, prop, rel, running, scenario, urn

API, ERRORS, NULL = "/ngsi-ld/v1", "https://uri.etsi.org/ngsi-ld/errors/", "urn:ngsi-ld:null"
LD = {"Content-Type": "application/ld+json"}
ONE = f"{API}/entities/{urn('Device', 1)}"
A, B = "urn:d:a", "urn:d:b"
DEVICE = entity(
    "Device",
    1,
    level=prop(1, unitCode="MTR", accuracy=prop(0.1)),
    reading=[prop(1), prop(2, datasetId=A)],
    on=rel("urn:p:1"),
    spec=prop({"a": 1, "b": {"c": 2}}),
)


def link(url):
    return {"Link": f'<{url}>; rel="http://www.w3.org/ns/json-ld#context"; type="application/ld+json"'}


def point(x, y):
    return {"type": "GeoProperty", "value": {"type": "Point", "coordinates": [x, y]}}


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with running(tmp_path_factory.mktemp("broker")) as client:
        yield client


@pytest.fixture
def broker(shared):
    shared.load(DEVICE)
    return shared


def problem(reply):
    return reply.status_code, reply.json()["type"].removeprefix(ERRORS)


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
        ("GET", "/entities?type=A&scopeQ=/x", {}, (400, "InvalidRequest")),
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


def test_a_reply_is_in_the_readers_context(tmp_path):
    (tmp_path / "de.json").write_text(
        json.dumps({"@context": {"Knoten": WATER + "Junction", "hoehe": WATER + "elevation"}})
    )
    with running(tmp_path / "data", context_files={"https://example.org/de": tmp_path / "de.json"}) as broker:
        made = entity("Junction", 1, elevation=prop(3), location=point(1, 2))
        broker.post(f"{API}/entities", json=made | {"@context": WATER_CONTEXT_URL}, headers=LD)
        german = broker.get(f"{API}/entities?type=Knoten&q=hoehe>2&attrs=hoehe", headers=link("https://example.org/de"))
        assert (german.json(), german.headers["Link"]) == (
            [{"id": made["id"], "type": "Knoten", "hoehe": prop(3)}],
            link("https://example.org/de")["Link"],
        )
        path = f"{API}/entities/{made['id']}"
        assert broker.get(
            path, headers={"Accept": "application/ld+json", "Link": '</x>; rel="next"'}
        ).json() == made | {"@context": CORE_CONTEXT_URL}
        feature = broker.get(path, headers={"Accept": "application/geo+json"}).json()
        assert (feature["geometry"], feature["properties"]["elevation"]) == (made["location"]["value"], prop(3))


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
    assert batch("update?options=noOverwrite", [entity("User", 1, name=prop("b"))]) == (204, b"")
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


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    with running(tmp_path_factory.mktemp("town")) as client:
        client.load(
            [
                entity(
                    "Junction",
                    "a",
                    elevation=10,
                    tag="north end",
                    location=point(0, 50),
                    pressure=prop(20, observedAt="2024-05-01T12:00:00+02:00"),
                ),
                entity(
                    "Junction",
                    "b",
                    elevation=20.5,
                    tag="south",
                    location=point(0.001, 50),
                    address={"postalCode": "SA46"},
                ),
                entity("Tank", "c", elevation=30, location=point(1, 51), owner=["x", "y"]),
                scenario("d", qualityType="chem", operationalControl=[control("urn:p:1", "urn:t:1")]),
                entity("Device", "e", elevation=[5, 25], on=True, type=["Device", "Asset"]),
            ]
        )
        yield client


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ({"type": "Junction,Tank"}, "abc"),
        ({"type": "Asset;Device"}, "e"),
        ({"idPattern": ".*"}, "abcde"),
        ({"idPattern": "Junction:[b-z]$"}, "b"),
        ({"id": f"{urn('Tank', 'c')},{urn('Junction', 'a')}", "type": "Junction"}, "a"),
        ({"attrs": "tag,owner"}, "abc"),
        ({"q": "elevation>20"}, "bce"),
        ({"q": "elevation==20.5", "type": "Junction"}, "b"),
        ({"q": "elevation==10..20.5"}, "ab"),
        ({"q": "elevation!=10,30"}, "be"),
        ({"q": 'tag=="north end"|tag=="x";elevation>99'}, "a"),
        ({"q": '(tag=="north end"|tag==south);elevation>15'}, "b"),
        ({"q": "tag~=^(no|we)r.*;elevation"}, "a"),
        ({"q": 'tag!~="^n"'}, "b"),
        ({"q": "elevation;!location"}, "e"),
        ({"q": 'owner=="y"'}, "c"),
        ({"q": "on==true"}, "e"),
        ({"q": 'tag>3|elevation=="10"'}, ""),
        ({"q": "pressure.observedAt==2024-05-01T10:00:00Z"}, "a"),
        ({"q": 'address[postalCode]=="SA46"'}, "b"),
        ({"q": 'qualityType=="CHEM";operationalControl.controlledLink==urn:p:1'}, "d"),
        ({"q": "createdAt>2020-01-01T00:00:00Z", "type": "Tank"}, "c"),
        ({"georel": "near;maxDistance==72", "geometry": "Point", "coordinates": "[0,50]"}, "ab"),
        ({"georel": "near;minDistance==72", "geometry": "Point", "coordinates": "[0,50]"}, "c"),
        ({"georel": "near;maxDistance==71", "geometry": "Point", "coordinates": "[0,50]"}, "a"),
        (
            {"georel": "within", "geometry": "Polygon", "coordinates": "[[[0.5,50],[2,50],[2,52],[0.5,52],[0.5,50]]]"},
            "c",
        ),
        ({"georel": "intersects", "geometry": "LineString", "coordinates": "[[-1,50],[0.0005,50]]"}, "a"),
    ],
    ids=str,
)
def test_a_query_selects_and_counts(town, parameters, expected):
    reply = town.get(f"{API}/entities/", params=parameters | {"options": "count"})
    assert ("".join(sorted(each["id"][-1] for each in reply.json())), int(reply.headers["NGSILD-Results-Count"])) == (
        expected,
        len(expected),
    )


def test_a_query_can_be_posted(town):
    body = {
        "type": "Query",
        "entities": [{"type": "Junction", "idPattern": "b$"}, {"type": "Tank"}],
        "attrs": ["elevation"],
        "q": "elevation>0",
    }
    body["geoQ"] = {"georel": "near;minDistance==1", "geometry": "Point", "coordinates": [0, 50]}
    assert [
        each["elevation"] for each in town.post(f"{API}/entityOperations/query?options=keyValues", json=body).json()
    ] == [20.5, 30]


def test_links_lead_through_the_pages(town):
    first = town.get(f"{API}/entities?q=elevation&limit=3")
    second = town.get(first.links["next"]["url"])
    assert (len(first.json()), len(second.json()), "prev" in first.links, "next" in second.links) == (
        3,
        1,
        False,
        False,
    )
    assert town.get(second.links["prev"]["url"]).json() == first.json()


def test_types_and_attributes_are_listed(town):
    assert town.get(f"{API}/types").json()["typeList"] == ["Asset", "Device", "Junction", "SimulationScenario", "Tank"]
    tank = town.get(f"{API}/types/Tank").json()
    assert (tank["id"], tank["entityCount"]) == (WATER + "Tank", 1)
    assert {each["attributeName"]: each["attributeTypes"] for each in tank["attributeDetails"]} == {
        "elevation": ["Property"],
        "location": ["GeoProperty"],
        "owner": ["Property"],
    }
    assert town.get(f"{API}/types?details=true").json()[3]["attributeNames"] == [
        "hasInputNetwork",
        "operationalControl",
        "qualityType",
    ]
    assert {"on", "hasInputNetwork"} < set(town.get(f"{API}/attributes").json()["attributeList"])
    assert town.get(f"{API}/attributes/tag").json()["attributeCount"] == 2


@given(
    st.lists(
        st.sampled_from(
            [
                "tag",
                "elevation",
                "address",
                ".",
                "..",
                "[",
                "]",
                "(",
                ")",
                ";",
                "|",
                "==",
                "!",
                "~=",
                ">",
                '"',
                "1",
                ",",
                "\\",
                " ",
                "*",
                "é",
                "\0",
                "id",
                "@id",
            ]
        ),
        max_size=10,
    ).map("".join)
)
def test_any_q_is_answered_or_refused(town, q):
    assert town.get(f"{API}/entities", params={"q": q}).status_code in (200, 400)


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


def test_q_reaches_the_times_of_an_attribute(broker):
    for operator, count in ((">", 1), ("<", 0)):
        assert (
            len(
                broker.get(
                    f"{API}/entities",
                    params={"id": DEVICE["id"], "q": f"level.modifiedAt{operator}2025-01-01T00:00:00Z"},
                ).json()
            )
            == count
        )
