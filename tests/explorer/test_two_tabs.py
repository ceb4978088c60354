"""Two planners with the same scenario open."""

import pytest
from playwright.sync_api import expect

from tests.explorer.acting import fill_in, find, follow, press, run, settle, submit
from tests.hydraulics.judge import SMALL
from tests.support import run_to_end, urn

pytestmark = pytest.mark.slow
STORED = """query($id: ID!) {
  scenario(id: $id) { name duration demandMultiplier operationalControl { id } addedComponent { name } }
}"""


@pytest.fixture
def variant(service):
    base = service.load(f"[CONTROLS]\nLINK Q CLOSED AT TIME 1\nLINK Q OPEN AT TIME 2\n{SMALL}", name="n")["scenario"]
    return service.graphql("mutation($id: ID!) { copy: deriveScenario(from: $id) { id } }", id=base)["copy"]["id"]


@pytest.fixture
def tabs(service, variant, new_tab):
    opened = new_tab(), new_tab()
    for tab in opened:
        tab.goto(f"{service.url}/#/scenario?id={variant}")
        settle(tab)
    return opened


def stored(service, variant):
    return service.graphql(STORED, id=variant)["scenario"]


def test_a_tab_with_no_socket_still_runs_and_removes_no_other_control(service, variant, new_tab):
    _, second = stored(service, variant)["operationalControl"]
    page, offline = new_tab(), new_tab()
    offline.route_web_socket("**/graphql", lambda socket: socket.on_message(lambda _: socket.close()))
    for tab in (page, offline):
        tab.goto(f"{service.url}/#/scenario?id={variant}")
        settle(tab)
    expect(offline.locator("header")).to_contain_text("not live", use_inner_text=True)
    page.get_by_label("Remove this control").first.click()
    expect(page.get_by_label("Remove this control")).to_have_count(1)
    offline.get_by_label("Remove this control").first.click()
    expect(offline.get_by_role("alert")).to_contain_text("Nothing was saved, because someone has removed this")
    assert stored(service, variant)["operationalControl"] == [second]
    run(offline)


def test_edits_of_different_things_both_stay_and_nobody_is_asked(service, variant, tabs):
    page, other = tabs
    press(other, "Edit the options")
    fill_in(other, {"Demand multiplier": "1.5"})
    submit(page, "Edit the options", {"Duration": "7:30"})
    expect(other.locator(".toasts")).to_contain_text("Someone changed scenario")
    run_to_end(service, variant)
    press(other, "Save")
    settle(other)
    assert [stored(service, variant)[name] for name in ("duration", "demandMultiplier")] == [27000, 1.5]
    expect(other.locator("dt:text-is('Duration') + dd")).to_have_text("7 h 30 min")


@pytest.mark.parametrize(("choice", "kept"), [("Keep theirs", ["Theirs"]), ("Keep both", ["Theirs", "Mine"])])
def test_two_new_pipes_at_once(service, variant, tabs, choice, kept):
    page, other = tabs
    pipe = {"From node": "R", "To node": "K", "Length": "10", "Diameter": "100"}
    press(other, "Add a pipe")
    fill_in(other, pipe | {"Name of the pipe": "Mine"})
    submit(page, "Add a pipe", pipe | {"Name of the pipe": "Theirs"})
    press(other, "Save")
    expect(other.get_by_role("dialog").last).to_contain_text("Added: Add pipe Theirs from reservoir R")
    press(other, choice)
    settle(other)
    assert [added["name"] for added in stored(service, variant)["addedComponent"]] == kept
    assert service.graphql("{ pipes { totalCount } }")["pipes"]["totalCount"] == 2 + len(kept)


def test_saving_mine_keeps_what_only_the_colleague_changed_in_the_same_control(tabs):
    page, other = tabs
    for tab, values in ((other, {"Time (": "5"}), (page, {"Action": "Open it"})):
        tab.get_by_label("Edit this control").first.click()
        fill_in(tab, values)
    press(page, "Save")
    settle(page)
    press(other, "Save")
    expect(other.get_by_role("dialog").last).to_contain_text("Now: 1 h after the start, open pipe Q")
    press(other, "Save mine")
    expect(page.locator(".sentences li > span").first).to_have_text("5 h after the start, open pipe Q")


def test_edits_of_two_controls_both_stay_and_nobody_is_asked(tabs):
    page, other = tabs
    for tab, position, hour in ((page, 0, "3"), (other, 1, "4")):
        tab.get_by_label("Edit this control").nth(position).click()
        fill_in(tab, {"Time (": hour})
    for tab in tabs:
        press(tab, "Save")
        settle(tab)
    both = ["3 h after the start, close pipe Q", "4 h after the start, open pipe Q"]
    expect(page.locator(".sentences li > span")).to_have_text(both)


@pytest.mark.parametrize("junction", ["J", "K"])
def test_two_new_draws_are_questioned_only_at_the_same_junction(tabs, junction):
    page, other = tabs
    press(other, "Draw a fire flow")
    fill_in(other, {"Junction": junction, "Flow": "7"})
    submit(page, "Draw a fire flow", {"Junction": "K", "Flow": "5"})
    press(other, "Save")
    if junction == "K":
        expect(other.get_by_role("dialog").last).to_contain_text("Added: For the whole run, draw 5 L/s")
        press(other, "Keep both")
    settle(other)
    expect(page.locator(".sentences li", has_text="draw")).to_contain_text(["5 L/s", f"7 L/s at junction {junction}"])


def test_an_edit_of_what_was_deleted_brings_nothing_back(service, variant, tabs):
    page, other = tabs
    press(other, "Rename")
    fill_in(other, {"Name": "Late"})
    submit(page, "Delete", {}, "Delete it")
    press(other, "Save")
    expect(other.get_by_role("dialog")).to_contain_text("Someone has deleted")
    assert stored(service, variant) is None


def test_undoing_an_edit_that_was_run_since_says_what_else_goes(service, variant, page):
    page.goto(f"{service.url}/#/scenario?id={variant}")
    before = stored(service, variant)
    submit(page, "Edit the options", {"Duration": "3"})
    run(page)
    submit(page, "Rename", {"Name": "Later"})
    follow(page, "History")
    page.locator(".history > li", has_text="Duration").get_by_role("button").click()
    press(page, "Undo it")
    expect(page.get_by_role("dialog", name="It has changed since")).to_contain_text("→ Later")
    press(page, "Go back")
    settle(page)
    assert stored(service, variant) == before
    expect(page.locator(".toast")).to_contain_text("result")  # the write's own warning
    press(page, "Dismiss")
    expect(page.locator(".toast")).to_have_count(0)


def test_undoing_a_creation_that_was_edited_since_says_what_to_do(service, variant, page):
    page.goto(f"{service.url}/#/scenario?id={variant}")
    submit(page, "Rename", {"Name": "Later"})
    follow(page, "History")
    page.locator(".history > li", has_text="created").get_by_role("button").click()
    press(page, "Undo it")
    expect(page.get_by_role("alert")).to_contain_text("Undo the later entries first")
    assert stored(service, variant)["name"] == "Later"


def test_a_change_to_the_network_reaches_the_map(service, variant, page):
    page.goto(f"{service.url}/#/scenario?id={variant}")
    run(page)
    change = 'mutation($id: ID!) { patchEntity(id: $id, attributes: {name: "Moved", elevation: 1}) { id } }'
    service.graphql(change, id=urn("Junction", "n:K"))
    expect(page.locator(".notice")).to_contain_text("Outdated")
    find(page, "Moved")
