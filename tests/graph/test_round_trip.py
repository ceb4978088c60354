"""What is written, in any form, reads back as the same entity."""

import json

import pytest
import rdflib
from hypothesis import assume, given
from pyld import jsonld

from graph.store import records
from graph.writing.formats import FORMATS
from graph.writing.ngsi import ngsi_ld
from tests.strategies import payloads
from tests.support import READER, one, prop, scenario, written


def entity_in(payload):
    reading = READER.read_json([payload])
    assume(not any(finding.severity == "ERROR" for finding in reading.findings))
    return reading.entities[0]


@given(payloads())
def test_every_export_format_gives_the_entity_back(payload):
    entity = entity_in(payload)
    for form in FORMATS:
        assert READER.read_text(written([entity], form)).entities == (entity,), form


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
