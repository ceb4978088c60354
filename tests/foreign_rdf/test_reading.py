"""What a file of somebody else's RDF becomes, with no store."""

import json

import pytest

from contexts.namespaces import DEFAULT, RDF, WATER
from contexts.qudt import QUDT_NAMES
from contexts.units import DIMENSIONS
from graph.errors import UnreadableError
from graph.writing.ngsi import ngsi_ld
from tests.foreign_rdf.graphs import EX, TURTLE, UNIT, in_turtle, parsed, statements
from tests.support import codes, entity, one, prop, read, values, written

JUNCTION = "<urn:j:1> a w:Junction ; "
PIPE = "<urn:p:1> a w:Pipe ; "
POINT = {"type": "Point", "coordinates": [1, 50]}
ONTOLOGY = """@prefix owl: <http://www.w3.org/2002/07/owl#> .
    ex:assets a owl:Ontology ; owl:imports <https://saref.etsi.org/core/> .
    ex:Main a owl:Class ; rdfs:subClassOf w:Pipe, wg:NetworkLink,
        [ a owl:Restriction ; owl:onProperty w:diameter ; owl:minCardinality "1"^^xsd:nonNegativeInteger ] .
    ex:Fitting owl:unionOf (ex:Bend ex:Tee) .
    w:Pipe rdfs:label "Rohr"@de .
    [] a owl:AllDisjointClasses ; owl:members (ex:Main ex:Fitting) ."""


def given_back(text):
    entities, findings = read(TURTLE + text)
    assert [finding.message for finding in findings if finding.severity == "ERROR"] == []
    return statements(parsed(written(entities, "turtle"), "turtle"))


@pytest.mark.parametrize(
    "text",
    [
        JUNCTION + 'sdm:name "Tower"@en, "Tour"@fr, "T1" ; sdm:seeAlso ex:page, "page" .',
        JUNCTION + "w:elevation 3.14159265358979323846264338327950288 .",
        JUNCTION + "ex:readings (1 2.50 (3) [ ex:late true ]) .",
        'ex:a a ex:Meter ; w:diameter "12"^^unit:IN ; w:operationalControl [ ex:p 1, 2 ] .',
        "ex:a ex:result [ a qudt:QuantityValue ; qudt:numericValue 1.50 ; qudt:hasUnit unit:BAR ] .",
        "ex:a a ex:Main ; w:diameter [ a qudt:QuantityValue ; qudt:numericValue 3.20 ; qudt:unit unit:IN ] .",
        "ex:a a ex:Main ; w:diameter ex:q . ex:q qudt:numericValue 3.20 ; qudt:unit unit:IN .",
        ONTOLOGY,
    ],
    ids=lambda text: text[-30:],
)
def test_the_export_has_exactly_the_statements(text):
    assert given_back(text) == in_turtle(text)


def test_a_long_list_needs_no_deep_nesting():
    entities, _ = read(TURTLE + JUNCTION + f"ex:counts ({' '.join(map(str, range(2000)))}) .")
    (again,), _ = read(written(entities, "jsonld"))
    assert again.get(EX + "counts") == list(range(2000))


def test_json_shows_several_values_as_an_array_and_a_blank_node_as_an_object():
    shown = values(TURTLE + JUNCTION + 'ex:code "A", "B" ; ex:check [ ex:score 4.50 ] .')
    assert (shown[EX + "code"], shown[EX + "check"]) == (["A", "B"], {EX + "score": 4.5})


def test_a_control_keeps_the_classes_and_statements_of_another_vocabulary():
    control = 'a ex:Approved ; rdfs:label "Night" ; ex:by "A", "B" ; w:controlType "TIMER" ; w:triggerLevel 0'
    text = f"""<urn:s:1> a w:SimulationScenario ; w:hasInputNetwork <urn:n:1> ;
        w:operationalControl [ {control} ; w:controlledLink <urn:p:1> ; w:setting 1 ] ."""
    lines = given_back(text)
    for said in (f"<{RDF}type> <{EX}Approved>", 'label> "Night"', f'<{EX}by> "A"', f'<{EX}by> "B"'):
        assert any(line.endswith(said) for line in lines), said
    assert one(written([one(TURTLE + text)], "turtle")) == one(written([one(TURTLE + text)], "jsonld"))


def test_a_part_where_the_model_has_none_is_kept_with_a_warning():
    text = TURTLE + JUNCTION + "w:operationalControl [ ex:p 1, 2 ] ."
    assert "unknown-attribute" in codes(text, "WARNING")
    assert "[1,2]" in written([one(text)], "ntriples")


@pytest.mark.parametrize(
    "diameter",
    [
        '"12"^^unit:IN',
        '"12"^^<https://qudt.org/vocab/unit/IN>',
        "[ a qudt:QuantityValue ; qudt:numericValue 12 ; qudt:unit unit:IN ]",
        '[ qudt:quantityValue [ qudt:value "12"^^xsd:decimal ; qudt:hasUnit unit:IN ] ]',
        "ex:size . ex:size qudt:numericValue 12 ; qudt:hasUnit unit:IN",
    ],
)
def test_a_qudt_unit_is_the_unit(diameter):
    pipe = read(f"{TURTLE} {PIPE} w:diameter {diameter} .")[0][0]
    assert ngsi_ld(pipe)["diameter"] == prop(12, unitCode="INH")


def test_a_qudt_unit_counts_in_a_parameter_and_in_ngsi():
    text = """<urn:s:1> a w:SimulationScenario ; w:hasInputNetwork <urn:n:1> ; w:inputParameter
        [ w:parameterName "diameter" ; ngsi-ld:hasValue "12"^^unit:IN ; w:targetURI <urn:p:1> ] ."""
    assert '"INH"' in written([one(TURTLE + text)], "ngsi-ld")
    pipe = one(entity("Pipe", 1, diameter=prop({"@value": "12", "@type": UNIT + "IN"})))
    assert ngsi_ld(pipe)["diameter"] == prop(12, unitCode="INH")


def test_each_qudt_name_is_of_a_known_unit():
    assert QUDT_NAMES.keys() - DIMENSIONS.keys() <= {"C62"}


@pytest.mark.parametrize(
    ("diameter", "severity", "code"),
    [
        ('"12"^^ex:cubit', "WARNING", "unknown-unit"),
        ("[ qudt:numericValue 12 ; qudt:hasUnit unit:KiloGM ]", "WARNING", "unknown-unit"),
        ('[ qudt:numericValue 12 ; qudt:ucumCode "[in_i]" ]', "WARNING", "unknown-unit"),
        ('[ qudt:value 12 ; <https://schema.org/unitText> "inch" ]', "WARNING", "unknown-unit"),
        ("ex:size . ex:size qudt:value 12 ; ex:hasUnit ex:inch", "WARNING", "unknown-unit"),
        ('[ qudt:value "12"^^unit:IN ; qudt:hasUnit unit:FT ]', "WARNING", "unknown-unit"),
        ('"12"^^unit:HR', "WARNING", "wrong-unit"),
        ('"12"^^xsd:gYear', "INFO", "repaired"),
        ('"12 [in_i]"^^<https://w3id.org/cdt/ucum>', "ERROR", "invalid-value"),
    ],
)
def test_any_other_datatype_on_a_quantity_gets_a_finding(diameter, severity, code):
    assert code in codes(f"{TURTLE} {PIPE} w:diameter {diameter} .", severity)


@pytest.mark.parametrize(
    "geometry",
    [
        'geo:hasGeometry [ a geo:Geometry ; geo:asWKT "POINT(1 50)"^^geo:wktLiteral ]',
        'geo:hasGeometry ex:g . ex:g geo:asWKT "point (1 50)"^^geo:wktLiteral',
        'geo:hasGeometry [ geo:asWKT "<http://www.opengis.net/def/crs/EPSG/0/4326> POINT(50 1)"^^geo:wktLiteral ]',
        'geo:hasGeometry [ geo:asWKT "POINT(9 9)" ] ; geo:hasDefaultGeometry [ geo:asWKT "POINT(1 50)" ]',
        'geo:asWKT "SRID=4326;POINT(1 50)"^^geo:wktLiteral',
    ],
)
def test_a_wkt_geometry_is_the_location(geometry):
    entities, _ = read(f"{TURTLE} {JUNCTION} {geometry} .")
    assert entities[0].get("location") == POINT
    again, _ = read(written(entities, "turtle"))
    assert statements(parsed(written(again, "turtle"), "turtle")) == given_back(f"{JUNCTION} {geometry} .")


@pytest.mark.parametrize("wkt", ["POINT(500000 4000000)", "POINT EMPTY", "CIRCLE(1)", "<urn:crs:x> POINT(1 2)"])
def test_a_geometry_that_is_no_place_on_earth_stays_a_statement(wkt):
    text = f'{JUNCTION} geo:hasGeometry [ geo:asWKT "{wkt}"^^geo:wktLiteral ] .'
    assert "unread-geometry" in codes(TURTLE + text, "WARNING")
    assert given_back(text) == in_turtle(text)


def test_expanded_jsonld_may_have_json_values():
    literal = {"@type": "@json", "@value": POINT}
    node = {"@id": "urn:j:1", "@type": [WATER + "Junction"], DEFAULT + "raw": [literal | {"@value": [1, None]}]}
    shown = values([node | {"https://uri.etsi.org/ngsi-ld/location": [literal]}])
    assert (shown["location"], shown["raw"]) == (POINT, [1, None])


def test_a_doubled_slash_in_a_contexts_url_is_the_same_context():
    user = entity("User", 1, name="A")
    assert one(user | {"@context": "https://smart-data-models.github.io//data-models/context.jsonld"}) == one(user)


def test_the_loss_of_graph_names_is_reported():
    assert codes(TURTLE + "ex:g { ex:a a ex:Asset }", "WARNING") == ["graph-names-dropped"]
    document = {"@id": EX + "g", "@graph": [{"@id": EX + "a", "@type": EX + "Asset"}]}
    assert codes(json.dumps(document), "WARNING") == ["graph-names-dropped"]


def test_a_base_direction_is_refused_rather_than_dropped():
    with pytest.raises(UnreadableError, match="base direction"):
        read(TURTLE + 'ex:a ex:p "x"@ar--rtl .')


@pytest.mark.parametrize(
    ("members", "said"),
    [
        ({"value": 3, "status": "ok", "title": "t"}, 'ex:value 3 ; ex:status "ok" ; ex:title "t"'),
        ({"id": "7", "type": "bulk", "location": "Room 1"}, 'ex:id "7" ; ex:type "bulk" ; ex:location "Room 1"'),
        ({"reading": {"@type": "Figure", "value": 3}}, "ex:reading [ a ex:Figure ; ex:value 3 ]"),
        ({"raw": {"@value": [1], "@type": "@json"}}, f'ex:raw "[1]"^^<{RDF}JSON>'),
    ],
)
def test_a_vocabulary_of_ones_own_has_the_words_that_ngsi_ld_has_too(members, said):
    entities, _ = read({"@context": {"@vocab": EX}, "@id": EX + "a", "@type": "Meter", **members})
    assert statements(parsed(written(entities, "turtle"), "turtle")) == in_turtle(f"ex:a a ex:Meter ; {said} .")


@pytest.mark.parametrize(
    ("context", "node", "said"),
    [
        ({"object": EX + "object"}, {"object": "x"}, 'ex:object "x"'),
        ({"json": EX + "json"}, {"json": "x", EX + "n": 1}, 'ex:json "x" ; ex:n 1'),
        ({"vocab": {"@id": EX + "vocab", "@type": "@id"}}, {"vocab": EX + "b"}, "ex:vocab ex:b"),
        ({"type": EX + "kind", "value": EX + "value"}, {"type": "Text", "value": 3}, 'ex:kind "Text" ; ex:value 3'),
        ({"@vocab": EX, "type": "@type"}, {"type": "Number", "value": 3}, "a ex:Number ; ex:value 3"),
        ({"@vocab": EX}, {"@type": "Check", "object": "urn:p:1"}, 'a ex:Check ; ex:object "urn:p:1"'),
    ],
)
def test_a_node_that_only_looks_like_an_ngsi_attribute_stays_its_statements(context, node, said):
    entities, _ = read({"@context": context, "@id": EX + "a", "@type": EX + "Meter", EX + "p": node, EX + "q": [1, 2]})
    expected = in_turtle(f"ex:a a ex:Meter ; ex:p [ {said} ] ; ex:q 1, 2 .")
    assert statements(parsed(written(entities, "turtle"), "turtle")) == expected


@pytest.mark.parametrize("triple", ["<urn:a> <urn:p> 1 .", "_:a <urn:p> 1 .", "[] <urn:p> 1 .", "[ <urn:p> 1 ] ."])
def test_trig_may_begin_with_its_default_graph(triple):
    entities, _ = read(f"{{\n  {triple}\n}}")
    assert statements(parsed(written(entities, "turtle"), "turtle")) == in_turtle(triple)


def test_an_empty_array_of_json_ld_is_no_statement():
    context = {"ex": EX, "defect": {"@id": "ex:defect", "@container": "@set"}}
    document = {"@context": context, "@id": "ex:a", "@type": "ex:Check", "defect": [], "ex:steps": {"@list": []}}
    entities, _ = read(json.dumps(document))
    assert statements(parsed(written(entities, "turtle"), "turtle")) == in_turtle("ex:a a ex:Check ; ex:steps () .")


@pytest.mark.parametrize("subject", [JUNCTION, "<urn:j:1> "])
@pytest.mark.parametrize("geometry", ["ex:described-elsewhere", '[ geo:asGML "<Point/>"^^geo:gmlLiteral ]'])
def test_a_geometry_with_no_wkt_in_the_file_is_kept_and_reported(subject, geometry):
    text = f"{subject} geo:hasGeometry {geometry} ."
    assert given_back(text) == in_turtle(text)
    assert "unread-geometry" in codes(TURTLE + text, "WARNING")
