"""Holds the declaration and the readers against what Smart Data Models publishes."""

import json
import re

import pytest
from jsonschema import Draft202012Validator
from referencing import Registry, Resource
from referencing.jsonschema import DRAFT202012

from contexts.declaration import Kind
from contexts.documents import linked_data_context, model_context
from contexts.model import TYPES
from contexts.model.studies import STUDIES
from contexts.names import MODEL_TERMS, iri_of
from graph.reading.text import decode
from graph.writing.ngsi import ngsi_ld
from tests.support import SHARED, needs_shared, one, written

pytestmark = needs_shared
MODEL = SHARED / "model"
EXAMPLES = sorted(MODEL.glob("types/*/example*"))
PUBLISHED = [name for name in TYPES if name not in ("User", *STUDIES)]


def load(path):
    return json.loads((MODEL / path).read_bytes())


def retrieve(uri):
    name = uri.rpartition("/")[2]
    contents = (
        {"type": "object", "properties": {"type": {"const": name.removesuffix(".json")}}}
        if "geojson" in uri
        else load(f"types/{name}")
    )
    return Resource(contents, DRAFT202012)


def schema_errors(document):
    validator = Draft202012Validator(
        load(f"types/{document['type']}/schema.json"), registry=Registry(retrieve=retrieve)
    )
    return [error.message for error in validator.iter_errors(document)]


def properties(name):
    def resolved(schema):
        uri, _, pointer = schema.get("$ref", "").partition("#")
        return retrieve(uri).contents["definitions"][pointer.rpartition("/")[2]] if pointer and uri else schema

    parts = load(f"types/{name}/schema.json")["allOf"]
    return {
        key: resolved(each)
        for part in parts
        for key, each in resolved(part).get("properties", {}).items()
        if key not in ("id", "type")
    }


def test_our_iris_are_the_official_ones():
    official = {
        term: iri.replace("ngsi-ld:", "https://uri.etsi.org/ngsi-ld/")
        for term, iri in load("contexts/water-context.jsonld")["@context"].items()
        if isinstance(iri, str) and term not in ("id", "type", "ngsi-ld")
    }
    ours = {term: each["@id"] if isinstance(each, dict) else each for term, each in linked_data_context().items()}
    assert {term: iri_of(term) for term in official} == official
    assert {term: model_context()[term] for term in official} == official
    assert {term: ours[term] for term in official} == official
    assert MODEL_TERMS.keys() <= official.keys()


@pytest.mark.parametrize("name", PUBLISHED)
def test_every_attribute_of_a_schema_is_declared_with_its_type_and_enum(name):
    for key, schema in properties(name).items():
        field = TYPES[name].fields[key]
        assert (schema.get("type") == "number") == (field.kind is Kind.NUMBER and not field.boxed), key
        assert set(schema.get("enum", ())) == set(field.choices.values if field.choices else ()) - {"CMS", "PCV"}, key
        if "Units:'seconds'" in schema.get("description", ""):
            assert field.measure.code == "SEC"


def test_all_75_attributes_of_a_scenario_are_declared():
    text = (MODEL / "SimulationScenario-reference.md").read_text().split("Required properties")[0]
    listed = set(re.findall(r"(?m)^- `(\w+)\[", text))
    assert len(listed) == 75
    assert listed - TYPES["SimulationScenario"].fields.keys() == {"id", "type"}


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_each_example_comes_out_valid_under_its_schema(path):
    (document,) = json.loads(written([one(decode(path.read_bytes()))], "ngsi-v2-keyvalues"))
    as_published = ["'initialStatus' is a required property"] if "initialStatus" not in document else []
    assert schema_errors(document) in ([], as_published)


def test_the_demo_and_its_results_are_valid_under_the_schemas(demo):
    documents = [each for each in demo.export("ngsi-ld-keyvalues").json() if each["type"] in PUBLISHED]
    assert [error for document in documents for error in schema_errors(document)] == []


def test_all_eight_payloads_give_the_same_values_and_links():
    found = [ngsi_ld(one(decode(path.read_bytes())), "keyValues") for path in MODEL.glob("scenario-payloads/*")]
    assert len(found) == 8
    assert all(each == found[0] for each in found)
