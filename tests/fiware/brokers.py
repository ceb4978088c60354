"""A server on loopback whose answers a test chooses, and the commands run in this process."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

from typer.testing import CliRunner

from graph.errors import WatergraphError
from service.cli.main import app
from service.demo.scenarios import scenarios, teams
from service.demo.town import network

API = "/ngsi-ld/v1"


class Received(NamedTuple):
    method: str
    path: str
    headers: dict
    text: str

    @property
    def body(self):
        return json.loads(self.text)


class _Handler(BaseHTTPRequestHandler):
    def _answer(self):
        text = self.rfile.read(int(self.headers.get("content-length", 0))).decode()
        request = Received(self.command, self.path, self.headers, text)
        self.server.requests.append(request)
        answer = self.server.answer(request)
        if answer is None:
            return
        status, body, headers = (*answer, {})[:3]
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        if body is not None:
            self.wfile.write(json.dumps(body).encode())

    do_GET = do_POST = do_PATCH = do_DELETE = _answer

    def log_message(self, *_):
        pass


@contextmanager
def scripted(answer):
    """`answer` gives a request's status, body and perhaps headers. With None, the connection is dropped."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.answer, server.requests = answer, []
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def load_town(service):
    """The demo's network and scenarios, without its runs."""
    service.load([*network(), *teams(), *scenarios()])


def command(*arguments, env=None):
    """The exit status, and what the command printed as JSON or else its refusal."""
    outcome = CliRunner().invoke(app, [*map(str, arguments), "--json"], env=env)
    if isinstance(outcome.exception, WatergraphError):
        return 1, str(outcome.exception)
    assert outcome.stdout, outcome.exception
    return outcome.exit_code, json.loads(outcome.stdout)


def codes(report):
    return [finding["code"] for finding in report["findings"]]


def attributes(service, entity_id):
    """Normalized. None if the entity is not stored."""
    reply = service.get("/export", params={"format": "ngsi-ld", "id": entity_id})
    if reply.status_code == 404:
        return None
    return {name: found for name, found in reply.json()[0].items() if name not in ("id", "type", "@context")}
