"""A running service with sign-in: against a real provider, over WebSockets, and from the command line."""

import asyncio
import json
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx
import jwt
import pytest
from websockets.exceptions import ConnectionClosedError

from graph.changes import Change
from service.access import Authenticator
from tests.access.issuer import OTHER_KEY, issuing
from tests.hydraulics.judge import SMALL
from tests.servers import BIN, as_environment, free_port, started
from tests.support import ENDLESS, Client, cli, entity, eventually, messages, running, spawned

FIXED = "fixed-" + "f" * 20
PROGRESS = "subscription($id: ID!) { runProgress(id: $id) { status } }"
USERS = "{ users { totalCount } }"


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def statuses(service, token):
    """Of a read and of a write."""
    read = service.get("/export", headers=bearer(token))
    write = service.post("/import", json=entity("User", "u"), headers=bearer(token))
    return read.status_code, write.status_code


@contextmanager
def provider(port):
    """`oidc-provider-mock`, which makes a new key at each start."""
    planner = json.dumps({"sub": "planner", "name": "Planning", "realm_access": {"roles": ["editor"]}})
    with (
        started(BIN / "oidc-provider-mock", "--port", port, "--user-claims", planner, port=port),
        Client(f"http://127.0.0.1:{port}") as client,
    ):
        yield client


def sign_in(provider_client, subject, audience="water"):
    """Goes through the authorization code flow, as a front end does."""
    front_end = {"client_id": audience, "redirect_uri": provider_client.url + "/signed-in"}
    asked = front_end | {"response_type": "code", "scope": "openid profile"}
    redirect = provider_client.post("/oauth2/authorize", params=asked, data={"sub": subject})
    code = httpx.URL(redirect.headers["location"]).params["code"]
    grant = front_end | {"grant_type": "authorization_code", "code": code, "client_secret": "any"}
    return provider_client.post("/oauth2/token", data=grant).json()["id_token"]


@pytest.fixture(scope="module")
def issuer():
    with issuing() as running_issuer:
        yield running_issuer


@pytest.fixture(scope="module")
def guarded(issuer, tmp_path_factory):
    with running(tmp_path_factory.mktemp("signed"), token=FIXED, **issuer.settings) as service:
        yield service


def test_a_real_providers_tokens_through_its_start_stop_and_new_key(tmp_path, monkeypatch):
    monkeypatch.setattr("service.access.keys.FETCH_WINDOW_S", 0)
    port = free_port()
    settings = {"oidc_issuer": f"http://127.0.0.1:{port}", "oidc_audience": "water", "oidc_write_role": "editor"}
    with running(tmp_path, **settings) as service:
        assert service.get("/export").status_code == 401
        with provider(port) as first:
            planner = sign_in(first, "planner")
            assert statuses(service, planner) == (200, 200)
            assert statuses(service, sign_in(first, "visitor")) == (200, 403)
            assert statuses(service, sign_in(first, "planner", audience="gas")) == (401, 401)
            claims = jwt.decode(planner, options={"verify_signature": False})
            header = jwt.get_unverified_header(planner)
            assert statuses(service, jwt.encode(claims, None, "none")) == (401, 401)
            assert statuses(service, jwt.encode(claims, OTHER_KEY, "RS256", header)) == (401, 401)

        assert statuses(service, planner) == (200, 200)
        with provider(port) as second:
            assert statuses(service, sign_in(second, "planner")) == (200, 200)
            assert statuses(service, planner) == (401, 401)


@pytest.mark.slow
def test_a_real_providers_token_expires_and_is_foreign_to_another_service(tmp_path, guarded):
    port = free_port()
    with (
        started(BIN / "oidc-provider-mock", "--port", port, "--token-max-age", 3, port=port),
        Client(f"http://127.0.0.1:{port}") as client,
        running(tmp_path, oidc_issuer=client.url, oidc_audience="water") as service,
    ):
        token = sign_in(client, "visitor")
        assert statuses(service, token) == (200, 403)
        assert "another issuer" in guarded.get("/export", headers=bearer(token)).text
        eventually(lambda: "has expired" in service.get("/export", headers=bearer(token)).text, within_s=10)


def test_fixed_tokens_work_beside_sign_in_and_a_reader_runs_no_mutation(guarded, issuer):
    assert statuses(guarded, FIXED) == (200, 200)
    assert statuses(guarded, FIXED + "x") == (401, 401)
    mutation = {"query": 'mutation { deleteEntities(ids: ["urn:ngsi-ld:User:u"]) }'}
    assert guarded.post("/graphql", json=mutation, headers=bearer(issuer.token())).status_code == 403
    assert guarded.post("/graphql", json=mutation, headers=bearer(issuer.token(roles=["editor"]))).json()["data"]


def test_the_signer_can_be_stored_as_a_user(guarded, issuer):
    authenticator = Authenticator(guarded.app.settings)
    user = asyncio.run(authenticator.rights_of(f"Bearer {issuer.token(name='Planning')}")).user
    guarded.app.graph.write(lambda _: Change([user]))
    reply = guarded.get(f"/ngsi-ld/v1/entities/{user.id}", headers=bearer(FIXED))
    assert reply.json()["name"]["value"] == "Planning"


def test_a_read_only_service_lets_no_role_write(issuer, tmp_path):
    with running(tmp_path, read_only=True, **issuer.settings) as service:
        assert statuses(service, issuer.token(roles=["editor"])) == (200, 403)


def test_a_socket_needs_a_valid_token_in_a_header_or_its_first_message(guarded, issuer):
    for first in (None, bearer(issuer.token(exp=1)), bearer(issuer.token(aud="gas"))):
        with pytest.raises(ConnectionClosedError, match="4403"):
            list(messages(guarded, PROGRESS, first, id="urn:no:run"))
    for place in ("first", "headers"):
        sent = list(messages(guarded, PROGRESS, id="urn:no:run", **{place: bearer(issuer.token())}))
        assert "there is no run" in json.dumps(sent)


def test_an_open_socket_is_closed_when_its_token_expires(issuer, tmp_path, caplog):
    with running(tmp_path, **issuer.settings) as service:
        service.headers.update(bearer(issuer.token(roles=["editor"])))
        scenario_id = service.variant(SMALL, **ENDLESS)
        run = service.graphql("mutation($id: ID!) { runScenario(id: $id) { id } }", id=scenario_id)["runScenario"]
        expires_at = time.time() + 1.5
        progress = messages(service, PROGRESS, bearer(issuer.token(exp=expires_at)), id=run["id"])
        assert next(progress)["data"]["runProgress"]
        with pytest.raises(ConnectionClosedError, match=r"4403.*the token has expired"):
            list(progress)
        assert time.time() > expires_at - 0.1
        assert [record.message for record in caplog.records if record.levelname == "ERROR"] == []


def test_with_the_issuer_down_the_service_starts_and_says_why_it_cannot_check(issuer, tmp_path):
    down = f"http://127.0.0.1:{free_port()}"
    token = issuer.token(iss=down)
    with running(tmp_path, token=FIXED, oidc_issuer=down, oidc_audience="water") as service:
        reply = service.get("/export", headers=bearer(token))
        assert (reply.status_code, reply.headers["retry-after"]) == (503, "10")
        assert f"no answer from {down}" in reply.json()["detail"]
        assert service.get("/ngsi-ld/v1/types", headers=bearer(token)).status_code == 503
        with pytest.raises(ConnectionClosedError, match="1013"):
            list(messages(service, PROGRESS, bearer(token), id="urn:no:run"))
        assert statuses(service, FIXED) == (200, 200)


def test_a_slow_issuer_holds_up_no_other_request(tmp_path):
    with issuing() as slow, running(tmp_path, token=FIXED, **slow.settings) as service, ThreadPoolExecutor() as pool:
        slow.may_answer.clear()
        waiting = pool.submit(service.get, "/export", headers=bearer(slow.token()))
        eventually(lambda: slow.requests)
        assert statuses(service, FIXED) == (200, 200)
        assert not waiting.done()
        slow.may_answer.set()
        assert waiting.result().status_code == 200


def test_a_command_sends_a_signed_token_and_says_why_it_was_refused(guarded, issuer):
    ask = ("query", "--url", guarded.url, USERS)
    assert "totalCount" in cli(*ask, env={"WATERGRAPH_TOKEN": issuer.token()}).stdout
    assert "expired" in cli(*ask, env={"WATERGRAPH_TOKEN": issuer.token(exp=1)}).stderr


@pytest.mark.slow
def test_a_command_on_a_folder_needs_no_sign_in(tmp_path):
    with issuing() as unasked:
        answer = cli("query", "--data", tmp_path, USERS, env=as_environment(unasked.settings))
        assert ('"totalCount": 0' in answer.stdout, unasked.requests) == (True, [])


@pytest.mark.slow
def test_no_signed_token_reaches_the_log(issuer, tmp_path):
    environment = as_environment(issuer.settings | {"log_level": "debug"})
    tokens = [issuer.token(), issuer.token(exp=1), issuer.token(OTHER_KEY, name="long" * 200)]
    with spawned("--data", tmp_path, env=environment, stderr=subprocess.PIPE) as service:
        for token in tokens:
            service.get(f"/{token}?access_token={token}", headers=bearer(token))
        list(messages(service, PROGRESS, bearer(tokens[0]), id="urn:no:run"))
        service.process.terminate()
        log = service.process.stderr.read()
    assert log.count('"/[token]"') == len(tokens)
    for token in tokens:
        assert not any(part[:30] in log for part in token.split("."))
