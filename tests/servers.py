"""Real SPARQL servers and Dask processes, each started on loopback."""

import shutil
import socket
import subprocess
import sys
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from tests.support import eventually, lacking

KINDS = [pytest.param(kind, marks=pytest.mark.slow) for kind in ("oxigraph", "virtuoso")]

BIN = Path(sys.executable).parent
_VIRTUOSO = """
[Database]
DatabaseFile = virtuoso.db
[TempDatabase]
DatabaseFile = temp.db
TransactionFile = temp.trx
[Parameters]
ServerPort = 127.0.0.1:{sql}
DisableUnixSocket = 1
NumberOfBuffers = 10000
[HTTPServer]
ServerPort = 127.0.0.1:{http}
ServerThreads = 20
[SPARQL]
ResultSetMaxRows = 400
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def _answers(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), 1):
        return True


@contextmanager
def started(*command, port=None, **options):
    with subprocess.Popen(
        [*map(str, command)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options
    ) as process:
        try:
            eventually(lambda: port is None or _answers(port))
            yield process
        finally:
            process.kill()


@contextmanager
def oxigraph(folder=None, port=None):
    """In memory, unless it is given a folder. Gives the settings that reach it."""
    if not (BIN / "oxigraph").exists():
        lacking("oxigraph")
    port = port or free_port()
    place = ("--location", folder) if folder else ()
    with started(BIN / "oxigraph", "serve", "--bind", f"127.0.0.1:{port}", *place, port=port):
        yield {"store": f"http://127.0.0.1:{port}/query", "store_update_url": f"http://127.0.0.1:{port}/update"}


@contextmanager
def virtuoso(folder):
    """With a low cap on rows, so that tests meet it; and behind Digest authentication."""
    with virtuoso_process(folder) as (_, settings):
        yield settings


@contextmanager
def virtuoso_process(folder):
    """The process and its settings. It opens the database that an earlier one left in the folder."""
    if not shutil.which("virtuoso-t"):
        lacking("Virtuoso")
    sql, http = free_port(), free_port()
    (folder / "virtuoso.ini").write_text(_VIRTUOSO.format(sql=sql, http=http))
    with started("virtuoso-t", "+foreground", port=sql, cwd=folder) as process:
        eventually(lambda: _answers(http))
        yield process, {"store": f"http://127.0.0.1:{http}/sparql-auth", "store_user": "dba", "store_password": "dba"}


def own_graph(server):
    return server | {"store_graph": f"urn:test:{uuid.uuid4().hex}"}


def as_environment(settings):
    return {f"WATERGRAPH_{name.upper()}": str(value) for name, value in settings.items()}


@contextmanager
def dask_scheduler():
    port = free_port()
    with started(
        BIN / "dask",
        "scheduler",
        "--host",
        "127.0.0.1",
        "--port",
        port,
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        port=port,
    ):
        yield f"tcp://127.0.0.1:{port}"


def dask_worker(address):
    return started(
        BIN / "dask",
        "worker",
        address,
        "--host",
        "127.0.0.1",
        "--nthreads",
        1,
        "--no-nanny",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    )
