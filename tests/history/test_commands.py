"""The commands for history, run in this process against a real service."""

import json
import re

import pytest
from typer.testing import CliRunner

from service.cli.main import app
from tests.support import cli, delete, entity, put, scenario, urn

pytestmark = pytest.mark.slow

PIPE = urn("Pipe", "p")


@pytest.fixture
def command(service):
    return lambda *arguments: CliRunner().invoke(app, [*map(str, arguments), "--url", service.url])


def test_history_lists_and_revert_takes_a_number(service, command):
    writes = [put(service.app.graph, entity("Pipe", "p", length=length)).write_id for length in range(1, 104)]
    listed = command("history", "--limit", 102, "--json")
    assert [write["id"] for write in json.loads(listed.stdout)] == writes[:0:-1]
    assert "--limit" in listed.stderr
    assert writes[-1] in command("history").stdout
    assert "length: 102 -> 103" in command("history", PIPE, "-n", 1).stdout
    assert "length: 1 -> 2" in command("history", writes[1]).stdout

    assert "length: 103 -> 1" in command("revert", PIPE, 1).stdout
    assert service.document(PIPE)["length"] == 1
    assert "nothing was written" in command("revert", PIPE, 1).stdout
    assert "no revision 500" in str(command("revert", PIPE, 500).exception)
    assert "there is no entity" in str(command("history", urn("Pipe", "absent")).exception)

    moment = json.loads(listed.stdout)[-1]["at"]
    exported = command("export", PIPE, "--as-of", moment, "--to", "ngsi-v2-keyvalues")
    assert json.loads(exported.stdout)[0]["length"] == 2


def test_load_says_how_to_undo_a_loss_also_where_a_later_file_completes_it(service, command, tmp_path):
    service.load(scenario(description="kept"))
    files = [tmp_path / "a.json", tmp_path / "b.json"]
    files[0].write_text(json.dumps(scenario()))
    files[1].write_text(json.dumps(entity("WaterNetwork", "n")))
    (write_id,) = re.findall(r"watergraph undo (\S+)", command("load", *files).stdout)
    assert "undone for 1 entity" in command("undo", write_id).stdout
    assert service.document(urn("SimulationScenario", "s"))["description"] == "kept"
    assert "cannot be undone" in str(command("undo", write_id).exception)


def test_query_shows_what_a_mutation_left_behind(service, command):
    service.load([scenario(), entity("WaterNetwork", "n")])
    answer = command("query", f'mutation {{ deleteEntities(ids: ["{urn("WaterNetwork", "n")}"]) }}')
    assert json.loads(answer.stdout)["extensions"]["findings"][0]["code"] == "left-behind"


def test_erase_needs_to_be_told_what(service, command):
    for length in (1, 2):
        put(service.app.graph, entity("Pipe", "p", length=length), entity("Pipe", "q"))
    delete(service.app.graph, urn("Pipe", "q"))
    assert command("erase").exit_code == 2
    assert "1 revision erased" in command("erase", PIPE).stdout
    assert json.loads(command("erase", "--all-deleted", "--json").stdout) == {"erased": 2}
    assert command("history", urn("Pipe", "q")).exit_code == 1


def test_a_long_value_is_shown_where_it_differs(service, command):
    for ending in ("old", "new"):
        put(service.app.graph, entity("Pipe", "p", description="x" * 500 + ending))
    assert re.search(r'xold" -> \.\.\.x+new"', command("history", PIPE, "-n", 1).stdout)


def test_the_installed_command_undoes_an_import_in_a_folder(tmp_path):
    data = ("--data", tmp_path / "data")
    loaded = cli("load", "-", "--json", *data, input=json.dumps(entity("Pipe", "p")))
    write_id = json.loads(loaded.stdout)[0]["write"]
    assert cli("undo", write_id.rpartition(":")[2], *data).returncode == 0
    revisions = json.loads(cli("history", PIPE, "--json", *data).stdout)
    assert [revision["kind"] for revision in revisions] == ["DELETED", "CREATED"]
    refused = cli("export", "--as-of", "yesterday", "--to", "turtle", *data)
    assert refused.returncode == 1
    assert "not a time with a zone" in refused.stderr
