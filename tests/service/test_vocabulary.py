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
