"""The shapes in which people really send entities."""

import json

import pytest

from graph.errors import LimitError, UnreadableError
from graph.reading.text import decode, encoding_doubts
from graph.writing.ngsi import ngsi_ld
from tests.support import change, codes, control, entity, one, prop, read, rel, scenario, urn, values

PUMP, TANK, VALVE, JUNCTION = (urn(kind, "1") for kind in ("Pump", "Tank", "Valve", "Junction"))
PATTERN, POINT = urn("Pattern", "day"), {"type": "Point", "coordinates": [24.3, 60.1, 12]}


@pytest.mark.parametrize(
    ("name", "given", "expected", "repairs"),
    [
        ("dampLimit", {"type": "Boolean", "value": False}, 0, ["repaired"]),
        ("viscosity", "1.76", 1.76, ["repaired"]),
        ("viscosity", {"value": 0.5}, 0.5, []),
        ("viscosity", prop(prop(2)), 2, []),
        ("viscosity", [3], 3, []),
        ("viscosity", 0.30000000000000004, 0.30000000000000004, []),
        ("qualityType", "CHEM", "chem", []),
        ("headlossFormula", "H_W", "H-W", ["repaired"]),
        ("createdBy", {"type": "Relationship", "value": PUMP}, PUMP, []),
        ("createdBy", {"type": "Text", "value": PUMP}, PUMP, []),
        ("createdBy", prop(PUMP), PUMP, []),
        ("createdBy", {"object": PUMP}, PUMP, []),
        ("createdBy", 7, "urn:watergraph:unresolved:7", []),
        ("location", POINT, POINT, []),
        ("location", {"type": "geo:json", "value": POINT}, POINT, []),
        ("location", {"type": "geo:point", "value": "60.1, 24.3"}, {"type": "Point", "coordinates": [24.3, 60.1]}, []),
        ("owner", "ops", ["ops"], []),
        ("seeAlso", "https://example.org", "https://example.org", []),
        ("seeAlso", ["https://example.org"], ["https://example.org"], []),
        ("dateCreated", "2024-05-01T10:00:00.123456789Z", "2024-05-01T10:00:00.123456789Z", []),
        ("dateCreated", prop({"@type": "DateTime", "@value": "2024-05-01T10:00:00Z"}), "2024-05-01T10:00:00Z", []),
    ],
)
def test_a_value_is_read_as_the_model_declares_it(name, given, expected, repairs):
    assert values(scenario(**{name: given}))[name] == expected
    assert codes(scenario(**{name: given}), "INFO") == repairs


def test_null_is_absent():
    assert values(scenario(duration=None, trials=prop(None), colour=None)) == values(scenario())


def test_a_unit_inside_a_second_wrapper_is_kept():
    junction = one(entity("Junction", 1, pressure=prop(prop(20, unitCode="BAR"), observedBy=rel("urn:d:1"))))
    assert ngsi_ld(junction)["pressure"] == prop(20, unitCode="BAR", observedBy=rel("urn:d:1"))


def test_ngsi_v2_metadata_becomes_units_and_sub_attributes():
    metadata = {"unitCode": {"type": "Text", "value": "FOT"}, "accuracy": {"type": "Number", "value": 0.1}}
    junction = one(entity("Junction", 1, elevation={"type": "Number", "value": 3, "metadata": metadata}))
    assert ngsi_ld(junction)["elevation"] == prop(3, unitCode="FOT", accuracy=prop(0.1))


@pytest.mark.parametrize(
    "given",
    [
        {"inputParameter": [change("setting", 50, VALVE, type="A")]},
        {"inputParameter": change("setting", "50", VALVE, label="A")},
        {"inputParameters": [{"type": "A", "setting": 50, "targetURI": VALVE}]},
        {"inputParameters": {"type": "StructuredValue", "value": [{"type": "A", "setting": 50, "targetURI": VALVE}]}},
        {"inputParameters": [prop("A", setting=prop(50, targetURI=prop(VALVE)))]},
        {"inputParameters": [prop("A", setting=prop(50), targetURI=rel(VALVE))]},
        {"inputParameter": [prop(50, label=prop("A"), parameterName=prop("setting"), targetURI=rel(VALVE))]},
    ],
)
def test_every_shape_of_parameter_gives_the_same_one(given):
    assert values(scenario(**given))["inputParameter"] == [change("setting", 50, VALVE, type="A")]


def test_parameters_keep_their_order_and_repeated_labels():
    given = [
        {"type": "same", "diameter": 9, "roughness": 8, "targetURI": PUMP},
        {"type": "same", "pumpCurve": "urn:c:1", "targetURI": PUMP},
    ]
    found = values(scenario(inputParameters=given))["inputParameter"]
    assert [(each["type"], each["parameterName"], each["value"]) for each in found] == [
        ("same", "diameter", 9),
        ("same", "roughness", 8),
        ("same", "headCurve", "urn:c:1"),
    ]


def test_controls_as_properties_are_the_same_list():
    plain = [control(PUMP, TANK, level, type=f"C{level}") for level in (5, 1)]
    wrapped = [prop(each["type"], **{key: prop(item) for key, item in each.items() if key != "type"}) for each in plain]
    assert one(scenario(operationalControl=wrapped)) == one(scenario(operationalControl=plain))


@pytest.mark.parametrize(
    "given",
    [
        {"value": 1.5, "baseDemand": "farms", "demandPattern": PATTERN},
        {"value": "farms", "baseDemand": 1.5, "demandPattern": PATTERN},
        {"value": "1.5", "baseDemand": "farms", "demandPattern": PATTERN},
        {"type": "StructuredValue", "value": {"value": 1.5, "baseDemand": "farms", "demandPattern": PATTERN}},
        prop(prop("farms"), baseDemand=prop("1.5"), demandPattern=rel(PATTERN)),
    ],
)
def test_a_demand_is_a_number_and_a_name_whichever_way_round(given):
    (demand,) = one(entity("Junction", 1, demandCategory=given)).attributes["demandCategory"]
    assert [demand.get(name) for name in ("name", "baseDemand", "demandPattern")] == ["farms", 1.5, PATTERN]


def test_known_misspellings_are_understood():
    assert values(entity("Curve", 1, curveType="FLOW-EFFICIANCY"))["curveType"] == "FLOW-EFFICIENCY"
    pump = values(entity("Pump", 1, initiaStatus="open", pumpCurve="urn:c:1"))
    assert (pump["initialStatus"], pump["headCurve"]) == ("OPEN", "urn:c:1")


def test_odd_units_and_times_are_kept_with_a_warning():
    pattern = entity("Pattern", 1, multipliers=[1, 0.5, 1], timeStep=prop(60, unitCode="xxx"), startTime="00:00")
    assert codes(pattern, "WARNING") == ["unknown-unit", "not-a-date-time"]
    assert (values(pattern)["startTime"], values(pattern)["multipliers"]) == ("00:00", [1, 0.5, 1])


def test_other_types_and_unknown_attributes_are_kept_whole():
    device = entity("Device", 1, length=prop({"a": [None, {"value": 1}]}), on=rel(PUMP, since=prop(3)), value=prop("x"))
    assert ngsi_ld(one(device)) == device


USERS = [entity("User", n, name=f"Team {n}") for n in (1, 2)]
FEATURES = [
    {"type": "Feature", "id": each["id"], "geometry": None, "properties": {"type": "User", "name": each["name"]}}
    for each in USERS
]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"@graph": USERS}),
        "\r\n".join(map(json.dumps, USERS)) + "\r\n",
        json.dumps({"type": "FeatureCollection", "features": FEATURES}),
        json.dumps({"actionType": "append", "entities": USERS}),
    ],
)
def test_many_entities_are_found_in_any_container(text):
    assert read(text)[0] == read(USERS)[0]


def test_a_features_geometry_is_its_location():
    assert values(FEATURES[0] | {"geometry": POINT})["location"] == POINT


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_the_encoding_does_not_matter(encoding):
    text = '{"name": "Régie €"}'
    assert (decode(text.encode(encoding)), encoding_doubts(text.encode(encoding))) == (text, [])


def test_a_stray_byte_does_not_spoil_a_utf8_file():
    assert decode("Régie des forêts ".encode() + b"\xb0C") == "Régie des forêts °C"


def test_another_code_page_is_doubted_and_can_be_named():
    data = "Водоканал".encode("cp1251")
    assert ([each.code for each in encoding_doubts(data)], decode(data, "cp1251")) == (
        ["guessed-encoding"],
        "Водоканал",
    )


@pytest.mark.parametrize(
    ("given", "made"),
    [
        ("out 1", "urn:ngsi-ld:User:out%201"),
        (7, "urn:ngsi-ld:User:7"),
        ("a/b#é", "urn:ngsi-ld:User:a%2Fb%23%C3%A9"),
        ("urn:ngsi-ld:User:night shift", "urn:ngsi-ld:User:night%20shift"),
        ("https://example.org/é", "https://example.org/é"),
    ],
)
def test_an_id_becomes_an_iri(given, made):
    assert one({"id": given, "type": "User"}).id == made


@pytest.mark.parametrize(
    ("text", "cause", "line"),
    [
        ("", "empty", None),
        ('{\n"a": NaN}', "NaN", 2),
        ('{"id": 1}\n{"id": }\n', "not JSON", 2),
        ("<urn:a:b> a <urn:c:d> .\n<urn:a:b> nonsense .", "", 2),
        ("<urn:a:b> <urn:a:b> " + "<<( <urn:a:b> <urn:a:b> " * 50_000, "quoted triples", None),
        ('<?xml version="1.0"?><!DOCTYPE x [<!ENTITY e SYSTEM "secret.txt">]><x>&e;</x>', "XML entity", 1),
        ("name;elevation\nJ1;4", "not JSON, RDF", 1),
    ],
    ids=lambda each: str(each)[:20],
)
def test_an_unreadable_file_is_refused_with_its_cause_and_line(text, cause, line):
    with pytest.raises(UnreadableError, match=cause or None) as refusal:
        read(text)
    assert refusal.value.findings[0].line == line


_LOOP_OF_PARTS = "_:a a <https://uri.etsi.org/ngsi-ld/Property> ; <urn:p:p> _:a . <urn:a:b> <urn:p:p> _:a ."


@pytest.mark.parametrize("text", ["[" * 100 + "]" * 100, "[[]," * 100 + "1" + "]" * 100, _LOOP_OF_PARTS])
def test_endless_nesting_is_refused(text):
    with pytest.raises(LimitError, match="WATERGRAPH_MAX_JSON_DEPTH"):
        read(text)
