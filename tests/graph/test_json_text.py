"""Nothing in a JSON file is lost or misread without a finding."""

import json

import pytest

from graph.reading import json_losses
from tests.support import codes, entity, one, read, urn

NOTE = '{"id": "urn:x:1", "type": "Note", %s}'
POINT = {"type": "Point", "coordinates": [1, 2]}


@pytest.mark.parametrize(("first", "second"), [(1, True), (False, 0)])
def test_a_number_and_a_boolean_of_one_node_are_two_values(first, second):
    graph = [{"@id": "urn:x:1", "@type": "Note", "z": value} for value in (first, second, first)]
    assert json.dumps(one({"@graph": graph}).get("z")) == json.dumps([first, second])


def test_json_literals_that_differ_in_a_boolean_are_two_values():
    graph = [{"@id": "urn:x:1", "@type": "Note", "z": {"@type": "@json", "@value": {"a": a}}} for a in (1, True)]
    document = {"@context": {"@version": 1.1}, "@graph": graph}
    assert json.dumps(one(document).get("z")) == '[{"a": 1}, {"a": true}]'


@pytest.mark.parametrize("spelling", ["FEATURE", " Feature ", "Feture", None])
@pytest.mark.parametrize("collection", ["FeatureCollection", "featurecollection "])
def test_a_member_of_a_feature_collection_is_a_feature(collection, spelling):
    member = {"type": spelling, "geometry": POINT, "properties": entity("Junction", 1)}
    junction = one({"type": collection, "features": [member]})
    assert (junction.id, junction.type, junction.get("location")) == (urn("Junction", 1), "Junction", POINT)


def test_a_feature_with_no_properties_is_refused():
    member = {"id": "urn:x:1", "type": "Feature", "geometry": POINT, "properties": None}
    assert codes({"type": "FeatureCollection", "features": [member]}, "ERROR") == ["missing-type"]


@pytest.mark.parametrize(
    ("members", "expected"),
    [
        ('"a": 1, "a": 2', ["repeated-key"]),
        ('"a": {"b": [{"c": 1, "\\u0063": 2}]}', ["repeated-key"]),
        ('"a": 1, "a": "\\u003a"', ["repeated-key"]),
        ('"a":18446744073709551616', ["rounded-integer"]),
        ('"a": [-9223372036854775809]', ["rounded-integer"]),
        ('"a": [18446744073709551615, -9223372036854775808], "b": "x 123456789012345678901 \\u003a"', []),
    ],
)
def test_what_parsing_loses_gives_a_warning(members, expected):
    assert codes(NOTE % members, "WARNING") == expected


def test_a_clean_file_is_parsed_once(monkeypatch):
    monkeypatch.setattr(json_losses, "json", None)
    assert codes(NOTE % '"a": [0.00012345678901234567, 1714557600123456789], "b": "c:d"', "WARNING") == []


@pytest.mark.parametrize("ending", ["\r", "\n", "\r\n"])
def test_json_lines_can_end_in_any_way(ending):
    entities, findings = read(json.dumps(entity("Note", 1)) + ending + NOTE % '"a": 1, "a": 2' + ending)
    assert [note.id for note in entities] == [urn("Note", 1), "urn:x:1"]
    assert [finding.line for finding in findings if finding.code == "repeated-key"] == [2]
