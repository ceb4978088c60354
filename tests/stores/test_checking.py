"""A store that has lost something: `check` says so and mends what it can, and a backup fails before its reply."""

import io
from concurrent.futures import ThreadPoolExecutor

import pytest

from contexts.namespaces import SDM
from graph.history.log import slot_id
from graph.history.revisions import record_id, tombstone_id
from graph.store.remote.updates import REVISION
from service.storage.archive import Archive
from tests import servers
from tests.stores.damage import checked, cut_record, lose_record, tamper
from tests.stores.histories import ERASE, elevations, revert
from tests.support import delete, entity, put, urn

JUNCTION = urn("Junction", 1)
DAMAGES = pytest.mark.parametrize(("damage", "state"), [(lose_record, "missing"), (cut_record, "damaged")])


@pytest.fixture
def writes(graph):
    """The ids of four writes: three revisions of one junction, and then a user."""
    junctions = [entity("Junction", 1, name="J1", elevation=elevation) for elevation in (1, 2, 3)]
    return [put(graph, document).write_id for document in (*junctions, entity("User", 1))]


def assert_no_backup(service):
    refusal = service.get("/backup")
    assert (refusal.status_code, "does not add up" in refusal.json()["detail"]) == (500, True)


def accept_the_loss(service):
    """Gives what the backup says that it left out."""
    assert_no_backup(service)
    rest = service.get("/backup?skipDamaged=true").raise_for_status().content
    service.post("/restore?overwrite=true", content=rest).raise_for_status()
    assert (checked(service), service.get("/backup").status_code) == ({}, 200)
    return Archive(io.BytesIO(rest)).losses


@DAMAGES
def test_a_rebuilt_entity_continues_its_revisions(service, graph, writes, damage, state):
    damage(graph, JUNCTION)
    assert_no_backup(service)
    assert checked(service) == {JUNCTION: (f"{state}-record", graph.store.keeps_literals)}
    if graph.store.keeps_literals:
        put(graph, entity("Junction", 1, elevation=4))
        assert (elevations(service, JUNCTION), checked(service)) == ([4, 3, 2, 1], {})


@DAMAGES
def test_an_entity_that_is_left_out_of_a_backup_keeps_its_past(service, graph, writes, damage, state):
    damage(graph, JUNCTION)
    assert accept_the_loss(service) == [f"{JUNCTION}: its record is {state}"]
    assert elevations(service, JUNCTION) == [None, 2, 1]
    revert(service, JUNCTION, steps_back=1)
    assert service.document(JUNCTION)["elevation"] == 2


def test_history_tells_of_an_entity_of_which_nothing_is_left(service, graph, writes):
    for private in (False, True):
        tamper(graph, "DELETE WHERE", f"<{urn('User', 1)}> ?p ?o", private=private)
    assert checked(service) == {urn("User", 1): ("missing-record", False)}
    assert accept_the_loss(service) == [f"{urn('User', 1)}: its record is missing"]


@DAMAGES
@pytest.mark.parametrize("number", [1, 2])
def test_a_lost_revision_is_reported_and_hides_nothing_from_erasing(service, graph, writes, damage, state, number):
    damage(graph, record_id(JUNCTION, number))
    assert checked(service) == checked(service) == {JUNCTION: (f"{state}-revision", False)}
    assert f"revision {number}" in accept_the_loss(service)[0]
    assert elevations(service, JUNCTION) == [3, 3 - number]
    assert service.graphql(ERASE, ids=[JUNCTION])["eraseHistory"] == 1


@DAMAGES
def test_a_lost_deletion_is_reported(service, graph, writes, damage, state):
    delete(graph, JUNCTION)
    damage(graph, tombstone_id(JUNCTION))
    assert checked(service) == {JUNCTION: (f"{state}-record", False)}
    accept_the_loss(service)
    assert elevations(service, JUNCTION) == [None, 3, 2, 1]


@pytest.mark.parametrize(("damage", "position"), [(lose_record, 1), (cut_record, 2), (lose_record, 4)])
def test_a_gap_in_the_log_is_closed(service, graph, writes, damage, position):
    damage(graph, slot_id(position))
    assert_no_backup(service)
    assert checked(service) == {writes[position - 1]: ("log-gap", True)}
    writes.append(put(graph, entity("User", 2)).write_id)
    assert [write["id"] for write in service.graphql("{ writes { nodes { id } } }")["writes"]["nodes"]] == writes[::-1]


@pytest.mark.parametrize(
    ("damage", "position", "with_its_slot"), [(cut_record, 2, False), (lose_record, 2, True), (lose_record, 1, True)]
)
def test_a_lost_write_is_reported(service, graph, writes, damage, position, with_its_slot):
    damage(graph, writes[position - 1])
    if with_its_slot:
        lose_record(graph, slot_id(position))
    assert list(checked(service).values()) == [("missing-write", False)]
    assert len(accept_the_loss(service)) == 1
    assert elevations(service, JUNCTION) == [3, 2, 1]


def test_a_lost_triple_stops_a_backup_until_it_is_mended(service, graph, writes):
    tamper(graph, "DELETE WHERE", f"<{JUNCTION}> <{SDM}name> ?name")
    assert_no_backup(service)
    assert checked(service) == {JUNCTION: ("wrong-triples", True)}
    assert service.get("/backup").status_code == 200


@pytest.mark.parametrize("kind", servers.KINDS)
@pytest.mark.parametrize("subject", [JUNCTION, record_id(JUNCTION, 1)])
def test_a_lost_revision_triple_is_given_back(service, graph, writes, subject):
    tamper(graph, "DELETE WHERE", f"<{subject}> <{REVISION}> ?version", private=True)
    assert_no_backup(service)
    assert checked(service, repair=False) == {subject: ("missing-revision-triple", False)}
    assert checked(service) == {subject: ("missing-revision-triple", True)}
    put(graph, entity("Junction", 1, elevation=4))
    assert service.graphql(ERASE, ids=[JUNCTION])["eraseHistory"] == 3


@pytest.mark.parametrize("kind", ["embedded"])
def test_compacting_does_not_throw_away_all_that_is_left_of_an_entity(service, graph, writes):
    lose_record(graph, JUNCTION)
    assert "watergraph check" in service.post("/compact").json()["detail"]
    checked(service)
    service.post("/compact").raise_for_status()
    assert service.document(JUNCTION)["elevation"] == 3


def test_writes_under_way_are_not_taken_for_damage(service, graph):
    def write():
        for turn in range(12):
            put(graph, *(entity("Junction", number, **{f"a{turn}": 1}) for number in range(5)))
            delete(graph, JUNCTION)

    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(write)
        while not writing.done():
            service.get("/backup").raise_for_status()
    writing.result()
