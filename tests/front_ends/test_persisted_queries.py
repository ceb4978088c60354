"""A query that was sent once with its hash can be asked by the hash alone."""

import json

import pytest

from tests.front_ends.asking import (
    COUNT,
    add_control,
    code_of,
    control_count,
    hash_only,
    is_stored,
    new_scenario,
    post,
    unseen,
    with_hash,
    write_user,
)
from tests.support import running

NOT_FOUND = "PERSISTED_QUERY_NOT_FOUND"


def get(client, operation):
    parameters = {name: value if name == "query" else json.dumps(value) for name, value in operation.items()}
    return client.get("/graphql", params=parameters)


@pytest.mark.parametrize("send", [get, post])
def test_the_text_is_needed_once(shared, send):
    query = unseen({"query": "query($no: Boolean!) { __typename @skip(if: $no) }", "variables": {"no": False}})
    miss = send(shared, hash_only(query))
    assert miss.json() == {"errors": [{"message": "PersistedQueryNotFound", "extensions": {"code": NOT_FOUND}}]}
    assert (miss.status_code, miss.headers["Cache-Control"]) == (200, "no-store")
    for operation in (with_hash(query), hash_only(query)):
        assert send(shared, operation).json() == {"data": {"__typename": "Query"}}


def test_a_text_is_not_kept_under_the_hash_of_another(shared):
    query = unseen(COUNT)
    reply = post(shared, with_hash(query) | write_user("wrong-hash"))
    assert (reply.status_code, code_of(reply.json())) == (400, "hash-mismatch")
    assert code_of(post(shared, hash_only(query)).json()) == NOT_FOUND
    assert not is_stored(shared, "wrong-hash")


@pytest.mark.parametrize(
    "persisted", [5, {}, {"version": 2, "sha256Hash": "a" * 64}, {"version": 1, "sha256Hash": "a"}, {"version": 1}]
)
def test_what_is_not_the_protocol_is_refused(shared, persisted):
    assert code_of(post(shared, COUNT | {"extensions": {"persistedQuery": persisted}}).json()) == "bad-request"


def test_a_hash_makes_no_mutation_by_get(shared):
    post(shared, with_hash(write_user("by-post")))
    reply = get(shared, hash_only(write_user("by-get")))
    assert (reply.status_code, code_of(reply.json())) == (405, "method-not-allowed")
    assert (is_stored(shared, "by-post"), is_stored(shared, "by-get")) == (True, False)


def test_a_repeat_may_have_the_hash_where_the_first_try_had_the_text(shared):
    study = new_scenario(shared)
    for form in (with_hash, hash_only):
        assert code_of(post(shared, form(add_control(study)), **{"Idempotency-Key": study}).json()) is None
    assert control_count(shared, study) == 1


def test_the_least_recently_used_go_when_there_are_too_many_or_they_are_too_large(tmp_path):
    with running(tmp_path, graphql_max_persisted=3, graphql_max_persisted_kb=1) as service:

        def sent(padding=0):
            query = unseen({"query": COUNT["query"] + " " * padding})
            assert code_of(post(service, with_hash(query)).json()) is None
            return query

        def are_kept(*queries):
            return [code_of(post(service, hash_only(query)).json()) is None for query in queries]

        first, second, third = sent(), sent(), sent()
        assert are_kept(first) == [True]
        fourth = sent()
        assert are_kept(first, second, third, fourth) == [True, False, True, True]
        assert are_kept(sent(2000), first) == [False, True]
        assert are_kept(sent(500), sent(500)) == [False, True]
