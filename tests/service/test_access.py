"""Tokens, and what guards a service that has none."""

import json
import re
import subprocess

import pytest
from starlette.routing import Route
from websockets.exceptions import ConnectionClosedError, InvalidStatus

from service.access import check_exposure
from service.app import ROUTES
from service.settings import Settings
from tests.hydraulics.judge import SMALL
from tests.support import cli, entity, messages, run_to_end, running, spawned, urn

WRITE, READ = "write-" + "w" * 20, "read-" + "r" * 20
DELETE = {"query": 'mutation { deleteEntities(ids: ["urn:ngsi-ld:User:u"]) }'}
PROGRESS = 'subscription { runProgress(id: "urn:no:run") { status } }'
PUBLIC = ("/", "/explorer/sign-in.json", "/health", "/health/live")
EVERY_WAY = [
    (method, re.sub(r"{.*?}", "x", route.path))
    for route in ROUTES
    if isinstance(route, Route) and route.path not in PUBLIC
    for method in sorted(route.methods)
]
READING_POSTS = {"/graphql", "/sparql", "/sparql/", "/validate", "/jsonld/x", "/ngsi-ld/v1/entityOperations/query"}


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    with running(tmp_path_factory.mktemp("guarded"), token=WRITE, read_token=READ) as client:
        client.post("/import", json=entity("User", "u"), headers=bearer(WRITE))
        yield client


def test_every_route_needs_a_token_and_every_write_the_write_token(guarded):
    assert len(EVERY_WAY) > 60
    for method, path in EVERY_WAY:
        assert guarded.request(method, path).status_code == 401, (method, path)
        reads = method in ("GET", "HEAD") or path in READING_POSTS
        status = guarded.request(method, path, headers=bearer(READ)).status_code
        assert status not in (401, 403) if reads else status == 403, (method, path)


@pytest.mark.parametrize(
    "given", ["Bearer", f"Bearer {WRITE}x", f"Bearer {WRITE[:-1]}", f"Basic {WRITE}", WRITE, "Bearer é".encode()]
)
def test_a_near_miss_is_no_token(guarded, given):
    reply = guarded.get("/export", headers={"Authorization": given})
    assert (reply.status_code, reply.headers["www-authenticate"][:6]) == (401, "Bearer")


def test_health_and_the_pages_need_none_and_give_no_data(guarded):
    html = {"Accept": "text/html"}
    assert [guarded.get(path, headers=html).status_code for path in ("/health", "/graphql", "/graphiql/start.js")] == [
        200
    ] * 3
    assert guarded.get("/graphql?query={users{nodes{id}}}", headers=html).status_code == 401
    assert guarded.get("/graphiql/%2e%2e/export").status_code == 404


def test_the_read_token_runs_no_mutation(guarded):
    reply = guarded.post("/graphql", json=DELETE, headers=bearer(READ))
    assert (reply.status_code, reply.json()["errors"][0]["extensions"]) == (403, {"code": "forbidden"})
    assert guarded.app.graph.require(urn("User", "u"))


def test_a_subscription_needs_a_token_in_a_header_or_its_first_message(guarded):
    for first in (None, bearer("wrong"), {"Authorization": 5}):
        with pytest.raises(ConnectionClosedError, match="4403"):
            list(messages(guarded, PROGRESS, first))
    for how in ({"first": bearer(READ)}, {"headers": bearer(READ)}):
        assert "there is no run" in json.dumps(list(messages(guarded, PROGRESS, **how)))
    assert "forbidden" in json.dumps(list(messages(guarded, DELETE["query"], bearer(READ))))


def test_commands_send_the_token(guarded):
    ask = ("query", "--url", guarded.url, "{ users { totalCount } }")
    assert "WATERGRAPH_TOKEN" in cli(*ask).stderr
    assert '"totalCount": 1' in cli(*ask, env={"WATERGRAPH_READ_TOKEN": READ}).stdout


def test_a_page_from_elsewhere_can_neither_write_nor_listen(service):
    service.load(
        entity("User", "u"),
    )
    for origin in ("http://elsewhere.invalid", "null", service.url + "0", "http://127.0.0.1"):
        foreign = {"Origin": origin}
        assert service.post("/graphql", json=DELETE, headers=foreign).status_code == 403
        assert service.post("/compact", headers=foreign).status_code == 403
        assert "access-control-allow-origin" not in service.get("/export", headers=foreign).headers
        with pytest.raises(InvalidStatus, match="403"):
            list(messages(service, PROGRESS, headers=foreign))
    assert service.post("/graphql", json=DELETE, headers={"Origin": service.url}).json()["data"]


@pytest.mark.parametrize(
    ("host", "status"),
    [
        *((each, 200) for each in ("localhost:8000", "LOCALHOST", "[::1]:80", "models.example:9", "water.example")),
        *(
            (each, 403)
            for each in ("rebound.invalid", "localhost.invalid", "127.0.0.1.invalid", "a@localhost", "[", "192.0.2.1")
        ),
    ],
)
def test_a_foreign_host_cannot_read(tmp_path, host, status):
    with running(tmp_path, allowed_hosts=["models.example"], public_url="https://water.example") as service:
        assert service.get("/export", headers={"Host": host}).status_code == status


def test_a_listed_origin_may_write_and_its_preflight_needs_no_token(tmp_path):
    origin = {"Origin": "https://app.example"}
    with running(tmp_path / "open", cors_origins=[origin["Origin"]]) as service:
        assert service.post("/import", json=entity("User", "u"), headers=origin).status_code == 200
    with running(tmp_path / "guarded", cors_origins=[origin["Origin"]], token=WRITE) as service:
        assert service.options("/import", headers=origin | {"Access-Control-Request-Method": "POST"}).status_code == 200
        assert service.post("/import", headers=origin).headers["access-control-allow-origin"] == origin["Origin"]


@pytest.mark.slow
def test_another_address_needs_a_token_or_plain_words(tmp_path):
    refused = cli("serve", "--host", "0.0.0.0", "--data", tmp_path / "data")
    assert (refused.returncode, "--allow-anyone" in refused.stderr, (tmp_path / "data").exists()) == (1, True, False)
    for allowing in ({"token": WRITE}, {"read_token": READ}, {"allow_anyone": True}):
        assert check_exposure(Settings(**allowing), "0.0.0.0") is None
    assert "the same" in cli("serve", env={"WATERGRAPH_TOKEN": READ, "WATERGRAPH_READ_TOKEN": READ}).stderr
    assert (
        "open sesame" not in (said := cli("serve", env={"WATERGRAPH_TOKEN": "open sesame"}).stderr)
        and "no space" in said
    )


@pytest.mark.slow
def test_the_log_is_json_with_request_ids_and_no_token(tmp_path):
    with spawned("--data", tmp_path, env={"WATERGRAPH_TOKEN": WRITE}, stderr=subprocess.PIPE) as service:
        service.headers.update(bearer(WRITE))
        run_to_end(service, service.variant(SMALL))
        assert service.get(f"/{WRITE}%0A?t={WRITE}", headers={"X-Request-ID": "mine"}).headers["x-request-id"] == "mine"
        made = service.get("/export", headers={"X-Request-ID": "a b"}).headers["x-request-id"]
        service.process.terminate()
        log = service.process.stderr.read()
    lines = {each.get("request_id"): each for each in map(json.loads, log.splitlines())}
    assert WRITE not in log
    assert (lines["mine"]["status"], lines["mine"]["path"], lines[made]["path"]) == (404, "/[token]\n", "/export")
    assert (lines[None]["message"], lines[None]["status"]) == ("run", "SUCCEEDED")
