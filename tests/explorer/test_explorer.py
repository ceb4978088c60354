"""The page, in a real browser. The `page` fixture fails a test on any error in the console."""

import json
import re

import pytest
from playwright.sync_api import expect

from benchmarks import towns
from service.demo.scenarios import NORMAL_DAY
from tests.explorer.acting import SUMMER, choose_file, drop, find, press, run, submit
from tests.hydraulics.judge import EVERY_SECTION, SMALL
from tests.support import ENDLESS, control, entity, running, scenario, urn

pytestmark = pytest.mark.slow

MARKUP = '<img src=x onerror="document.title=1"><b id="injected">&amp;'


def drawing(page):
    return page.locator("canvas").evaluate("canvas => canvas.toDataURL()")


def test_import_derive_run_and_compare(service, page):
    page.goto(service.url)
    expect(page.locator("h1")).to_have_text("Nothing is stored yet")
    choose_file(page, "grid.inp", towns.inp(100))
    expect(page.get_by_role("dialog")).to_contain_text("entities imported")
    press(page, "Done")
    run(page)

    press(page, "Derive a variant")
    page.get_by_label("Name").fill("Fire")
    press(page, "Derive")
    expect(page.locator("h1")).to_have_text("Fire")
    find(page, "P0")
    submit(page, "Change a value", {"Attribute": "Initial status"})
    expect(page.locator(".sentences")).to_contain_text("Start with pipe P0 closed")
    run(page)
    find(page, "J99")
    submit(page, "Draw a fire flow", {"Flow": "150"})
    expect(page.locator(".sentences").first).to_contain_text("draw 150 L/s at junction J99")
    expect(page.locator(".notice")).to_contain_text("Outdated")
    press(page, "Run")
    expect(page.locator(".notice")).to_have_count(0)

    page.locator(".panel").get_by_role("link", name="Compare").click()
    expect(page.locator(".legend")).to_contain_text("Pressure difference, m")
    expect(page.locator(".panel")).to_contain_text("Only in Fire")
    expect(page.locator(".chart .line")).to_have_count(2)
    expect(page.locator("tbody").last.locator("tr").first).to_contain_text(re.compile("J99.*\u2212\\d"))

    page.go_back()
    page.get_by_label("Remove this change").first.click()
    expect(page.locator(".sentences li")).to_have_count(1)


def test_a_name_full_of_markup_stays_text(service, page):
    pipe, node, network = urn("Pipe", "n:Q"), urn("Junction", "n:J"), urn("WaterNetwork", "n")
    base = service.variant(SMALL, name="n", description=MARKUP, operationalControl=[control(pipe, node)])
    for each in (pipe, node, network, base):
        service.graphql(
            "mutation($id: ID!, $a: JSON!) { patchEntity(id: $id, attributes: $a) { id } }",
            id=each,
            a={"name": MARKUP, MARKUP: MARKUP},
        )
    service.load(scenario(name=MARKUP, createdBy=MARKUP))
    for view in (
        "",
        f"scenario?id={base}",
        f"element?id={pipe}",
        "compare",
        "history",
        f"history?id={pipe}",
        "graphql",
        "sparql",
        f"scenario?id={MARKUP}",
    ):
        page.goto("about:blank")
        page.goto(f"{service.url}/#/{view}")
        expect(page.locator("main")).to_contain_text(MARKUP.partition("&")[0])
        assert page.locator("#injected, main img").count() == 0
    policy = service.get("/").headers["content-security-policy"]
    assert "default-src 'none'" in policy and "unsafe" not in policy


def test_controls_and_rules_are_sentences(service, page):
    logic = """[TANKS]\nT 40 1 0 15 10\n[PUMPS]\nU K T POWER 5\n[CONTROLS]\nLINK U CLOSED IF NODE T ABOVE 12
        LINK Q OPEN IF NODE J BELOW 20\nLINK U 0.8 AT TIME 2\nLINK Q CLOSED AT CLOCKTIME 6:30 PM
        [RULES]\nRULE a\nIF TANK T LEVEL < 2\nOR TANK T LEVEL > 9\nAND SYSTEM CLOCKTIME >= 10 PM\nTHEN PUMP U STATUS IS OPEN\nELSE PIPE Q STATUS IS CLOSED"""
    page.goto(f"{service.url}/#/scenario?id={service.variant(SMALL + logic)}")
    expect(page.locator(".sentences li > span")).to_have_text(
        [
            "When tank T rises above 12 m, close pump U",
            "When the pressure at junction J falls below 20 m, open pipe Q",
            "2 h after the start, run pump U at 80 % speed",
            "At 18:30 each day, close pipe Q",
            "If (the level of tank T is below 2 m or the level of tank T is above 9 m) and the clock time is at least "
            "22:00, open pump U; otherwise close pipe Q",
        ]
    )
    expect(page.locator(".key")).to_contain_text("placed as a diagram")


def test_every_kind_of_entity_has_a_page(service, page):
    loaded = service.load(EVERY_SECTION, name="n")["ids"]
    service.load(
        [
            entity("Meter", "m", name="Meter", on={"type": "Relationship", "object": loaded[-1]}),
            scenario(hasInputNetwork="urn:no:network"),
        ]
    )
    page.goto(f"{service.url}/#/scenario?id={loaded[1]}")
    run(page)
    for each in service.graphql("{ entities(first: 500) { nodes { id type } } }")["entities"]["nodes"]:
        view = "scenario" if each["type"] == "SimulationScenario" else "element"
        page.evaluate(
            "([view, id]) => { document.querySelector('h1').remove(); location.hash = `#/${view}?id=${encodeURIComponent(id)}` }",
            [view, each["id"]],
        )
        expect(page.locator("h1")).to_be_visible()
        assert page.locator(".refusal").count() == 0, each


def test_the_map_answers_the_keyboard_the_pointer_and_the_slider(demo, page):
    outside = []
    page.on("request", lambda request: request.url.startswith(demo.url) or outside.append(request.url))
    page.goto(f"{demo.url}/#/element?id={urn('Junction', 'alder-vale:J74')}&scenario={SUMMER}")
    expect(page.locator(".chart figcaption")).to_have_text("Pressure 10.61 mat 18:30")
    expect(page.locator(".legend")).to_be_visible()
    whole = drawing(page)
    page.get_by_role("application").press("+")
    page.wait_for_timeout(100)
    assert drawing(page) != whole
    page.get_by_label("Time").press("Home")
    page.get_by_label("Colour by").select_option("quality")
    expect(page.locator(".legend")).to_contain_text("Quality, mg/L")
    expect(page.locator(".chart figcaption")).to_contain_text("at 00:00")
    assert page.url.endswith("colour=quality&time=0")

    for _ in range(6):
        press(page, "Zoom in")
    find(page, "Hilltop")  # which is out of sight, and so is put in the middle
    page.get_by_role("link", name="Summer peak").first.click()
    expect(page.locator("h1")).to_have_text("Summer peak")
    page.get_by_role("application").click()
    expect(page.locator("h1")).to_have_text("Hilltop")
    assert outside == []


def test_the_time_and_colour_controls_work_on_a_scenario_page(demo, page):
    page.goto(f"{demo.url}/#/scenario?id={SUMMER}")
    expect(page.locator(".legend")).to_contain_text("Pressure, m")
    slider, link_in_picture = page.get_by_label("Time"), page.locator('svg a[href^="#/element?"]').first

    slider.press("Home")
    page.get_by_label("Colour by").select_option("quality")
    expect(page.locator(".legend")).to_contain_text("Quality, mg/L")
    expect(link_in_picture).to_have_attribute("href", re.compile("colour=quality&time=0$"))

    press(page, "Play")
    expect(slider).not_to_have_value("0")
    press(page, "Pause")
    assert page.url.partition("time=")[2] not in ("", "0")


def test_a_run_shows_its_progress_and_can_be_cancelled(service, page):
    page.goto(f"{service.url}/#/scenario?id={service.variant(SMALL, **ENDLESS)}")
    press(page, "Run")
    expect(page.get_by_role("status")).to_have_text("Solving")
    page.reload()
    press(page, "Cancel")
    expect(page.get_by_role("button", name="Run", exact=True)).to_be_enabled()
    assert service.graphql("{ runs { status } }")["runs"] == [{"status": "CANCELLED"}]


def test_a_dropped_file_gives_its_findings_and_replaces_nothing_unasked(service, page):
    service.load(SMALL, name="town")
    page.goto(service.url)
    expect(page.locator(".card")).to_be_visible()
    drop(
        page,
        [
            ["town.inp", towns.inp(9)],
            ["bad.inp", SMALL + "[PIPES]\nX J nowhere 1 1 1"],
            ["s.json", json.dumps(scenario(duraton=1))],
        ],
    )
    press(page, "Skip")
    expect(page.locator("dialog .refusal")).to_contain_text(re.compile("nowhere.*line \\d+"))
    expect(page.get_by_role("dialog")).to_contain_text("the nearest known name is duration")
    assert service.graphql("{ junctions { totalCount } }")["junctions"]["totalCount"] == 2
    assert "422" in page.errors.pop()


@pytest.mark.parametrize("console", ["graphql", "sparql"])
def test_each_example_gives_a_table(demo, page, console):
    page.goto(f"{demo.url}/#/{console}")
    expect(page.locator(".answer")).to_contain_text("Summer peak")
    for index in (1, 2):
        before = page.locator(".answer thead").text_content()
        page.get_by_label("Example").select_option(index=index)
        expect(page.locator(".answer thead")).not_to_have_text(before)
        expect(page.locator(".answer tbody tr").first).to_be_visible()


@pytest.mark.parametrize("view", ["", f"scenario?id={NORMAL_DAY}", "compare"], ids=["home", "scenario", "compare"])
def test_the_query_behind_a_view_runs_in_the_console(demo, page, view):
    page.set_viewport_size({"width": 340, "height": 700})
    page.goto(f"{demo.url}/#/{view}")
    expect(page.locator(".legend")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 340
    press(page, "Show query")
    for address in page.locator("dialog a").evaluate_all("links => links.map((each) => each.href)"):
        page.goto("about:blank")
        page.goto(address)
        expect(page.locator(".answer table").first).to_be_attached()
        assert page.locator(".refusal").count() == 0


def test_a_mutation_in_an_address_waits_for_the_button(service, page):
    service.load(entity("User", "u"))
    page.goto(f'{service.url}/#/graphql?query=mutation {{ deleteEntities(ids: ["{urn("User", "u")}"]) }}')
    expect(page.locator(".answer")).to_contain_text("Press Ask")
    assert service.app.graph.require(urn("User", "u"))


def test_it_asks_for_a_token_and_downloads_with_it(tmp_path, page):
    with running(tmp_path, token="may-write", read_token="may-read") as service:
        service.headers["Authorization"] = "Bearer may-write"
        page.goto(f"{service.url}/#/scenario?id={service.variant(SMALL)}")
        for token, reason in (("wrong", "needs a token"), ("may-read", "not accepted")):
            expect(page.get_by_role("dialog")).to_contain_text(reason)
            page.get_by_label("Token", exact=True).fill(token)
            page.keyboard.press("Enter")
        with page.expect_download() as download:
            press(page, "EPANET")
        assert (download.value.suggested_filename, "[JUNCTIONS]" in download.value.path().read_text()) == (
            "n-base.inp",
            True,
        )
        press(page, "Run")
        page.get_by_label("Token", exact=True).fill("mistyped")
        page.keyboard.press("Enter")
        expect(page.get_by_role("dialog")).to_contain_text("not accepted")
        page.keyboard.press("Escape")
        press(page, "Run")
        expect(page.get_by_role("dialog")).to_contain_text("may only read")
        page.get_by_label("Token", exact=True).fill("may-write")
        page.keyboard.press("Enter")
        expect(page.locator(".legend")).to_be_visible()
        page.close()
    assert [re.search("40[13]", each)[0] for each in page.errors] == ["401", "401", "403", "401", "403"]
    page.errors.clear()
