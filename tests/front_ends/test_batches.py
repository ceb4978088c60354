"""A batch is answered in order, and gets no more than one request does."""

import pytest

from tests.front_ends.asking import (
    COUNT,
    add_control,
    code_of,
    control_count,
    hash_only,
    is_stored,
    new_name,
    new_scenario,
    post,
    unseen,
    with_hash,
    write_user,
)
from tests.support import entity, running


def codes(client, batch, **headers):
    reply = post(client, batch, **headers)
    assert reply.status_code == 200
    return [code_of(answer) for answer in reply.json()]


def test_each_operation_sees_those_before_it_and_fails_alone(shared):
    batch = [COUNT, {"query": "{"}, write_user(new_name()), 5, hash_only(unseen(COUNT)), COUNT]
    answers = post(shared, batch).json()
    assert list(map(code_of, answers)) == [
        None,
        "invalid-syntax",
        None,
        "bad-request",
        "PERSISTED_QUERY_NOT_FOUND",
        None,
    ]
    assert answers[-1]["data"]["users"]["totalCount"] == answers[0]["data"]["users"]["totalCount"] + 1


def test_findings_stay_with_their_operation(shared):
    shared.load(entity("User", "named", name="planner-1"))
    replacing, counting = post(shared, [write_user("named"), COUNT]).json()
    assert [finding["code"] for finding in replacing["extensions"]["findings"]] == ["attributes-removed"]
    assert "extensions" not in counting


def test_a_reader_gets_its_queries_answered_and_its_mutations_refused(shared):
    batch = [COUNT, write_user("foreign"), COUNT]
    assert codes(shared, batch, Origin="http://elsewhere.invalid") == [None, "forbidden", None]
    assert codes(shared, batch, **{"If-Match": '"1"'}) == [None, "bad-request", None]
    assert not is_stored(shared, "foreign")


@pytest.fixture(scope="module")
def tight(tmp_path_factory):
    limits = {"aliases": 4, "tokens": 200, "rows": 30, "batch": 5}
    settings = {f"graphql_max_{name}": limit for name, limit in limits.items()}
    with running(tmp_path_factory.mktemp("tight"), max_query_kb=2, **settings) as client:
        client.load([entity("Hydrant", str(number)) for number in range(8)])
        yield client


@pytest.mark.parametrize(
    ("setting", "query"),
    [
        ("MAX_ALIASES", "{ a: __typename b: __typename c: __typename }"),
        ("MAX_TOKENS", "{" + " __typename" * 60 + " ... { __typename }" * 12 + "}"),
        ("MAX_ROWS", "{ entities { nodes { id } } }"),
    ],
)
def test_what_fits_once_does_not_fit_twice_and_nothing_is_written_after_it(tight, setting, query):
    first, second, third = post(tight, [{"query": query}, {"query": query}, write_user("late")]).json()
    assert [code_of(first), code_of(second), code_of(third)] == [None, "over-limit", "over-limit"]
    assert setting in second["errors"][0]["message"]
    assert not is_stored(tight, "late")


def test_the_time_is_that_of_the_whole_batch(tmp_path, monkeypatch):
    class Clock:
        """Time passes only in a write."""

        def monotonic(self):
            return 20 * (service.app.graph.store.commits - commits_before)

    with running(tmp_path, graphql_timeout_s=30) as service:
        commits_before = service.app.graph.store.commits
        monkeypatch.setattr("service.graphql.session.time", Clock())
        assert codes(service, [write_user(name) for name in "abc"]) == [None, None, "over-limit"]
        assert not is_stored(service, "c")


def test_a_batch_that_is_empty_or_too_long_is_refused_whole(tight):
    long_query = {"query": COUNT["query"] + " " * 1500}
    post(tight, with_hash(long_query))
    for batch, status, words in (
        ([], 400, "at least one"),
        ([COUNT] * 6, 413, "MAX_BATCH"),
        ([hash_only(long_query)] * 2, 413, "MAX_QUERY_KB"),
    ):
        reply = post(tight, batch)
        assert (reply.status_code, words in reply.json()["errors"][0]["message"]) == (status, True)


def test_a_repeated_batch_writes_each_mutation_once(shared):
    study = new_scenario(shared)
    key = {"Idempotency-Key": study}
    for _ in range(2):
        assert codes(shared, [add_control(study), COUNT, add_control(study)], **key) == [None] * 3
    assert codes(shared, [COUNT, add_control(study)], **key) == [None, "key-reused"]
    assert control_count(shared, study) == 2


def test_a_mutation_that_got_further_in_the_repeat_does_not_take_the_outcome_of_the_next(shared):
    early, late = (entity("User", new_name())["id"] for _ in range(2))
    patch = 'patchEntity(id: "%s", attributes: {name: "%s"}) { id }'
    batch = [
        {"query": "mutation { a: %s b: %s }" % (patch % (early, "a"), patch % (early, "b"))},
        {"query": "mutation { %s }" % (patch % (late, "c"))},
    ]
    shared.load({"id": late, "type": "User"})
    assert codes(shared, batch, **{"Idempotency-Key": early}) == ["not-found", None]
    shared.load({"id": early, "type": "User"})
    assert codes(shared, batch, **{"Idempotency-Key": early}) == [None, None]
    assert shared.document(early)["name"] == "b"


def test_a_batch_under_one_key_runs_only_when_all_its_texts_are_known(shared):
    study = new_scenario(shared)
    key, known, unknown = {"Idempotency-Key": study}, add_control(study), unseen(add_control(study))
    assert codes(shared, [known, hash_only(unknown)], **key) == ["PERSISTED_QUERY_NOT_FOUND"] * 2
    assert codes(shared, [known, with_hash(unknown)], **key) == [None, None]
    assert control_count(shared, study) == 2


def test_an_operations_own_key_holds_in_whichever_batch_it_is(shared):
    study = new_scenario(shared)
    keyed = add_control(study) | {"extensions": {"idempotencyKey": study}}
    assert codes(shared, [write_user(new_name()), keyed]) == [None, None]
    assert code_of(post(shared, keyed).json()) is None
    assert code_of(post(shared, keyed | write_user("other")).json()) == "key-reused"
    assert control_count(shared, study) == 1
