"""What the tests share: small payloads, and real services on loopback."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import httpx
import psutil
import pytest
from websockets.sync.client import connect

from graph.assessing import assess
from graph.changes import Change
from graph.entity import Entity
from graph.lookups import overlaid
from graph.reading.reader import Reader
from graph.writing.formats import FORMATS
from graph.writing.ngsi import ngsi_ld
from service.application import Application
from service.logs import request_id
from service.server import serving
from service.settings import Settings

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
COMMAND = [str(Path(sys.executable).with_name("watergraph"))]
READER = Reader()
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the published model and networks are not in ../shared")


def lacking(what):
    """A tool that CI installs: elsewhere its tests are skipped."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


def urn(kind, name):
    return f"urn:ngsi-ld:{kind}:{name}"


def entity(kind, local, /, **attributes):
    return {"id": urn(kind, local), "type": kind, **attributes}


def scenario(local="s", /, **attributes):
    return entity("SimulationScenario", local, **{"hasInputNetwork": urn("WaterNetwork", "n"), **attributes})


def control(link, node, level=3, **more):
    return {
        "controlType": "LOWLEVEL",
        "controlledLink": link,
        "monitoredNode": node,
        "setting": 1,
        "triggerLevel": level,
        **more,
    }


def change(name, value, target, **more):
    return {"parameterName": name, "value": value, "targetURI": target, **more}


def prop(value, **more):
    return {"type": "Property", "value": value, **more}


def rel(target, **more):
    return {"type": "Relationship", "object": target, **more}


def read(payload, reader=READER):
    """A payload's entities and findings, with no store."""
    reading = reader.read_text(payload if isinstance(payload, str) else json.dumps(payload))
    return assess(reading.change(overlaid({})), overlaid({}))


def one(payload):
    entities, findings = read(payload)
    assert [each.message for each in findings if each.severity == "ERROR"] == []
    (only,) = entities
    return only


def values(payload):
    return ngsi_ld(one(payload), "keyValues")


def codes(payload, severity):
    return [each.code for each in read(payload)[1] if each.severity == severity and each.code != "missing-reference"]


def written(entities, form):
    return b"".join(FORMATS[form].write([entities], overlaid({each.id: each for each in entities}))).decode()


def formats_for(entities):
    """RDF/XML has no name for an attribute such as `100%`."""
    has_no_xml_name = "100%25>" in written(entities, "ntriples")
    return [form for form in FORMATS if form != "rdfxml" or not has_no_xml_name]


class Client(httpx.Client):
    def __init__(self, url, **options):
        super().__init__(base_url=url, timeout=120, trust_env=False, **options)
        self.url = url

    def send_file(self, body, route="/import", **params):
        content = body if isinstance(body, bytes | str) else json.dumps(body)
        return self.post(route, content=content, params=params)

    def load(self, body, **params):
        reply = self.send_file(body, **params)
        assert reply.status_code == 200, reply.text
        return reply.json()

    def ask(self, query, **variables):
        return self.post("/graphql", json={"query": query, "variables": variables}).json()

    def graphql(self, query, **variables):
        answer = self.ask(query, **variables)
        assert "errors" not in answer, answer["errors"]
        return answer["data"]

    def refusal(self, query, **variables):
        return self.ask(query, **variables)["errors"][0]

    def sparql(self, query):
        reply = self.post("/sparql", data={"query": query})
        assert reply.status_code == 200, reply.text
        return [{name: term["value"] for name, term in row.items()} for row in reply.json()["results"]["bindings"]]

    def export(self, form, entity_id=None):
        reply = self.get("/export", params={"format": form} | ({"id": entity_id} if entity_id else {}))
        assert reply.status_code == 200, reply.text
        return reply

    def variant(self, text, name="n", **changes):
        """Imports an EPANET file, and changes its base scenario."""
        base = self.load(text, name=name)["scenario"]
        self.graphql(
            "mutation($id: ID!, $a: JSON!) { patchEntity(id: $id, attributes: $a) { id } }", id=base, a=changes
        )
        return base

    def document(self, entity_id, form="ngsi-v2-keyvalues"):
        return self.export(form, entity_id).json()[0]


@contextmanager
def running(folder, **settings):
    """A service in this process. Its client has the application as `app`."""
    with closing(Application(Settings(data=folder, **settings))) as app, serving(app) as url, Client(url) as client:
        client.app = app
        yield client


@contextmanager
def spawned(*flags, env=None, **options):
    """`watergraph serve` in a process of its own, which its client has as `process`."""
    command = [*COMMAND, "serve", "--port", "0", *map(str, flags)]
    environment = os.environ | (env or {})
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=environment, start_new_session=True, **options
    ) as process:
        try:
            url = next(found[0] for line in process.stdout if (found := re.search(r"http://[\d.]+:\d+", line)))
            with Client(url) as client:
                client.process = process
                client.get("/health")
                yield client
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


def cli(*arguments, env=None, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | (env or {}), check=False, **options)


def run_to_end(client, scenario_id, selection="status error result { id }"):
    run_id = client.graphql("mutation($id: ID!) { runScenario(id: $id) { id } }", id=scenario_id)["runScenario"]["id"]
    return awaited(client, run_id, selection)


def awaited(client, run_id, selection="status error result { id }", until=lambda run: run["endedAt"]):
    query = f"query($id: ID!) {{ run(id: $id) {{ endedAt progress }} asked: run(id: $id) {{ {selection} }} }}"
    eventually(lambda: until(client.graphql(query, id=run_id)["run"]))
    return client.graphql(query, id=run_id)["asked"]


def calls_by_requests(monkeypatch, target, *names):
    """A list that gets the arguments of each call of these methods. Calls by background work are left out."""
    calls = []

    def recording(method):
        def record(*arguments, **options):
            if request_id.get():
                calls.append(arguments)
            return method(*arguments, **options)

        return record

    for name in names:
        monkeypatch.setattr(target, name, recording(getattr(target, name)))
    return calls


def eventually(holds, within_s=90):
    deadline = time.monotonic() + within_s
    while not holds():
        assert time.monotonic() < deadline, "it did not happen"
        time.sleep(0.02)


def is_listening(client):
    with suppress(OSError), socket.create_connection((client.base_url.host, client.base_url.port)):
        return True


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def messages(client, query, first=None, headers=None, **variables):
    """What a subscription sends. `first` is the payload of the message that opens it."""
    address = client.url.replace("http", "ws") + "/graphql"
    with connect(address, subprotocols=["graphql-transport-ws"], additional_headers=headers, proxy=None) as peer:
        peer.send(json.dumps({"type": "connection_init", "payload": first or {}}))
        peer.recv()
        peer.send(json.dumps({"type": "subscribe", "id": "1", "payload": {"query": query, "variables": variables}}))
        for message in map(json.loads, peer):
            if message["type"] in ("next", "error"):
                yield message["payload"]
            if message["type"] in ("complete", "error"):
                return


ENDLESS = {"duration": 2_000_000_000, "hydraulicTimeStep": 1, "reportStep": 1_000_000_000}
RUNAWAY = "SELECT (COUNT(*) AS ?n) { %s }" % " ".join(f"VALUES ?v{n} {{ 0 1 2 3 4 5 6 7 8 9 }}" for n in range(12))


def result_files(client):
    return list(client.app.files.folder.glob("*"))


def put(graph, *documents):
    reading = READER.read_json(documents)
    return graph.write(lambda _: Change(reading.entities, findings=reading.findings))


def delete(graph, *ids):
    graph.write(lambda _: Change(delete=ids))


def as_numbers(value):
    """Entities or attributes in a form in which 2 and 2.0 are equal, as they are in RDF and in an EPANET file."""
    if isinstance(value, Entity):
        return value.id, value.types, as_numbers(value.attributes)
    if isinstance(value, Mapping):
        return {key: as_numbers(item) for key, item in value.items()}
    return tuple(map(as_numbers, value)) if isinstance(value, tuple) else value
