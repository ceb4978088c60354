"""The docs' examples run, and what is generated from the code is current."""

import json
import re
import subprocess
import sys
from functools import cache

import pytest
from graphql import OperationType, build_schema, parse, validate

from scripts.generate import generated
from service.demo import load_demo
from tests.support import ROOT, eventually, running

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LINKED_DATA = ROOT / "docs/linked-data.md"
NOTEBOOKS = ROOT / "docs/notebooks.md"
PACKAGES = ("contexts", "graph", "hydraulics", "service")
SOURCES = [path for package in PACKAGES for path in (ROOT / package).rglob("*.py")]


@cache
def published_schema():
    return build_schema((ROOT / "schema.graphql").read_text())


def blocks(page):
    return re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page.read_text())


def texts_of(language, page):
    return [text for kind, text in blocks(page) if kind == language]


def values_by_name(answer):
    if isinstance(answer, list):
        for item in answer:
            yield from values_by_name(item)
    elif isinstance(answer, dict):
        for name, value in answer.items():
            yield name, value
            yield from values_by_name(value)


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text())


def anchors(page):
    """The anchors that GitHub gives to a page's headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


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
    """A variable, such as `$runId`, takes the value that an earlier answer on the page had under that name."""
    found = blocks(page)
    answered = {}
    with running(tmp_path) as service:
        load_demo(service.app)
        for (kind, text), (next_kind, shown) in zip(found, [*found[1:], ("", "")], strict=True):
            if kind == "sparql":
                assert service.sparql(text), text
            elif kind == "graphql" and text.startswith("subscription"):
                assert validate(published_schema(), parse(text)) == [], text
            elif kind == "graphql":
                variables = {name: answered[name] for name in re.findall(r"\$(\w+)", text)}
                data = service.graphql(text, **variables)
                answered.update(values_by_name(data))
                eventually(lambda: not service.app.runner.unfinished)
                assert next_kind != "json" or rounded(json.dumps({"data": data})) == rounded(shown)


def test_each_mutation_has_an_example():
    shown = set()
    for page in PAGES:
        for text in texts_of("graphql", page):
            for definition in parse(text).definitions:
                if getattr(definition, "operation", None) is OperationType.MUTATION:
                    shown.update(field.name.value for field in definition.selection_set.selections)
    assert shown == set(published_schema().mutation_type.fields)


@pytest.mark.slow
def test_the_notebook_prints_what_its_page_shows(tmp_path):
    with running(tmp_path) as service:
        load_demo(service.app)
        cells = "\n".join(texts_of("python", NOTEBOOKS)).replace("http://127.0.0.1:8000", service.url)
        ended = subprocess.run([sys.executable, "-c", cells], capture_output=True, text=True, check=False)
    assert ended.returncode == 0, ended.stderr
    assert ended.stdout == "".join(texts_of("text", NOTEBOOKS))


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
    for link in re.findall(r"\]\((?!http)([^)]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_links_to_every_page():
    linked = set(re.findall(r"\]\(docs/([\w-]+\.md)", (ROOT / "README.md").read_text()))
    assert linked == {page.name for page in (ROOT / "docs").glob("*.md")}


def test_the_files_that_the_architecture_names_exist():
    named = re.findall(r"`([\w/]+(?:\.py|/))`", prose(ROOT / "docs/architecture.md"))
    paths = []
    for folder in (*PACKAGES, "tests"):
        paths.extend(path.as_posix() for path in (ROOT / folder).rglob("*.*"))
    assert len(named) > 20
    assert [name for name in named if not any(f"/{name}" in path for path in paths)] == []


def test_no_page_has_the_marks_of_a_merge():
    assert [page.name for page in PAGES if re.search(r"(?m)^(<{7}|={7}|>{7})", page.read_text())] == []
