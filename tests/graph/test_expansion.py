"""A scenario's entity comes from PyLD's expansion, and is the one that the remembered term meanings give."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyld import jsonld

from contexts.documents import linked_data_context
from contexts.namespaces import CORE_CONTEXT_URL, WATER, WATER_CONTEXT_URL, XSD
from contexts.processor import ProcessingTimeError, Processor
from graph.editing import patched
from graph.entity import Entity
from graph.reading.entities import read_entity
from graph.reading.expansion import expand_scenarios
from graph.reading.reader import Reader
from graph.writing.ngsi import ngsi_ld, ngsi_v2, whole_key_values
from tests.strategies import json_values, payloads, texts
from tests.support import READER, prop, scenario, written

OWN_CONTEXT = {
    "@base": "https://example.org/base/",
    "@language": "de",
    "w": WATER,
    "dauer": {"@id": "w:duration", "@type": XSD + "integer"},
    "stellung": "w:setting",
    "label": "https://example.org/label",
    "colour": {"@id": "https://example.org/colour", "@type": "@id"},
    "größe": {"@id": "https://example.org/size", "@container": "@list"},
    "position": {"@id": "https://example.org/position", "@type": "@json"},
    "nothing": None,
}
contexts = st.sampled_from(
    [
        None,
        [WATER_CONTEXT_URL, CORE_CONTEXT_URL],
        linked_data_context(),
        OWN_CONTEXT,
        {"@vocab": "https://example.org/"},
        {"@vocab": None},
    ]
)
odd_keys = texts | st.sampled_from(
    ["dauer", "duration", "w:duration", "stellung", "setting", "nothing", "colour", "größe", "a\u00a0b", "@index", "id"]
)
odd_members = st.dictionaries(odd_keys, json_values | st.none(), max_size=3)
odd_structures = st.lists(odd_members, max_size=2)
odd_scenarios = st.builds(
    lambda members, structures: scenario() | members | structures,
    odd_members,
    st.dictionaries(
        st.sampled_from(["operationalControl", "inputParameter", "inputParameters"]),
        odd_structures | odd_structures.map(prop) | json_values,
    ),
)


def assert_read_alike(payload, terms):
    """Compares by `repr`, which shows order, and tells 1 from 1.0 and from true."""
    (expanded,) = expand_scenarios([payload], terms)
    findings, remembered_findings = [], []
    entity = read_entity(expanded, terms, findings)
    assert repr(entity) == repr(read_entity(payload, terms, remembered_findings))
    assert findings == remembered_findings
    return entity


@given(payloads(["SimulationScenario"]), contexts)
def test_expansion_and_the_remembered_meanings_agree_in_every_form(payload, context):
    terms = READER.terms(context)
    entity = assert_read_alike(payload, terms)
    for document in (ngsi_ld(entity), ngsi_ld(entity, "concise"), whole_key_values(entity), ngsi_v2(entity)):
        assert_read_alike(document, terms)


@given(payloads(), contexts)
def test_they_agree_on_components_too(payload, context):
    assert_read_alike(payload, READER.terms(context))


@given(odd_scenarios, contexts)
def test_they_agree_on_names_and_values_that_jsonld_has_no_place_for(payload, context):
    assert_read_alike(payload, READER.terms(context))


@pytest.fixture
def renaming_pyld(monkeypatch):
    """PyLD, but its expansions have `reportStep` for `duration`, and `setting` for `triggerLevel`."""
    expand = jsonld.JsonLdProcessor.expand

    def renaming(self, *arguments):
        text = json.dumps(expand(self, *arguments))
        return json.loads(text.replace('/duration"', '/reportStep"').replace('/triggerLevel"', '/setting"'))

    monkeypatch.setattr(jsonld.JsonLdProcessor, "expand", renaming)


(STUDY,) = READER.read_json([scenario(duration=60, operationalControl=[{"triggerLevel": 5}])]).entities


@pytest.mark.parametrize("form", ["ngsi-ld", "ngsi-ld-keyvalues", "ngsi-v2", "ngsi-v2-keyvalues", "geojson", "jsonld"])
def test_the_entity_comes_from_the_expanded_form(renaming_pyld, form):
    (entity,) = READER.read_text(written([STUDY], form)).entities
    assert (entity.get("duration"), entity.get("reportStep")) == (None, 60)
    assert entity.attributes["operationalControl"][0].get("setting") == 5


def test_a_patch_comes_from_the_expanded_form(renaming_pyld):
    entity = patched(Entity(STUDY.id, STUDY.type), {"duration": prop(60)}, READER.terms(), [])
    assert entity.get("reportStep") == 60


def test_threads_can_share_a_context():
    reader, together = Reader(), threading.Barrier(4)

    def durations(start):
        together.wait()
        studies = [scenario(duration=start + step) | {"id": f"urn:s:{step}"} for step in range(100)]
        return [entity.get("duration") for entity in reader.read_json(studies, WATER_CONTEXT_URL).entities]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(durations, range(4))) == [list(range(start, start + 100)) for start in range(4)]


@pytest.mark.parametrize("operation", ["expand", "compact", "flatten", "frame"])
def test_an_operation_stops_at_its_time_limit(operation):
    with pytest.raises(ProcessingTimeError, match="WATERGRAPH_JSONLD_TIMEOUT_S"):
        getattr(Processor(timeout_s=-1), operation)({"@id": "urn:a:b", "urn:a:c": 1}, {})
