"""What a user does on the page."""

import re

from playwright.sync_api import expect

from tests.support import urn

SUMMER = urn("SimulationScenario", "summer-peak")
expect.set_options(timeout=30_000)


def press(page, name):
    scope = page.locator("dialog[open]").last if page.locator("dialog[open]").count() else page
    scope.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.locator("main").get_by_role("link", name=name, exact=True).first.click()


def fill_in(page, values):
    """`values` are by the start of their labels in the open dialog."""
    for label, value in values.items():
        field = page.get_by_role("dialog").last.get_by_label(re.compile(f"^{re.escape(label)}".replace("/", "."))).first
        if field.evaluate("field => field.tagName") == "SELECT":
            field.select_option(label=value)
        else:
            field.fill(value)


def submit(page, opener, values, action="Save"):
    press(page, opener)
    fill_in(page, values)
    press(page, action)
    settle(page)


def settle(page):
    expect(page.get_by_role("dialog")).to_have_count(0)
    expect(page.locator("main")).to_have_attribute("aria-busy", "false")


def sign_in(page, name):
    press(page, "Sign in")
    page.get_by_role("link", name=name).click()
    expect(page.locator("#account")).to_contain_text(name)


def choose_file(page, name, text):
    page.set_input_files("input[type=file]", {"name": name, "mimeType": "text/plain", "buffer": text.encode()})


def find(page, name):
    page.get_by_label("Find an element").fill(name)
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text(name)


def run(page):
    press(page, "Run")
    expect(page.locator(".panel")).to_contain_text("Lowest pressure")
    expect(page.locator(".panel")).not_to_contain_text("Outdated")
    expect(page.locator(".legend")).to_contain_text("Pressure, ")


def drop(page, files):
    script = """(files) => {
        const dataTransfer = new DataTransfer();
        for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
        dispatchEvent(new DragEvent("drop", { dataTransfer }));
    }"""
    page.evaluate(script, files)
