"""Services on each kind of store. Each server starts once, and each service gets a graph of its own there."""

from contextlib import ExitStack
from functools import cache

import pytest

from tests import servers
from tests.support import running


@pytest.fixture(scope="session")
def settings_for(tmp_path_factory):
    """Gives the settings of an empty store of a kind."""
    with ExitStack() as stack:

        @cache
        def server(kind):
            folder = tmp_path_factory.mktemp(kind) if kind == "virtuoso" else None
            return stack.enter_context(getattr(servers, kind)(folder))

        def settings(kind):
            folder = tmp_path_factory.mktemp("data")
            if kind == "embedded":
                return {"folder": folder}
            return servers.own_graph(server(kind)) | {"folder": folder, "results": f"{folder}/results"}

        yield settings


@pytest.fixture(scope="module", params=["embedded", *servers.KINDS])
def kind(request):
    return request.param


@pytest.fixture
def service(kind, settings_for):
    with running(**settings_for(kind)) as client:
        yield client


@pytest.fixture
def graph(service):
    return service.app.graph
