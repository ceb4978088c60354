"""Presses every control on every view, and scans each for accessibility. Any error in the console fails."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from service.demo import load_demo
from service.demo.scenarios import NORMAL_DAY
from tests.explorer.acting import SUMMER, settle
from tests.support import eventually, lacking, run_to_end, running, urn

pytestmark = pytest.mark.slow
AXE = Path(__file__).parent / "node_modules/axe-core/axe.min.js"
BUSY = urn("SimulationScenario", "busy")
# It has one of each kind of part.
DERIVE = """mutation {
  writeEntities(entities: [{id: "urn:ngsi-ld:Pipe:plans:p", type: "Pipe", name: "Planned", length: 90, diameter: 150,
    roughness: 140, startsAt: "urn:ngsi-ld:Junction:alder-vale:J74", endsAt: "urn:ngsi-ld:Junction:alder-vale:J75"}]) { write { id } }
  deriveScenario(
    from: "normal-day", id: "busy"
    changes: {name: "Busy", duration: 7200, addedComponent: ["urn:ngsi-ld:Pipe:plans:p"], removedComponent: ["urn:ngsi-ld:Pipe:alder-vale:J73-J74"]}
    addEvents: [{kind: OUTAGE, target: "urn:ngsi-ld:Pipe:alder-vale:J79-J89", from: 3600}]
    addParameters: [{parameterName: "roughness", factor: 0.8, targetType: PIPE}]
    addRules: [{condition: [{variable: TIME, comparison: GE, threshold: 3600}], thenAction: [{controlledLink: "urn:ngsi-ld:Pump:alder-vale:River", linkStatus: OPEN}]}]
  ) { id }
}"""
VIEWS = {
    "home": "",
    "junction": f"element?id={urn('Junction', 'alder-vale:J74')}&scenario={SUMMER}",
    "pump": f"element?id={urn('Pump', 'alder-vale:River')}&scenario={SUMMER}",
    "compare": f"compare?first={NORMAL_DAY}&second={SUMMER}",
    "fire flow": "study?id={FireFlowStudy}",
    "criticality": "study?id={CriticalityStudy}",
    "graphql": "graphql",
    "sparql": "sparql",
    "scenario": f"scenario?id={BUSY}",
    "history": "history",
}
# The controls under an element, by their names. Of namesakes, and of links to one view, the first stands for all.
CONTROLS = """(root) => {
  const controls = new Map();
  for (const control of root.querySelectorAll("a[href^='#'], button, input, select, summary, [role=application]")) {
    const label = control.ariaLabel ?? control.labels?.[0]?.firstChild.textContent ?? control.textContent;
    const text = control.matches("a") ? control.getAttribute("href").split("?")[0] : label;
    const name = `${control.tagName.toLowerCase()} ${text}`;
    if (control.checkVisibility() && control.type !== "file" && !controls.has(name)) controls.set(name, control);
  }
  return controls;
}"""


@pytest.fixture(scope="module", autouse=True)
def named_selector(playwright):
    playwright.selectors.register(
        "named", f"({{queryAll: (root, name) => [({CONTROLS})(root).get(name)].filter(Boolean)}})"
    )


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    with running(tmp_path_factory.mktemp("controls")) as service:
        load_demo(service.app)
        service.graphql(DERIVE)
        assert run_to_end(service, BUSY)["status"] == "SUCCEEDED"
        studies = service.graphql("{ runs { study { id type } } }")["runs"]
        ids = {run["study"]["type"]: run["study"]["id"] for run in studies if run["study"]}
        service.addresses = {name: f"{service.url}/#/{view.format(**ids)}" for name, view in VIEWS.items()}
        yield service


def violations(page):
    page.evaluate(AXE.read_text())
    found = page.evaluate("axe.run({preload: false})")["violations"]
    return [(violation["id"], violation["nodes"][0]["html"]) for violation in found]


@pytest.mark.parametrize(("scheme", "width"), [("light", 1280), ("dark", 360)])
def test_every_view_passes_an_accessibility_scan_and_fits_the_screen(town, page, scheme, width):
    if not AXE.exists():
        lacking("axe-core (npm install --prefix tests/explorer)")
    page.emulate_media(color_scheme=scheme)
    page.set_viewport_size({"width": width, "height": 800})
    found = {}
    for name, address in town.addresses.items():
        show(page, address)
        found[name] = violations(page)
        assert page.evaluate("document.documentElement.scrollWidth") == width, name
    show(page, town.addresses["scenario"])
    for name in ("Edit the options", "Add a control", "Add a pipe", "Draw a fire flow", "Run fire flow", "Rename"):
        page.get_by_role("button", name=name).click()
        found[name] = violations(page)
        page.keyboard.press("Escape")
    assert {name: faults for name, faults in found.items() if faults} == {}


def show(page, address):
    """Has the page show a view afresh, which is much quicker than loading it again."""
    if page.url == "about:blank":
        page.goto(address)
    else:
        page.evaluate(
            "to => { history.pushState(null, '', to); dispatchEvent(new HashChangeEvent('hashchange')) }", address
        )
    settle(page)


def operate(control, name):
    if name.startswith("select"):
        for index in reversed(range(control.locator("option").count())):
            control.select_option(index=index)
    elif name.startswith("input") and control.get_attribute("type") == "search":
        control.fill("J7")
        control.press("Enter")
    elif name == "input Time":
        control.press("End")
    else:
        control.click()


def complete(dialog):
    """Works each control of a form, gives each empty field that needs one a value, and submits it."""
    for control in dialog.locator("summary, [type=checkbox]").all():
        control.click()
    for chooser in dialog.locator("select:enabled").all():
        chosen = chooser.input_value()
        operate(chooser, "select")
        chooser.select_option(chosen)
    for place, field in enumerate(dialog.locator("input:required:enabled").all()):
        if not field.input_value():
            field.fill(field.evaluate("(field, place) => field.list?.options[place + 5].value ?? '5'", place))
    dialog.locator("button.primary, button.close").first.click()


@pytest.mark.parametrize("view", VIEWS)
def test_every_control_works(town, page, view):
    address = town.addresses[view]
    show(page, address)
    scope = "body" if view == "home" else "main"
    expect(page.locator("progress")).to_have_count(0)
    names = page.locator(scope).evaluate(f"(root) => [...({CONTROLS})(root).keys()]")
    names.sort(key=lambda name: name == "button Delete")
    assert len(names) > 2
    for name in names:
        if page.url != address:
            show(page, address)
        operate(page.locator(scope).locator(f"named={name}"), name)
        if page.get_by_role("dialog").count():
            complete(page.get_by_role("dialog"))
        eventually(lambda: not town.app.runner.unfinished)
        expect(page.locator("progress")).to_have_count(0)
        page.wait_for_timeout(100)  # for what the control set off
        settle(page)
        assert page.locator(".refusal").all_inner_texts() == [], name
