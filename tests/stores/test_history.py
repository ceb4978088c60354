"""History on every store, through two replicas, and from one kind of store to another."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks import towns
from tests import servers
from tests.hydraulics.judge import SMALL
from tests.stores.damage import checked
from tests.stores.histories import ERASE, UNDO, elevations, revert, revisions, whole_log
from tests.support import delete, result_files, run_to_end, running, urn

JUNCTION = urn("Junction", "é/1")
SERIES = "query($id: ID!) { result(id: $id) { series(parameter: HEAD) { values } } }"
COUNTS = "SELECT ?p (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?p ORDER BY ?p"


def write(client, elevation, entity_id=JUNCTION):
    reply = client.send_file({"id": entity_id, "type": "Junction", "elevation": elevation})
    return reply.raise_for_status().headers["Watergraph-Write"]


def last_write(client):
    return client.graphql("{ writes(first: 1) { nodes { id at } } }")["writes"]["nodes"][0]


def test_revisions_can_be_read_and_reverted_also_after_a_deletion(service, graph):
    write(service, 0.30000000000000004)
    then = last_write(service)["at"]
    write(service, 2)
    delete(graph, JUNCTION)
    revert(service, JUNCTION, steps_back=2)
    assert elevations(service, JUNCTION) == [0.30000000000000004, None, 2, 0.30000000000000004]
    assert [found["kind"] for found in revisions(service, JUNCTION)] == ["CREATED", "DELETED", "CHANGED", "CREATED"]
    write(service, 5)
    past = service.get("/export", params={"format": "ngsi-v2-keyvalues", "asOf": then}).json()
    assert ([found["elevation"] for found in past], checked(service)) == ([0.30000000000000004], {})


def test_an_import_is_undone_whole_unless_a_later_write_stands_on_it(service):
    service.load(towns.inp(20), name="n")
    before = service.export("ngsi-ld").json(), service.sparql(COUNTS)
    service.load(towns.inp(9, roughness=90), name="n")
    wrong_import = last_write(service)["id"]
    service.graphql(UNDO, write=wrong_import)
    assert (service.export("ngsi-ld").json(), service.sparql(COUNTS)) == before
    assert service.refusal(UNDO, write=wrong_import)["extensions"]["code"] == "conflict"


def test_the_latest_changes_come_first(service):
    for elevation, name in enumerate("abca"):
        write(service, elevation, urn("Junction", name))
    latest = service.graphql("{ junctions(orderBy: {changedAt: DESC}) { nodes { elevation } } }")["junctions"]["nodes"]
    assert [junction["elevation"] for junction in latest] == [3, 2, 1]


def test_lists_hold_no_past_revision(service, graph):
    for elevation in (1, 2):
        write(service, elevation)
        listed = service.graphql("{ junctions { totalCount nodes { id } } }")["junctions"]
        assert listed == {"totalCount": 1, "nodes": [{"id": JUNCTION}]}
    delete(graph, JUNCTION)
    assert service.graphql("{ junctions { totalCount nodes { id } } }")["junctions"] == {"totalCount": 0, "nodes": []}


def test_erasing_and_forgetting_leave_a_history_that_adds_up(service, graph):
    other = urn("Junction", 2)
    for elevation in (1, 2, 3):
        write(service, elevation)
        write(service, elevation, other)
    assert service.graphql(ERASE, ids=[JUNCTION])["eraseHistory"] == 2
    assert (elevations(service, JUNCTION), elevations(service, other), checked(service)) == ([3], [3, 2, 1], {})
    write(service, 4)
    service.app.upkeep.forget_old(history_days=1e-12)
    assert (elevations(service, JUNCTION), elevations(service, other), checked(service)) == ([4, 3], [3], {})
    assert len(whole_log(service)) == 1


@pytest.mark.parametrize("target", ["embedded", pytest.param("virtuoso", marks=pytest.mark.slow)])
def test_a_backup_takes_history_to_another_store(service, graph, settings_for, target):
    result = run_to_end(service, service.variant(SMALL))["result"]["id"]
    series = service.graphql(SERIES, id=result)
    write(service, 1)
    write(service, 2)
    delete(graph, result)
    with running(**settings_for(target)) as other:
        other.post("/restore", content=service.get("/backup").content).raise_for_status()
        assert whole_log(other) == whole_log(service)
        other.graphql(UNDO, write=last_write(other)["id"])
        revert(other, JUNCTION, steps_back=1)
        assert (other.graphql(SERIES, id=result), len(result_files(other))) == (series, 1)
        assert (elevations(other, JUNCTION), checked(other)) == ([1, 2, 1], {})


@pytest.mark.parametrize("kind", servers.KINDS)
def test_one_replica_sees_and_undoes_what_another_wrote(kind, settings_for):
    settings = settings_for(kind)
    with running(**settings) as one, running(**settings) as two:
        first, second = write(one, 1), write(two, 2)
        assert one.refusal(UNDO, write=first)["extensions"]["code"] == "conflict"
        one.graphql(UNDO, write=second)
        revert(two, JUNCTION, steps_back=1)
        assert (elevations(one, JUNCTION), whole_log(one)) == ([2, 1, 2, 1], whole_log(two))
        two.graphql(UNDO, write=last_write(one)["id"])
        one.graphql(UNDO, write=first)
        assert elevations(two, JUNCTION)[:2] == [None, 1]


def test_two_replicas_that_write_at_once_agree_on_one_log(settings_for):
    settings = settings_for("oxigraph")
    with running(**settings) as one, running(**settings) as two, ThreadPoolExecutor(4) as pool:
        written = list(pool.map(lambda number: write((one, two)[number % 2], number), range(24)))
        log = whole_log(one)
        assert [found["id"] for found in log] == [written[number] for number in elevations(two, JUNCTION)]
        assert (len({found["at"] for found in log}), checked(two)) == (24, {})
