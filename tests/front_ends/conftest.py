import pytest

from tests.support import running


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    """A service that a module's tests share, each with entities of its own."""
    with running(tmp_path_factory.mktemp("front-ends")) as client:
        yield client
