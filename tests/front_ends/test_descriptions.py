"""What GraphiQL and code generators show of the schema. Another test holds `schema.graphql` to the code."""

import pytest
from graphql import build_schema

from tests.support import ROOT


@pytest.fixture(scope="module")
def schema():
    return build_schema((ROOT / "schema.graphql").read_text(), assume_valid=True)


def members_of(schema):
    """Each field, argument and enum value, with its path."""
    for type_name, named_type in schema.type_map.items():
        if type_name.startswith("_"):
            continue
        for name, member in (getattr(named_type, "fields", None) or getattr(named_type, "values", {})).items():
            if not name.startswith("_"):  # the standards define these
                yield f"{type_name}.{name}", member
                for argument_name, argument in getattr(member, "args", {}).items():
                    yield f"{type_name}.{name}({argument_name})", argument


def test_every_field_argument_and_enum_value_has_a_description(schema):
    members = dict(members_of(schema))
    assert {"Pipe.length", "PipeFilter.length", "Query.pipes(where)", "ValveType.PRV"} <= members.keys()
    assert [path for path, member in members.items() if not member.description] == []


def test_every_connection_pages_both_ways_and_has_aggregates(schema):
    connections = []
    for path, member in members_of(schema):
        type_name = str(getattr(member, "type", "")).rstrip("!")
        if type_name.endswith("Connection"):
            connections.append(path)
            assert {"first", "after", "last", "before"} <= member.args.keys(), path
            assert "aggregate" in schema.type_map[type_name].fields, path
    assert {"Query.pipes", "Query.writes", "FireFlowStudy.rows"} <= set(connections)


def test_a_measured_pressure_points_to_that_of_a_run(schema):
    for type_name in ("Junction", "JunctionFilter", "JunctionOrder", "JunctionFigures"):
        description = schema.type_map[type_name].fields["pressure"].description
        assert "measured" in description and "junctionsBelow" in description, type_name
