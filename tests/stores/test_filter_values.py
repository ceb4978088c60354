"""Very long lists and empty texts in a GraphQL filter, on every store."""

import hashlib

from tests.support import entity, scenario

WITH_IDS = "query($ids: [ID!]) { pipes(where: {id: {in: $ids}}) { nodes { name } } }"


def test_thousands_of_short_ids_find_their_entities(service):
    asset_numbers = [hashlib.sha256(bytes(number)).hexdigest()[:12] for number in range(2500)]
    stored = sorted(asset_numbers[::833])
    service.load([entity("Pipe", name, name=name) for name in [*stored, "other"]])
    assert service.graphql(WITH_IDS, ids=asset_numbers)["pipes"]["nodes"] == [{"name": name} for name in stored]


def test_an_empty_search_finds_every_text(service):
    service.load([entity("Pipe", "named", name="High Street"), entity("Pipe", "nameless")])
    query = "query($where: PipeFilter) { pipes(where: $where) { totalCount } }"
    for operator in ("contains", "startsWith"):
        search = {operator: ""}
        for where, count in [({"name": search}, 1), ({"not": {"name": search}}, 1), ({"id": search}, 2)]:
            assert service.graphql(query, where=where)["pipes"]["totalCount"] == count


def test_the_largest_page_is_served_from_either_end(service):
    pipe_ids = service.load([entity("Pipe", number) for number in range(3)])["ids"]
    for end in ("first", "last"):
        page = service.graphql(f"{{ pipes({end}: 10000) {{ nodes {{ id }} }} }}")["pipes"]["nodes"]
        assert [pipe["id"] for pipe in page] == pipe_ids


def test_a_long_chain_of_links_is_followed_to_its_end(service):
    service.load(
        [scenario(number, name=str(number), wasDerivedFrom=scenario(number + 1)["id"]) for number in range(14)]
    )
    chain = {"name": {"eq": "13"}}
    for _ in range(12):
        chain = {"wasDerivedFrom": chain}
    query = "query($where: SimulationScenarioFilter) { scenarios(where: $where) { nodes { name } } }"
    assert service.graphql(query, where={"and": [chain] * 3})["scenarios"]["nodes"] == [{"name": "1"}]
