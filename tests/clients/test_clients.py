"""FIWARE's own clients, unchanged, through create, read, query, patch, batch and delete."""

import subprocess
from pathlib import Path

import pytest

from tests.support import ROOT, lacking


@pytest.mark.parametrize("client", ["filip", "ngsildclient"])
def test_a_real_client_works(service, client):
    if not (ROOT / f".venv-{client}/installed").exists():
        lacking(f"{client} (make clients)")
    command = [ROOT / f".venv-{client}/bin/python", Path(__file__).with_name(f"drive_{client}.py"), service.url]
    done = subprocess.run(command, capture_output=True, text=True, env={"NO_PROXY": "127.0.0.1"}, check=False)
    assert done.stdout.endswith("gone: 404\n"), done.stderr[-2000:]
