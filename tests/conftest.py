import shutil

import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright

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
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if path is None:
        lacking("Chromium")
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
        yield playwright.chromium.launch(executable_path=path, args=quiet)


@pytest.fixture
def page(browser):
    """A tab whose test fails on any error in the console."""
    tab, errors = browser.new_page(viewport={"width": 1280, "height": 800}), []
    tab.on("pageerror", lambda error: errors.append(str(error)))
    tab.on("console", lambda message: message.type == "error" and errors.append(message.text))
    tab.errors = errors
    yield tab
    tab.context.close()
    assert errors == []
