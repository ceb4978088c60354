"""A change to one part of a demand or a source leaves its other parts alone, in whichever shape it comes."""

import uuid

import pytest

from tests.ngsi.payloads import API, NULL, problem
from tests.support import entity, prop, rel, urn

PATTERN = urn("Pattern", "daily")
SOURCE = prop("chlorine", sourceType=prop("MASS"), sourceQuality=prop(4))


def demand(name="homes", flow=2, unit="G2"):
    return prop(name, baseDemand=prop(flow, unitCode=unit), demandPattern=rel(PATTERN))


@pytest.fixture
def path(shared):
    junction = entity("Junction", uuid.uuid4().hex, demandCategory=demand(), sourceCategory=SOURCE)
    shared.load(junction)
    return f"{API}/entities/{junction['id']}"


def stored(shared, path, name="demandCategory"):
    return {member: item for member, item in shared.get(path).json()[name].items() if member != "partId"}


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"value": 5}, demand(flow=5)),
        (prop(5, unitCode="MQH"), demand(flow=5, unit="MQH")),
        (prop(5, baseDemand=prop("shops")), demand("shops", 5)),
        (prop({"value": 5, "baseDemand": "homes"}), demand(flow=5)),
        ({"value": "7"}, demand("7")),
        (prop({"name": "shops"}), demand("shops")),
    ],
)
@pytest.mark.parametrize("is_merge", [True, False])
def test_a_number_in_value_is_the_demand(shared, path, change, expected, is_merge):
    route, body = (path, {"demandCategory": change}) if is_merge else (f"{path}/attrs/demandCategory", change)
    assert shared.patch(route, json=body).status_code == 204
    assert stored(shared, path) == expected


@pytest.mark.parametrize("options", [{}, {"options": "keyValues"}])
def test_an_object_is_merged_part_by_part(shared, path, options):
    change = {"demandCategory": {"baseDemand": 5}, "sourceCategory": {"sourceQuality": 6}}
    assert shared.patch(path, json=change, params=options).status_code == 204
    assert stored(shared, path) == demand(flow=5)
    assert stored(shared, path, "sourceCategory") == SOURCE | {"sourceQuality": prop(6)}


def test_key_values_that_are_merged_back_change_nothing(shared, path):
    before, options = shared.get(path).json(), {"options": "keyValues"}
    assert shared.patch(path, json=shared.get(path, params=options).json(), params=options).status_code == 204
    assert shared.get(path).json() == before


def test_the_null_of_ngsi_ld_never_becomes_a_pattern(shared, path):
    unpatterned = {"demandCategory": demand() | {"demandPattern": rel(NULL)}}
    created = shared.post(f"{API}/entities", json=entity("Junction", "unpatterned", **unpatterned))
    assert problem(created) == (400, "BadRequestData")
    assert shared.post(f"{path}/attrs", json=unpatterned).status_code == 204
    assert stored(shared, path) == prop("homes", baseDemand=prop(2, unitCode="G2"))
