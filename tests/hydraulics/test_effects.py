"""What a scenario is told of changes that something undoes, or that do less than they say."""

import pytest

from hydraulics.exporting.writer import write_inp
from tests.hydraulics.changes import applied, text_of
from tests.hydraulics.judge import SMALL, assert_same_water, exported, part
from tests.support import change, cli, control, prop, urn

LIFT, SHIFT, PRV, TANK = part("Pump", "lift"), part("Pump", "shift"), part("Valve", "prv"), part("Tank", "T")
CLOSED, SLOWER = change("status", "CLOSED", LIFT), change("speed", 0.8, LIFT)


def timer(link, **more):
    return {"controlType": "TIMER", "triggerLevel": 3600, "controlledLink": link, **more}


def said(network="chemical", **changes):
    findings = applied(network, **changes)[1]
    return " ".join(f"{finding.code} {finding.path} {finding.message}" for finding in findings)


@pytest.mark.parametrize(
    ("given", "controls", "culprit"),
    [
        ([CLOSED], [timer(LIFT, setting=0), control(LIFT, TANK, type="Refill")], 'operationalControl[1] ("Refill")'),
        ([SLOWER], [control(LIFT, TANK)], "operationalControl[0]"),
        ([change("setting", 9, PRV)], [timer(PRV, setting=12)], "operationalControl[0]"),
        ([change("status", "OPEN", PRV)], [timer(PRV, setting=12)], "operationalControl[0]"),
        ([change("status", "OPEN", part("Pipe", "p9"))], [], 'rule[0] ("late")'),
        ([change("speed", 0.8, SHIFT)], [], part("Pattern", "shifts")),
        ([CLOSED, SLOWER], [], "inputParameter[1]"),
        ([change("status", "CLOSED", None, targetType="Pump")], [control(LIFT, TANK)], "operationalControl[0]"),
    ],
)
def test_an_overridden_change_names_both(given, controls, culprit):
    words = said(inputParameter=given, operationalControl=controls)
    assert words.startswith(f"overridden-change inputParameter[0] the parameter {given[0]['parameterName']} of urn:")
    assert culprit in words


@pytest.mark.parametrize(
    ("given", "controls"),
    [
        (CLOSED, [timer(LIFT, setting=0), timer(SHIFT, setting=1)]),
        (CLOSED, [timer(LIFT, setting=1, disabled=True), timer(LIFT, setting=1, triggerLevel=9, unitCode="HUR")]),
        (SLOWER, [timer(LIFT, setting=0.8)]),
        (change("status", "CLOSED", SHIFT), []),
        (change("power", 3, LIFT), [control(LIFT, TANK)]),
    ],
)
def test_a_change_that_holds_has_no_finding(given, controls):
    assert said(inputParameter=[given], operationalControl=controls) == ""


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"hydraulicTimeStep": prop(2, unitCode="HUR")}, "adjusted-setting"),
        ({"reportStep": 0}, "adjusted-setting"),
        ({"accuracy": 1e-8}, "adjusted-setting"),
        ({"inputParameter": [change("energyPrice", 0, LIFT)]}, "unused-setting"),
        ({"inputParameter": [change("valveType", "FCV", PRV)]}, "contradiction"),
        ({"inputParameter": [change("efficCurve", part("Curve", "lift"), LIFT)]}, "contradiction"),
    ],
)
def test_a_value_that_epanet_reads_as_another_is_reported(changes, code):
    assert said(**changes).startswith(code)


def test_pressure_driven_demand_needs_a_required_pressure():
    assert said("bare", demandModel="PDA", requiredPressure=20) == ""
    assert said("bare", demandModel="PDA").startswith("missing-attribute demandModel PDA has no requiredPressure")


@pytest.mark.parametrize(
    ("changes", "is_used_with_a_chemical"),
    [
        ({"inputParameter": [change("wallCoeff", -1, part("Pipe", "p2"), unitCode="xxx")]}, True),
        ({"inputParameter": [change("sourceQuality", 1, part("Junction", "B"), unitCode="xxx")]}, True),
        ({"requiredPressure": prop(30, unitCode="xxx")}, True),
        ({"inputParameter": [change("yData", [4], part("Curve", "spare"), unitCode="xxx")]}, False),
        ({"operationalControl": [timer(LIFT, setting=1, disabled=True, unitCode="xxx")]}, False),
    ],
)
def test_a_junk_unit_stops_only_a_run_that_uses_it(changes, is_used_with_a_chemical):
    assert "not converted" in write_inp(applied("hydraulics", **changes)[0])
    assert (text_of(applied("chemical", **changes)[0]) is None) == is_used_with_a_chemical


def test_an_unused_junk_unit_changes_no_number():
    junk = [change("wallCoeff", -1, part("Pipe", "P"), unitCode="xxx")]
    assert_same_water(exported(SMALL, inputParameter=junk), SMALL)


@pytest.mark.slow
def test_a_sweep_takes_what_a_parameter_takes(service):
    text = SMALL + "[PUMPS]\nW R K HEAD a\n[CURVES]\na 5 5\nb 9 9\n[PATTERNS]\n1 1 2\n[TIMES]\nDURATION 1"
    inner = service.load(text, name="n")
    service.load({"id": urn("WaterNetwork", "all"), "type": "WaterNetwork", "hasSubNetwork": inner["network"]})
    wrapped = service.variant(text, hasInputNetwork=urn("WaterNetwork", "all"))
    varied = [
        "J.baseDemand=3",
        "W.headCurve=a,b",
        "1.multipliers=[1,3]",
        "globalEnergyPrice=2",
        "n.globalEfficiency=60",
    ]
    varied += ['K.demandCategory={"value":"Shops","baseDemand":2}', "J.demandPattern=1"]
    done = cli("sweep", wrapped, *(f"--vary={given}" for given in varied), "--url", service.url)
    assert done.returncode == 0, done.stderr + done.stdout
    results = service.graphql("{ results { nodes { deliveredVolume pumpCost } } }")["results"]["nodes"]
    assert [result["deliveredVolume"] for result in results] == pytest.approx([36, 36], abs=0.01)
    assert len({result["pumpCost"] for result in results} - {0}) == 2
