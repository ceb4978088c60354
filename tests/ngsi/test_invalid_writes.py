"""A write that would lose or misread data is refused. One that is only sloppy is taken."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from contexts.namespaces import WATER
from tests.ngsi.payloads import API, NULL, A, point, problem
from tests.support import entity, prop, rel, urn

PIPE = entity(
    "Pipe",
    "strict",
    diameter=prop(100, unitCode="MMT", accuracy=prop(1)),
    flow=prop(3),
    age=prop(7, unitCode="ANN", source=prop("survey")),
    startsAt=rel("urn:j:1"),
    spec=prop({"a": 1}),
    rating=prop({"a": 1}, source=prop("maker")),
    on=rel("urn:p:1"),
    label={"type": "LanguageProperty", "languageMap": {"cy": "pibell"}},
    name=[prop("pibell", lang="cy"), prop("pipe", lang="en")],
)
PATH = f"{API}/entities/{PIPE['id']}"
MISSING_READING = prop({"@type": "Intangible", "@value": None})
# Each is refused wherever an attribute can be written, with a message that has the words beside it.
MISREAD = [
    ({"diameter": [prop(1), prop(2)]}, "several instances"),
    ({"diameter": [prop(1), prop(2, datasetId="@none")]}, "several instances"),
    ({"diameter": prop(1), WATER + "diameter": prop(2)}, "several instances"),
    ({"new": [prop(1, datasetId=A), prop(2, datasetId=A)]}, A),
    ({"new": prop(1, accuracy=[prop(1), prop(2)])}, "accuracy has several"),
    ({"startsAt": [rel("urn:j:1"), rel("urn:j:2")]}, "several instances"),
    ({"on": rel("urn:p:2", value="x")}, "both value and object"),
    ({"on": {"type": "Relationship", "value": 42}}, "a Relationship has object"),
    ({"new": {"type": "Property", "object": "urn:p:2"}}, "a Property has value"),
    ({"new": {"type": "LanguageProperty", "value": "pipe"}}, "languageMap"),
    ({"name": {"type": "LanguageProperty", "languageMap": {}}}, "languageMap"),
    ({"new": {"type": "Propery", "value": 1, "unitCode": "MTR"}}, "Property"),
    ({"new": [prop(1), 2]}, "among its instances"),
    ({"new": prop(1, by={"type": "Relationship"})}, "new.by has no object"),
    ({"type": ["Pipe", 5]}, "cannot be a type"),
]
LOSING_FRAGMENTS = [
    ({"diameter": prop(None)}, "null"),
    ({"diameter": None}, "null"),
    ({"flow": prop({"value": None})}, "null"),
    ({"on": rel(None)}, "null"),
    (prop(150), "no name"),
    (rel("urn:j:2"), "no name"),
    ({"value": 150}, "no name"),
    ({"type": "Number", "value": 150}, "no name"),
    (point(1, 2)["value"], "no name"),
]


@pytest.fixture
def pipe(shared):
    shared.load(PIPE)
    return shared


def assert_refused(service, reply, words):
    assert problem(reply) == (400, "BadRequestData")
    assert words in reply.json()["detail"]
    assert service.get(PATH).json() == PIPE


@pytest.mark.parametrize(("fragment", "words"), MISREAD + LOSING_FRAGMENTS, ids=str)
def test_a_faulty_fragment_changes_nothing(pipe, fragment, words):
    for method, path in (("POST", "/attrs"), ("PATCH", "/attrs"), ("PATCH", "")):
        assert_refused(pipe, pipe.request(method, PATH + path, json=fragment), words)


@pytest.mark.parametrize(
    ("attributes", "words"),
    [*MISREAD, ({"tag": NULL}, NULL), ({"on": rel(NULL)}, NULL), ({"spec": prop({"a": {"b": NULL}})}, NULL)],
    ids=str,
)
def test_a_faulty_entity_is_not_stored(pipe, attributes, words):
    assert_refused(pipe, pipe.put(PATH, json=entity("Pipe", "strict") | attributes), words)
    assert pipe.post(f"{API}/entities", json=entity("Pipe", "absent") | attributes).status_code == 400


@pytest.mark.parametrize("operation", ["update", "merge", "upsert?options=update"])
def test_a_batch_reports_a_faulty_fragment(pipe, operation):
    reply = pipe.post(f"{API}/entityOperations/{operation}", json=[entity("Pipe", "strict", diameter=prop(None))])
    assert (reply.status_code, reply.json()["success"], pipe.get(PATH).json()) == (207, [], PIPE)


@pytest.mark.parametrize(
    ("method", "path", "body", "words"),
    [
        ("PATCH", "/attrs/diameter", {"value": None}, "null"),
        ("PATCH", "/attrs/diameter", {"unitCode": None}, "diameter.unitCode is null"),
        ("PATCH", "/attrs/diameter", {"accuracy": prop(None)}, "diameter.accuracy is null"),
        ("PATCH", "/attrs/diameter", {"diameter": prop(5)}, "only its members"),
        ("PATCH", "/attrs/spec", {"object": "urn:p:2"}, "has no object"),
        ("PATCH", "/attrs/spec", {"value": {"a": NULL}}, NULL),
        ("PATCH", "/attrs/label", {"value": "pipe"}, "languageMap"),
        ("PATCH", "/attrs/name", {"value": "main"}, "several instances"),
        ("PUT", "/attrs/spec", {"a": 2}, "has no value"),
        ("PUT", "/attrs/diameter", prop(None), "null"),
        ("PATCH", "", {"spec": prop({"a": None})}, "spec[a] is null"),
    ],
    ids=str,
)
def test_a_faulty_change_to_one_attribute_is_refused(pipe, method, path, body, words):
    assert_refused(pipe, pipe.request(method, PATH + path, json=body), words)


def test_a_key_that_is_repeated_with_another_value_is_refused(pipe):
    def patch(text):
        return pipe.patch(PATH, content=text, headers={"Content-Type": "application/json"})

    assert_refused(pipe, patch('{"flow": 1, "flow": 2}'), "twice")
    assert patch('{"flow": 1, "flow": 1}').status_code == 204


@pytest.mark.parametrize(
    ("path", "fragment", "changed"),
    [
        ("/attrs", {"new": prop(None), "flow": prop(4, observedAt=None)}, {"flow": prop(4)}),
        ("/attrs", {"flow": MISSING_READING, "new": MISSING_READING}, {}),
        ("/attrs", {"flow": {"type": "Number", "value": "4"}}, {"flow": prop(4)}),
        ("/attrs", {"flow": prop(4, datasetId="a b")}, {"flow": [prop(3), prop(4, datasetId="a b")]}),
        ("/attrs", {"flow": prop(4, accuracy=prop(NULL), unitCode=NULL)}, {"flow": prop(4)}),
        ("/attrs", {"on": {"type": "Relationship", "value": "urn:p:2"}}, {"on": rel("urn:p:2")}),
        ("/attrs", {"on": rel("urn:p:2", value="urn:p:2")}, {"on": rel("urn:p:2")}),
        ("/attrs", {"on": [rel("urn:p:2"), rel("urn:p:3")]}, {"on": [rel("urn:p:2"), rel("urn:p:3")]}),
        ("/attrs", {"startsAt": prop("urn:j:2")}, {"startsAt": rel("urn:j:2")}),
        ("/attrs", {"new": {"languageMap": {}}}, {"new": {"type": "LanguageProperty", "languageMap": {}}}),
        ("/attrs", {"value": prop(5)}, {"value": prop(5)}),
        ("/attrs", {"spec": prop({"a": None})}, {"spec": prop({"a": None})}),
        ("", {"spec": prop({"b": {"c": NULL, "d": 1}})}, {"spec": prop({"a": 1, "b": {"d": 1}})}),
        (
            "",
            {"name": {"type": "LanguageProperty", "languageMap": {"cy": NULL, "fr": "tuyau"}}},
            {"name": [prop("pipe", lang="en"), prop("tuyau", lang="fr")]},
        ),
    ],
    ids=str,
)
def test_what_loses_nothing_is_taken(pipe, path, fragment, changed):
    assert pipe.patch(PATH + path, json=fragment).status_code == 204
    assert pipe.get(PATH).json() == PIPE | changed


def test_a_null_in_a_new_entity_is_absent(shared):
    made = entity("Pipe", "nulls", tag=prop("x"))
    assert shared.post(f"{API}/entities", json=made | {"flow": prop(None), "length": None}).status_code == 201
    assert shared.get(f"{API}/entities/{urn('Pipe', 'nulls')}").json() == made


MEMBERS = ["type", "value", "object", "languageMap", "json", "vocab", "valueList", "objectList", "datasetId", "lang"]
MEMBERS += ["unitCode", "accuracy", "metadata", "dataset", "@none", "@value", "cy"]
ATTRIBUTES = st.recursive(
    st.sampled_from([None, 1, "", "urn:j:2", "Property", "Relationship", "LanguageProperty", "GeoProperty", "@none"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(MEMBERS), inner, max_size=3),
    max_leaves=5,
)


@given(
    st.sampled_from(["/attrs", "", "?options=keyValues", "/attrs/{}"]),
    st.sampled_from([*sorted(PIPE.keys() - {"id", "type"}), "scope"]),
    ATTRIBUTES,
)
def test_only_ngsi_lds_null_takes_an_attribute_away(shared, path, name, attribute):
    shared.load(PIPE)
    reply = shared.patch(PATH + path.format(name), json=attribute if "{}" in path else {name: attribute})
    stored = shared.get(PATH).json()
    assert reply.status_code < 500
    assert stored.keys() >= PIPE.keys() if reply.is_success else stored == PIPE


@pytest.mark.parametrize(
    "fragment",
    [
        {"age": {"source": NULL}},
        {"age": {"source": "guess"}},
        {"age": {"checkedBy": rel("urn:u:1")}},
        {"age": {"unitCode": "MON", "note": "about"}},
        {"rating": {"source": NULL}},
    ],
    ids=str,
)
def test_a_merge_does_not_take_sub_attributes_for_the_value(pipe, fragment):
    assert_refused(pipe, pipe.patch(PATH, json=fragment), 'add "type": "Property"')


def test_a_merge_with_a_type_changes_a_sub_attribute_and_keeps_the_value(pipe):
    fragment = {"age": {"type": "Property", "source": NULL}, "rating": prop({"source": "x"})}
    assert pipe.patch(PATH, json=fragment).status_code == 204
    stored = pipe.get(PATH).json()
    assert stored["age"] == prop(7, unitCode="ANN")
    assert stored["rating"] == prop({"a": 1, "source": "x"}, source=prop("maker"))


@pytest.mark.parametrize("value", [4, "north main"])
def test_a_stored_relationship_takes_no_value_that_is_not_a_uri(pipe, value):
    assert_refused(pipe, pipe.patch(f"{PATH}/attrs/on", json={"value": value}), "a Relationship has object")
    assert_refused(pipe, pipe.patch(PATH, json={"on": value}), "a Relationship has object")
