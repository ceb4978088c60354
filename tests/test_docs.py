"""The docs' examples run, and what is generated from the code is current."""

import json
import re
import subprocess
import sys
from functools import cache

import pytest
from graphql import build_schema, parse, validate

from scripts.generate import generated
from service.demo import load_demo
from tests.support import ROOT, eventually, running

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LINKED_DATA = ROOT / "docs/linked-data.md"
SOURCES = [
    path for package in ("contexts", "graph", "hydraulics", "service") for path in (ROOT / package).rglob("*.py")
]


@cache
def published_schema():
    return build_schema((ROOT / "schema.graphql").read_text())


def blocks(page):
    return re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page.read_text())


def test_generated_files_are_current():
    stale = [name for name, text in generated().items() if (ROOT / name).read_text().strip() != text.strip()]
    assert stale == [], "run make generate"


def rounded(text):
    return json.loads(text, parse_float=lambda number: round(float(number), 1))


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page != LINKED_DATA and any(kind in ("graphql", "sparql") for kind, _ in blocks(page))],
    ids=lambda page: page.name,
)
def test_each_query_runs_on_the_demo_and_gives_the_answer_shown(page, tmp_path):
    found = blocks(page)
    with running(tmp_path) as service:
        load_demo(service.app)
        for (kind, text), (next_kind, shown) in zip(found, [*found[1:], ("", "")], strict=True):
            if kind == "sparql":
                assert service.sparql(text), text
            elif kind == "graphql" and re.match(
                r"subscription|(query|mutation) ?\w*\(", text
            ):  # these cannot run as they are
                assert validate(published_schema(), parse(text)) == [], text
            elif kind == "graphql":
                data = service.graphql(text)
                eventually(lambda: not service.app.runner.unfinished)
                assert next_kind != "json" or rounded(json.dumps({"data": data})) == rounded(shown)


@pytest.mark.slow
def test_the_linked_data_page_runs_from_top_to_bottom(tmp_path):
    found = blocks(LINKED_DATA)
    with running(tmp_path / "data") as service:
        load_demo(service.app)

        def output_of(*command):
            return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout

        for (kind, example), (next_kind, shown) in zip(found, [*found[1:], ("", "")], strict=True):
            text = example.replace("http://127.0.0.1:8000", service.url)
            if kind == "turtle" and next_kind == "sh":
                (tmp_path / re.search(r"@(\S+)", shown)[1]).write_text(text)
            elif kind == "turtle":
                service.load(text)
            elif kind == "sh":
                assert output_of("sh", "-ec", text.replace("curl", "curl --fail --noproxy 127.0.0.1")), text
            elif kind == "python":
                assert output_of(sys.executable, "-c", text) == shown
            elif kind == "sparql":
                table = service.post("/sparql", data={"query": text}, headers={"Accept": "text/csv"})
                rows = table.raise_for_status().text.splitlines()
                assert rows == shown.splitlines() if next_kind == "csv" else len(rows) > 1, text


def test_every_code_of_a_finding_is_documented():
    code = r'(?:(?:error|warning|info)(?:\(|, )\s*|code=|return |severity\), )"([a-z]+(?:-[a-z]+)+|contradiction|renamed|repaired)"'
    used = {found for path in SOURCES for found in re.findall(code, path.read_text())}
    documented = set(re.findall(r"`([a-z-]+)`", (ROOT / "docs/findings.md").read_text()))
    assert len(used) > 20
    assert used - documented == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_no_page_has_the_marks_of_a_merge():
    assert [page.name for page in PAGES if re.search(r"(?m)^(<{7}|={7}|>{7})", page.read_text())] == []
