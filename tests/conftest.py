import shutil

import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright

from scripts.pictures import CHROMIUM_FLAGS
from service.demo import load_demo
from tests.support import lacking, running

settings.register_profile(
    "quick", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.register_profile("thorough", settings.get_profile("quick"), derandomize=False, max_examples=3000)
settings.load_profile("quick")


@pytest.fixture
def service(tmp_path):
    """An empty service of this test's own."""
    with running(tmp_path / "data") as client:
        yield client


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo town, for tests that only read."""
    with running(tmp_path_factory.mktemp("demo") / "data") as client:
        load_demo(client.app)
        yield client


@pytest.fixture(scope="module")
def playwright():
    with sync_playwright() as started:
        yield started


@pytest.fixture(scope="module")
def browser(playwright):
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if path is None:
        lacking("Chromium")
    return playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)


@pytest.fixture
def new_tab(browser):
    """Opens tabs, each as another person's. The test fails on any error in their consoles."""
    tabs, errors = [], []

    def open_tab():
        tab = browser.new_page(viewport={"width": 1280, "height": 800})
        tab.on("pageerror", lambda error: errors.append(str(error)))
        tab.on("console", lambda message: message.type == "error" and errors.append(message.text))
        tab.errors = errors
        tabs.append(tab)
        return tab

    yield open_tab
    for tab in tabs:
        tab.context.close()
    assert errors == []


@pytest.fixture
def page(new_tab):
    return new_tab()
