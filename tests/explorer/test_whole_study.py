"""Two planners do a whole study of Net3, and write no query."""

import csv
import re

import pytest
from playwright.sync_api import expect

from tests.explorer.acting import choose_file, fill_in, find, follow, press, run, settle, sign_in, submit
from tests.explorer.provider import providing
from tests.support import SHARED, needs_shared, running, urn

STORED = """query($id: ID!) {
  scenario(id: $id) {
    duration(unit: "h") demandModel
    createdBy { name }
    operationalEvent { kind target { name } from(unit: "h") until(unit: "h") flow(unit: "L/s") }
    operationalControl { controlledLink { name } linkStatus }
    addedComponent { ... on Pipe { startsAt { name } endsAt { name } length(unit: "m") diameter(unit: "mm") } }
    hasSimulationResult { outdated minServicePressure(unit: "psi") }
  }
}"""


@pytest.fixture
def guarded(tmp_path):
    with providing() as issuer, running(tmp_path, **issuer.settings) as service:
        service.headers["Authorization"] = f"Bearer {issuer.token()}"
        yield service


def part(page, text):
    return page.locator(".sentences li", has_text=text)


def import_and_derive(page):
    choose_file(page, "Net3.inp", (SHARED / "networks/Net3.inp").read_text())
    press(page, "Done")
    run(page)
    submit(page, "Derive a variant", {"Name": "Repair"}, "Derive")
    expect(page.locator("h1")).to_have_text("Repair")


def edit(page):
    submit(
        page, "Edit the options", {"Duration": "12", "Demand model": "Pressure-driven (PDA)", "Required pressure": "14"}
    )
    page.locator("summary", has_text="more").click()
    expect(part(page, "open pump 10").first).to_contain_text("1 h after the start, open pump 10")

    submit(page, "Add a control", {"Pipe, pump or valve": "101", "Action": "Close it", "Time (": "5"})
    part(page, "5 h after the start, close pipe 101").get_by_label("Edit this control").click()
    fill_in(page, {"Time (": "11:30"})
    press(page, "Save")
    expect(part(page, "close pipe 101")).to_contain_text("11 h 30 min after the start")
    part(page, re.compile(r"^15.h after the start, close pump 10")).get_by_label("Remove this control").click()
    expect(page.locator(".toast")).to_contain_text("The control is removed")

    submit(page, "Take a link out", {"Pipe, pump or valve": "247", "From": "2", "Until": "6"})
    submit(page, "Add a pipe", {"From node": "15", "To node": "35", "Length": "900", "Diameter": "200"})
    expect(page.locator(".key")).to_contain_text("added")
    find(page, "New-1")
    page.go_back()
    submit(page, "Draw a fire flow", {"Junction": "15", "Flow (L/s)": "30", "From": "3", "Until": "5"})
    expect(part(page, "draw")).to_contain_text("From 3 h to 5 h after the start, draw 30 L/s at junction 15")


def check_what_is_stored(service, scenario_id):
    stored = service.graphql(STORED, id=scenario_id)["scenario"]
    assert (stored["duration"], stored["demandModel"], stored["createdBy"]) == (12, "PDA", {"name": "Planning"})
    assert stored["operationalEvent"] == [
        {"kind": "OUTAGE", "target": {"name": "247"}, "from": 2, "until": 6, "flow": None},
        {"kind": "DRAW", "target": {"name": "15"}, "from": 3, "until": 5, "flow": 30},
    ]
    assert stored["operationalControl"][-1] == {"controlledLink": {"name": "101"}, "linkStatus": "CLOSED"}
    ends = {"startsAt": {"name": "15"}, "endsAt": {"name": "35"}}
    assert stored["addedComponent"] == [ends | {"length": 900, "diameter": 200}]
    assert stored["hasSimulationResult"]["outdated"] is False
    return stored["hasSimulationResult"]["minServicePressure"]


def sorted_download(page, heading):
    """Sorts by a column, the largest first, and gives that column of the download."""
    press(page, heading)
    press(page, heading)
    with page.expect_download() as download:
        press(page, "Download this table")
    rows = list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))
    expect(page.locator("tbody td").first).to_have_text(next(iter(rows[0].values())))
    expect(page.locator(".legend")).to_contain_text(heading)
    return [float(row[heading]) for row in rows]


def study(page, service):
    submit(page, "Run fire flow", {"Flow that passes": "60"}, "Start")
    expect(page.locator("h1")).to_have_text("Fire flow study")
    flows = sorted_download(page, "Available flow (L/s)")
    (stored,) = service.graphql("{ fireFlowStudies { nodes { rows { nodes { availableFlow } } } } }")[
        "fireFlowStudies"
    ]["nodes"]
    assert flows == pytest.approx(sorted((row["availableFlow"] for row in stored["rows"]["nodes"]), reverse=True))
    follow(page, "Repair")

    submit(page, "Run criticality", {}, "Start")
    expect(page.locator("h1")).to_have_text("Criticality study", timeout=120_000)
    volumes = sorted_download(page, "Extra unmet (m³)")
    assert len(volumes) == 119 + 1 and volumes == sorted(volumes, reverse=True) and volumes[0] > 0
    follow(page, "Repair")


def edit_together(page, other):
    press(other, "Edit the options")
    fill_in(other, {"Duration": "18"})
    submit(page, "Edit the options", {"Duration": "8"})
    press(other, "Save")
    choice = other.get_by_role("dialog", name="Someone else changed this too")
    expect(choice).to_contain_text(re.compile(r"Planning.*Duration: 12.h → 8.h"))
    press(other, "Save mine")
    settle(other)
    expect(page.locator(".toasts")).to_contain_text("Operations changed scenario Repair")
    expect(page.locator("dt:text-is('Duration') + dd")).to_have_text("18 h")


def undo_rename_and_delete(page):
    page.locator(".panel").get_by_role("link", name="History").click()
    newest = page.locator(".history > li").first
    expect(newest).to_contain_text(re.compile(r"Operations changed.*Duration: 8.h → 18.h"))
    newest.get_by_role("button", name="Undo").click()
    press(page, "Undo it")
    expect(newest).to_contain_text(re.compile(r"Planning changed.*Duration: 18.h → 8.h"))
    follow(page, "Repair")
    submit(page, "Rename", {"Name": "Repair and fire"})
    expect(page.locator("h1")).to_have_text("Repair and fire")
    submit(page, "Delete", {}, "Delete it")
    expect(page.locator(".rows li")).to_have_count(1)


@needs_shared
@pytest.mark.slow
def test_a_whole_study_of_net3_in_two_tabs(guarded, page, new_tab):
    frames = []

    def note(frame):
        frames.append(frame)

    page.on("websocket", lambda socket: socket.on("framereceived", note))
    page.goto(guarded.url)
    sign_in(page, "Planning")
    import_and_derive(page)
    variant = page.url.partition("id=")[2]
    edit(page)
    run(page)
    assert any('"SUCCEEDED"' in frame for frame in frames)
    lowest_psi = check_what_is_stored(guarded, variant)
    expect(page.locator(".customers").first).to_contain_text(re.compile("4 customers cut off.*21902:004.h"))
    page.get_by_label("Units").select_option("US")
    expect(page.locator(".headline b")).to_have_text(f"{round(lowest_psi, 2):g} psi")
    page.get_by_label("Units").select_option("metric")
    study(page, guarded)

    follow(page, "Compare")
    expect(page.get_by_role("combobox", name="From")).to_have_value(urn("SimulationScenario", "Net3:base"))
    expect(page.locator(".panel")).to_contain_text(re.compile("Only in Repair.*Add pipe New-1.*pipe 247 is out"))
    expect(page.locator(".legend")).to_contain_text("Pressure difference")
    follow(page, "Repair")

    other = new_tab()
    other.goto(f"{guarded.url}/#/scenario?id={variant}")
    sign_in(other, "Operations")
    edit_together(page, other)
    undo_rename_and_delete(page)
    expect(other.locator("main")).to_contain_text("There is no scenario")
    press(page, "Undo")
    expect(other.locator("h1")).to_have_text("Repair and fire")
    expect(other.locator(".rows li")).to_have_count(2)  # its studies came back too
