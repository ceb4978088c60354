"""Every GraphQL error has a code, by whichever way it goes out, and the manual lists them all."""

import re

import pytest

from graph.errors import WatergraphError
from service.graphql import errors
from tests.front_ends.asking import COUNT, code_of, post, socket_to, write_user
from tests.support import ROOT, running

SIZED = "query($size: Int = 1) { users(first: $size) { totalCount } }"
ALIASES = " ".join(f"a{number}: id" for number in range(201))
CASES = {
    "cut-short": ({"query": "{ users "}, "invalid-syntax"),
    "open-string-in-a-deep-query": ({"query": "{" * 20 + '"' + "{" * 30}, "invalid-syntax"),
    "blank": ({"query": " "}, "invalid-syntax"),
    "unknown-field": ({"query": "{ nothing }"}, "invalid-query"),
    "many-unknown-fields": ({"query": "{ %s }" % " ".join(f"no{number}" for number in range(30))}, "invalid-query"),
    "wrong-literal": ({"query": '{ users(first: "1") { totalCount } }'}, "invalid-query"),
    "wrong-variable": ({"query": SIZED, "variables": {"size": "many"}}, "invalid-variables"),
    "null-variable": (
        {"query": 'query($id: ID = "u") { user(id: $id) { id } }', "variables": {"id": None}},
        "invalid-variables",
    ),
    "missing-variable": ({"query": "query($id: ID!) { user(id: $id) { id } }"}, "invalid-variables"),
    "null-in-a-directive": (
        {"query": "query($no: Boolean = true) { __typename @skip(if: $no) }", "variables": {"no": None}},
        "invalid-variables",
    ),
    "unknown-name": (COUNT | {"operationName": "Other"}, "unknown-operation"),
    "two-operations": ({"query": "query A { __typename } query B { __typename }"}, "unknown-operation"),
    "empty": ({"query": ""}, "unknown-operation"),
    "no-query": ({}, "bad-request"),
    "variables-as-list": (COUNT | {"variables": [1]}, "bad-request"),
    "key-as-number": (COUNT | {"extensions": {"idempotencyKey": 5}}, "bad-request"),
    "deep": ({"query": "{ a " * 50 + "}" * 50}, "over-limit"),
    "refused": ({"query": 'mutation { deleteEntities(ids: ["urn:no:such"]) }'}, "not-found"),
}


@pytest.mark.parametrize(("operation", "code"), CASES.values(), ids=CASES)
def test_an_error_has_the_same_code_over_http_and_a_socket(shared, operation, code):
    found = post(shared, operation).json()["errors"]
    assert {error["extensions"]["code"] for error in found} == {code}
    with socket_to(shared) as peer:
        assert code_of(peer.ask(operation)) == code
        assert code_of(peer.ask(COUNT)) is None


@pytest.mark.parametrize(
    ("query", "code"),
    [
        ("subscription { changes { nothing } }", "invalid-query"),
        ("subscription($id: ID!) { runProgress(id: $id) { id } }", "invalid-variables"),
        ("subscription { changes { %s } }" % ALIASES, "over-limit"),
        ('subscription { changes(after: "urn:no:write") { id } }', "history-gone"),
    ],
    ids=["validation", "variables", "aliases", "refused"],
)
def test_a_subscriptions_error_has_a_code(shared, query, code):
    with socket_to(shared) as peer:
        assert code_of(peer.ask({"query": query})) == code


def test_what_the_transport_refuses_has_a_code(shared, tmp_path):
    replies = {
        "needs-websocket": post(shared, {"query": "subscription { changes { id } }"}),
        "method-not-allowed": shared.put("/graphql", json=COUNT),
        "not-acceptable": post(shared, COUNT, Accept="text/csv"),
        "unsupported-media-type": shared.post("/graphql", content="{}"),
        "unreadable": shared.post("/graphql", content="{", headers={"Content-Type": "application/json"}),
        "forbidden": post(shared, COUNT, Host="rebound.invalid"),
    }
    with running(tmp_path, token="t" * 30) as guarded:
        replies["unauthorized"] = post(guarded, COUNT)
    assert [code_of(reply.json()) for reply in replies.values()] == list(replies)
    assert replies["unauthorized"].json()["type"] == "urn:watergraph:problem:unauthorized"


def test_a_value_that_its_graphql_type_cannot_hold_has_a_code(shared, monkeypatch):
    monkeypatch.setattr(shared.app.upkeep, "erase", lambda _: 2**40)
    assert shared.ask("mutation { eraseHistory }")["errors"][0]["extensions"]["cause"] == "unrepresentable"


@pytest.mark.parametrize("failing", ["graph.knowledge.assess", "service.graphql.batches.execute"])
def test_a_fault_of_ours_has_a_code_and_is_masked(shared, monkeypatch, failing):
    def fail(*_, **__):
        raise KeyError("a secret")

    monkeypatch.setattr(failing, fail)
    with socket_to(shared) as peer:
        answers = [peer.ask(write_user("u")), post(shared, write_user("u")).json()]
    assert list(map(code_of, answers)) == ["unexpected"] * 2
    assert "secret" not in str(answers)


def family_of(error_class):
    yield error_class
    for subclass in error_class.__subclasses__():
        yield from family_of(subclass)


def test_the_manual_lists_every_code_and_no_other():
    codes = {error_class.code for error_class in family_of(WatergraphError)}
    codes |= {value for name, value in vars(errors).items() if name.isupper() and re.fullmatch("[a-z-]+", value)}
    table = (ROOT / "docs/front-ends.md").read_text().partition("## Errors")[2].partition("\n## ")[0]
    listed = set(re.findall(r"`([\w-]+)`", " ".join(re.findall(r"(?m)^\| (`.*?) \|", table))))
    assert listed == codes
