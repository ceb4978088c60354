"""Walks through the tutorial in Chromium, and takes the manual's pictures: `python -m scripts.pictures`."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from playwright.sync_api import Locator, Page, expect, sync_playwright

from service.application import Application
from service.demo import load_demo
from service.server import serving
from service.settings import Settings

DOCS = Path(__file__).parent.parent / "docs"
NEW_PIPE = {"From node": "Hilltop", "To node": "J73", "Length (m)": "1000", "Diameter (mm)": "200"}
CHROMIUM_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
_WAIT_MS = 60_000


def _press(scope: Page | Locator, name: str) -> None:
    scope.get_by_role("button", name=name, exact=True).click()


def _wait_for(page: Page, selector: str, text: str) -> None:
    expect(page.locator(selector)).to_contain_text(text, timeout=_WAIT_MS)


def walk(page: Page, url: str) -> Iterator[tuple[str | None, Locator]]:
    """Stops at each step, with the name of its picture if it has one, and the part of the page that is pictured."""
    whole, dialog = page.locator("body"), page.get_by_role("dialog")
    page.goto(url)
    _wait_for(page, ".legend", "Pressure")
    yield None, whole

    page.get_by_role("link", name="Summer peak").click()
    _wait_for(page, "h1", "Summer peak")
    _wait_for(page, ".legend", "Pressure")
    yield "explorer.png", whole

    _press(page, "Derive a variant")
    dialog.get_by_label("Name").fill("Hill main")
    yield None, dialog
    _press(dialog, "Derive")
    _wait_for(page, "h1", "Hill main")
    _press(page, "Add a pipe")
    for label, value in NEW_PIPE.items():
        dialog.get_by_label(label).fill(value)
    yield "tutorial/add-a-pipe.png", dialog

    _press(dialog, "Save")
    _wait_for(page, ".key", "added")
    _press(page, "Run")
    _wait_for(page, ".legend", "Pressure")
    yield "tutorial/result.png", whole

    page.locator("main").get_by_role("link", name="Compare").click()
    _wait_for(page, ".legend", "Pressure difference")
    yield "tutorial/comparison.png", whole


def take_pictures(url: str) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=CHROMIUM_FLAGS)
        page = browser.new_page(viewport={"width": 1200, "height": 780})
        for name, part in walk(page, url):
            if name:
                page.mouse.move(0, 0)
                page.wait_for_timeout(1000)  # for the last repaint of the map
                part.screenshot(path=DOCS / name)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, closing(Application(Settings(data=Path(folder)))) as app:
        load_demo(app)
        with serving(app) as address:
            take_pictures(address)
