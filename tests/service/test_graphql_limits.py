"""A GraphQL query that is too large is refused by the name of its setting, and one at the limit is answered."""

import pytest

from tests.support import running


@pytest.fixture(scope="module")
def tight(tmp_path_factory):
    limits = {"graphql_max_depth": 6, "graphql_max_aliases": 4, "graphql_max_tokens": 400}
    with running(tmp_path_factory.mktemp("tight"), **limits) as client:
        yield client


def aliases(count):
    return " ".join(f"a{number}: __typename" for number in range(count))


def fragment_chain(length, spreads=1, last="__typename"):
    links = [f"fragment F{number} on Query {{ {f'...F{number + 1} ' * spreads} }}" for number in range(length)]
    return f"{{ ...F0 }} {' '.join(links)} fragment F{length} on Query {{ {last} }}"


def nested_filter(depth):
    return "{ users(where: " + "{not: " * depth + "{}" + "}" * depth + ") { totalCount } }"


@pytest.mark.parametrize("padding", ["", " " * 10_000], ids=["cached", "too-long-to-cache"])
@pytest.mark.parametrize(
    ("setting", "at_the_limit", "beyond"),
    [
        ("DEPTH", "{" + "... {" * 5 + "__typename" + "}" * 6, "{" + "... {" * 6 + "__typename" + "}" * 7),
        ("DEPTH", nested_filter(4), nested_filter(5)),
        ("DEPTH", fragment_chain(4), fragment_chain(5)),
        ("ALIASES", "{ %s }" % aliases(4), "{ %s }" % aliases(5)),
        ("ALIASES", fragment_chain(2, 2, aliases(1)), fragment_chain(3, 2, aliases(1))),
        ("TOKENS", "{" + " __typename" * 398 + "}", "{" + " __typename" * 399 + "}"),
    ],
    ids=["selections", "arguments", "fragments", "aliases", "spread-aliases", "tokens"],
)
def test_a_limit_names_its_setting(tight, setting, at_the_limit, beyond, padding):
    for _ in range(2):
        assert tight.graphql(at_the_limit + padding)
        error = tight.refusal(beyond + padding)
        assert f"WATERGRAPH_GRAPHQL_MAX_{setting}" in error["message"]
        assert error["extensions"] == {"code": "over-limit"}


def test_each_service_keeps_its_own_limits(demo, tight):
    query = "{ %s }" % aliases(5)
    assert len(demo.graphql(query)) == 5
    assert "MAX_ALIASES" in tight.refusal(query)["message"]


def test_the_aliases_of_other_operations_do_not_count(tight):
    query = "query Small { %s } query Large { %s }" % (aliases(4), aliases(5))
    small, large = (
        tight.post("/graphql", json={"query": query, "operationName": name}).json() for name in ("Small", "Large")
    )
    assert len(small["data"]) == 4
    assert "MAX_ALIASES" in large["errors"][0]["message"]


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("{" + "a{" * 6000 + "a" + "}" * 6001, "MAX_DEPTH"),
        ("{ a(b: " + "[" * 6000 + "]" * 6000 + ") }", "MAX_DEPTH"),
        (fragment_chain(1500), "MAX_DEPTH"),
        (fragment_chain(35, 2, aliases(1)), "MAX_ALIASES"),
        ("{ ...A } fragment A on Query { ...A }", "within itself"),
    ],
    ids=["selections", "lists", "fragment-chain", "fragment-bomb", "fragment-cycle"],
)
def test_what_would_exhaust_the_parser_or_the_executor_is_refused(demo, query, message):
    assert message in demo.refusal(query)["message"]


def test_only_the_first_validation_errors_are_reported(demo):
    errors = demo.ask("{ %s }" % " ".join(f"unknown{number}" for number in range(30)))["errors"]
    assert len(errors) == 21
    assert "Too many validation errors" in errors[-1]["message"]
