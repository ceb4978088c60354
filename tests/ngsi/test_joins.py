"""`join`, `pick` and `omit`."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.ngsi.payloads import API, point, problem
from tests.support import entity, prop, rel, running, urn

PATTERN = entity("Pattern", "day", name=prop("Day"))
TOP = entity("Junction", "top", elevation=prop(40), location=point(0, 1), uses=rel(PATTERN["id"]))
FOOT = entity("Junction", "foot", elevation=prop(10), location=point(0, 0), fedBy=rel(urn("Pipe", "main")))
PIPE = entity("Pipe", "main", diameter=prop(100), startsAt=rel(TOP["id"]), endsAt=rel(FOOT["id"]))
ROUTE = entity("Route", "r", stops={"type": "ListRelationship", "objectList": [TOP["id"], "urn:no:such"]})
KNOTS = [entity("Knot", n, to=rel([urn("Knot", other) for other in range(5)])) for n in range(5)]


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    with running(tmp_path_factory.mktemp("joins"), ngsi_max_limit=20) as client:
        client.load([PATTERN, TOP, FOOT, PIPE, ROUTE, *KNOTS])
        yield client


def get(network, which, **parameters):
    return network.get(f"{API}/entities/{which['id']}", params=parameters)


def holding(linked):
    return rel(linked["id"], entity=linked)


def test_inline_puts_each_target_in_its_relationship(network):
    assert get(network, PIPE, join="inline").json() == PIPE | {"startsAt": holding(TOP), "endsAt": holding(FOOT)}


def test_a_deeper_join_does_not_go_round_a_loop(network):
    found = get(network, PIPE, join="inline", joinLevel=5).json()
    assert found == PIPE | {"startsAt": holding(TOP | {"uses": holding(PATTERN)}), "endsAt": holding(FOOT)}


def test_flat_lists_each_entity_once(network):
    assert get(network, PIPE, join="flat", joinLevel=5).json() == [PIPE, TOP, FOOT, PATTERN]
    assert get(network, PIPE, join="flat", containedBy=TOP["id"]).json() == [PIPE, FOOT]
    assert get(network, PATTERN, join="flat").json() == [PATTERN]


def test_a_target_that_is_not_stored_stays_an_id(network):
    assert get(network, ROUTE, join="inline").json()["stops"] == ROUTE["stops"] | {"entityList": [TOP]}
    simple = get(network, ROUTE, join="inline", format="simplified", pick="stops{elevation}").json()
    assert simple == {"stops": {"objectList": [{"elevation": 40}, "urn:no:such"]}}


def test_joined_entities_are_not_counted_or_paged(network):
    reply = network.get(f"{API}/entities?type=Junction&join=flat&limit=1&count=true")
    assert (reply.json(), reply.headers["NGSILD-Results-Count"]) == ([FOOT, PIPE], "2")


def test_a_flat_join_is_a_feature_collection(network):
    reply = network.get(f"{API}/entities/{PIPE['id']}?join=flat", headers={"Accept": "application/geo+json"})
    assert [feature["geometry"]["type"] for feature in reply.json()["features"]] == ["LineString", "Point", "Point"]


def test_a_join_that_multiplies_is_refused(network):
    assert len(get(network, KNOTS[0], join="flat", joinLevel=20).json()) == 5
    assert problem(get(network, KNOTS[0], join="inline", joinLevel=20)) == (403, "TooManyResults")


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ({"pick": "diameter"}, {"diameter": 100}),
        ({"pick": "id|type,absent"}, entity("Pipe", "main")),
        ({"omit": "id,startsAt,endsAt"}, {"type": "Pipe", "diameter": 100}),
        ({"pick": "startsAt{uses{name}}", "join": "inline", "joinLevel": 2}, {"startsAt": {"uses": {"name": "Day"}}}),
        (
            {"pick": "endsAt", "omit": "endsAt{id,location,fedBy}", "join": "inline"},
            {"endsAt": {"type": "Junction", "elevation": 10}},
        ),
        ({"pick": "startsAt{elevation}", "join": "flat"}, [{"startsAt": TOP["id"]}, {"elevation": 40}]),
    ],
    ids=str,
)
def test_pick_and_omit_choose_members(network, parameters, expected):
    assert get(network, PIPE, options="keyValues", **parameters).json() == expected


def test_an_entity_with_nothing_left_is_no_match(network):
    reply = network.get(f"{API}/entities?type=Junction,Pipe&pick=diameter&count=true&limit=1")
    assert (reply.json(), reply.headers["NGSILD-Results-Count"]) == ([{"diameter": prop(100)}], "1")
    assert problem(get(network, TOP, pick="diameter")) == (404, "ResourceNotFound")


@pytest.mark.parametrize(
    "parameters",
    [
        {"pick": "startsAt{elevation}"},
        {"pick": "startsAt{uses{name}}", "join": "inline"},
        {"pick": "startsAt{}", "join": "inline"},
        {"pick": "startsAt{a}{b}", "join": "inline"},
        {"pick": "id,,type"},
        {"pick": ""},
        {"pick": "id", "omit": "id"},
        {"omit": "id", "attrs": "diameter"},
        {"join": "outer"},
        {"join": "flat", "joinLevel": 0},
    ],
    ids=str,
)
def test_a_view_that_cannot_be_given_is_refused(network, parameters):
    assert problem(get(network, PIPE, **parameters)) == (400, "BadRequestData")


@pytest.mark.parametrize(
    ("q", "expected"),
    [
        ("startsAt{elevation}>20", [PIPE]),
        ("endsAt{elevation}>20", []),
        ("startsAt{Junction,Tank:elevation}==40", [PIPE]),
        ("startsAt{Tank:elevation}", []),
        ('startsAt{uses{name}}=="Day";!endsAt{uses}', [PIPE]),
    ],
)
def test_q_follows_relationships(network, q, expected):
    assert network.get(f"{API}/entities", params={"q": q}).json() == expected


def test_a_posted_query_takes_the_same_as_a_url(network):
    body = {"type": "Query", "entities": [{"type": "Junction"}], "pick": ["elevation", "uses{name}"]}
    body |= {"join": "inline", "joinLevel": 1, "datasetId": ["@none"], "ordering": {"orderBy": ["elevation;desc"]}}
    reply = network.post(f"{API}/entityOperations/query?options=keyValues", json=body)
    assert reply.json() == [{"elevation": 40, "uses": {"name": "Day"}}, {"elevation": 10}]


@given(
    st.sampled_from(["pick", "omit", "orderBy", "scopeQ", "lang", "datasetId", "q", "type"]),
    st.lists(st.sampled_from(["id", "startsAt", "location", "desc", "createdAt", *"{}[](),|;./#+*: \0é"]), max_size=8),
)
def test_any_parameter_is_answered_or_refused(network, name, words):
    parameters = {"type": "Pipe", "join": "inline", "options": "sysAttrs", name: "".join(words)}
    assert network.get(f"{API}/entities", params=parameters).status_code in (200, 400)
