"""The level-at-a-time executor gives exactly what the stock executor gives."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from graphql import get_introspection_query
from strawberry.extensions import SchemaExtension

from service.graphql.schema import build_schema
from service.graphql.session import Session
from tests.queries import Generator


def answers(app, query):
    results = (
        schema.execute_sync(query, context_value=Session(app))
        for schema in (build_schema(), build_schema(executor=None))
    )
    return [json.dumps([result.data, [error.formatted for error in result.errors or ()]]) for result in results]


@pytest.mark.parametrize("seed", range(4))
def test_generated_queries_give_the_same_answers(demo, seed):
    outcomes = []
    for number in range(50):
        query = Generator(build_schema()._schema, seed * 1000 + number).query()
        ours, stock = answers(demo.app, query)
        assert ours == stock, query
        outcomes.append(json.loads(ours))
    assert sum(not errors for _, errors in outcomes) >= 15
    assert any("path" in error for _, errors in outcomes for error in errors)


def test_introspection_gives_the_same_answer(demo):
    ours, stock = answers(demo.app, get_introspection_query())
    assert ours == stock
    assert json.loads(ours)[1] == []


WIDE = """query($size: Int!) { pipes(first: $size) { totalCount nodes {
  __typename id diameter startsAt { id ... on Junction { elevation demands { baseDemand } } links { nodes { id } } } } } }"""


def paths_in(value, path=()):
    if isinstance(value, list):
        for index, item in enumerate(value):
            yield from paths_in(item, (*path, index))
    elif isinstance(value, dict):
        for key, item in value.items():
            yield (*path, key)
            yield from paths_in(item, (*path, key))


class Watcher(SchemaExtension):
    def resolve(self, next_, root, info, *args, **kwargs):
        info.context.seen.append(tuple(info.path.as_list()))
        return next_(root, info, *args, **kwargs)


def watched(app, rows_left=None):
    session = Session(app)
    session.seen, session.rows_left = [], rows_left or session.rows_left
    return build_schema(Watcher).execute_sync(WIDE, {"size": 10}, session), session.seen


def test_an_extensions_resolve_hook_sees_every_field_once(demo):
    result, seen = watched(demo.app)
    assert not result.errors
    assert result.data == build_schema().execute_sync(WIDE, {"size": 10}, Session(demo.app)).data
    assert seen == list(paths_in(result.data))


def test_the_size_of_an_answer_is_limited_under_a_resolve_hook_too(demo):
    result, _ = watched(demo.app, rows_left=30)
    assert "WATERGRAPH_GRAPHQL_MAX_ROWS" in result.errors[0].message


def test_store_calls_do_not_grow_with_the_rows(demo):
    class CountingStore:
        calls = 0

        def __getattr__(self, name):
            self.calls += 1
            return getattr(demo.app.graph.store, name)

    def store_calls(size):
        class CountingSession(Session):
            store = CountingStore()

        result = build_schema().execute_sync(WIDE, {"size": size}, CountingSession(demo.app))
        assert len(result.data["pipes"]["nodes"]) == size
        return CountingSession.store.calls

    assert store_calls(2) == store_calls(50) > 0


def test_threads_that_ask_at_once_get_one_schema():
    class New(SchemaExtension):
        pass

    with ThreadPoolExecutor(4) as pool:
        schemas = list(pool.map(build_schema, [New] * 4))
    assert len(set(map(id, schemas))) == 1
