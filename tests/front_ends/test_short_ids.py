"""The short id that created an entity also finds it."""

import pytest

from tests.support import awaited, messages, running, urn

TOWN = [
    {"id": "r", "type": "Reservoir", "reservoirHead": 50},
    {"id": "j", "type": "Junction", "elevation": 10},
    {"id": "p", "type": "Pipe", "startsAt": "r", "endsAt": "j", "length": 100, "diameter": 200, "roughness": 100},
    {"id": "n", "type": "WaterNetwork", "isComposedOf": ["r", "j", "p"]},
    {"id": "a", "type": "SimulationScenario", "hasInputNetwork": "n", "duration": 0},
]
SCENARIO = urn("SimulationScenario", "a")


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    with running(tmp_path_factory.mktemp("short")) as client:
        client.load(TOWN)
        run = client.graphql('mutation { runScenario(id: "a") { id } }')["runScenario"]
        assert awaited(client, run["id"])["status"] == "SUCCEEDED"
        yield client


@pytest.mark.parametrize(
    "query",
    [
        "{ scenario(id: <a>) { id } entity(id: <a>) { id } node(id: <a>) { id } pipe(id: <p>) { id } }",
        "{ history(id: <a>) { totalCount } runs(scenario: <a>) { id } }",
        "{ compareScenarios(first: <a>, second: <a>) { options { name } } }",
        "{ compareResults(first: <a>, second: <a>, parameter: PRESSURE) { difference } }",
        "{ junction(id: <j>) { resultSeries(parameter: PRESSURE, of: <a>) { values } } }",
        "{ results { nodes { series(parameter: HEAD, targets: [<j>, <r>]) { target { id } } } } }",
        "{ results { nodes { valuesAt(parameter: FLOW, time: 0, targets: [<p>]) { targetIds } } } }",
        "{ network(id: <n>) { shortestPath(from: <r>, to: <j>) { length } isolation(closed: [<p>]) { nodeCount } } }",
        "{ scenario(id: <a>) { component(id: <p>) { diameter } } }",
        "{ entities(where: {id: {in: [<p>, <j>]}}) { nodes { id } } }",
        "{ pipes(where: {startsAt: {id: {eq: <r>}}}) { totalCount } junctions(where: {id: {neq: <j>}}) { totalCount } }",
    ],
)
def test_a_query_answers_as_for_the_whole_id(town, query):
    short = whole = query
    for item in TOWN:
        short = short.replace(f"<{item['id']}>", f'"{item["id"]}"')
        whole = whole.replace(f"<{item['id']}>", f'"{urn(item["type"], item["id"])}"')
    assert town.graphql(short) == town.graphql(whole)


def test_mutations_take_short_ids(town):
    def mutate(text):
        return next(iter(town.graphql(f"mutation {{ {text} }}").values()))

    copy = {"id": urn("SimulationScenario", "b")}
    created = mutate('deriveScenario(from: "a", id: "b") { revision }')["revision"]
    assert mutate('patchScenario(id: "b", changes: {name: "x"}) { id }') == copy
    assert mutate('patchEntity(id: "b", attributes: {name: "y"}) { id }') == copy
    assert mutate('deleteEntities(ids: ["b"])') == [copy["id"]]
    assert town.graphql('{ history(id: "b") { totalCount } }') == {"history": {"totalCount": 4}}
    assert mutate(f'revert(id: "b", to: "{created}") {{ id }}') == copy
    assert mutate('eraseHistory(ids: ["b"])') == 4
    assert mutate('runScenarios(ids: ["b"]) { scenario { id } }') == [{"scenario": copy}]
    vary = '[{name: "elevation", target: "j", values: [1]}]'
    sweep = mutate(f'runSweep(from: "b", vary: {vary}, closeEach: ["p", "{urn("Pipe", "p")}"]) {{ total }}')
    assert sweep == {"total": 1}


def test_a_subscription_takes_a_short_id(town):
    oldest = town.graphql("{ writes(last: 1) { nodes { id } } }")["writes"]["nodes"][0]["id"]
    query = 'subscription($after: ID) { changes(ids: ["a"], after: $after) { revisions { nodes { entity { id } } } } }'
    write = next(messages(town, query, after=oldest))["data"]["changes"]
    assert {"entity": {"id": SCENARIO}} in write["revisions"]["nodes"]


@pytest.mark.parametrize("name", ["d1", "two words", "é/#?.+(", "7"])
def test_any_type_and_any_name_is_found(town, name):
    (stored,) = town.graphql(
        "mutation($e: [JSON!]!) { writeEntities(entities: $e) { entities { id } } }", e=[{"id": name, "type": "Device"}]
    )["writeEntities"]["entities"]
    query = "query($id: ID!) { entity(id: $id) { id } entities(where: {id: {eq: $id}}) { nodes { id } } }"
    assert town.graphql(query, id=name) == {"entity": stored, "entities": {"nodes": [stored]}}


def test_an_ambiguous_id_is_refused_with_its_candidates(service):
    service.load([{"id": "7", "type": "Pipe"}, {"id": "7", "type": "Device"}])
    for query in ('{ entity(id: "7") { id } }', 'mutation { deleteEntities(ids: ["7"]) }'):
        error = service.refusal(query)
        assert error["extensions"]["code"] == "ambiguous-id"
        assert f"{urn('Device', '7')} or {urn('Pipe', '7')}" in error["message"]
    assert service.graphql('{ pipe(id: "7") { id } }') == {"pipe": {"id": urn("Pipe", "7")}}

    service.graphql("mutation($id: ID!) { deleteEntities(ids: [$id]) }", id=urn("Device", "7"))
    assert service.graphql('{ entity(id: "7") { id } }') == {"entity": {"id": urn("Pipe", "7")}}
    assert service.refusal('mutation { eraseHistory(ids: ["7"]) }')["extensions"]["code"] == "ambiguous-id"


def test_a_short_id_that_means_nothing_is_not_found(town):
    assert town.graphql('{ entity(id: "x") { id } tank(id: "j") { id } }') == {"entity": None, "tank": None}
    assert town.refusal('mutation { deleteEntities(ids: ["x"]) }')["message"] == "there is no entity with the id x"


def test_an_id_that_was_typed_with_spaces_around_it_finds_its_scenario(shared):
    shared.graphql('mutation { writeScenario(id: " typed ", scenario: {hasInputNetwork: "n"}) { id } }')
    query = '{ scenario(id: " typed ") { id } scenarios(where: {id: {eq: " typed "}}) { totalCount } }'
    found = {"scenario": {"id": urn("SimulationScenario", "typed")}, "scenarios": {"totalCount": 1}}
    assert shared.graphql(query) == found


def test_a_filter_refuses_a_short_id_that_no_store_can_search_for(town):
    query = "query($id: ID) { pipes(where: {id: {eq: $id}}) { totalCount } }"
    assert "give the whole id" in town.refusal(query, id="p" * 30_000)["message"]
