import pytest
from hypothesis import given
from hypothesis import strategies as st

from contexts.namespaces import WATER
from tests.ngsi.payloads import API, DEVICE, point
from tests.support import control, entity, prop, running, scenario, urn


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


@pytest.mark.parametrize("q", ["level==1&level<5", "level>0&&on==urn:p:1", "on==urn:p:1&level==1"])
def test_terms_that_are_joined_with_an_ampersand_are_refused(broker, q):
    reply = broker.get(f"{API}/entities", params={"type": "Device", "q": q})
    assert reply.status_code == 400
    assert "join terms with ;" in reply.json()["detail"]
