"""The vocabulary in SPARQL, and its alignment with other people's."""

import pytest

from contexts.namespaces import OWN, WATER

TANK = WATER + "Tank"


def found(demo, pattern):
    return {row["x"] for row in demo.sparql(f"SELECT ?x {{ {pattern} }}")}


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("s4watr:Pipe", "w:Pipe"),
        ("s4watr:Tank", "w:Tank"),
        ("s4watr:Reservoir", ""),
        ("prov:Agent", "default:User"),
        ("prov:Entity", "w:SimulationScenario w:SimulationResult w:WaterNetwork"),
        ("sosa:FeatureOfInterest", "w:Junction w:Tank w:Reservoir w:Pipe w:Pump w:Valve"),
    ],
)
def test_another_vocabularys_class_finds_our_entities(demo, theirs, ours):
    assert found(demo, f"?x a/rdfs:subClassOf* {theirs}") == found(demo, f"VALUES ?type {{ {ours} }} ?x a ?type")


def test_another_vocabularys_property_finds_our_links(demo):
    authors = found(demo, "?p rdfs:subPropertyOf prov:wasAttributedTo . [] ?p ?x")
    assert authors == found(demo, "?x a default:User") != set()


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("w:Tank ?p ?x", OWN + "NetworkNode"),
        ("?x ?p wg:NetworkNode", TANK),
        (f"?x?p<{OWN}NetworkNode>", TANK),
        ("?x # any class.\n ?p # of these\n wg:NetworkNode", TANK),
        (f"?x ?p <{OWN}NetworkNode> ; rdfs:label []", TANK),
        ("?other w:maxLevel ?level.w:Tank ?p ?x", OWN + "NetworkNode"),
        ("[] a ?class . ?class ?p ?x", OWN + "NetworkNode"),
        (f'?s ?p ?x FILTER(STR(?s) = "{TANK}")', OWN + "NetworkNode"),
        ("VALUES ?s { w:Tank } ?s ?p ?x", OWN + "NetworkNode"),
        ("?s ?p ?x FILTER(?s = w:Tank)", OWN + "NetworkNode"),
        ("[] a ?x . ?x !rdf:type wg:NetworkNode", TANK),
        ("metric:diameter qudt:hasUnit ?x", "http://qudt.org/vocab/unit/MilliM"),
    ],
)
def test_the_vocabulary_answers_however_it_is_asked(demo, pattern, expected):
    assert expected in found(demo, pattern)


def test_types_and_a_copy_of_everything_are_the_datas_alone(demo):
    assert found(demo, "?s a ?x OPTIONAL { ?s rdfs:label ?label }") == found(demo, "?s a ?x")
    assert TANK not in found(demo, "?x ?p ?o")
    assert "subClassOf" not in demo.export("ntriples").text


@pytest.mark.parametrize(
    "rest",
    [
        "FILTER(?p != w:elevation)",
        "FILTER(rdfs:label != ?p)",
        "FILTER(?p NOT IN (rdfs:label, w:length))",
        "MINUS { ?x a w:Pipe }",
        "OPTIONAL { ?x sdm:name ?name }",
        "OPTIONAL { ?x <https://utility.example/label> ?label }",
    ],
)
def test_a_copy_of_part_of_the_data_has_none_of_the_vocabulary(demo, rest):
    assert TANK not in found(demo, f"?x ?p ?o {rest}")


@pytest.mark.parametrize(
    "query",
    [
        f"PREFIX : <{WATER}> SELECT ?x {{ :Tank ?p ?x }}",
        f"BASE <{WATER}> SELECT ?x {{ <Tank> ?p ?x }}",
        "BASE <http://www.w3.org/2000/01/> PREFIX r: <rdf-schema#> SELECT ?x { [] r:subClassOf ?x }",
    ],
)
def test_the_vocabulary_answers_under_the_querys_own_prefixes(demo, query):
    assert {"x": OWN + "NetworkNode"} in demo.sparql(query)
