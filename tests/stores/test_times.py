"""Times are compared as moments, in whichever zone they are written, and on every store."""

import pytest

from tests.support import running, scenario

CREATED = {
    "utc": "2024-01-01T00:00:00Z",
    "paris": "2024-01-01T01:00:00+01:00",
    "bare": "2024-01-01T00:00:00",
    "bare-later": "2024-01-01T00:45:00.5",
    "recife": "2023-12-31T23:30:00-03:00",
}
AT_MIDNIGHT, LATER = {"utc", "paris", "bare"}, {"bare-later", "recife"}


@pytest.fixture(scope="module")
def dated(kind, settings_for):
    with running(**settings_for(kind)) as client:
        scenarios = [scenario(name, name=name, dateCreated=time) for name, time in CREATED.items()]
        client.load([*scenarios, scenario("undated", name="undated")])
        yield client


def names(client, **where):
    query = "query($where: SimulationScenarioFilter) { scenarios(where: $where) { nodes { name } } }"
    return {node["name"] for node in client.graphql(query, where=where)["scenarios"]["nodes"]}


@pytest.mark.parametrize("midnight", ["2024-01-01T00:00:00Z", "2024-01-01T00:00:00", "2023-12-31T19:00:00.000-05:00"])
def test_a_time_with_no_zone_is_in_utc(dated, midnight):
    assert names(dated, dateCreated={"eq": midnight}) == AT_MIDNIGHT
    assert names(dated, dateCreated={"in": [midnight]}) == AT_MIDNIGHT
    assert names(dated, dateCreated={"lte": midnight}) == AT_MIDNIGHT
    assert names(dated, dateCreated={"neq": midnight}) == LATER
    assert names(dated, dateCreated={"gt": midnight}) == LATER
    assert names(dated, **{"not": {"dateCreated": {"gt": midnight}}}) == AT_MIDNIGHT | {"undated"}


def test_the_same_clock_time_in_another_zone_is_another_moment(dated):
    assert names(dated, dateCreated={"eq": "2023-12-31T23:30:00"}) == set()
    assert names(dated, dateCreated={"in": ["2023-12-31T23:30:00Z"]}) == set()


def test_a_bound_may_lie_at_the_end_of_the_calendar(dated):
    bounds = {"gt": "0001-01-01T00:00:00+10:00", "lt": "9999-12-31T23:59:59-05:00"}
    assert names(dated, dateCreated=bounds) == set(CREATED)


def test_a_fraction_of_a_second_counts(dated):
    between = {"gt": "2024-01-01T00:45:00.4Z", "lt": "2024-01-01T01:45:00.6+01:00"}
    assert names(dated, dateCreated=between) == {"bare-later"}


def test_the_time_of_a_write_is_found_without_its_zone(dated):
    written_at = dated.graphql('{ scenario(id: "utc") { changedAt } }')["scenario"]["changedAt"]
    assert names(dated, changedAt={"gte": written_at.removesuffix("Z")}) == {*CREATED, "undated"}


def test_one_moment_is_one_group_and_groups_are_in_order_of_time(dated):
    groups = dated.graphql("{ scenarios { aggregate(groupBy: [DATE_CREATED]) { key count } } }")["scenarios"]
    assert [(group["key"]["dateCreated"], group["count"]) for group in groups["aggregate"]] == [
        (CREATED["bare"], 3),
        (CREATED["bare-later"], 1),
        (CREATED["recife"], 1),
        (None, 1),
    ]
