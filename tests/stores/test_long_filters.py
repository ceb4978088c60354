"""A filter with a long list gives what its items give one by one, on every store."""

import hashlib

from tests.support import entity

WITH_IDS = "query($ids: [ID!]) { pipes(where: {id: {in: $ids}}) { nodes { name } } }"


def test_thousands_of_short_ids_find_their_entities(service):
    asset_numbers = [hashlib.sha256(bytes(number)).hexdigest()[:12] for number in range(2500)]
    stored = sorted(asset_numbers[::833])
    service.load([entity("Pipe", name, name=name) for name in [*stored, "other"]])
    assert service.graphql(WITH_IDS, ids=asset_numbers)["pipes"]["nodes"] == [{"name": name} for name in stored]
