import pytest

from tests.ngsi.payloads import API, DEVICE, NULL, ONE, A, B, point
from tests.support import entity, prop, rel

KEY_VALUES = {"options": "keyValues"}


@pytest.mark.parametrize(
    ("method", "path", "body", "reading"),
    [
        ("POST", "/attrs", {"reading": prop(5, datasetId="@none")}, [prop(5), prop(2, datasetId=A)]),
        ("PATCH", "", {"reading": prop(NULL, datasetId="@none")}, prop(2, datasetId=A)),
        ("PATCH", "/attrs/reading", {"value": 5, "datasetId": "@none"}, [prop(5), prop(2, datasetId=A)]),
        ("DELETE", "/attrs/reading?datasetId=@none", None, prop(2, datasetId=A)),
    ],
)
def test_none_names_the_default_instance(broker, method, path, body, reading):
    assert broker.request(method, ONE + path, json=body).status_code == 204
    assert broker.get(ONE).json() == DEVICE | {"reading": reading}


def test_the_default_instance_of_a_file_comes_first_and_has_no_dataset_id(broker):
    broker.load(entity("Device", 1, reading=[prop(2, datasetId=A), prop(1, datasetId="@none")]))
    assert broker.get(ONE).json()["reading"] == [prop(1), prop(2, datasetId=A)]


@pytest.mark.parametrize(
    ("datasets", "attributes"),
    [
        (A, {"reading": prop(2, datasetId=A)}),
        (B, {}),
        ("@none", DEVICE | {"reading": prop(1)}),
        (f"@none,{A}", DEVICE),
    ],
)
def test_dataset_id_shows_only_its_instances(broker, datasets, attributes):
    expected = entity("Device", 1) | attributes
    assert broker.get(ONE, params={"datasetId": datasets}).json() == expected
    assert broker.get(f"{API}/entities", params={"id": DEVICE["id"], "datasetId": datasets}).json() == [expected]


def test_key_values_name_each_dataset_and_can_be_merged_back(broker):
    texts = {"type": "LanguageProperty", "languageMap": {"cy": "pwmp"}}
    attributes = {
        "flow": [prop(1), prop(2, datasetId=A)],
        "on": [rel("urn:p:1", datasetId=A), rel("urn:p:2", datasetId=B)],
        "label": [texts, texts | {"datasetId": A}],
        "steps": {"type": "ListProperty", "valueList": [1, 2]},
        "raw": {"type": "JsonProperty", "json": {"a": None}},
    }
    broker.load(entity("Pipe", "sets", **attributes))
    path = f"{API}/entities/{entity('Pipe', 'sets')['id']}"
    simple = broker.get(path, params=KEY_VALUES).json()
    assert simple == entity(
        "Pipe",
        "sets",
        flow={"dataset": {"@none": 1, A: 2}},
        on={"dataset": {A: "urn:p:1", B: "urn:p:2"}},
        label={"dataset": {"@none": {"languageMap": {"cy": "pwmp"}}, A: {"languageMap": {"cy": "pwmp"}}}},
        steps={"valueList": [1, 2]},
        raw={"json": {"a": None}},
    )
    simple["flow"]["dataset"][A] = 3
    assert broker.patch(path, params=KEY_VALUES, json=simple).status_code == 204
    assert broker.get(path).json() == entity("Pipe", "sets", **attributes | {"flow": [prop(1), prop(3, datasetId=A)]})


@pytest.mark.parametrize("name", ["location", "inlet"])
@pytest.mark.parametrize(
    ("datasets", "asked", "x"),
    [([A, None], "", 1), ([A, None], A, 0), ([A, B], "", None), ([A, B], B, 1), ([A], "", 0), ([None], A, None)],
)
def test_geojson_shows_the_asked_or_the_default_geometry(broker, name, datasets, asked, x):
    instances = [point(index, 0) | {"datasetId": dataset} for index, dataset in enumerate(datasets)]
    broker.load(entity("Device", 1, **{name: instances}))
    parameters = {"datasetId": asked} | ({} if name == "location" else {"geometryProperty": name})
    feature = broker.get(ONE, params=parameters, headers={"Accept": "application/geo+json"}).json()
    assert feature["geometry"] == (None if x is None else point(x, 0)["value"])
