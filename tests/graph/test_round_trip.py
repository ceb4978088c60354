"""What is written, in any form, reads back as the same entity."""

import json

import pytest
import rdflib
from hypothesis import assume, given
from pyld import jsonld

from graph.store import records
from graph.store.upgrading import upgraded
from graph.writing.ngsi import ngsi_ld
from tests.strategies import payloads
from tests.support import READER, change, control, formats_for, one, prop, scenario, urn, written


def entity_in(payload):
    reading = READER.read_json([payload])
    assume(not any(finding.severity == "ERROR" for finding in reading.findings))
    return reading.entities[0]


def with_integers(entity):
    """RDF has 2.0 as the integer 2."""

    def number(text):
        return int(float(text)) if float(text).is_integer() and abs(float(text)) < 2**53 else float(text)

    return records.decode(json.dumps(json.loads(records.encode(entity), parse_float=number)))


@given(payloads())
def test_what_the_reader_gives_needs_no_upgrade(payload):
    entity = entity_in(payload)
    assert upgraded(entity) == entity


@given(payloads())
def test_every_export_format_gives_the_entity_back(payload):
    entity = entity_in(payload)
    for form in formats_for([entity]):
        (read_back,) = READER.read_text(written([entity], form)).entities
        is_rdf = form in ("jsonld", "turtle", "ntriples", "nquads", "rdfxml")
        assert (with_integers(read_back) == with_integers(entity)) if is_rdf else read_back == entity, form


@pytest.mark.parametrize("own_id", ["c1", "https://example.org/controls/1"])
def test_an_authors_own_id_on_a_part_comes_back_from_every_format(own_id):
    pump = urn("Pump", 1)
    parts = {
        "operationalControl": [control(pump, urn("Tank", 1), id=own_id)],
        "inputParameter": [change("speed", 1, pump, id=own_id)],
    }
    entity = one(scenario(**parts))
    for form in formats_for([entity]):
        (read_back,) = READER.read_text(written([entity], form)).entities
        assert [read_back.attributes[name][0].get("@id") for name in parts] == [own_id, own_id], form


@given(payloads())
def test_the_concise_form_gives_the_entity_back(payload):
    entity = entity_in(payload)
    assert READER.read_json([ngsi_ld(entity, "concise")]).entities == (entity,)


@given(payloads())
def test_a_record_is_exact(payload):
    entity = entity_in(payload)
    assert json.dumps(ngsi_ld(records.decode(records.encode(entity)))) == json.dumps(ngsi_ld(entity))


def facts(ntriples):
    def plain(term):
        if getattr(term, "datatype", None) == rdflib.RDF.JSON:
            return json.dumps(json.loads(term, parse_int=float), sort_keys=True)
        is_number = getattr(term, "datatype", None) in (rdflib.XSD.double, rdflib.XSD.integer)
        return f"{float(term):.12g}" if is_number else term

    return {tuple(map(plain, triple)) for triple in rdflib.Graph().parse(data=ntriples, format="nt")}


def test_pyld_makes_our_triples_from_our_jsonld(demo):
    theirs = jsonld.to_rdf(demo.export("jsonld").json(), {"format": "application/n-quads"})
    assert facts(theirs) == facts(demo.export("ntriples").text)


@pytest.mark.parametrize(("form", "syntax"), [("turtle", "turtle"), ("rdfxml", "xml")])
def test_rdflib_reads_the_same_triples_from_each_syntax(demo, form, syntax):
    graph = rdflib.Graph().parse(data=demo.export(form).content, format=syntax)
    assert facts(graph.serialize(format="nt")) == facts(demo.export("ntriples").text)


@pytest.mark.parametrize("form", ["ngsi-v2-keyvalues", "turtle"])
def test_a_value_edited_in_an_export_keeps_its_unit(form):
    text = written([one(scenario(flowChange=prop(25, unitCode="MQS")))], form)
    edited = one(text.replace("25", "75", 1))
    assert ngsi_ld(edited)["flowChange"] == prop(75, unitCode="MQS")


def test_a_unit_stays_with_its_item_when_an_exported_list_is_edited():
    timers = [
        {"controlType": "TIMER", "controlledLink": "urn:p:1", "setting": 0, "triggerLevel": at}
        for at in (prop(2, unitCode="HUR"), 14400)
    ]
    (document,) = json.loads(written([one(scenario(operationalControl=timers))], "ngsi-v2-keyvalues"))
    hours, seconds = document["operationalControl"]
    assert one(document | {"operationalControl": [seconds]}) == one(scenario(operationalControl=timers[1:]))
    edited = one(document | {"operationalControl": [seconds, hours | {"triggerLevel": 3}]})
    assert [each.attributes["triggerLevel"][0].unit_code for each in edited.attributes["operationalControl"]] == [
        None,
        "HUR",
    ]


def test_a_geometry_moved_in_a_gis_is_the_new_location():
    here, there = ({"type": "Point", "coordinates": [n, n]} for n in (1, 2))
    (feature,) = json.loads(written([one(scenario(location=here))], "geojson"))["features"]
    assert one(feature | {"geometry": there}).get("location") == there
