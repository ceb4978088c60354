"""A series file that is damaged or missing is never served, and never quietly backed up."""

import io
import random
import zipfile
from pathlib import Path

import pytest

from hydraulics.results.files import LocalFiles, file_name
from hydraulics.results.integrity import series_problem
from tests.hydraulics.judge import SMALL
from tests.support import cli, result_files, run_to_end, running

FORMAT_1 = (Path(__file__).parent.parent / "backups/format-1.zip").read_bytes()
SERIES = "query($id: ID!) { result(id: $id) { series(parameter: HEAD) { values } } }"


def solve(service, name, **options):
    return run_to_end(service, service.variant(SMALL, name=name, **options))["result"]["id"]


@pytest.fixture(scope="module", params=["", "local://"], ids=["folder", "fsspec"])
def store(request, tmp_path_factory):
    """A service with two results. Its `file` and `other_file` are their series files."""
    folder = tmp_path_factory.mktemp("series")
    with running(folder / "data", results=f"{request.param}{folder}/files") as client:
        client.result, client.other = solve(client, "one"), solve(client, "other", demandMultiplier=2)
        client.file = folder / "files" / file_name(client.result)
        client.other_file = folder / "files" / file_name(client.other)
        yield client


@pytest.fixture
def solved(store):
    whole = store.file.read_bytes()
    store.graphql(SERIES, id=store.result)  # so that the sound file is remembered as verified
    yield store
    store.file.write_bytes(whole)


def flipped(content, bit):
    changed = bytearray(content)
    changed[bit // 8] ^= 1 << bit % 8
    return bytes(changed)


def assert_refused(service, result, word):
    assert word in service.refusal(SERIES, id=result)["message"]
    for suffix in ("csv", "parquet"):
        reply = service.get(f"/results/{result}.{suffix}")
        assert (reply.status_code, word in reply.json()["detail"]) == (500, True)
    backup = service.get("/backup")
    assert (backup.status_code, word in backup.json()["detail"]) == (500, True)
    assert word in series_problem(service.app.graph.require(result), service.app.files)


def test_a_flipped_bit_anywhere_is_damage(solved):
    whole = solved.file.read_bytes()
    bits = 8 * len(whole)
    for bit in [0, bits - 1, *random.Random(1).sample(range(bits), 20)]:
        solved.file.write_bytes(flipped(whole, bit))
        assert_refused(solved, solved.result, "damaged")
    solved.file.write_bytes(whole)
    assert solved.get(f"/results/{solved.result}.parquet").content == whole
    assert series_problem(solved.app.graph.require(solved.result), solved.app.files) is None


def test_a_file_that_is_cut_short_lengthened_or_swapped_is_damaged(solved):
    whole = solved.file.read_bytes()
    for content in (b"", whole[:-1], whole + b"\0", solved.other_file.read_bytes()):
        solved.file.write_bytes(content)
        assert_refused(solved, solved.result, "damaged")


def test_a_lost_file_is_missing_also_after_its_result_is_renamed_or_imported_again(solved):
    solved.graphql('mutation($id: ID!) { patchEntity(id: $id, attributes: {name: "Kept"}) { id } }', id=solved.result)
    solved.load(solved.export("ngsi-ld", solved.result).text.replace("Kept", "Again"))
    solved.file.unlink()
    assert_refused(solved, solved.result, "missing")


def test_decay_that_leaves_the_files_times_alone_is_damage(service, monkeypatch):
    monkeypatch.setattr(LocalFiles, "version", lambda *_: "always the same")
    result = solve(service, "n")
    service.graphql(SERIES, id=result)
    file = service.app.files.folder / file_name(result)
    file.write_bytes(flipped(file.read_bytes(), 800))
    assert_refused(service, result, "damaged")


def test_an_imported_result_never_had_a_file(solved, service):
    service.load(solved.export("ngsi-ld", solved.result).content)
    assert "imported" in service.refusal(SERIES, id=solved.result)["message"]
    assert series_problem(service.app.graph.require(solved.result), service.app.files) is None
    assert service.get("/backup").status_code == 200


def with_series(backup, edit):
    """The backup with each series file passed through `edit`, which gives None to drop it."""
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(backup)) as old, zipfile.ZipFile(copy, "w") as new:
        for name in old.namelist():
            content = edit(old.read(name)) if name.endswith(".parquet") else old.read(name)
            if content is not None:
                new.writestr(name, content)
    return copy.getvalue()


def test_a_backup_fails_with_no_file_and_says_how_to_save_the_rest(solved, service, tmp_path):
    solved.file.unlink()
    file = tmp_path / "backup.zip"
    refused = cli("backup", file, "--url", solved.url)
    assert (refused.returncode, "missing" in refused.stderr, "--skip-damaged" in refused.stderr) == (1, True, True)
    assert not list(tmp_path.glob("backup*"))

    assert solved.result in cli("backup", file, "--skip-damaged", "--url", solved.url).stdout
    service.post("/restore", content=file.read_bytes()).raise_for_status()
    assert service.graphql(SERIES, id=solved.other) == solved.graphql(SERIES, id=solved.other)
    assert_refused(service, solved.result, "missing")
    service.graphql("mutation($id: ID!) { deleteEntities(ids: [$id]) }", id=solved.result)
    assert service.get("/backup").status_code == 200


def test_a_restore_refuses_a_backup_whose_series_are_not_its_results(solved):
    backup, whole = solved.get("/backup").content, solved.file.read_bytes()
    for edit, cause in [
        (lambda content: flipped(content, 800), "file is damaged"),
        (lambda _: None, "file is missing"),
    ]:
        reply = solved.post("/restore?overwrite=true", content=with_series(backup, edit))
        assert (reply.status_code, cause in reply.json()["detail"]) == (400, True)
    assert solved.file.read_bytes() == whole


def restored(service, backup):
    service.post("/restore", content=backup).raise_for_status()
    return service.graphql("{ results { nodes { id } } }")["results"]["nodes"][0]["id"]


def test_a_file_of_format_1_is_guarded_from_now_on(service):
    result = restored(service, FORMAT_1)
    (file,) = result_files(service)
    file.write_bytes(flipped(file.read_bytes(), 8 * (file.stat().st_size - 30)))
    assert_refused(service, result, "damaged")


@pytest.mark.parametrize(("edit", "word"), [(lambda content: content[:-9], "damaged"), (lambda _: None, "missing")])
def test_a_file_that_format_1_had_already_lost_is_reported(service, edit, word):
    assert_refused(service, restored(service, with_series(FORMAT_1, edit)), word)


def test_an_imported_result_of_format_1_is_not_taken_for_a_lost_one(service):
    service.load((Path(__file__).parent.parent / "backups/format-1.json").read_bytes())
    service.app.upkeep.guard_old_files()
    assert service.get("/backup").status_code == 200
    assert service.graphql("{ results { nodes { outdated } } }")["results"]["nodes"] == [{"outdated": False}]
