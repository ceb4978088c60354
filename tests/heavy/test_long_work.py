"""Work that reads nothing from the store for a long time is stopped all the same."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from contexts.processor import Processor
from graph import exporting
from graph.errors import LimitError
from graph.reading.rdf import parse_rdf
from graph.stopping import stop_if_due, stoppable, watching
from graph.writing.formats import FORMATS
from service.graphql.types import entities, history
from service.runs import variants
from service.storage import upkeep
from tests.front_ends.asking import socket_to
from tests.heavy.test_stopping import open_requests, sent_and_left, work_until_stopped
from tests.hydraulics.judge import SMALL
from tests.support import control, entity, eventually, scenario

MANY = 200
ENOUGH = LimitError("enough")


def test_a_stoppable_loop_gets_every_item_or_ends_soon():
    assert list(stoppable(range(MANY))) == list(range(MANY))
    seen = []
    with pytest.raises(LimitError), watching(lambda: ENOUGH if len(seen) > 40 else None):
        seen.extend(stoppable(range(MANY)))
    assert seen == list(range(64))


@pytest.mark.parametrize(
    "text",
    [
        "<urn:a:s> <urn:a:p> 1 . " * MANY + "broken",
        '<?xml version="1.0"?><a>' + "<b/>" * MANY + "</broken>",
    ],
    ids=["turtle", "xml"],
)
def test_rdf_is_not_parsed_to_its_end(text):
    with pytest.raises(LimitError, match="enough"), watching(lambda: ENOUGH):
        parse_rdf(text, 64, set())


def test_json_ld_is_not_expanded_to_its_end(service):
    nodes = [{"@id": f"urn:a:{number}", "urn:a:p": 1} for number in range(MANY)]
    looks = iter([None, None, ENOUGH])
    processor: Processor = service.app.reader.glossary.processor
    with pytest.raises(LimitError, match="enough"), watching(lambda: next(looks)):
        processor.expand([*nodes, {"@id": 5}])


def calls_before_it_stops(service, monkeypatch, module, name, query, **variables):
    """The time is up as soon as the function has been called once."""
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: calls.append(1) or function(*given))
    monkeypatch.setattr("service.graphql.session.Session.overdue", lambda _: ENOUGH if calls else None)
    assert service.refusal(query, **variables)["message"] == "enough"
    return len(calls)


@pytest.mark.parametrize(
    ("module", "name", "selection"),
    [
        (history.past, "changes_made_by", "history { nodes { changes { name } } }"),
        (entities, "key_value", 'attributes(names: ["operationalControl"]) { value }'),
    ],
)
def test_a_field_of_many_rows_is_stopped_between_them(service, monkeypatch, module, name, selection):
    service.load([scenario(number, operationalControl=[control("urn:a:l", "urn:a:n")]) for number in range(MANY)])
    query = f"{{ scenarios(first: {MANY}) {{ nodes {{ {selection} }} }} }}"
    assert calls_before_it_stops(service, monkeypatch, module, name, query) < MANY / 2


def test_the_waiting_scenarios_of_a_sweep_are_not_all_made(service, monkeypatch):
    start = """mutation($base: ID!, $values: [JSON!]!) {
        runSweep(from: $base, vary: {name: "demandMultiplier", values: $values}) { id } }"""
    monkeypatch.setattr(service.app.runner, "_execute_next", lambda: None)
    base = service.load(SMALL)["scenario"]
    sweep = service.graphql(start, base=base, values=list(range(1, MANY)))["runSweep"]["id"]
    query = f"query($id: ID!) {{ sweep(id: $id) {{ ranking(first: {MANY}) {{ scenario {{ name }} }} }} }}"
    assert calls_before_it_stops(service, monkeypatch, variants, "variant_of", query, id=sweep) < MANY / 2


def test_an_export_comes_in_small_chunks(service):
    service.load([entity("User", number) for number in range(MANY)])
    chunks = exporting.export(service.app.graph.store, None, FORMATS["ntriples"])
    assert [chunk.count(b"#type>") for chunk in chunks] == [0, 50, 50, 50, 50]


def test_a_backup_that_is_being_verified_ends_when_its_client_leaves(service, monkeypatch):
    monkeypatch.setattr(upkeep, "require_whole", work_until_stopped)
    with sent_and_left(service, "/backup", {}, "GET"):
        eventually(lambda: open_requests(service, "reading"), within_s=20)
    eventually(lambda: not open_requests(service, "reading"), within_s=20)


@pytest.fixture
def endless_field(service, monkeypatch):
    """`findings` never ends by itself. Gives a list of what has happened to it."""
    events = []

    def work(*_):
        events.append("began")
        try:
            while True:
                stop_if_due()
        finally:
            events.append("ended")

    monkeypatch.setattr(service.app.graph, "findings", work)
    return events


def test_an_event_is_not_answered_once_its_socket_has_closed(service, endless_field):
    query = "subscription { changes { revisions { nodes { entity { findings { code } } } } } }"
    with socket_to(service) as peer:
        peer.send({"query": query})
        peer.socket.send('{"type": "ping"}')
        assert peer.receive()["type"] == "pong"
        service.load(entity("User", "u"))
        eventually(lambda: endless_field, within_s=20)
    eventually(lambda: "ended" in endless_field, within_s=20)


WRITE = 'writeScenario(id: "a", scenario: {hasInputNetwork: "urn:a:n"})'
SLOW_ANSWER = {"query": f"mutation {{ made: {WRITE} {{ findings {{ code }} }} }}"}
SLOW_BATCH = [{"query": f"mutation {{ {WRITE} {{ id }} }}"}, {"query": "{ scenarios { nodes { findings { code } } } }"}]


@pytest.mark.parametrize("body", [SLOW_ANSWER, SLOW_BATCH])
def test_what_follows_a_write_ends_when_its_client_leaves(service, endless_field, body):
    with sent_and_left(service, "/graphql", body):
        eventually(lambda: endless_field, within_s=20)
    eventually(lambda: "ended" in endless_field, within_s=20)
    assert service.graphql("{ scenarios { totalCount } }") == {"scenarios": {"totalCount": 1}}


def test_a_write_whose_answer_the_shutdown_cuts_short_is_reported_as_stored(service, endless_field):
    with ThreadPoolExecutor() as pool:
        asking = pool.submit(service.post, "/graphql", json=SLOW_ANSWER)
        eventually(lambda: endless_field, within_s=20)
        service.app.is_stopping.set()
        reply = asking.result().json()
    (error,) = reply["errors"]
    assert error["extensions"]["code"] == "stored-unanswered"
    assert error["message"].endswith("because the service is stopping; what it has written stays stored")
    assert reply["extensions"]["stored"] == [{"field": "made", "id": scenario("a")["id"]}]
