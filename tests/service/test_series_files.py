"""A series file that is damaged or missing is never served, and never quietly backed up."""

import random

import pytest

from hydraulics.results.files import LocalFiles, file_name
from hydraulics.results.integrity import series_problem
from tests.hydraulics.judge import SMALL
from tests.support import run_to_end, running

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
