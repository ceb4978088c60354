"""The tutorial, from top to bottom, on the server that `make run` starts."""

import json
import re
import subprocess

import pytest

from scripts.pictures import NEW_PIPE, walk
from tests.servers import BIN
from tests.support import ROOT, spawned
from tests.test_docs import blocks

TUTORIAL = ROOT / "docs/tutorial.md"


@pytest.mark.slow
def test_the_page_shows_what_the_tutorial_says_and_its_commands_run(page):
    text = TUTORIAL.read_text()
    start, *found = blocks(TUTORIAL)
    planned = subprocess.run([*start[1].split(), "--dry-run"], cwd=ROOT, capture_output=True, text=True, check=True)
    flags = re.search(r"watergraph serve (.*)", planned.stdout)[1].split()
    with spawned(*flags) as service:
        seen, pictures = "", []
        for picture, part in walk(page, service.url):
            seen += part.inner_text().replace("\xa0", " ")
            pictures += [picture] if picture else []
        assert [phrase for phrase in re.findall(r"\*\*(.+?)\*\*", text) if phrase not in seen] == []
        assert [value for value in NEW_PIPE.values() if f"`{value}`" not in text] == []
        assert re.findall(r"\]\((\S+\.png)\)", text) == pictures

        for (kind, commands), (next_kind, shown) in zip(found, [*found[1:], ("", "")], strict=True):
            if kind == "sh":
                script = commands.replace("http://127.0.0.1:8000", service.url).replace(".venv/bin", str(BIN))
                done = subprocess.run(["sh", "-ec", script], cwd=ROOT, capture_output=True, text=True, check=True)
                assert next_kind != "json" or json.loads(done.stdout) == json.loads(shown)
        page.goto(service.url)
        page.get_by_role("link", name=re.compile("Pump off for the night.*(lowest|cut off)")).wait_for()
        page.close()
