import json
import signal
import subprocess
import sys

import pytest

from tests.support import cli, entity, scenario, spawned, urn

pytestmark = pytest.mark.slow

NAMES = "{ scenarios { nodes { hasInputNetwork { name } } } }"


@pytest.fixture
def files(tmp_path):
    folder = tmp_path / "files"
    folder.mkdir()
    (folder / "a.json").write_text(json.dumps(scenario(trails=3)))
    (folder / "b.json").write_text(json.dumps(entity("WaterNetwork", "n", name="[bold]Town")))
    (folder / "notes.txt").write_text("not data")
    (tmp_path / "bad.json").write_text(json.dumps([scenario("bad", flowUnits="L/S", duration="x"), entity("User", 1)]))
    return folder


def test_a_folder_and_a_url_behave_alike(files, tmp_path, service):
    def outputs(*place):
        commands = [
            ("load", files, tmp_path / "bad.json"),
            ("query", NAMES),
            ("query", "SELECT ?name { ?s sdm:name ?name }"),
            ("export", "--to", "turtle"),
        ]
        return [(done.returncode, done.stdout) for done in (cli(*command, *place) for command in commands)]

    loaded, graphql, sparql, turtle = found = outputs("--data", tmp_path / "own")
    assert found == outputs("--url", service.url)
    assert loaded[0] == 1
    assert all(
        text in loaded[1]
        for text in ("a.json: 1 entity loaded, 1 warning", "bad.json: refused, 2 errors", "did you mean LPS?")
    )
    assert json.loads(graphql[1])["data"]["scenarios"]["nodes"] == [{"hasInputNetwork": {"name": "[bold]Town"}}]
    assert sparql[1].split() == ["name", "[bold]Town"]
    assert "User" not in turtle[1]


def test_validate_exits_with_1_only_for_an_error(files, tmp_path):
    good, bad = (
        cli("validate", files, "--json"),
        cli("validate", tmp_path / "bad.json", tmp_path / "absent.json", "--json"),
    )
    assert (good.returncode, bad.returncode) == (0, 1)
    assert [[each["code"] for each in report["findings"]] for report in json.loads(good.stdout)] == [
        ["unknown-attribute"],
        [],
    ]
    assert [report["ok"] for report in json.loads(bad.stdout)] == [False, False]


def test_convert_reads_standard_input_and_leaves_a_file_alone_on_error(tmp_path, files):
    output = tmp_path / "out.nt"
    assert cli("convert", "-", "--to", "ntriples", "-o", output, input=json.dumps(entity("User", 1))).returncode == 0
    refused = cli("convert", tmp_path / "bad.json", "--to", "ntriples", "-o", output)
    assert (refused.returncode, "flowUnits" in refused.stderr) == (1, True)
    assert output.read_text().startswith(f"<{urn('User', 1)}>")


def test_a_busy_folder_points_to_url(service, tmp_path):
    done = cli("query", NAMES, "--data", tmp_path / "data")
    assert (done.returncode, "--url" in done.stderr, "Traceback" in done.stderr) == (1, True, False)


def test_a_bad_setting_is_named():
    done = cli("validate", "-", env={"WATERGRAPH_SPARQL_TIMEOUT_S": "soon"})
    assert (done.returncode, "WATERGRAPH_SPARQL_TIMEOUT_S" in done.stderr) == (1, True)


def test_the_demo_leaves_the_users_store_alone(tmp_path):
    env = {"WATERGRAPH_DATA": str(tmp_path / "mine"), "TMPDIR": str(tmp_path)}
    with spawned("--demo", env=env, cwd=tmp_path) as demo:
        assert demo.graphql("{ scenarios { totalCount } }")["scenarios"]["totalCount"] >= 3
        demo.process.send_signal(signal.SIGTERM)
        assert demo.process.wait(30) == 0
    assert list(tmp_path.iterdir()) == []


def test_help_loads_neither_strawberry_nor_rdflib():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "service", "--help"], capture_output=True, text=True, check=True
    )
    assert "serve" in done.stdout
    assert not {"strawberry", "rdflib"} & set(done.stderr.split())
