"""Counts and figures on every connection. `tests/stores/` asks each store the manual's example."""

import pytest

from tests.support import calls_by_requests, change, entity, prop, running, scenario, urn

PIPES = {
    "a": {"diameter": prop(12, unitCode="INH"), "length": prop(1, unitCode="KMT"), "initialStatus": "OPEN"},
    "b": {"diameter": 304.8, "length": prop(100, unitCode="FOT"), "initialStatus": "OPEN"},
    "c": {"diameter": 80, "length": 20, "initialStatus": "CLOSED"},
    "d": {"diameter": 80.0, "length": prop(7, unitCode="xxx"), "initialStatus": "OPEN"},
    "e": {},
}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    with running(tmp_path_factory.mktemp("aggregates")) as client:
        client.load([entity("Pipe", name, **attributes) for name, attributes in PIPES.items()])
        members = {"n": "abc", "o": "cd", "empty": ""}
        for name, pipes in members.items():
            client.load(entity("WaterNetwork", name, isComposedOf=[urn("Pipe", pipe) for pipe in pipes]))
        pipe = urn("Pipe", "a")
        parameters = [change("length", 5, pipe), change("diameter", 90, pipe), change("initialStatus", "CLOSED", pipe)]
        client.load(
            [
                scenario("1", createdBy=urn("User", "u"), duration=prop(2, unitCode="HUR"), inputParameter=parameters),
                scenario("2", createdBy=urn("User", "u"), duration=3600, headlossFormula="H-W"),
                scenario("3"),
                entity("Valve", "prv", valveType="PRV", setting=30),
                entity("Valve", "fcv", valveType="FCV", setting=prop(0.01, unitCode="MQS")),
            ]
        )
        yield client


def groups(client, connection, selection, group_by=""):
    answer = client.graphql(f"{{ found: {connection} {{ aggregate(groupBy: [{group_by}]) {{ {selection} }} }} }}")
    return answer["found"]["aggregate"]


def test_groups_are_of_physical_values_and_null_comes_last(town):
    assert groups(town, "pipes", "key count sum { length }", "DIAMETER") == [
        {"key": {"diameter": 80}, "count": 2, "sum": {"length": 20}},
        {"key": {"diameter": 304.8}, "count": 2, "sum": {"length": 1030.48}},
        {"key": {"diameter": None}, "count": 1, "sum": {"length": None}},
    ]


def test_figures_say_how_many_values_they_use_and_leave_out(town):
    figures = ("sum", "min", "max", "mean", "valueCount", "unknownUnitCount")
    (group,) = groups(town, "pipes", "key count " + " ".join(f"{figure} {{ length }}" for figure in figures))
    assert (group["key"], group["count"]) == ({}, 5)
    assert [group[figure]["length"] for figure in figures] == pytest.approx([1050.48, 20, 1000, 350.16, 3, 1])


def test_figures_and_keys_convert(town):
    selection = 'key(units: [{attribute: "diameter", unit: "in"}]) min { length(unit: "ft") }'
    assert groups(town, "pipes", selection, "DIAMETER")[1] == {"key": {"diameter": 12}, "min": {"length": 100}}


@pytest.mark.parametrize(
    ("selection", "message"),
    [
        ('sum { length(unit: "psi") }', "does not fit length"),
        ('key(units: [{attribute: "length", unit: "ft"}])', "not in groupBy"),
    ],
)
def test_a_unit_that_cannot_apply_is_refused_even_with_no_rows(town, selection, message):
    assert (
        message in town.refusal(f'{{ pipes(where: {{id: {{eq: "x"}}}}) {{ aggregate {{ {selection} }} }} }}')["message"]
    )


def test_the_filter_counts_and_the_page_does_not(town):
    assert groups(town, "pipes(where: {diameter: {gt: 100}}, first: 1)", "count") == [{"count": 2}]
    assert groups(town, "tanks", "count max { elevation }") == [{"count": 0, "max": {"elevation": None}}]
    assert groups(town, "tanks", "count", "TAG") == []


@pytest.mark.parametrize(
    ("connection", "group_by", "expected"),
    [
        ("scenarios", "CREATED_BY", [([urn("User", "u")], 2), ([None], 1)]),
        ("scenarios", "HEADLOSS_FORMULA, DURATION", [(["H_W", 3600], 1), ([None, 7200], 1), ([None, None], 1)]),
        ("entities", "TYPE", [(["Pipe"], 5), (["SimulationScenario"], 3), (["Valve"], 2), (["WaterNetwork"], 3)]),
        ("writes", "ROUTE, BY", [(["POST /import", None], 5)]),
        ('history(id: "a")', "KIND, TYPE", [(["CREATED", "Pipe"], 1)]),
    ],
)
def test_grouping(town, connection, group_by, expected):
    found = groups(town, connection, "key count", group_by)
    assert [(list(group["key"].values()), group["count"]) for group in found] == expected


def test_a_component_of_two_networks_is_in_one_group(town):
    n, o = urn("WaterNetwork", "n"), urn("WaterNetwork", "o")
    found = [(group["key"]["networks"], group["count"]) for group in groups(town, "pipes", "key count", "NETWORKS")]
    assert found == [([n, o], 1), ([n], 2), ([o], 1), (None, 1)]


def test_parts_and_the_revisions_of_a_write(town):
    parts = town.graphql('{ pipe(id: "a") { modifiedBy { aggregate(groupBy: [SCENARIO, VALUE]) { key } } } }')
    keys = [group["key"] for group in parts["pipe"]["modifiedBy"]["aggregate"]]
    assert keys == [{"scenario": urn("SimulationScenario", "1"), "value": value} for value in (5, 90, "CLOSED")]
    (write,) = town.graphql(
        "{ writes(first: 1) { nodes { revisions(first: 0) { aggregate(groupBy: TYPE) { count } } } } }"
    )["writes"]["nodes"]
    assert write["revisions"]["aggregate"] == [{"count": 3}, {"count": 2}]


@pytest.mark.parametrize(
    "query",
    [
        "{ valves { aggregate { sum { setting } } } }",
        '{ pipe(id: "a") { modifiedBy { aggregate { max { value } } } } }',
    ],
)
def test_values_of_different_measures_make_no_figure(town, query):
    assert "measure different things" in town.refusal(query)["message"]


def test_they_do_once_they_are_grouped(town):
    assert groups(town, "valves", "sum { setting }", "VALVE_TYPE") == [
        {"sum": {"setting": 10}},
        {"sum": {"setting": 30}},
    ]


def test_all_parents_are_served_by_one_pass(town, monkeypatch):
    calls = calls_by_requests(monkeypatch, town.app.graph.store, "get", "solutions")

    def lengths(first):
        calls.clear()
        selection = "pipes { aggregate(groupBy: INITIAL_STATUS) { sum { length } max { length } } }"
        networks = town.graphql(f"{{ networks(last: {first}) {{ nodes {{ {selection} }} }} }}")["networks"]["nodes"]
        return [[group["sum"]["length"] for group in network["pipes"]["aggregate"]] for network in networks], len(calls)

    lengths(1)  # the store reads its list of networks once
    _, calls_for_one = lengths(1)
    assert calls_for_one > 0
    assert lengths(3) == ([[], [20, 1030.48], [20, None]], calls_for_one)


def test_the_rows_that_are_read_count_against_the_limit(tmp_path):
    with running(tmp_path, graphql_max_rows=20) as service:
        service.load([entity("User", str(number)) for number in range(30)])
        assert service.refusal("{ users { aggregate { count } } }")["extensions"]["code"] == "over-limit"


def test_a_sum_beyond_all_numbers_is_refused(service):
    service.load([entity("Pipe", name, length=1.5e308) for name in "ab"])
    assert "too large" in service.refusal("{ pipes { aggregate { sum { length } } } }")["message"]
    assert groups(service, "pipes", "mean { length }") == [{"mean": {"length": 1.5e308}}]


def test_a_key_takes_one_unit_for_each_quantity(town):
    inches, feet = '{attribute: "diameter", unit: "in"}', '{attribute: "diameter", unit: "ft"}'
    twice = f"{{ pipes {{ aggregate(groupBy: [DIAMETER]) {{ key(units: [{inches}, {feet}]) }} }} }}"
    assert "two units" in town.refusal(twice)["message"]
