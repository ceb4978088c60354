"""What a user does on the page."""

from playwright.sync_api import expect

from tests.support import urn

SUMMER = urn("SimulationScenario", "summer-peak")
expect.set_options(timeout=30_000)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def choose_file(page, name, text):
    page.set_input_files("input[type=file]", {"name": name, "mimeType": "text/plain", "buffer": text.encode()})


def find(page, name):
    page.get_by_label("Find an element").fill(name)
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text(name)


def run(page):
    press(page, "Run")
    expect(page.locator(".panel")).to_contain_text("Lowest pressure")
    expect(page.locator(".legend")).to_contain_text("Pressure, m")


def drop(page, files):
    script = """(files) => {
        const dataTransfer = new DataTransfer();
        for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
        dispatchEvent(new DragEvent("drop", { dataTransfer }));
    }"""
    page.evaluate(script, files)
