"""Units, wording, the list of scenarios, and the map's labels."""

import csv
import json
import re
from itertools import combinations

import pytest
from playwright.sync_api import expect

from benchmarks import towns
from service.demo.scenarios import NORMAL_DAY
from tests.explorer.acting import SUMMER, choose_file, fill_in, find, follow, press, run, settle, submit
from tests.hydraulics.judge import SMALL
from tests.support import entity, scenario, urn

pytestmark = pytest.mark.slow
METRIC = re.compile(r"[\d,(]\s?(m|mm|km|m³|L/s|m/s)(?![\w/])")
IN_FEET = """[JUNCTIONS]\nA 10 100\n[RESERVOIRS]\nR 200\n[TANKS]\nT 150 10 0 20 50\n[PIPES]\nP R A 1000 12 120\nQ A T 1000 8 120
    [CONTROLS]\nLINK Q CLOSED IF NODE T ABOVE 18\nLINK Q OPEN IF NODE A BELOW 30
    [TIMES]\nDURATION 2\n[OPTIONS]\nUNITS GPM\nSPECIFIC GRAVITY 1.2"""
# Keeps the boxes of the labels that were last painted.
NOTE_LABELS = """const { fillText } = CanvasRenderingContext2D.prototype;
CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
  const { left, top } = this.canvas.getBoundingClientRect();
  const width = this.measureText(text).width;
  labels.set(text, { x: left + x - width / 2, y: top + y - 6, width, height: 12 });
  fillText.call(this, text, x, y);
};
const width = Object.getOwnPropertyDescriptor(HTMLCanvasElement.prototype, "width");
Object.defineProperty(HTMLCanvasElement.prototype, "width", { set(value) { window.labels = new Map(); width.set.call(this, value); } });
"""


def test_no_view_has_a_metric_unit_once_us_units_are_chosen(demo, page):
    studies = [run["study"]["id"] for run in demo.graphql("{ runs { study { id } } }")["runs"] if run["study"]]
    elements = [
        urn(kind, f"alder-vale:{name}")
        for kind, name in (
            ("Junction", "J74"),
            ("Pipe", "J73-J74"),
            ("Tank", "Hilltop"),
            ("Valve", "Harbour"),
            ("Curve", "pump-head"),
        )
    ]
    elements.append(demo.document(SUMMER)["hasSimulationResult"])
    views = ["", f"scenario?id={SUMMER}", f"compare?first={NORMAL_DAY}&second={SUMMER}"]
    views += [f"study?id={study}" for study in studies] + [
        f"element?id={element}&scenario={SUMMER}" for element in elements
    ]
    page.goto(demo.url)
    settle(page)
    page.get_by_label("Units").select_option("US")
    for view in views:
        page.goto("about:blank")
        page.goto(f"{demo.url}/#/{view}")
        expect(page.locator(".legend")).to_contain_text(re.compile("psi|gpm|gal"))
        assert METRIC.findall(page.locator("main").inner_text()) == [], view


def test_a_model_in_feet_is_shown_and_edited_in_its_own_numbers(service, page):
    page.goto(f"{service.url}/#/scenario?id={service.variant(IN_FEET)}")
    settle(page)
    page.get_by_label("Units").select_option("US")
    sentences = page.locator(".sentences li > span")
    written = [
        "When tank T rises above 18 ft, close pipe Q",
        "When the pressure at junction A falls below 30 psi, open pipe Q",
    ]
    expect(sentences).to_have_text(written)
    page.get_by_label("Edit this control").last.click()
    expect(page.get_by_label("Pressure (psi)")).to_have_value("30")
    fill_in(page, {"Pressure (psi)": "35"})
    press(page, "Save")
    expect(sentences.last).to_contain_text("below 35 psi")
    submit(page, "Draw a fire flow", {"Junction": "A", "Flow (gpm)": "400", "Until": "1"})
    page.get_by_label("Edit this event").click()
    fill_in(page, {"Flow (gpm)": "500", "Until": ""})
    press(page, "Save")
    expect(sentences.first).to_contain_text("For the whole run, draw 500 gpm")
    find(page, "A")
    submit(page, "Change a value", {"Attribute": "Base demand", "Value (gpm)": "150"})
    run(page)
    result = page.url.partition("id=")[2]
    query = 'query($id: ID!) { scenario(id: $id) { hasSimulationResult { minServicePressure(unit: "psi") } } }'
    lowest = service.graphql(query, id=result)["scenario"]["hasSimulationResult"]["minServicePressure"]
    expect(page.locator(".headline b")).to_have_text(f"{round(lowest, 2):g} psi")
    find(page, "A")
    page.get_by_label("Quantity").select_option("DEMAND")
    expect(page.locator(".chart figcaption")).to_contain_text("650 gpm")
    find(page, "P")
    expect(page.locator("dl").first).to_contain_text(re.compile(r"1,000.ft.*12.in"))


def test_a_variants_name_holds_no_value_that_can_go_stale(service, page):
    page.goto(f"{service.url}/#/element?id={urn('Pipe', 'n:Q')}&scenario={service.variant(SMALL)}")
    submit(page, "Change a value", {"Value (mm)": "300"})
    find(page, "Q")
    submit(page, "Change a value", {"Value (mm)": "900"})
    expect(page.locator("h1")).to_have_text("n base, variant 1")
    expect(page.locator(".sentences li > span")).to_have_text(["Set the diameter of pipe Q to 900 mm"])


def test_changes_to_many_components_are_sentences_on_the_page_and_in_history(service, page):
    base = service.variant(SMALL)
    narrow = {"attributeName": "diameter", "comparison": "LE", "value": 4, "unitCode": "INH"}
    changes = [
        {"parameterName": "roughness", "factor": 0.8, "targetType": "PIPE", "targetWhere": [narrow]},
        {"parameterName": "elevation", "value": 3, "targets": [urn("Junction", "n:J"), urn("Junction", "n:K")]},
        {
            "parameterName": "demandCategory",
            "value": "shop",
            "baseDemand": 2,
            "unitCode": "G51",
            "targetURI": urn("Junction", "n:K"),
        },
    ]
    said = [
        "Multiply the roughness of every pipe whose diameter is at most 101.6 mm by 0.8",
        "Set the elevation of junction J and junction K to 3 m",
        "Give junction K the base demand “shop” of 2 L/s, which its pattern scales",
    ]
    add = "mutation($id: ID!, $changes: [InputParameterInput!]) { patchScenario(id: $id, addParameters: $changes) { id } }"
    service.graphql(add, id=base, changes=changes)
    page.goto(f"{service.url}/#/scenario?id={base}")
    expect(page.locator(".sentences li > span")).to_have_text(said)
    follow(page, "History")
    expect(page.locator(".changes li")).to_have_text([f"Added: {sentence}" for sentence in said])


def test_many_scenarios_are_searched_and_ordered_below_import(service, page):
    service.load(SMALL, name="n")
    service.load([scenario(f"s{number}", name=f"Case {number:03}") for number in range(130)])
    service.load(scenario("s77", name="Case 077", description="The school main"))
    page.goto(service.url)
    rows = page.locator(".rows li")
    expect(rows).to_have_count(50)
    expect(page.locator(".drop")).to_be_in_viewport()
    page.get_by_label("Order").select_option("changed")
    expect(rows.first).to_contain_text("Case 077")
    press(page, "Show more")
    expect(rows).to_have_count(131)
    search = page.get_by_label("Find a scenario")
    search.fill("case 12")
    expect(rows).to_have_count(12)
    service.load(scenario("new", name="Case 1200"))
    expect(rows).to_have_count(13)
    expect(search).to_be_focused()
    search.fill("SCHOOL")
    expect(rows).to_have_text([re.compile("Case 077")])


def test_a_long_table_and_a_long_history_go_on(service, page):
    base = service.variant(towns.inp(121))
    for number in range(26):
        service.load(entity("User", "u", name=f"Name {number}"))
    page.goto(f"{service.url}/#/scenario?id={base}")
    submit(page, "Run fire flow", {}, "Start")
    expect(page.locator(".sortable tbody tr")).to_have_count(100)
    press(page, "Show more")
    expect(page.locator(".sortable tbody tr")).to_have_count(121)
    page.goto(f"{service.url}/#/history?id={urn('User', 'u')}")
    follow(page, "Older")
    expect(page.locator(".history > li")).to_have_count(1)
    follow(page, "Newest")
    expect(page.locator(".history > li").first).to_contain_text("Name 24 → Name 25")


def test_a_comparison_by_short_ids_names_the_right_scenarios(demo, page):
    page.goto(f"{demo.url}/#/compare?first=summer-peak&second=normal-day")
    expect(page.locator(".panel option:checked")).to_have_text(["Summer peak (Alder Vale)", "Normal day (Alder Vale)"])
    expect(page.locator("tr", has_text="Lowest service pressure")).to_contain_text("10.61 m24.18 m")


def overlap(first, second):
    return all(
        first[start] < second[start] + second[size] and second[start] < first[start] + first[size]
        for start, size in (("x", "width"), ("y", "height"))
    )


@pytest.mark.parametrize("width", [1280, 360])
def test_labels_keep_clear_of_each_other_and_of_the_controls(demo, page, width):
    page.add_init_script(NOTE_LABELS)
    page.set_viewport_size({"width": width, "height": 720})
    page.goto(f"{demo.url}/#/scenario?id={SUMMER}")
    expect(page.locator(".legend")).to_be_visible()
    for key in ("0", "ArrowDown", "+", "ArrowUp"):
        page.get_by_role("application").press(key)
        page.wait_for_timeout(100)
        labels = page.evaluate("[...labels.values()]")
        controls = [control.bounding_box() for control in page.locator(".search, .tools, .key").all()]
        assert labels and not any(overlap(*boxes) for boxes in combinations(labels + controls, 2))


def test_a_comparison_opens_on_the_whole_map(demo, page):
    page.add_init_script(NOTE_LABELS)
    page.goto(f"{demo.url}/#/scenario?id={SUMMER}")
    find(page, "Hilltop")
    for _ in range(3):
        press(page, "Zoom in")
    follow(page, "Summer peak")
    follow(page, "Compare")
    expect(page.locator(".legend")).to_contain_text("difference")
    assert {"Works", "Hilltop"} <= set(page.evaluate("[...labels.keys()]"))  # they are at the town's two ends


def test_the_map_opens_where_customers_are_cut_off(service, page):
    base = service.variant(f"[TIMES]\nDURATION 4\n{SMALL}")
    page.goto(f"{service.url}/#/scenario?id={base}")
    submit(page, "Take a link out", {"Pipe, pump or valve": "Q", "From": "1:30", "Until": "3"})
    run(page)
    expect(page.locator(".headline")).to_contain_text("of those who have water")
    expect(page.locator(".timing")).to_contain_text("02:00")  # the first report inside the outage
    expect(page.locator(".legend")).to_contain_text("1 cut off")
    page.locator(".customers").get_by_role("link", name="K").click()
    expect(page.locator("h1")).to_have_text("K")
    expect(page.locator(".legend")).to_contain_text("1 cut off")
    page.go_back()
    page.locator(".headline").get_by_role("link").click()
    expect(page.locator(".chart figcaption")).to_contain_text("at 00:00")  # when the lowest pressure is


def test_many_findings_of_one_kind_hide_no_other(service, page):
    page.goto(service.url)
    settle(page)
    misspelled = [entity("Pattern", f"p{number}", multipliers=[1], timeStep=60, colur=1) for number in range(8)]
    choose_file(page, "many.json", json.dumps([*misspelled, scenario("s", hasInputNetwork="absent")]))
    shown = page.locator("dialog .findings").first
    expect(shown).to_contain_text("not loaded")
    expect(shown.locator("li", has_text="colur")).to_have_count(1)
    expect(page.locator("dialog details li", has_text="colur")).to_have_count(7)


def test_a_statistic_is_not_shown_as_a_moment(service, page):
    base = service.variant(f"[TIMES]\nDURATION 4\nSTATISTIC RANGE\nSTART CLOCKTIME 6 PM\n{SMALL}")
    page.goto(f"{service.url}/#/scenario?id={base}")
    expect(page.locator("dt:text-is('Start clock time') + dd")).to_have_text("18:00")
    run(page)
    expect(page.locator(".timing")).to_have_text("The range over the run")
    expect(page.locator(".panel")).to_contain_text("cannot say who is below 20 m")
    expect(page.get_by_role("alert")).to_have_count(0)
    find(page, "K")
    expect(page.locator(".chart figcaption")).to_have_text("Pressure 0 mthe range over the run")


def test_a_control_that_joins_a_long_list_is_in_view(service, page):
    controls = "".join(f"LINK Q OPEN AT TIME {hour}\n" for hour in range(1, 10))
    base = service.variant(f"[CONTROLS]\n{controls}{SMALL}")
    page.goto(f"{service.url}/#/scenario?id={base}")
    press(page, "Add a control")
    fill_in(page, {"Pipe, pump or valve": "P", "When": "At a time of day", "Time (": "25"})
    expect(page.locator("dialog input:invalid")).to_have_value("25")
    fill_in(page, {"Time (": "23"})
    press(page, "Save")
    expect(page.locator(".sentences li", has_text="At 23:00 each day, open pipe P")).to_be_visible()


def test_pressure_driven_demand_asks_for_a_required_pressure(service, page):
    page.goto(f"{service.url}/#/scenario?id={service.variant(SMALL)}")
    press(page, "Edit the options")
    caution = page.get_by_text("Give a required pressure")
    expect(caution).to_be_hidden()
    fill_in(page, {"Demand model": "Pressure-driven (PDA)"})
    expect(caution).to_be_visible()
    fill_in(page, {"Required pressure": "15"})
    expect(caution).to_be_hidden()


def test_a_study_marks_the_rows_that_may_be_wrong(service, page):
    base = service.variant(f"{SMALL}[JUNCTIONS]\nWell 10 -5\n[PIPES]\nWellMain Well J 100 100 120\n")
    page.goto(f"{service.url}/#/scenario?id={base}")
    submit(page, "Run criticality", {}, "Start")
    expect(page.locator("tbody tr", has_text="trapped inflow").get_by_role("link")).to_have_text(["WellMain"])
    with page.expect_download() as download:
        press(page, "Download this table")
    rows = csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())
    assert {row["Link"]: row["In doubt"] for row in rows} == {"P": "", "Q": "", "WellMain": "trapped inflow"}
