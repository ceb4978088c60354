"""Very long lists and empty texts in a GraphQL filter, on every store."""

import hashlib

from tests.support import entity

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
