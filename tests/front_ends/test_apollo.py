"""Apollo's own client, composition and gateway, and urql, against a real service."""

import json

import pytest

from tests.front_ends.npm_projects import copy_of, run
from tests.support import entity, scenario, urn

pytestmark = pytest.mark.slow
APOLLO = "tests/front_ends/apollo"


@pytest.fixture
def url(service):
    """Of a service with five pipes from a reservoir to a junction, and a scenario that shuts one after an hour."""
    source, tap = entity("Reservoir", "r", reservoirHead=50), entity("Junction", "j", elevation=5)
    alike = {"startsAt": source["id"], "endsAt": tap["id"], "diameter": 150, "roughness": 110}
    pipes = [entity("Pipe", name, name=name, length=length, **alike) for length, name in enumerate("abcde", 1)]
    components = [source, tap, *pipes]
    network = entity("WaterNetwork", "n", isComposedOf=[component["id"] for component in components])
    timer = {"controlType": "TIMER", "controlledLink": urn("Pipe", "a"), "setting": 0, "triggerLevel": 3600}
    service.load([*components, network, scenario(duration=10800, operationalControl=[timer])])
    return f"{service.url}/graphql"


def test_apollo_client_caches_pages_persists_and_subscribes(url, tmp_path):
    assert json.loads(run("node", "client.js", url, folder=copy_of(APOLLO, tmp_path))) == {
        "persistedQueries": [["GET hash", "POST text"], ["GET hash"]],
        "cacheAfterAnEdit": {"levels": [3600, 7200], "start": urn("Reservoir", "r"), "requests": []},
        "pages": ["ed", "edcb", "edcba"],
        "cacheAfterARun": {"status": "SUCCEEDED", "progress": 1},
        "errorCodes": ["invalid-query", "not-found"],
        "batch": {"counts": [5, 1], "requests": ["batch of 2"]},
        "urql": {"counts": [1, 1], "requests": ["GET hash", "GET text", "GET hash"]},
    }


def test_a_gateway_joins_the_graph_to_an_asset_register_both_ways(url, tmp_path):
    queries = [
        '{ assets { nodes { tag pipe { exists length(unit: "mm") startsAt { __typename } } } } }',
        "{ pipes(first: 2) { nodes { name asset { tag } } } }",
        'mutation { patchEntity(id: "a", attributes: {name: "z"}) { name ... on Pipe { asset { tag } } } }',
    ]
    assets, pipes, patched = json.loads(run("node", "gateway.js", url, *queries, folder=copy_of(APOLLO, tmp_path)))
    joined = [
        {"tag": "A-1", "pipe": {"exists": True, "length": 1000, "startsAt": {"__typename": "Reservoir"}}},
        {"tag": "A-2", "pipe": {"exists": False, "length": None, "startsAt": None}},
    ]
    assert assets == {"data": {"assets": {"nodes": joined}}}
    tagged = [{"name": "a", "asset": {"tag": "A-1"}}, {"name": "b", "asset": None}]
    assert pipes == {"data": {"pipes": {"nodes": tagged}}}
    assert patched == {"data": {"patchEntity": {"name": "z", "asset": {"tag": "A-1"}}}}
