import pytest

from tests.hydraulics.judge import EVERY_SECTION, SMALL, imported, part
from tests.support import change, running, scenario, urn

NETWORK = urn("WaterNetwork", "n")


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    with running(tmp_path_factory.mktemp("town")) as client:
        client.load(EVERY_SECTION, name="n")
        client.load(scenario(inputParameter=[change("initialStatus", "CLOSED", part("Pipe", "p4"))]))
        yield client


def ask(town, selection, of=f'network(id: "{NETWORK}")'):
    (answer,) = town.graphql(f"{{ found: {of} {{ {selection} }} }}")["found"].values()
    return answer


def names(entities):
    return [each["name"] for each in entities]


def test_a_node_has_links_and_neighbours(town):
    node = f'junction(id: "{part("Junction", "A")}")'
    assert names(ask(town, "links { nodes { name } }", node)["nodes"]) == ["A", "p6", "lift", "spare"]
    assert names(ask(town, "neighbours { name }", node)) == ["B", "D", "R"]


@pytest.mark.parametrize(
    ("start", "end", "flows", "expected"),
    [
        ("A", "D", "false", (["p6"], 1200)),
        ("A", "D", "true", (["A", "p4"], 1550)),
        ("D", "A", "true", None),
        ("A", "A", "false", ([], 0)),
    ],
)
def test_the_shortest_path(town, start, end, flows, expected):
    arguments = f'from: "{part("Junction", start)}", to: "{part("Junction", end)}", asWaterFlows: {flows}'
    path = ask(town, f"shortestPath({arguments}) {{ length links {{ name }} }}")
    assert (path and (names(path["links"]), path["length"])) == expected


def test_closing_links_cuts_off_nodes_and_their_demand(town):
    assert ask(town, "isolation { nodeCount }") == {"nodeCount": 0}
    closed = ask(town, f'isolation(closed: ["{part("Pipe", "p4")}"]) {{ baseDemand nodes {{ name }} }}')
    assert (names(closed["nodes"]), closed["baseDemand"]) == (["D", "E", "Old Mill"], 4.25)
    assert (
        ask(town, "isolation { baseDemand nodes { name } }", f'scenario(id: "{urn("SimulationScenario", "s")}")')
        == closed
    )
    no_pump = f'closed: ["{part("Pump", "lift")}"]'
    assert [
        ask(town, f"isolation({no_pump}, tanksSupply: {each}) {{ nodeCount }}")["nodeCount"]
        for each in ("true", "false")
    ] == [0, 11]


def test_a_link_of_another_network_is_refused(town):
    refusal = town.refusal(f'{{ network(id: "{NETWORK}") {{ isolation(closed: ["urn:no:such"]) {{ nodeCount }} }} }}')
    assert "urn:no:such is not a link" in refusal["message"]


def test_totals(town):
    assert ask(
        town, "totals { junctions valves pipeLength baseDemand extent { minX maxY } geographicExtent { minX } }"
    ) == {
        "junctions": 9,
        "valves": 5,
        "pipeLength": 4650,
        "baseDemand": pytest.approx(11.75),
        "extent": {"minX": 430100.5, "maxY": 380400},
        "geographicExtent": None,
    }


@pytest.mark.parametrize(("pipe", "expected"), [("p4", [None]), ("p6", ["n base"]), ("p5", ["n base"]), ("p2", [])])
def test_the_scenarios_that_control_or_modify_an_element(town, pipe, expected):
    assert names(ask(town, "scenarios { nodes { name } }", f'pipe(id: "{part("Pipe", pipe)}")')["nodes"]) == expected
    counted = town.graphql(
        f'{{ pipes(where: {{name: {{eq: "{pipe}"}}, scenarios: {{some: {{}}}}}}) {{ totalCount }} }}'
    )
    assert counted["pipes"]["totalCount"] == len(expected)


def test_a_rule_is_reached_from_what_it_watches(town):
    watchers = ask(
        town, "watchedBy { nodes { variable scenario { rule { name } } } }", f'tank(id: "{part("Tank", "U")}")'
    )
    assert watchers["nodes"] == [
        {"variable": "FILLTIME", "scenario": {"rule": [{"name": "refill"}, {"name": "never"}]}}
    ]
    query = "SELECT ?name { ?rule wg:condition/wg:watchedElement/sdm:name 'U' ; wg:thenAction/w:controlledLink/sdm:name ?name }"
    assert town.sparql(query) == [{"name": "p5"}]


def test_loose_nodes_and_parts_with_no_source_are_findings():
    _, findings = imported(SMALL + "[JUNCTIONS]\nX 1\nY 1\nZ 1\n[PIPES]\nYZ Y Z 1 1 1")
    assert [(each.severity, each.code) for each in findings] == [
        ("WARNING", "unconnected-node"),
        ("WARNING", "no-source"),
    ]
