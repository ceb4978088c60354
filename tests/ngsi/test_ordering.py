import pytest

from tests.ngsi.payloads import API, A, point, problem
from tests.support import entity, prop, running

MIXED = [-1, 2.5, "apple", "Apple", "Éclair", "zoo", {"a": 1}, [1], False, "06:00:00Z", "2024-05-01"]
MIXED += ["2024-05-01T12:00:00+05:00", "2024-05-01T10:00:00Z"]


@pytest.fixture(scope="module")
def meters(tmp_path_factory):
    with running(tmp_path_factory.mktemp("meters")) as client:
        client.load(
            [
                entity("Meter", "a", zone=2, level=[prop(1), prop(9, datasetId=A)], location=point(2, 50)),
                entity("Meter", "b", zone=1, spec={"size": 2}, location=point(0, 50)),
                entity("Meter", "c", zone=2, level=[prop(5, datasetId=A), prop(3)], spec={"size": 1}),
                entity("Meter", "d", zone=1, level=prop(2, accuracy=1), location=point(3, 50)),
                *(entity("Mixed", 99 - index, held=prop(value)) for index, value in enumerate(MIXED)),
            ]
        )
        yield client


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ({"orderBy": "level"}, "adcb"),
        ({"orderBy": "level;desc"}, "cdab"),
        ({"orderBy": "level", "datasetId": A}, "cabd"),
        ({"orderBy": "zone;desc"}, "acbd"),
        ({"orderBy": "zone,id;desc"}, "dbca"),
        ({"orderBy": "spec[size]"}, "cbad"),
        ({"orderBy": "level.accuracy"}, "dabc"),
        ({"orderBy": "level;desc", "offset": 1, "limit": 2}, "da"),
        ({"orderBy": "location;dist-asc", "orderFrom": "[2.9,50]"}, "dabc"),
        ({"orderBy": "location;dist-desc", "orderFrom": "[[0,49],[0,51]]", "orderGeometry": "LineString"}, "dabc"),
    ],
    ids=str,
)
def test_order_by(meters, parameters, expected):
    found = meters.get(f"{API}/entities", params={"type": "Meter"} | parameters).json()
    assert "".join(meter["id"][-1] for meter in found) == expected


def test_values_of_mixed_kinds_have_the_standards_order(meters):
    found = meters.get(f"{API}/entities?type=Mixed&orderBy=held&options=keyValues").json()
    assert [item["held"] for item in found] == MIXED


@pytest.mark.parametrize(
    "parameters",
    [
        {"orderBy": "level;down"},
        {"orderBy": "-level"},
        {"orderBy": "a,,b"},
        {"orderBy": "location;dist-asc"},
        {"orderFrom": "[0,50]"},
    ],
    ids=str,
)
def test_an_order_that_cannot_be_given_is_refused(meters, parameters):
    assert problem(meters.get(f"{API}/entities", params={"type": "Meter"} | parameters)) == (400, "BadRequestData")
