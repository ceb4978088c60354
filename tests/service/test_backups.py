"""Backing up, restoring and compacting."""

import io
import json
import os
import zipfile
from contextlib import closing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.workload import check_agreement
from contexts.namespaces import SDM
from tests.hydraulics.judge import SMALL
from tests.stores.format_1 import BACKUPS, ENTITIES, exported
from tests.support import cli, entity, result_files, run_to_end, running, urn

pytestmark = pytest.mark.slow

FIRST = (BACKUPS / "format-1.zip").read_bytes()
DELETE = "mutation($ids: [ID!]!) { deleteEntities(ids: $ids) }"
ERASE_DELETED = "mutation { eraseHistory(allDeleted: true) }"
RESULTS = "{ results { nodes { id outdated series(parameter: HEAD) { values } } } }"


def state(client):
    stamped = client.get(
        "/ngsi-ld/v1/entities", params={"type": "Junction,SimulationScenario", "options": "sysAttrs", "limit": 500}
    )
    return client.export("ngsi-ld").json(), stamped.json(), client.graphql(RESULTS)


def changed(name, edit):
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(FIRST)) as old, zipfile.ZipFile(copy, "w") as new:
        for each in old.namelist():
            new.writestr(each, edit(old.read(each)) if each == name else old.read(each))
    return copy.getvalue()


@pytest.fixture(scope="module")
def occupied(tmp_path_factory):
    with running(tmp_path_factory.mktemp("occupied")) as client:
        run_to_end(client, client.variant(SMALL, name="mine"))
        yield client


def test_a_backup_of_a_serving_store_restores_everything(demo, tmp_path):
    file, folder = tmp_path / "all.zip", tmp_path / "data"
    assert cli("backup", file, "--url", demo.url).returncode == 0
    assert file.stat().st_mode & 0o077 == 0
    assert "3 result files" in cli("restore", file, "--data", folder).stdout
    refused = cli("restore", file, "--data", folder)
    assert (refused.returncode, "--overwrite" in refused.stderr) == (1, True)
    with running(folder) as service:
        assert state(service) == state(demo)
        check_agreement(service, folder)


def test_overwriting_replaces_all_that_was_stored(demo, service, tmp_path):
    run_to_end(service, service.variant(SMALL))
    service.sparql("SELECT * {}")
    (tmp_path / "all.zip").write_bytes(demo.get("/backup").content)
    assert cli("restore", tmp_path / "all.zip", "--overwrite", "--url", service.url).returncode == 0
    assert state(service) == state(demo)
    check_agreement(service, service.app.folder.path)


def test_a_backup_is_of_one_moment_whatever_is_deleted_meanwhile(service, tmp_path):
    service.load([entity("Junction", n) for n in range(600)])
    result = run_to_end(service, service.variant(SMALL))["result"]["id"]
    before, chunks = state(service), service.app.upkeep.backup()
    first = next(chunks)
    service.graphql(DELETE, ids=[result])
    service.graphql(ERASE_DELETED)
    service.load(entity("User", "late"))
    service.post("/compact").raise_for_status()
    with running(tmp_path / "other") as other:
        other.post("/restore", content=first + b"".join(chunks)).raise_for_status()
        assert state(other) == before
    assert result_files(service) == []
    assert len(list(service.app.folder.graph.parent.iterdir())) == 1


def test_a_backup_of_format_1_gives_its_series(service):
    service.post("/restore", content=FIRST).raise_for_status()
    (result,) = service.graphql(RESULTS)["results"]["nodes"]
    assert not result["outdated"] and all(each["values"] for each in result["series"])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (changed("watergraph.json", lambda _: b'{"format": 99}'), "format version 99"),
        (FIRST[:-40], "not a whole"),
        (b"", "not a whole"),
        (changed("entities.jsonl", lambda text: text + b"[1]\n"), "not a whole"),
        (changed("entities.jsonl", lambda text: text + text), "is not valid"),
        (changed("entities.jsonl", lambda text: text.replace(b"urn:ngsi-ld:Pipe:", b"urn:a> <urn:b")), "is not valid"),
    ],
    ids=["newer", "cut-short", "empty", "no-record", "repeated", "no-iri"],
)
def test_a_bad_backup_changes_nothing(occupied, content, cause):
    before = state(occupied)
    reply = occupied.post("/restore?overwrite=true", content=content)
    assert (reply.status_code, cause in reply.json()["detail"]) == (400, True), reply.text
    assert state(occupied) == before
    check_agreement(occupied, occupied.app.folder.path)


@settings(max_examples=25)
@given(st.integers(0, len(FIRST) - 1), st.integers(1, 255))
def test_a_damaged_backup_is_refused_or_whole(tmp_path_factory, place, flip):
    with running(tmp_path_factory.mktemp("damaged")) as service:
        reply = service.post("/restore", content=FIRST[:place] + bytes([FIRST[place] ^ flip]) + FIRST[place + 1 :])
        assert reply.status_code in (200, 400, 507)
        assert (exported(service), len(result_files(service))) == ((ENTITIES, 1) if reply.is_success else ([], 0))


def test_compacting_reclaims_the_space_of_what_was_deleted(service):
    run_to_end(service, service.variant(SMALL))
    before, runs = state(service), service.graphql("{ runs { id status } }")
    service.load([entity("User", n, description=os.urandom(2000).hex()) for n in range(1000)])
    service.sparql("SELECT * {}")
    service.graphql(DELETE, ids=[urn("User", n) for n in range(1000)])
    service.graphql(ERASE_DELETED)
    assert cli("compact", "--url", service.url).returncode == 0
    assert (
        sum(each.stat().st_size for each in service.app.folder.path.rglob("*") if each.suffix in (".sst", ".log"))
        < 200_000
    )
    assert (state(service), service.graphql("{ runs { id status } }")) == (before, runs)
    service.load(entity("User", "later"))
    check_agreement(service, service.app.folder.path)


def test_a_restore_mends_a_damaged_file_and_an_earlier_erasure_does_not_undo_it(service):
    result = run_to_end(service, service.variant(SMALL))["result"]["id"]
    before, backup = state(service), service.get("/backup").content
    with closing(service.app.upkeep.backup()) as slow_backup:
        next(slow_backup)  # while it lasts, no file is removed
        result_files(service)[0].write_bytes(b"damaged")
        service.graphql(DELETE, ids=[result])
        service.graphql(ERASE_DELETED)
        service.post("/restore?overwrite=true", content=backup).raise_for_status()
    assert state(service) == before


def traces(folder, secrets):
    """The secrets that are in any file. RocksDB compresses its tables, so a part of one counts too."""
    content = b"".join(path.read_bytes() for path in folder.rglob("*") if path.is_file())
    return [
        secret for secret in secrets if any(secret[at : at + 12].encode() in content for at in range(len(secret) - 11))
    ]


def test_erasing_and_compacting_leave_no_byte_of_what_was_erased(service):
    secrets = old_name, old_attribute, gone_id, gone_name = [f"s{os.urandom(24).hex()}" for _ in range(4)]
    gone = entity("User", gone_id, name=gone_name)
    first = [entity("User", "stays", name=old_name) | {old_attribute: 1}, gone]
    service.post("/import", json=first, headers={"Idempotency-Key": "1"}).raise_for_status()
    service.sparql("SELECT * {}")
    service.post("/import", json=[entity("User", "stays", name="Planning"), gone], headers={"Idempotency-Key": "2"})
    service.graphql(DELETE, ids=[gone["id"]])
    folder = service.app.folder.path
    service.post("/compact").raise_for_status()
    service.sparql("SELECT * {}")
    assert traces(folder, secrets) == secrets
    assert cli("erase", urn("User", "stays"), gone["id"], "--url", service.url).returncode == 0
    service.post("/compact").raise_for_status()
    assert (traces(folder, secrets), service.document(urn("User", "stays"))["name"]) == ([], "Planning")
    repeat = service.post("/import", json=first, headers={"Idempotency-Key": "1"})
    assert (repeat.status_code, service.graphql("{ users { totalCount } }")["users"]["totalCount"]) == (410, 1)


def test_a_folder_of_format_1_opens_whole(tmp_path):
    with zipfile.ZipFile(BACKUPS / "format-1-folder.zip") as folder:
        folder.extractall(tmp_path)
    for _ in range(2):
        with running(tmp_path) as service:
            assert exported(service) == ENTITIES
            check_agreement(service, tmp_path)
    assert json.loads((tmp_path / "watergraph.json").read_text())["format"] == 2
    assert len(list((tmp_path / "graph").iterdir())) == 1


def test_the_check_command_repairs_triples_and_fails_on_a_lost_file(service):
    run_to_end(service, service.variant(SMALL))
    service.app.graph.store.dataset.update(f"DELETE WHERE {{ <{urn('WaterNetwork', 'n')}> <{SDM}name> ?name }}")
    assert cli("check", "--dry-run", "--url", service.url).returncode == 1
    repaired = cli("check", "--url", service.url)
    assert (repaired.returncode, "1 problem, 1 repaired" in repaired.stdout) == (0, True)
    result_files(service)[0].unlink()
    failed = cli("check", "--json", "--url", service.url)
    (problem,) = json.loads(failed.stdout)["problems"]
    assert (failed.returncode, problem["repaired"], "missing" in problem["message"]) == (1, False, True)
