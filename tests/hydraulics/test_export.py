import pytest
from hypothesis import given
from hypothesis import strategies as st

from graph.errors import InvalidDataError
from graph.lookups import overlaid
from hydraulics.exporting.writer import write_inp
from hydraulics.study import study_of
from service.demo.scenarios import NORMAL_DAY
from tests.hydraulics.judge import EVERY_SECTION, SMALL, assert_same_water, exported, imported, part, solve
from tests.support import change, cli, control, entity, prop, read, scenario, urn

J, P = part("Junction", "J"), part("Pipe", "P")
B, LIFT, PRV, TANK = part("Junction", "B"), part("Pump", "lift"), part("Valve", "prv"), part("Tank", "T")


@pytest.mark.parametrize(
    ("parameter", "old", "new"),
    [
        (change("diameter", 6, part("Pipe", "p2"), unitCode="INH"), "700   250", "700 152.4"),
        (change("status", "CLOSED", part("Pipe", "p5")), "105  0    Open", "105 0 Closed"),
        (change("setting", 10, PRV), "PRV  20", "PRV 10"),
        (change("setting", 1.8, part("Valve", "fcv"), unitCode="MQH"), "FCV  0.9", f"FCV {1.8 * 28.317 / 101.94}"),
        (change("speed", 1.2, LIFT, unitCode="MTS"), "SPEED 1.05", "SPEED 1.2"),
        (change("status", "CLOSED", part("Pump", "spare")), "  PATTERN shifts", ""),
        (change("power", 9, LIFT), "HEAD lift  SPEED", "POWER 9 SPEED"),
        (change("initLevel", 8, TANK), "70    4", "70 8"),
        (change("initialQuality", 900, TANK, unitCode="H29"), "T   0.4", "T 0.9"),
        (
            change("demandCategory", "Shops", B, baseDemand=4, demandPattern=part("Pattern", "tide")),
            "B   0.8 ",
            "B 4 tide",
        ),
        (change("demandCategory", "Fire", B, baseDemand=6), "[DEMANDS]", "[DEMANDS]\nB 6"),
        (change("baseDemand", 5, B), "B   2    day", "B 5 day"),
        (change("sourceQuality", 0.7, B), "FLOWPACED  0.2", "FLOWPACED 0.7"),
        (
            change("sourceCategory", "Dosing", TANK, sourceType="SETPOINT", sourceQuality=2),
            "[SOURCES]",
            "[SOURCES]\nT SETPOINT 2",
        ),
        (change("multipliers", [1, 2], part("Pattern", "tide")), "1.0  1.02 0.98", "1 2"),
        (
            change("yData", [99, 85, 55], part("Curve", "lift")),
            "0    95\n lift     12   80\n lift     22   50",
            "0 99\nlift 12 85\nlift 22 55",
        ),
        (change("globalBulkCoeff", -3, urn("WaterNetwork", "n")), "BULK -0.5", "BULK -3"),
    ],
    ids=lambda each: each["parameterName"] if isinstance(each, dict) else "",
)
def test_a_parameter_does_what_editing_the_file_does(parameter, old, new):
    assert EVERY_SECTION.count(old) == 1
    assert_same_water(
        exported(EVERY_SECTION, inputParameter=[parameter]), EVERY_SECTION.replace(old, new), tolerance=1e-5
    )


def test_a_flow_with_no_unit_is_in_the_scenarios_flow_units():
    text = exported(SMALL, {"flowUnits": "CMH", "inputParameter": [change("baseDemand", 72, J)]})
    assert solve(text)["flow", "P"] == pytest.approx([25], abs=0.01)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"inputParameter": [change("diameter", 1, part("Pipe", "gone"))]}, "wrong-parameter"),
        ({"inputParameter": [change("diameter", 1, J)]}, "wrong-parameter"),
        ({"inputParameter": [change("flow", 1, P)]}, "wrong-parameter"),
        ({"inputParameter": [change("diameter", 1, P, unitCode="xxx")]}, "unknown-unit"),
        ({"inputParameter": [change("demandPattern", "urn:no:such", J)]}, "missing-reference"),
        ({"duration": prop(1, unitCode="MTR")}, "unknown-unit"),
        ({"operationalControl": [control(J, P)]}, "swapped-control"),
        ({"operationalControl": [control(P, "urn:no:such")]}, "missing-reference"),
        ({"headlossFormula": "D-W"}, "roughness-not-converted"),
        ({"demandModel": "PDA", "minimumPressure": 9, "requiredPressure": 9}, "out-of-range"),
        ({"hasInputNetwork": "urn:no:such"}, "missing-reference"),
    ],
)
def test_what_would_change_the_model_stops_the_export(changes, code):
    with pytest.raises(InvalidDataError) as refusal:
        exported(SMALL, **changes)
    assert [each.code for each in refusal.value.findings] == [code]


def test_another_formula_is_taken_with_every_roughness():
    changes = [change("roughness", 0.1, part("Pipe", name)) for name in "PQ"]
    text = SMALL.replace("120", "0.1").replace("110", "0.1") + "HEADLOSS D-W"
    assert_same_water(exported(SMALL, headlossFormula="D-W", inputParameter=changes), text)


def from_ngsi(*more, names=("R", "J", "P"), **options):
    reservoir, junction, pipe = names
    parts = [
        entity("Reservoir", "r", name=reservoir, reservoirHead=50),
        entity(
            "Junction",
            "j",
            name=junction,
            elevation=0,
            description=pipe,
            tag=reservoir,
            demandCategory={"baseDemand": 1, "name": junction},
        ),
        entity("Pipe", "p", name=pipe, startsAt="r", endsAt="j", length=100, diameter=100, roughness=100),
        *more,
    ]
    networks = [
        entity("WaterNetwork", "n", description=junction, hasSubNetwork="inner"),
        entity("WaterNetwork", "inner", isComposedOf=[each["id"] for each in parts]),
    ]
    (first, *others), _ = read([scenario(**options), *networks, *parts])
    return write_inp(study_of(first, overlaid({each.id: each for each in others})))


@pytest.mark.parametrize(
    ("options", "flows"),
    [
        ({}, [11, 11, 21, 22, 12]),
        ({"patternStep": 1800}, [11, 22, 11, 22, 11]),
        ({"patternStart": "2024-01-01T01:00:00Z"}, [11, 12, 22, 22, 11]),
    ],
)
def test_patterns_keep_their_own_steps_and_starts(options, flows):
    slow = entity("Pattern", "slow", multipliers=[1, 2], timeStep=prop(1.5, unitCode="HUR"), startTime="00:00")
    fast = entity("Pattern", "1", multipliers=[10, 20], timeStep=3600, startTime="2023-12-31T23:00:00Z")
    demands = [
        change("demandCategory", name, urn("Junction", "j"), baseDemand=1, demandPattern=name) for name in ("slow", "1")
    ]
    text = from_ngsi(slow, fast, duration=7200, reportStep=1800, inputParameter=demands, **options)
    expected = [flow + 1 for flow in flows]  # with the demand that has no pattern
    assert solve(text)["flow", "P"] == pytest.approx(expected)


words = st.text(st.characters(codec="utf-8"), max_size=40) | st.sampled_from(
    ["[END]", 'a"b', "x;y", "a\n[JUNCTIONS]\nZ 1", "a b c", "*", "é" * 500, '"[END]']
)


@given(st.tuples(words, words, words))
def test_a_users_text_stays_text(names):
    text = from_ngsi(names=names, qualityType="chem", chemicalName=names[0], chemicalUnits=names[1])
    found = solve(text)
    assert sorted(kind for kind, _ in found) == ["flow", "head", "head", "quality", "quality"]
    assert [series for (kind, _), series in found.items() if kind == "flow"] == [pytest.approx([1])]
    assert len(imported(text)[0]) == 5


def test_an_si_power_pump_is_exported_in_true_kilowatts():
    text = exported(SMALL + "[PUMPS]\nW R K POWER 5")
    assert ["POWER", "5"] in [line.split()[-2:] for line in text.splitlines()]
    assert "1.341" in text


def test_a_model_without_newer_features_uses_none():
    assert not {"[LEAKAGE]", "BACKFLOW", "DISABLED", "PRESSURE"} & set(exported(SMALL).split())


def test_the_demo_exports_and_solves(demo):
    heads = [series for (kind, _), series in solve(demo.export("inp", NORMAL_DAY).text).items() if kind == "head"]
    assert (len(heads), len(heads[0])) == (68, 49)
    assert demo.get("/export", params={"format": "inp"}).status_code == 400


@pytest.mark.slow
def test_the_command_line_converts_there_and_back(tmp_path):
    (tmp_path / "My Town.inp").write_text(EVERY_SECTION)
    assert cli("convert", tmp_path / "My Town.inp", "--to", "turtle", "-o", tmp_path / "t.ttl").returncode == 0
    assert "urn:ngsi-ld:Pump:My%20Town:lift" in (tmp_path / "t.ttl").read_text()
    assert_same_water(cli("convert", tmp_path / "t.ttl", "--to", "inp").stdout, EVERY_SECTION)


def test_a_speed_starts_a_pump_that_stood_still():
    text = SMALL + "[PUMPS]\nW R K HEAD c\n[CURVES]\nc 10 20\n"
    assert_same_water(exported(text + "[STATUS]\nW 0", inputParameter=[change("speed", 1, part("Pump", "W"))]), text)


@pytest.mark.parametrize(("unit", "expected"), [("mg/L", 2), ("ppb", 2000), ("g/L", 0.002)])
def test_a_concentration_is_written_in_the_chemicals_unit(unit, expected):
    text = exported(SMALL + "[QUALITY]\nR 2", qualityType="chem", chemicalName="X", chemicalUnits=unit)
    assert solve(text)["quality", "R"] == pytest.approx([expected])
