"""Contexts, general JSON-LD and RDF written by others."""

import hashlib
import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from rdflib import Literal, URIRef

from contexts.namespaces import CORE_CONTEXT_URL, DEFAULT, PREFIXES, WATER, WATER_CONTEXT_URL
from contexts.processor import Processor
from contexts.terms import Glossary
from graph.errors import UnreadableError
from graph.reading.reader import Reader
from graph.triples import SHAPE_VERSION, triples
from graph.writing.ngsi import ngsi_ld
from tests.support import (
    READER,
    ROOT,
    SHARED,
    change,
    codes,
    control,
    entity,
    needs_shared,
    one,
    prop,
    read,
    scenario,
    urn,
    values,
    written,
)

JUNCTION = entity(
    "Junction", 1, name="J", description="D", elevation=3, location={"type": "Point", "coordinates": [1, 2]}
)
PUMP, TANK = urn("Pump", "1"), urn("Tank", "1")
STUDY = scenario(
    duration=60,
    operationalControl=[control(PUMP, TANK, level, type=f"Level {level}") for level in (5, 1)],
    inputParameter=[change("efficCurve", urn("Curve", 1), PUMP)],
)
TURTLE = "".join(f"@prefix {name}: <{iri}> .\n" for name, iri in PREFIXES.items())


@pytest.mark.parametrize(
    "context",
    [
        [],
        WATER_CONTEXT_URL,
        [CORE_CONTEXT_URL, WATER_CONTEXT_URL],
        "http://uri.etsi.org/ngsi-ld/v1/ngsi-ld-core-context.jsonld",
        "https://uri.etsi.org/ngsi-ld/v1/ngsi-ld-core-context-v1.6.jsonld",
        "https://smartdatamodels.org/context.jsonld",
        "https://raw.githubusercontent.com/smart-data-models/data-models/master/context.jsonld",
        "https://schema.lab.fiware.org/ld/context",
        "http://127.0.0.1:8000/contexts/watergraph.jsonld",
        [{"@protected": True, "name": "urn:x:name"}, WATER_CONTEXT_URL],
    ],
)
def test_known_contexts_give_the_same_entities(context):
    for payload in (JUNCTION, STUDY):
        assert one(payload | {"@context": context}) == one(payload)


def test_an_unknown_context_is_refused_with_the_setting_that_maps_it():
    with pytest.raises(UnreadableError, match=r"https://example.org/c.*WATERGRAPH_CONTEXT_FILES"):
        read(JUNCTION | {"@context": "https://example.org/c"})


def test_a_mapped_file_stands_in_for_a_url(tmp_path):
    (tmp_path / "c.jsonld").write_text(json.dumps({"@context": {"hoehe": WATER + "elevation"}}))
    reader = Reader(Glossary(Processor({"https://example.org/c": tmp_path / "c.jsonld"})))
    (junction,), _ = read(entity("Junction", 1, hoehe=3) | {"@context": "https://example.org/c"}, reader)
    assert junction.get("elevation") == 3


@needs_shared
@pytest.mark.parametrize("path", sorted((SHARED / "model/contexts").glob("*")), ids=lambda path: path.name)
def test_the_real_published_contexts_give_the_same_entities(path):
    core = SHARED / "model/contexts/ngsi-ld-core-context-v1.8.jsonld"
    reader = Reader(Glossary(Processor({"https://example.org/c": path, CORE_CONTEXT_URL: core})))
    for payload in (JUNCTION, STUDY):
        assert read(payload | {"@context": [CORE_CONTEXT_URL, "https://example.org/c"]}, reader)[0] == [one(payload)]


def test_a_term_with_a_meaning_of_the_users_own_keeps_it():
    pipe = one(
        entity("Pipe", 1, length="long") | {"@context": [WATER_CONTEXT_URL, {"length": "https://example.org/length"}]}
    )
    assert (pipe.get("length"), pipe.get("https://example.org/length")) == (None, "long")


def test_names_are_spelled_in_the_readers_terms():
    terms = READER.terms({"hoehe": WATER + "elevation", "elevation": "urn:x:other", "name": "urn:x:name"})
    assert [terms.spell(name) for name in ("elevation", "urn:x:other", "length", "name")] == [
        "hoehe",
        "elevation",
        "length",
        "https://smartdatamodels.org/name",
    ]


def test_our_own_terms_are_the_users_on_other_types():
    assert (URIRef(DEFAULT + "label"), Literal("x")) in [
        triple[1:] for triple in triples(one(entity("Device", 1, label="x")))
    ]


def test_jsonld_in_the_callers_own_terms_and_shape():
    document = {
        "@context": {
            "@base": "https://example.org/",
            "w": WATER,
            "Studie": "w:SimulationScenario",
            "netz": {"@id": "w:hasInputNetwork", "@type": "@id"},
            "zeiten": "@nest",
            "dauer": {"@id": "w:duration", "@nest": "zeiten"},
            "studien": {"@reverse": "w:createdBy"},
        },
        "@id": "team",
        "@type": "User",
        "studien": {
            "@id": "s1",
            "@type": "Studie",
            "netz": "n",
            "zeiten": {"dauer": {"@value": "60", "@type": "http://www.w3.org/2001/XMLSchema#integer"}},
        },
    }
    assert [ngsi_ld(each, "keyValues") for each in read(document)[0]] == [
        {"id": "https://example.org/team", "type": "User"},
        {
            "id": "https://example.org/s1",
            "type": "SimulationScenario",
            "hasInputNetwork": "https://example.org/n",
            "duration": 60,
            "createdBy": "https://example.org/team",
        },
    ]


@pytest.mark.parametrize(
    "payload",
    [
        JUNCTION,
        STUDY,
        entity("Pattern", 1, multipliers=[1, 0.5, 1]),
        entity("Junction", 1, elevation=prop(3, unitCode="FOT"), colour=prop("red", observedAt="2024-01-01T00:00:00Z")),
        {"id": "bare id", "type": "User"},
    ],
)
def test_the_expanded_form_of_a_payload_reads_the_same(payload):
    expanded = Processor().expand(payload | {"@context": [WATER_CONTEXT_URL, CORE_CONTEXT_URL]})
    assert one(expanded) == one(payload)


def test_an_embedded_entity_is_read_too():
    entities, _ = read(scenario(hasInputNetwork=entity("WaterNetwork", "n", name="Town")))
    assert [(each.type, each.get("name"), each.get("hasInputNetwork")) for each in entities] == [
        ("SimulationScenario", None, urn("WaterNetwork", "n")),
        ("WaterNetwork", "Town", None),
    ]


def test_turtle_written_by_hand():
    text = f"""{TURTLE}
        <s> a w:SimulationScenario ; w:hasInputNetwork <urn:n:1> ; w:accuracy 0.001 ; sdm:name "Étude"@fr ;
            w:operationalControl [ w:controlType "LOWLEVEL" ; w:controlledLink <{PUMP}> ; w:monitoredNode <{TANK}> ;
                                   w:setting 1 ; w:triggerLevel 3 ] ;
            w:inputParameter [ w:parameterName "multipliers" ; ngsi-ld:hasValue (1 0.5 1) ; w:targetURI <urn:p:1> ] ."""
    assert values(text) == scenario(
        hasInputNetwork="urn:n:1",
        accuracy=0.001,
        name="Étude",
        operationalControl=[control(PUMP, TANK)],
        inputParameter=[change("multipliers", [1, 0.5, 1], "urn:p:1")],
    )


def test_rdf_xml_with_a_namespace_entity():
    text = f"""<?xml version="1.0" encoding="UTF-16"?><!DOCTYPE rdf:RDF [<!ENTITY w "{WATER}">]>
        <rdf:RDF xmlns:rdf="{PREFIXES["rdf"]}" xmlns:w="{WATER}"><rdf:Description rdf:about="urn:j:1">
        <rdf:type rdf:resource="&w;Junction"/><w:elevation>4.5</w:elevation></rdf:Description></rdf:RDF>"""
    assert values(text) == {"id": "urn:j:1", "type": "Junction", "elevation": 4.5}


def test_many_threads_can_read_under_many_contexts():
    def read_own(n):
        return values(
            entity("Junction", n, **{f"h{n}": n}) | {"@context": [WATER_CONTEXT_URL, {f"h{n}": WATER + "elevation"}]}
        )

    with ThreadPoolExecutor(8) as pool:
        assert [each["elevation"] for each in pool.map(read_own, range(100))] == list(range(100))


def test_what_jsonld_says_of_one_node_in_two_places_is_merged():
    nodes = [{"@id": "urn:p:1", "@type": "Pattern", "multipliers": [1, 0.5, 1]}, {"@id": "urn:p:1", "timeStep": 5}]
    assert values({"@graph": nodes}) == {"id": "urn:p:1", "type": "Pattern", "multipliers": [1, 0.5, 1], "timeStep": 5}


def test_an_array_as_separate_triples_gets_a_warning():
    assert codes(f"{TURTLE} <urn:p:1> a w:Pattern ; w:timeStep 1 ; w:multipliers 1, 0.5, 1 .", "WARNING") == [
        "unordered-array"
    ]


def test_an_attribute_named_object_is_no_relationship():
    device = entity("Device", 1, object=2, part={"object": "valve 3", "n": 1})
    assert values(device) == device


def test_the_shape_version_goes_up_with_any_change_to_the_triples():
    """Stores make their triples again only when the version or the declaration differs."""
    stored = read((ROOT / "tests/backups/format-1.json").read_text())[0]
    digest = hashlib.sha256(written(stored, "ntriples").encode()).hexdigest()[:12]
    assert (SHAPE_VERSION, digest) == (2, "548f88e18758"), "raise SHAPE_VERSION, and put both new values here"
