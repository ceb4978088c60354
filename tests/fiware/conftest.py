import uuid

import pytest

from service.cli.broker import connection
from tests.support import entity, running, urn


@pytest.fixture(scope="package")
def shared(tmp_path_factory):
    """A service in which each test keeps to entities of its own."""
    with running(tmp_path_factory.mktemp("fiware") / "data") as client:
        yield client


@pytest.fixture
def junction(shared):
    name = uuid.uuid4().hex
    shared.load(entity("Junction", name, elevation=12, tag="north"))
    return urn("Junction", name)


@pytest.fixture
def waits_s(monkeypatch):
    """The waits between attempts, which are noted and not waited for."""
    noted = []
    monkeypatch.setattr(connection, "sleep", noted.append)
    return noted
