import pytest
from hypothesis import HealthCheck, settings

from service.demo import load_demo
from tests.support import running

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
