"""`create_app`, under uvicorn's own command and under Starlette's TestClient."""

import json
import os
import signal
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from starlette.applications import Starlette
from starlette.routing import Mount
from starlette.testclient import TestClient, WebSocketDenialResponse
from websockets.exceptions import ConnectionClosedError

from graph.errors import WatergraphError
from service.app import create_app
from service.application import Application
from service.settings import Settings
from tests.hydraulics.judge import SMALL
from tests.servers import free_port
from tests.support import Client, entity, eventually, is_listening, messages, run_to_end, urn

USERS = {"query": "{ users { totalCount } }"}
PROGRESS = 'subscription { runProgress(id: "urn:no:run") { status } }'
# A TestClient opens no socket: this is only the address that it reports as the server's.
NETWORK_ADDRESS = "http://192.0.2.1"


def count_users(client, path="/graphql", **options):
    return client.post(path, json=USERS, **options).json()["data"]["users"]["totalCount"]


@contextmanager
def uvicorn(**settings):
    port = free_port()
    command = [sys.executable, "-m", "uvicorn", "--factory", "service.app:create_app", "--port", str(port)]
    environment = os.environ | {f"WATERGRAPH_{name.upper()}": str(value) for name, value in settings.items()}
    with (
        subprocess.Popen(
            command, env=environment, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        ) as process,
        Client(f"http://127.0.0.1:{port}") as client,
    ):
        try:
            eventually(lambda: process.poll() is not None or is_listening(client))
            client.process = process
            yield client
        finally:
            process.kill()


@pytest.mark.slow
def test_uvicorn_serves_solves_logs_and_closes(tmp_path):
    with uvicorn(data=tmp_path, max_query_kb=1) as service:
        result = run_to_end(service, service.variant(SMALL))["result"]["id"]
        assert service.document(result)["outputFile"] == f"{service.url}/results/{result}.parquet"
        assert service.get("/sparql", params={"query": "ASK { ?confidential ?p ?o }"}).json()["boolean"]
        assert "there is no run" in json.dumps(list(messages(service, PROGRESS)))
        with pytest.raises(ConnectionClosedError, match="1009"):
            list(messages(service, PROGRESS + " " * 1024))
        service.process.send_signal(signal.SIGTERM)
        log = service.process.stdout.read()
    assert '"path": "/sparql"' in log
    assert "confidential" not in log and "Traceback" not in log
    assert not (tmp_path / "scratch/checkpoints").exists()  # which a kill would have left


def test_uvicorn_stops_with_the_cause_where_the_settings_are_wrong(tmp_path):
    with uvicorn(data=tmp_path, token="same", read_token="same") as service:
        log = service.process.stdout.read()
        assert service.process.wait() != 0
    assert "give each its own value" in log and "Traceback" not in log


def test_a_test_client_opens_and_closes_the_store(tmp_path, monkeypatch):
    monkeypatch.setenv("WATERGRAPH_DATA", str(tmp_path))
    app = create_app()
    with TestClient(app) as client:
        assert client.post("/import", json=entity("User", "u")).status_code == 200
        assert client.get(f"/ngsi-ld/v1/entities/{urn('User', 'u')}/").json()["type"] == "User"
        assert client.get("/export", headers={"Host": "rebound.invalid"}).status_code == 403
        with pytest.raises(WatergraphError), TestClient(create_app()):  # the folder is taken
            pass
    with closing(Application(Settings())) as reopened:
        assert reopened.graph.require(urn("User", "u"))
    with TestClient(app) as client:
        assert count_users(client) == 1


def test_a_mounted_app_opens_on_its_first_request_and_guards_its_routes(tmp_path):
    app = create_app(data=tmp_path, read_token="r")
    client, token = TestClient(Starlette(routes=[Mount("/explorer", app)])), {"Authorization": "Bearer r"}
    assert client.get("/explorer/health").status_code == 200
    assert client.get("/explorer/export").status_code == 401
    assert count_users(client, "/explorer/graphql", headers=token) == 0
    assert "etsi.org" in client.get("/explorer/ngsi-ld/v1/entities/urn:a:b", headers=token).json()["type"]
    with TestClient(app):  # whose end closes the store
        pass


@pytest.mark.parametrize(
    ("settings", "status"),
    [({}, 403), ({"allowed_hosts": ["*"]}, 403), ({"allow_anyone": True}, 200), ({"token": "t"}, 200)],
)
def test_other_machines_need_a_token_or_plain_words(tmp_path, settings, status):
    headers = {"Host": "localhost", "Authorization": "Bearer t"}
    with TestClient(create_app(data=tmp_path, **settings), NETWORK_ADDRESS, headers=headers) as client:
        replies = [client.get("/export"), client.post("/import", json=entity("User", "u"))]
        assert [reply.status_code for reply in replies] == [status, status]
        if status == 403:
            assert "WATERGRAPH_ALLOW_ANYONE" in replies[0].text
            with pytest.raises(WebSocketDenialResponse), client.websocket_connect("ws://192.0.2.1/graphql"):
                pass


def test_the_demo_setting_serves_the_demo_from_a_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WATERGRAPH_DEMO", "true")
    with TestClient(create_app()) as client:
        assert count_users(client) > 0
    assert list(Path().iterdir()) == []
