"""Relay's `node`, and cursor connections in both directions."""

import itertools

import pytest

from tests.hydraulics.judge import SMALL
from tests.support import control, entity, running, scenario, urn

PAGE = "totalCount edges { cursor node { id } } pageInfo { hasPreviousPage hasNextPage startCursor endCursor }"
NAMES = "abcd"
# Each is a query, in which % stands for the paging arguments and the selection.
LISTS = {
    "by id": "{ pipes(%) }",
    "filtered": "{ pipes(where: {length: {gt: 1}} %) }",
    "of several types": "{ entities(where: {name: {isNull: false}} %) }",
    "ordered, with ties and a null": "{ pipes(orderBy: {diameter: DESC} %) }",
    "in a network": '{ network(id: "n") { pipes(%) } }',
    "of parts": '{ pipe(id: "a") { controlledBy(%) } }',
    "an entity's history": '{ user(id: "u") { history(%) } }',
    "history by id": '{ history(id: "u" %) }',
    "writes": "{ writes(%) }",
    "a write's revisions": "{ writes(last: 1) { nodes { revisions(%) } } }",
}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    with running(tmp_path_factory.mktemp("paging")) as client:
        sizes = [{"diameter": 80}, {"diameter": 200}, {"diameter": 80}, {}]
        client.load([entity("Pipe", name, name=name, length=i + 1, **sizes[i]) for i, name in enumerate(NAMES)])
        pipes = [urn("Pipe", name) for name in NAMES]
        controls = [control(pipes[0], urn("Tank", "t"), level) for level in range(3)]
        networks = [
            entity("WaterNetwork", "n", isComposedOf=pipes),
            entity("WaterNetwork", "o", isComposedOf=pipes[2:]),
        ]
        client.load([*networks, scenario(operationalControl=controls)])
        for edition in "123":
            client.load(entity("User", "u", description=edition))
        yield client


def page_of(client, query, **arguments):
    given = " ".join(f"{name}: {value!r}".replace("'", '"') for name, value in arguments.items() if value is not None)
    found = client.graphql(query.replace("%)", f"{given or 'first: null'}) {{ {PAGE} }}"))
    while "edges" not in found:
        found = found[0] if isinstance(found, list) else next(iter(found.values()))
    return found


@pytest.mark.parametrize("query", LISTS.values(), ids=LISTS)
def test_pages_are_those_of_relays_specification(town, query):
    edges = page_of(town, query)["edges"]
    assert len(edges) >= 3
    sizes = [(2, None), (None, 2), (0, None), (None, 0), (2, 1)]
    places = [(None, None), (0, None), (None, 2), (len(edges) - 1, None), (None, 0), (0, 2), (2, 0)]
    for (first, last), (after, before) in itertools.product(sizes, places):
        between = edges[0 if after is None else after + 1 : before]
        expected = between[:first]
        has_next = len(between) > first if first is not None else before is not None
        has_previous = len(expected) > last if last is not None else after is not None
        if last is not None:
            expected = expected[max(len(expected) - last, 0) :]

        cursors = {"after": after, "before": before}
        cursors = {name: edges[index]["cursor"] for name, index in cursors.items() if index is not None}
        assert page_of(town, query, first=first, last=last, **cursors) == {
            "totalCount": len(edges),
            "edges": expected,
            "pageInfo": {
                "hasPreviousPage": has_previous,
                "hasNextPage": has_next,
                "startCursor": expected[0]["cursor"] if expected else None,
                "endCursor": expected[-1]["cursor"] if expected else None,
            },
        }, (first, after, last, before)


def test_each_parent_has_its_own_page_info(town):
    after = page_of(town, "{ pipes(%) }")["edges"][1]["cursor"]
    query = (
        "query($c: String) { networks { nodes { pipes(after: $c) { nodes { name } pageInfo { hasPreviousPage } } } } }"
    )
    pages = [network["pipes"] for network in town.graphql(query, c=after)["networks"]["nodes"]]
    assert [page["nodes"] for page in pages] == [[{"name": "c"}, {"name": "d"}]] * 2
    assert [page["pageInfo"]["hasPreviousPage"] for page in pages] == [True, False]


def test_a_cursor_of_something_deleted_has_nothing_behind_it(service):
    service.load([entity("User", name) for name in "abc"])
    first, middle, last = page_of(service, "{ users(%) }")["edges"]
    service.graphql('mutation { deleteEntities(ids: ["a", "c"]) }')
    for cursor in ({"after": first["cursor"]}, {"before": last["cursor"]}):
        page = page_of(service, "{ users(%) }", **cursor)
        assert page["edges"] == [middle]
        assert not page["pageInfo"]["hasPreviousPage"]
        assert not page["pageInfo"]["hasNextPage"]


def test_the_default_size_yields_to_last(service):
    service.load([entity("User", f"{number:03}") for number in range(130)])
    edges = page_of(service, "{ users(%) }", last=130)["edges"]
    assert len(edges) == 130
    assert page_of(service, "{ users(%) }")["edges"] == edges[:100]
    assert page_of(service, "{ users(%) }", before=edges[-1]["cursor"])["edges"] == edges[-101:-1]


@pytest.mark.parametrize("field", ["pipes", "writes"])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [("last: -1", "last goes from 0"), ("last: 10001", "last goes from 0"), ('before: "x"', "before is not a cursor")],
)
def test_bad_arguments_are_named(town, field, arguments, message):
    assert message in town.refusal(f"{{ {field}({arguments}) {{ totalCount }} }}")["message"]


def test_node_finds_everything_that_has_an_id(service):
    base = service.load(SMALL, name="n")["scenario"]
    service.load([entity("Device", "d"), scenario(operationalControl=[control(urn("Pipe", "p"), urn("Tank", "t"))])])
    sweep = service.graphql(
        'mutation($id: ID!) { runSweep(from: $id, vary: [{name: "duration", values: [0]}]) { ...N runs { ...N } } }'
        "fragment N on Node { __typename id }",
        id=base,
    )["runSweep"]
    found = service.graphql(
        '{ entities { nodes { ...N } } scenario(id: "s") { operationalControl { ...N } history { nodes { ...N } } }'
        "writes { nodes { ...N } } } fragment N on Node { __typename id }"
    )
    nodes = [*sweep.pop("runs"), sweep, *found["entities"]["nodes"], *found["writes"]["nodes"]]
    nodes += found["scenario"]["operationalControl"] + found["scenario"]["history"]["nodes"]
    assert {"Run", "Sweep", "OtherEntity", "Write", "OperationalControl", "Revision"} < {n["__typename"] for n in nodes}
    for node in nodes:
        assert service.graphql("query($id: ID!) { node(id: $id) { __typename id } }", id=node["id"])["node"] == node


@pytest.mark.parametrize(
    "node_id",
    [
        "",
        "no such",
        urn("Tank", "t"),
        "urn:watergraph:history:slot:1",
        "urn:watergraph:run:x y",
        f"urn:watergraph:part:{urn('SimulationScenario', 's')}/operationalControl/9",
    ],
)
def test_node_is_null_for_anything_else(town, node_id):
    assert town.graphql("query($id: ID!) { node(id: $id) { id } }", id=node_id) == {"node": None}


def test_every_type_with_an_id_is_a_node(town):
    types = town.graphql("{ __schema { types { name kind fields { name } interfaces { name } } } }")["__schema"][
        "types"
    ]
    for kind in types:
        if kind["kind"] == "OBJECT" and {"name": "id"} in kind["fields"]:
            assert {"name": "Node"} in kind["interfaces"], kind["name"]


@pytest.mark.parametrize("other", ["{length: ASC}", "{diameter: DESC}"])
def test_a_cursor_is_refused_under_another_order(demo, other):
    page = demo.graphql("{ pipes(first: 2, orderBy: {length: DESC}) { pageInfo { endCursor } } }")["pipes"]
    query = f"query($after: String) {{ pipes(after: $after, orderBy: {other}) {{ totalCount }} }}"
    assert "another orderBy" in demo.refusal(query, after=page["pageInfo"]["endCursor"])["message"]


def test_an_order_with_more_keys_than_a_store_can_plan_is_refused(shared):
    query = "query($keys: [PipeOrder!]) { pipes(orderBy: $keys) { nodes { id } } }"
    refusal = shared.refusal(query, keys=[{"startsAt": {"elevation": "ASC"}}] * 33)
    assert "more than 64 fields" in refusal["message"]
