"""The page, away from the usual path."""

import pytest
from playwright.sync_api import expect

from benchmarks import towns
from tests.explorer.acting import SUMMER, drop, find, press, run, submit
from tests.hydraulics.judge import SMALL
from tests.support import entity, run_to_end, urn

pytestmark = pytest.mark.slow

VALVE_IN_GALLONS = """[JUNCTIONS]\nA 0 0\nB 0 0\n[RESERVOIRS]\nR 200\nS 20\n[PIPES]\nP R A 100 12 120\nQ B S 100 12 120
    [VALVES]\nV A B 12 FCV 100\n[CONTROLS]\nLINK Q OPEN AT TIME 1\n[TIMES]\nDURATION 2\n[OPTIONS]\nUNITS GPM"""


def test_a_valve_is_set_in_the_unit_that_the_form_names(service, page):
    page.goto(f"{service.url}/#/scenario?id={service.variant(VALVE_IN_GALLONS)}")
    find(page, "V")
    submit(page, "Change a value", {"Attribute": "Setting", "Value (L/s)": "30"})
    expect(page.locator(".sentences").first).to_contain_text("Set the setting of valve V to 30 L/s")
    run(page)
    (flow,) = service.graphql("{ results { nodes { series(parameter: FLOW) { values } } } }")["results"]["nodes"]
    assert flow["series"][0]["values"][0] == pytest.approx(30, abs=0.01)

    find(page, "Q")
    press(page, "Change a value")
    page.get_by_label("Attribute").select_option("initialStatus")
    expect(page.get_by_role("dialog")).to_contain_text("controls of this scenario act on it")
    press(page, "Cancel")
    page.get_by_label("Quantity").select_option("STATUS")
    expect(page.locator(".chart figcaption")).to_contain_text("Status open")
    page.go_back()
    page.get_by_label("Remove this control").click()
    expect(page.locator(".sentences li")).to_have_count(1)


def test_a_node_that_is_cut_off_has_no_supply_and_not_a_figure(service, page):
    base = service.variant(SMALL)
    run_to_end(service, base)
    page.goto(f"{service.url}/#/element?id={urn('Pipe', 'n:Q')}&scenario={base}")
    submit(page, "Take it out", {})
    run(page)
    expect(page.locator(".customers").first).to_contain_text("1 customer cut off")
    expect(page.locator(".customers td").first).to_have_text("K")
    expect(page.locator(".legend")).to_contain_text("1 cut off")
    page.locator(".panel").get_by_role("link", name="Compare").click()
    expect(page.locator(".notice")).to_contain_text("cuts nodes off")
    expect(page.locator(".legend span").last).to_have_text("0.08")  # the finest scale: only K differs
    page.goto(service.url)
    expect(page.locator(".badge.error")).to_have_text("nodes cut off")


def test_comparing_across_networks_leaves_the_choosers(service, page):
    for name in "ab":
        run_to_end(service, service.variant(SMALL, name=name))
    service.graphql(f'mutation {{ deriveScenario(from: "{urn("SimulationScenario", "b:base")}") {{ id }} }}')
    page.goto(
        f"{service.url}/#/compare?first={urn('SimulationScenario', 'a:base')}&second={urn('SimulationScenario', 'b:base')}"
    )
    expect(page.locator(".panel")).to_contain_text("no element in common")
    page.get_by_label("From").press("ArrowDown")
    expect(page.locator(".panel")).to_contain_text("has not been run yet")
    expect(page.get_by_label("From")).to_be_focused()


def test_an_element_needs_no_scenario_and_a_mutation_reaches_the_map(service, page):
    node = urn("Junction", "j")
    service.load([entity("WaterNetwork", "n", isComposedOf=[node]), entity("Junction", "j", name="Old", elevation=1)])
    page.goto(service.url)
    find(page, "Old")
    mutation = f'mutation {{ patchEntity(id: "{node}", attributes: {{name: "New"}}) {{ id }} }}'
    page.goto(f"{service.url}/#/graphql?query={mutation}")
    press(page, "Ask")
    expect(page.locator(".answer")).to_contain_text("patchEntity")
    page.goto(f"{service.url}/#/")
    find(page, "New")


def test_escape_skips_one_file_whatever_its_extension(service, page):
    service.load(SMALL, name="town")
    page.goto(service.url)
    expect(page.locator(".card")).to_be_visible()
    drop(page, [["town.txt", towns.inp(9)], ["other.inp", SMALL]])
    expect(page.get_by_role("dialog")).to_contain_text("There is a network named town")
    page.keyboard.press("Escape")
    expect(page.get_by_role("dialog")).to_contain_text("entities imported")
    assert service.graphql("{ junctions { totalCount } }")["junctions"]["totalCount"] == 4


def test_the_chart_and_the_links_keep_the_maps_time_and_colour(demo, page):
    page.goto(f"{demo.url}/#/element?id={urn('Junction', 'alder-vale:J74')}&scenario={SUMMER}")
    expect(page.locator(".legend")).to_be_visible()
    page.get_by_label("Quantity").select_option("DEMAND")
    expect(page.locator(".chart figcaption")).to_contain_text("L/sat 18:30")
    page.get_by_label("Colour by").select_option("flow")
    page.locator(".plain li", has_text="pipe").get_by_role("link").first.click()
    expect(page.locator(".kind")).to_have_text("Pipe")
    expect(page.locator(".legend")).to_contain_text("Flow")
