"""Two planners with the same scenario open."""

from playwright.sync_api import expect

from tests.hydraulics.judge import SMALL


def test_removing_one_control_in_two_tabs_removes_no_other(service, browser, page):
    base = service.load(f"[CONTROLS]\nLINK Q CLOSED AT TIME 1\nLINK Q OPEN AT TIME 2\n{SMALL}", name="n")["scenario"]
    variant = service.graphql("mutation($id: ID!) { copy: deriveScenario(from: $id) { id } }", id=base)["copy"]["id"]
    query = "query($id: ID!) { scenario(id: $id) { operationalControl { id linkStatus } } }"
    _, second = service.graphql(query, id=variant)["scenario"]["operationalControl"]
    with browser.new_context() as window:
        other = window.new_page()
        for tab in (page, other):
            tab.goto(f"{service.url}/#/scenario?id={variant}")
            expect(tab.get_by_label("Remove this control")).to_have_count(2)
        page.get_by_label("Remove this control").first.click()
        expect(page.get_by_label("Remove this control")).to_have_count(1)
        other.get_by_label("Remove this control").first.click()
        expect(other.get_by_role("alert")).to_contain_text("This control has been removed")
    assert service.graphql(query, id=variant)["scenario"]["operationalControl"] == [second]
