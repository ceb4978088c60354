import pytest

from tests.support import change, codes, control, entity, prop, read, scenario, urn

PUMP, TANK, JUNCTION = urn("Pump", "1"), urn("Tank", "1"), urn("Junction", "1")
SHUT_TWICE = {"controlledLink": PUMP, "setting": 0, "linkStatus": "CLOSED"}
IS_OPEN = {"watchedElement": PUMP, "variable": "STATUS", "comparison": "EQ", "linkStatus": "OPEN"}


def without(parts, name):
    return {key: value for key, value in parts.items() if key != name}


@pytest.mark.parametrize(
    ("payload", "code", "path"),
    [
        ({"type": "User"}, "missing-id", "[0]"),
        ({"id": "urn:a:b"}, "missing-type", "[0]"),
        ([3], "not-an-entity", "[0]"),
        ({"id": "urn:watergraph:part:x", "type": "User", "name": prop("x")}, "reserved-id", "id"),
        (scenario(hasInputNetwork=None), "missing-attribute", "hasInputNetwork"),
        (scenario(hasInputNetwork=["urn:a:1", "urn:a:2"]), "invalid-value", "hasInputNetwork"),
        (scenario(duration="a day"), "invalid-value", "duration"),
        (scenario(duration="1e999"), "invalid-value", "duration"),
        (scenario(duration=-1), "out-of-range", "duration"),
        (scenario(qualityType="trace"), "missing-attribute", "traceNodeID"),
        (scenario(unbalanced="CONTINUE_N"), "missing-attribute", "unbalancedN"),
        (scenario(operationalControl="close it"), "invalid-value", "operationalControl"),
        (scenario(inputParameter=[change("diameter", "wide", PUMP)]), "invalid-value", "inputParameter[0].value"),
        *(
            (
                scenario(operationalControl=[without(control(PUMP, TANK), name)]),
                "missing-attribute",
                f"operationalControl[0].{name}",
            )
            for name in control(PUMP, TANK)
        ),
    ],
)
def test_an_error_has_its_code_and_place(payload, code, path):
    assert [(each.code, each.path) for each in read(payload)[1] if each.severity == "ERROR"] == [(code, path)]


@pytest.mark.parametrize(
    ("payload", "warnings"),
    [
        (scenario(operationalControl=[without(control(PUMP, TANK, controlType="TIMER"), "monitoredNode")]), []),
        (scenario(operationalControl=[control(TANK, PUMP)]), ["swapped-control"]),
        (scenario(demandModel="PDA", minimumPressure=20, requiredPressure=10), ["contradiction"]),
        (scenario(demandModel="PDA", minimumPressure=5, requiredPressure=prop(2, unitCode="BAR")), []),
        (scenario(duration=prop(2, unitCode="HUR"), reportStart=7201), ["contradiction"]),
        (scenario(duration=prop(2, unitCode="MTR")), ["wrong-unit"]),
        (scenario(demandCharge=prop(2, unitCode="KWT")), ["wrong-unit"]),
        (scenario(demandCharge=prop(2, unitCode="C62")), []),
        (scenario(inputParameter=[change("energyPrice", 2, PUMP, unitCode="MTR")]), ["wrong-unit"]),
        (scenario(emitterBackflow=prop(True, unitCode="MTR")), ["wrong-unit"]),
        (entity("WaterNetwork", 1, globalEnergyPrice=prop(2, unitCode="MTR")), ["wrong-unit"]),
        (entity("Junction", 1, x=prop(2, unitCode="FOT")), ["wrong-unit"]),
        (scenario(chemicalName="Chlorine", qualityType="age"), ["unused-setting"]),
        (scenario(operationalControl=[control(PUMP, TANK, linkStatus="OPEN")]), ["unused-setting"]),
        (
            scenario(rule=[{"condition": [IS_OPEN | {"threshold": 1}], "thenAction": [SHUT_TWICE]}]),
            ["unused-setting"] * 2,
        ),
        (scenario(inputParameter=[change("elevation", 5, JUNCTION, baseDemand=7)]), ["unused-setting"]),
        (scenario(inputParameter=[change("baseDemand", 5, JUNCTION, sourceQuality=1)]), ["unused-setting"]),
        (scenario(inputParameter=[change("baseDemand", 5, JUNCTION, baseDemand=7)]), ["contradiction"]),
        (scenario(inputParameter=[change("baseDemand", 5, JUNCTION, demandPattern=urn("Pattern", 1))]), []),
        (scenario(valveType="PRV"), ["ignored-attribute"]),
        (scenario(inputParameter=[change("diamter", 1, PUMP)]), ["unknown-parameter"]),
        (scenario(inputParameter=[change("diameter", 1, TANK)]), ["wrong-parameter"]),
        (entity("Pump", 1, initialStatus="OPEN", startsAt=TANK, speed=prop(1, unitCode="MTS")), ["missing-attribute"]),
        (entity("SimulationScenaro", 1), ["unknown-type"]),
        ([{"id": "p", "type": "User"}, entity("Pipe", 1, startsAt="p")], ["wrong-type"]),
        (scenario(operationalControl=[control(PUMP, None, -5, controlType="TIMER")]), ["contradiction"]),
        (entity("Tank", 1, minLevel=2, maxLevel=1), ["contradiction"]),
        (entity("Curve", 1, curveType="FLOW-HEAD", xData=[1], yData=[]), ["contradiction"]),
        ([entity("User", 1, name="a"), entity("User", 1, name="b")], ["repeated-id"]),
        ([scenario(createdBy=TANK), entity("Tank", 1)], ["wrong-type"]),
        (entity("Device", 1, anything=prop(1, unitCode="xxx"), inputParameter=3), []),
    ],
)
def test_a_warning_keeps_the_data(payload, warnings):
    assert (codes(payload, "ERROR"), codes(payload, "WARNING")) == ([], warnings)


def test_every_finding_is_reported_at_once_with_a_next_step():
    _, findings = read([scenario(flowUnits="L/S", duration="x", hydraulicTimestep=1), {"type": "User"}])
    messages = [each.message for each in findings]
    assert len([each for each in findings if each.severity == "ERROR"]) == 3
    assert any(message.endswith("did you mean LPS?") for message in messages)
    assert any(message.endswith("the nearest known name is hydraulicTimeStep") for message in messages)
