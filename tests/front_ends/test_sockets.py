"""A query or a mutation over the WebSocket does what it does over HTTP."""

import asyncio
import threading

import pytest
from strawberry.http.exceptions import WebSocketDisconnected
from websockets.exceptions import ConnectionClosedError, InvalidStatus

from service.http import socket_operations
from tests.access.issuer import issuing
from tests.front_ends.asking import (
    COUNT,
    add_control,
    code_of,
    control_count,
    hash_only,
    is_stored,
    new_scenario,
    post,
    socket_to,
    unseen,
    with_hash,
    write_user,
)
from tests.support import entity, running, urn

CHANGES = {"query": "subscription { changes { route } }"}
FOREIGN = {"Origin": "http://elsewhere.invalid"}


def test_a_query_gets_the_answer_that_http_gives(demo):
    query = {"query": "{ results { nodes { name outputFile } } pipes(first: -1) { totalCount } }"}
    with socket_to(demo) as peer:
        for operation in (COUNT, query, {"query": "{ results { nodes { name outputFile } } }"}):
            assert peer.ask(operation) == post(demo, operation).json()


def test_a_mutation_has_its_route_and_its_findings(shared):
    shared.load(entity("User", "named", name="planner-1"))
    with socket_to(shared) as peer:
        answer = peer.ask(write_user("named"))
        assert "extensions" not in peer.ask(COUNT)
    assert answer["data"]["writeEntities"]["write"] == {"route": "mutation writeEntities", "by": None}
    assert [finding["code"] for finding in answer["extensions"]["findings"]] == ["attributes-removed"]


def test_mutations_are_stored_in_the_order_in_which_they_were_sent(shared):
    shared.load(entity("User", "renamed"))
    with socket_to(shared) as peer:
        for number in range(12):
            patch = 'mutation { patchEntity(id: "%s", attributes: {name: "%s"}) { id } }'
            peer.send({"query": patch % (urn("User", "renamed"), number)}, str(number))
        assert all("errors" not in peer.receive().get("payload", {}) for _ in range(24))
    history = shared.graphql('{ history(id: "%s", first: 12) { nodes { document } } }' % urn("User", "renamed"))
    assert [int(revision["document"]["name"]) for revision in history["history"]["nodes"]] == list(range(11, -1, -1))


def test_a_mutation_with_a_key_is_written_once_across_sockets(shared):
    study = new_scenario(shared)
    for _ in range(2):
        with socket_to(shared) as peer:
            assert code_of(peer.ask(add_control(study) | {"extensions": {"idempotencyKey": study}})) is None
    assert control_count(shared, study) == 1


def test_a_subscription_can_be_persisted(shared):
    progress = unseen({"query": 'subscription { runProgress(id: "urn:no:run") { status } }'})
    with socket_to(shared) as peer:
        found = [code_of(peer.ask(form(progress))) for form in (hash_only, with_hash, hash_only)]
    assert found == ["PERSISTED_QUERY_NOT_FOUND", "not-found", "not-found"]


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    with issuing() as issuer, running(tmp_path_factory.mktemp("guarded"), **issuer.settings) as service:
        service.headers["Authorization"] = f"Bearer {issuer.token()}"
        service.reader = {"Authorization": service.headers["Authorization"]}
        service.editor = {"Authorization": f"Bearer {issuer.token(sub='8', name='planner-1', roles=['editor'])}"}
        yield service


def test_the_signer_is_the_author(guarded):
    with socket_to(guarded, guarded.editor) as peer:
        assert peer.ask(write_user("signed"))["data"]["writeEntities"]["write"]["by"] == {"name": "planner-1"}


def test_a_reader_cannot_write(guarded, tmp_path):
    with socket_to(guarded, guarded.reader) as peer:
        assert [code_of(peer.ask(operation)) for operation in (write_user("no"), COUNT)] == ["forbidden", None]
    assert not is_stored(guarded, "no")
    with running(tmp_path, read_only=True) as service, socket_to(service) as peer:
        assert code_of(peer.ask(write_user("no"))) == "forbidden"


def test_a_foreign_page_cannot_open_a_socket_whatever_its_token(shared, guarded):
    for service, headers in ((shared, FOREIGN), (guarded, FOREIGN), (guarded, guarded.editor | FOREIGN)):
        with pytest.raises(InvalidStatus, match="403"), socket_to(service, guarded.editor, headers):
            pass


@pytest.mark.parametrize("settings", [{}, {"token": "t" * 30}], ids=["open", "guarded"])
def test_our_own_pages_and_those_of_a_listed_origin_can_write(tmp_path, settings):
    listed, public = "http://localhost:5173", "https://water.example"
    with running(tmp_path, cors_origins=[listed], public_url=public, **settings) as service:
        for origin in (service.url, listed, public):
            with socket_to(service, {"Authorization": "Bearer " + "t" * 30}, {"Origin": origin}) as peer:
                assert code_of(peer.ask(write_user("let-in"))) is None


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("[]", "is an object"),
        ('{"type": "subscribe", "id": []}', "is a string"),
        ('{"type": "subscribe", "id": "1", "payload": {"query": "{ a }", "variables": {"a": NaN}}}', "no NaN"),
        ("[" * 5000 + "]" * 5000, "MAX_JSON_DEPTH"),
    ],
    ids=["list", "id", "nan", "deep"],
)
def test_a_message_that_cannot_be_read_closes_the_socket_with_the_reason(shared, text, reason):
    with socket_to(shared) as peer:
        peer.socket.send(text)
        with pytest.raises(ConnectionClosedError, match=f"4400.*{reason}"):
            peer.receive()


def test_a_socket_has_a_limit_on_its_open_operations(tmp_path):
    with running(tmp_path, graphql_max_per_socket=1) as service, socket_to(service) as peer:
        peer.send(CHANGES, "open")
        refusal = peer.ask(COUNT)
        assert (code_of(refusal), "MAX_PER_SOCKET" in refusal[0]["message"]) == ("over-limit", True)
        peer.socket.send('{"type": "complete", "id": "open"}')
        assert code_of(peer.ask(COUNT)) is None


def test_a_client_that_leaves_before_its_answer_is_not_logged_as_a_fault(shared, monkeypatch, caplog):
    tried = threading.Event()

    async def send_to_a_closed_socket(*_):
        asyncio.get_running_loop().call_soon(tried.set)
        raise WebSocketDisconnected

    monkeypatch.setattr(socket_operations, "_send_response", send_to_a_closed_socket)
    with socket_to(shared) as peer:
        peer.send(COUNT)
        assert tried.wait(60)
    assert [record.message for record in caplog.records if record.levelname == "ERROR"] == []
