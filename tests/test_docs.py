"""The docs' examples run, and what is generated from the code is current."""

import json
import re

import pytest

from scripts.generate import generated
from service.demo import load_demo
from tests.support import ROOT, eventually, running

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SOURCES = [
    path for package in ("contexts", "graph", "hydraulics", "service") for path in (ROOT / package).rglob("*.py")
]


def blocks(page):
    return re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page.read_text())


def test_generated_files_are_current():
    stale = [name for name, text in generated().items() if (ROOT / name).read_text().strip() != text.strip()]
    assert stale == [], "run make generate"


def rounded(text):
    return json.loads(text, parse_float=lambda number: round(float(number), 1))


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any(kind in ("graphql", "sparql") for kind, _ in blocks(page))],
    ids=lambda page: page.name,
)
def test_each_query_runs_on_the_demo_and_gives_the_answer_shown(page, tmp_path):
    found = blocks(page)
    with running(tmp_path) as service:
        load_demo(service.app)
        for (kind, text), (next_kind, shown) in zip(found, [*found[1:], ("", "")], strict=True):
            if kind == "sparql":
                assert service.sparql(text), text
            elif kind == "graphql" and not text.startswith("subscription"):
                data = service.graphql(text)
                eventually(lambda: not service.app.runner.unfinished)
                assert next_kind != "json" or rounded(json.dumps({"data": data})) == rounded(shown)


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
