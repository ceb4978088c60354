import random
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from contexts.units import FLOW_UNITS_PER_CFS
from graph.entity import prop
from graph.errors import WatergraphError
from graph.parts import with_part_ids
from graph.reading.text import decode
from graph.writing.formats import FORMATS
from graph.writing.ngsi import ngsi_ld
from tests.hydraulics.judge import EVERY_SECTION, SMALL, assert_same_water, exported, imported, part
from tests.support import READER, SHARED, as_numbers, change, control, needs_shared, scenario, urn, written

BASE, NETWORK = part("SimulationScenario", "base"), urn("WaterNetwork", "n")


def values(text, entity_id, **options):
    entities, findings = imported(text, **options)
    assert [each for each in findings if each.severity == "ERROR"] == []
    return ngsi_ld(entities[entity_id], "keyValues")


def test_every_section_comes_back_with_no_finding():
    entities, findings = imported(EVERY_SECTION)
    assert findings == []
    again, _ = imported(exported(EVERY_SECTION))
    assert again.keys() == entities.keys()
    for each in entities.values():  # a pipe's row always has its minor loss
        added = {"minorLoss": prop(0)} if each.type == "Pipe" else {}
        assert as_numbers(again[each.id].attributes) == as_numbers(added | each.attributes)
    assert_same_water(exported(EVERY_SECTION), EVERY_SECTION)


@pytest.mark.parametrize("units", FLOW_UNITS_PER_CFS)
def test_a_file_in_each_flow_unit_is_the_same_water(units):
    converted = exported(EVERY_SECTION, flowUnits=units)
    assert f"UNITS {units}" in converted
    assert_same_water(converted, EVERY_SECTION, tolerance=2e-3)
    assert_same_water(exported(converted), converted)


@pytest.mark.parametrize(
    "options",
    [
        "[OPTIONS]\nHEADLOSS D-W\nVISCOSITY 1.5E-6\nDIFFUSIVITY 1E-9",
        "[OPTIONS]\nPRESSURE KPA\nDEMAND MODEL PDA\nMINIMUM PRESSURE 300\nREQUIRED PRESSURE 700",
        "[OPTIONS]\nPATTERN nothing\nQUALITY TRACE R\nHEADERROR 0.01\nFLOWCHANGE 0.01\nHTOL 0.001",
        "[OPTIONS]\nQUALITY Arsenic ug/L\n[REACTIONS]\nORDER WALL 0\nGLOBAL WALL -2",
        "[OPTIONS]\nQUALITY AGE\n[QUALITY]\nA D 0.5\n[STATUS]\np5 p6 OPEN\nlift 0.9\nprv OPEN",
        "[REACTIONS]\nROUGHNESS CORRELATION -20\nBULK p2 p5 -2",
        "[PIPES]\nlate E F 100 50 100\n[RESERVOIRS]\nS 40\n[PIPES]\nshort S H",
    ],
)
def test_units_follow_the_options(options):
    text = EVERY_SECTION.replace("[END]", options).replace("ACCURACY", "TRIALS 200\nACCURACY")
    assert_same_water(exported(text), text, tolerance=1e-6)
    assert_same_water(exported(exported(text, flowUnits="GPM")), text, tolerance=5e-3)


@pytest.mark.parametrize("form", FORMATS)
def test_the_entities_alone_carry_the_model(form):
    entities, _ = imported(EVERY_SECTION)
    again = READER.read_text(written([*entities.values()], form)).entities
    as_stored = [{entity.id: with_part_ids(entity, None) for entity in side} for side in (again, entities.values())]
    assert as_numbers(as_stored[0]) == as_numbers(as_stored[1])


def test_values_are_metric_and_flows_name_their_unit():
    entities, _ = imported(SMALL.replace("UNITS LPS", "") + "[VALVES]\nV K L 6 PRV 43.33\n[JUNCTIONS]\nL 0")
    assert [entities[part("Pipe", "P")].get(name) for name in ("length", "diameter")] == [152.4, 5080]
    assert entities[part("Valve", "V")].get("setting") == pytest.approx(30.48)
    (demand,) = entities[part("Junction", "J")].attributes["demandCategory"][0].attributes["baseDemand"]
    assert (demand.value, demand.unit_code) == (pytest.approx(0.6309, abs=1e-4), "G51")


def test_what_the_model_lacks_is_typed_and_linked():
    base = values(EVERY_SECTION, BASE)
    assert base["operationalControl"][2] == {
        "controlType": "TIMER",
        "controlledLink": part("Valve", "prv"),
        "linkStatus": "OPEN",
        "triggerLevel": 10800,
    }
    assert base["rule"][0]["condition"][1] == {
        "connective": "OR",
        "watchedElement": part("Junction", "D"),
        "variable": "PRESSURE",
        "comparison": "LT",
        "threshold": 10,
    }
    assert values(EVERY_SECTION, NETWORK)["defaultPattern"] == part("Pattern", "1")
    assert values(EVERY_SECTION, part("Junction", "B"))["additionalDemand"] == [{"value": 0.8, "baseDemand": "Shops"}]
    assert "initialStatus" not in values(EVERY_SECTION, part("Valve", "prv"))
    assert values(EVERY_SECTION, part("Junction", "Old%20Mill"))["name"] == "Old Mill"


def test_a_crs_gives_locations():
    assert "location" not in values(EVERY_SECTION, part("Junction", "A"))
    location = values(EVERY_SECTION, part("Junction", "A"), crs="EPSG:27700")["location"]
    assert location["coordinates"] == pytest.approx([-1.55, 53.318], abs=0.01)
    assert [each.code for each in imported(EVERY_SECTION, crs="4326")[1]] == ["wrong-crs"]
    for bad in ("EPSG:1", "+init=secret:1"):
        with pytest.raises(WatergraphError, match="EPSG:27700"):
            imported(EVERY_SECTION, crs=bad)


def shuffled(text):
    sections = re.split(r"(?m)^(?=\[)", text.replace("[END]", ""))
    return "".join(sections[-1:7:-1] + sections[:8])


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("\n", "\r").encode("utf-8-sig"),
        lambda text: text.replace("   ", "\t").encode() + b"\0\0\x1a",
        lambda text: re.sub(r"\[\w+\]|HEAD |LINK|CLOSED|UNITS LPS", lambda word: word[0].lower(), text).encode(),
        lambda text: text.replace("\n[", "\n; a remark\n\n[").replace(" p3  ", "[PIPES]\n p3  ", 1).encode(),
        lambda text: shuffled(text).encode(),
    ],
)
def test_a_file_as_people_save_it_reads_the_same(save):
    assert imported(decode(save(EVERY_SECTION))) == imported(EVERY_SECTION)


@pytest.mark.parametrize(
    ("row", "curve"),
    [("W R K 30 12", ([12], [30])), ("W R K 50 40 10 20 18 25", ([0, 10, 18], [50, 40, 20]))],
)
def test_a_pump_row_of_epanet_1_becomes_a_curve(row, curve):
    found = values(f"{SMALL}[PUMPS]\n{row}", part("Curve", "W~1"))
    assert (found["xData"], found["yData"]) == curve


def test_a_curve_with_two_purposes_keeps_both_meanings():
    text = (
        SMALL.replace("UNITS LPS", "")
        + '[PUMPS]\nW R K HEAD c\n[CURVES]\nc 10 70\n[ENERGY]\nPUMP W EFFIC c\nGLOBAL PATTERN ""'
    )
    assert (values(text, part("Curve", "c"))["yData"], values(text, part("Curve", "c~1"))["yData"]) == ([21.336], [70])


def test_a_long_pattern_line_is_read_whole_and_written_short():
    text = SMALL + "[PATTERNS]\np " + " 1.5" * 100
    assert len(values(text, part("Pattern", "p"))["multipliers"]) == 100
    assert max(len(line.split()) for line in exported(text).splitlines()) < 40


def test_no_file_name_reaches_the_export():
    text = SMALL + "HYDRAULICS SAVE secret.hyd\nMAP secret.map\n[REPORT]\nFILE secret.txt"
    assert [each.code for each in imported(text)[1]] == ["file-name-dropped"] * 3
    assert "secret" not in exported(text)


@pytest.mark.parametrize(
    ("lines", "code", "cause"),
    [
        ("[PIPES]\nX J J99 1 1 1", "undefined", "J99"),
        ("[PIPES]\nP J K 1 1 1", "repeated-id", "line 7"),
        ("[PIPES]\nX J K nan 1 1", "invalid-value", "nan"),
        ("[PIPES]\nX J K 1,5 1 1", "invalid-value", "decimal point"),
        ("[PIPES]\nX J K 0 1 1", "out-of-range", "positive"),
        ("[PIPES]\nX J J 1 1 1", "contradiction", "same node"),
        ("[PIPES]\nX J", "missing-column", "node"),
        ("\n[PIPE]", "unknown-section", "did you mean PIPES"),
        ("[OPTIONS]\nUNITS BUCKETS", "invalid-value", "GPM"),
        ("[OPTIONS]\nTRAILS 40", "unknown-option", "did you mean TRIALS"),
        ("[TIMES]\nDURATION a while", "invalid-value", "not a time"),
        ("[TANKS]\nT 0 9 1 5 10", "contradiction", "initLevel"),
        ("[PUMPS]\nW R K", "no-drive", "headCurve"),
        ("[VALVES]\nV R K 100 PRV 10", "bad-valve", "Reservoir"),
        ("[CONTROLS]\nLINK Z OPEN AT TIME 1", "undefined", "Z"),
        ("[RULES]\nTHEN PIPE P STATUS IS OPEN", "syntax", "out of place"),
        ("[DEMANDS]\nJ 1 nopattern", "undefined", "nopattern"),
    ],
)
def test_a_bad_line_is_refused_with_its_number_and_cause(lines, code, cause):
    errors = [each for each in imported(SMALL + lines)[1] if each.severity == "ERROR"]
    assert {(each.code, each.line) for each in errors} == {(code, 12)}
    assert cause in errors[0].message


def test_every_error_is_reported_and_nothing_stored(service):
    reply = service.send_file(SMALL.replace("J 5 10", "J x 10").replace("Q J K", "Q J Z") + "[TANKS]\nT 0 9 1 5 10")
    assert (reply.status_code, [each["line"] for each in reply.json()["findings"]]) == (422, [2, 8, 12])
    assert service.export("ntriples").text == ""


def test_importing_again_replaces_the_network(service):
    first = service.load(SMALL, name="n")
    assert (first["network"], first["scenario"]) == (NETWORK, BASE)
    service.load(scenario(inputParameter=[change("diameter", 99, part("Pipe", "Q"))]))
    service.load(SMALL.replace("K 8 5\n", "").replace("Q J K 400 150 110\n", ""), name="n")
    found = service.graphql(
        "{ pipes { nodes { name } } junctions { totalCount } scenarios { nodes { findings { code } } } }"
    )
    assert (found["pipes"]["nodes"], found["junctions"]["totalCount"]) == ([{"name": "P"}], 1)
    assert found["scenarios"]["nodes"] == [{"findings": []}, {"findings": [{"code": "missing-reference"}]}]


def test_a_scenario_without_the_base_scenarios_controls_is_warned(service):
    service.load(EVERY_SECTION, name="n")
    assert {each["code"] for each in service.load(scenario())["findings"]} == {"other-default", "no-controls"}
    complete = scenario(
        emitterExponent=0.6,
        specificGravity=1.02,
        emitterBackflow=False,
        demandMultiplier=1.1,
        patternOffset=5400,
        startClockTime=21600,
        demandCharge=3,
        operationalControl=[control(part("Pump", "lift"), part("Tank", "T"))],
    )
    assert service.load(complete)["findings"] == []


TOKENS = [
    "",
    "0",
    "-1",
    "1e400",
    "1e99",
    "nan",
    '"',
    "*",
    ";",
    "[",
    "[RULES]\n",
    "\n",
    "\0",
    "A",
    "T",
    "lift",
    "day",
    "1:",
    "25:61 PM",
    "é" * 40,
]


@given(st.integers(0, 2**32))
def test_a_damaged_file_gives_entities_or_findings(seed):
    chance, pieces = random.Random(seed), re.split(r"( +|\n)", EVERY_SECTION)
    for _ in range(chance.randint(1, 12)):
        pieces[chance.randrange(len(pieces))] = chance.choice([*TOKENS, chance.choice(pieces)])
    entities, findings = imported("".join(pieces))
    if not any(each.severity == "ERROR" for each in findings):
        assert BASE in entities
        assert "[END]" in exported("".join(pieces))


@needs_shared
@pytest.mark.parametrize("name", ["Net3", "CTOWN", "ky10", "io", "latin1"])
def test_a_public_network_solves_as_it_did(name):
    text = decode((SHARED / f"networks/{name}.inp").read_bytes())
    assert_same_water(exported(text), text, tolerance=1e-6)


def test_a_pump_with_a_curve_and_a_power_uses_the_curve():
    text = SMALL + "[PUMPS]\nW R K HEAD c POWER 5\n[CURVES]\nc 10 20\n[RULES]\nRULE idle\nIF SYSTEM TIME > 1"
    assert_same_water(exported(text), text)


def test_a_bad_curve_is_reported_beside_a_bad_line():
    _, findings = imported(SMALL.replace("K 8", "K x") + "[PUMPS]\nW R J HEAD c\n[CURVES]\nc 30 45\nc 40 60")
    assert [(each.code, each.line) for each in findings] == [("invalid-value", 3), ("bad-curve", 14)]
