from playwright.sync_api import expect


def test_graphiql_opens_on_a_working_query(demo, page):
    page.goto(demo.url + "/graphql")
    page.get_by_role("button", name="Execute query").click()
    expect(page.locator(".result-window")).to_contain_text("Alder Vale")
