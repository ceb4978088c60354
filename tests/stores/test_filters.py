"""A filter that is tried in steps gives what a plain reading of it gives, on every store."""

import random

import pytest
from rdflib import URIRef

from contexts.model import TYPES
from graph.query import matching
from graph.query.filters import Compare, Every, Has, Not, OneOf, Some
from graph.query.search import Search
from graph.terms import literal_of
from graph.triples import triples
from tests.support import control, entity, scenario, urn

NETWORK, PIPE, SCENARIO = TYPES["WaterNetwork"], TYPES["Pipe"], TYPES["SimulationScenario"]
CONTROL = SCENARIO.fields["operationalControl"].shape
NUMBERS = [PIPE.fields["length"].iri, CONTROL.fields["triggerLevel"].iri, SCENARIO.fields["duration"].iri]
# For each kind of node: a predicate, whether it is followed backwards, and the kind that it leads to.
STEPS = {
    "network": [
        (NETWORK.fields["isComposedOf"].iri, False, "pipe"),
        (SCENARIO.fields["hasInputNetwork"].iri, True, "scenario"),
    ],
    "pipe": [
        (NETWORK.fields["isComposedOf"].iri, True, "network"),
        (CONTROL.fields["controlledLink"].iri, True, "control"),
    ],
    "scenario": [
        (SCENARIO.fields["hasInputNetwork"].iri, False, "network"),
        (SCENARIO.fields["operationalControl"].iri, False, "control"),
    ],
    "control": [
        (CONTROL.fields["controlledLink"].iri, False, "pipe"),
        (SCENARIO.fields["operationalControl"].iri, True, "scenario"),
    ],
}
NUMBER_OF = dict(zip(("pipe", "control", "scenario"), NUMBERS, strict=True))
PIPES = [urn("Pipe", number) for number in range(9)]


def town(chance):
    for number in range(9):
        yield entity("Pipe", number, name=f"n{number % 4}", length=chance.randint(1, 9))
    for number in range(3):
        yield entity("WaterNetwork", number, name=f"n{number}", isComposedOf=chance.sample(PIPES, 4))
    for number in range(5):
        controls = [control(pipe, "urn:a:node", chance.randint(1, 9)) for pipe in chance.sample(PIPES, number % 3)]
        network = urn("WaterNetwork", number % 2)
        yield scenario(number, name=f"n{number}", duration=number, hasInputNetwork=network, operationalControl=controls)


def generated(node_kind, depth, chance):
    form = chance.choice(["number", "name", "id", *["step", "step", "step", "not", "and", "or"] * bool(depth)])
    if form == "step":
        predicate, backward, other = chance.choice(STEPS[node_kind])
        return Has(predicate, generated(other, depth - 1, chance), backward)
    if form == "not":
        return Not(generated(node_kind, depth - 1, chance))
    if form in ("and", "or"):
        return (Every if form == "and" else Some)([generated(node_kind, depth - 1, chance) for _ in range(3)])
    if form == "number" and node_kind in NUMBER_OF:
        return Has(NUMBER_OF[node_kind], Compare(">", literal_of(chance.randint(1, 6))))
    if form == "id":
        return OneOf([URIRef(pipe) for pipe in chance.sample(PIPES, 5)])
    return Has(PIPE.fields["name"].iri, Compare("=", literal_of(f"n{chance.randrange(3)}")))


def holds(where, node, facts):
    match where:
        case Every(filters):
            return all(holds(part, node, facts) for part in filters)
        case Some(filters):
            return any(holds(part, node, facts) for part in filters)
        case Not(inner):
            return not holds(inner, node, facts)
        case Has(predicate, inner, backward):
            pairs = [(o, s) if backward else (s, o) for s, p, o in facts if str(p) == predicate]
            return any(holds(inner, other, facts) for own, other in pairs if own == node)
        case OneOf(values):
            return node in values
        case Compare(operator, value):
            return str(node) == str(value) if operator == "=" else float(node) > float(value)


@pytest.mark.parametrize("shape", [NETWORK, PIPE, SCENARIO], ids=lambda shape: shape.name)
def test_generated_filters_match_what_they_say(service, shape, monkeypatch):
    monkeypatch.setattr(matching, "_NODES_IN_A_QUERY", 4)
    chance, store = random.Random(shape.name), service.app.graph.store
    entity_ids = service.load(list(town(chance)))["ids"]
    facts = [triple for stored in store.get(entity_ids).values() for triple in triples(stored)]
    nodes, sizes = store.find(Search([shape.iri])), set()
    for _ in range(25):
        where = generated({NETWORK: "network", PIPE: "pipe", SCENARIO: "scenario"}[shape], 4, chance)
        search = Search([shape.iri], where)
        expected = [node for node in nodes if holds(where, URIRef(node), facts)]
        assert (store.find(search), store.count(search)) == (expected, len(expected)), where
        assert store.find(search, nodes[0], 2) == [node for node in expected if node > nodes[0]][:2]
        assert store.find_last(search, nodes[-1], 2) == [node for node in expected if node < nodes[-1]][-2:]
        sizes.add(len(expected))
    assert len(sizes) > 2
