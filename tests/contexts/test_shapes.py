"""pySHACL, with our shapes, finds what our own validation finds."""

import pytest
from pyshacl import validate
from rdflib import RDFS, SH, Graph, URIRef

from contexts.model import SHAPES
from contexts.namespaces import METRIC
from tests.support import ROOT, control, entity, read, scenario, urn, written

PUMP, TANK = urn("Pump", "1"), urn("Tank", "1")
AROUND = [
    entity("WaterNetwork", "n"),
    entity("Tank", 1),
    entity("Junction", 1),
    entity("Pump", 1, initialStatus="OPEN", startsAt=TANK, endsAt=urn("Junction", 1)),
]
PUBLISHED = ROOT / "contexts/published"


@pytest.fixture(scope="module")
def severities():
    shapes = Graph().parse(PUBLISHED / "shapes.ttl")

    def judge(triples):
        _, report, _ = validate(Graph().parse(data=triples, format="nt"), shacl_graph=shapes)
        found = (report.value(result, SH.resultSeverity) for result in report.objects(None, SH.result))
        return {{SH.Violation: "ERROR", SH.Warning: "WARNING"}[each] for each in found}

    return judge


@pytest.mark.parametrize(
    ("payload", "expected"),
    [
        (scenario(duration=1.5, flowUnits="GPM", operationalControl=[control(PUMP, TANK)]), set()),
        (scenario(qualityType="trace", traceNodeID=TANK), set()),
        (scenario(hasInputNetwork=None), {"ERROR"}),
        (scenario(qualityType="trace"), {"ERROR"}),
        (scenario(unbalanced="continue_N"), {"ERROR"}),
        (scenario(duration=-1), {"ERROR"}),
        (scenario(operationalControl=[control(PUMP, None)]), {"ERROR"}),
        (scenario(operationalControl=[control(PUMP, None, controlType="TIMER")]), set()),
        (scenario(operationalControl=[control(TANK, PUMP)]), {"WARNING"}),
        (scenario(createdBy=urn("User", "nobody")), {"WARNING"}),
        (entity("Reservoir", 1), {"WARNING"}),
    ],
)
def test_pyshacl_agrees_with_our_findings(severities, payload, expected):
    entities, findings = read([payload, *AROUND])
    assert severities(written(entities, "ntriples")) == {each.severity for each in findings} == expected


@pytest.mark.parametrize(
    ("good", "bad"), [('"GPM"', '"buckets"'), ('"60"^^<http://www.w3.org/2001/XMLSchema#integer>', '"a day"')]
)
def test_both_refuse_a_value_of_the_wrong_type(severities, good, bad):
    triples = written(read([scenario(duration=60, flowUnits="GPM"), *AROUND])[0], "ntriples")
    triples = "\n".join(line.replace(good, bad) for line in triples.splitlines() if METRIC not in line)
    assert severities(triples) == {each.severity for each in read(triples)[1]} == {"ERROR"}


def test_the_demo_conforms(severities, demo):
    assert severities(demo.export("ntriples").text) == set()


def test_the_vocabulary_describes_every_term():
    vocabulary = Graph().parse(PUBLISHED / "vocabulary.ttl")
    terms = {each.iri for shape in SHAPES.values() for each in (shape, *shape.members)}
    assert [iri for iri in terms if (URIRef(iri), RDFS.comment, None) not in vocabulary] == []
