import pytest

from tests.support import running


@pytest.fixture(scope="package")
def client(tmp_path_factory):
    with running(tmp_path_factory.mktemp("what-ifs")) as started:
        yield started
