"""Pattern starts, units beside a structure, spare curves, and what a scenario lacks of its base."""

from dataclasses import replace

import pytest

from graph.checks.base_scenario import base_findings
from graph.entity import Stamp
from graph.lookups import overlaid
from hydraulics.results.format_1 import missed_the_pattern_start
from hydraulics.results.inputs import inputs_of
from tests.hydraulics.judge import SMALL, assert_same_water, exported, imported, part
from tests.support import change, codes, control, entity, one, prop, scenario, urn

J, P = part("Junction", "J"), part("Pipe", "P")
BASE = part("SimulationScenario", "base")
DAILY = SMALL + "PATTERN day\n[PATTERNS]\nday 0.5 1 2 3 1.5\n[TIMES]\nDURATION 6\n"
CLOSING = DAILY + "[CONTROLS]\nLINK Q CLOSED AT TIME 2\n"


@pytest.mark.parametrize(
    ("start", "hours"), [("2026-05-01T03:00:00Z", "3:00"), ("01:30", "1:30"), ("2026-05-01T00:00:00+02:00", "0")]
)
def test_a_pattern_with_no_start_begins_at_midnight(start, hours):
    assert_same_water(exported(DAILY, patternStart=start), DAILY + f"PATTERN START {hours}")
    (inputs,) = inputs_of([one(scenario(patternStart=start))], overlaid(imported(DAILY)[0]))
    assert missed_the_pattern_start(inputs) == (hours != "0")


def units_in(attributes):
    found = {}
    for name, instances in attributes.items():
        for instance in instances:
            found |= units_in(instance.attributes) | ({name: instance.unit_code} if instance.unit_code else {})
    return found


TIMER = {"controlType": "TIMER", "controlledLink": P, "setting": 0, "triggerLevel": 2}
CONDITION = {"variable": "TIME", "comparison": "GT", "threshold": 2}
ACTION = {"controlledLink": P, "setting": 2}


@pytest.mark.parametrize(
    ("given", "units"),
    [
        (scenario(operationalControl=[TIMER | {"unitCode": "HUR"}]), {"triggerLevel": "HUR"}),
        (scenario(operationalControl=[TIMER | {"unitCode": "HUR", "type": "Shut"}]), {"triggerLevel": "HUR"}),
        (scenario(operationalControl=[prop("Shut", unitCode="HUR", **TIMER)]), {"triggerLevel": "HUR"}),
        (scenario(operationalControl=[TIMER | {"unitCode": "BAR"}]), {"setting": "BAR"}),
        (scenario(operationalControl=[control(P, J, unitCode="FOT")]), {"triggerLevel": "FOT"}),
        (scenario(operationalControl=[control(P, J, unitCode="MQH")]), {"setting": "MQH"}),
        (
            scenario(rule=[{"condition": CONDITION | {"unitCode": "HUR"}, "thenAction": ACTION | {"unitCode": "BAR"}}]),
            {"threshold": "HUR", "setting": "BAR"},
        ),
        (scenario(inputParameter=[change("demandCategory", "A", J, baseDemand=1, unitCode="MQH")]), {"baseDemand": "MQH"}),
        (
            scenario(inputParameter=[change("sourceCategory", "A", J, sourceQuality=1, unitCode="H29")]),
            {"sourceQuality": "H29"},
        ),
        (scenario(inputParameter=[change("baseDemand", None, J, baseDemand=1, unitCode="MQH")]), {"baseDemand": "MQH"}),
        (scenario(inputParameter=[change("baseDemand", 1, J, unitCode="MQH")]), {"value": "MQH"}),
        (entity("Junction", "j", additionalDemand=[{"baseDemand": 1, "unitCode": "MQH"}]), {"baseDemand": "MQH"}),
        (
            entity("Junction", "j", sourceCategory={"value": "A", "sourceQuality": 1, "unitCode": "H29"}),
            {"sourceQuality": "H29"},
        ),
    ],
)  # fmt: skip
def test_a_unit_among_the_parts_of_a_structure_goes_to_its_number(given, units):
    assert units_in(one(given).attributes) == units
    assert codes(given, "WARNING") == []


@pytest.mark.parametrize(
    "given",
    [
        scenario(operationalControl=[TIMER | {"triggerLevel": prop(2, unitCode="MIN"), "unitCode": "HUR"}]),
        scenario(rule=[{"name": "a", "condition": CONDITION, "thenAction": ACTION, "unitCode": "HUR"}]),
        scenario(rule=[{"condition": CONDITION, "thenAction": ACTION, "unitCode": "HUR"}]),
        scenario(duration=2, unitCode="HUR"),
    ],
)
def test_a_unit_that_belongs_to_no_number_has_a_finding(given):
    assert codes(given, "WARNING") == ["wrong-unit"]


@pytest.mark.parametrize("units", ["LPS", "GPM", "CMH"])
@pytest.mark.parametrize(
    ("attribute", "target", "old", "new"),
    [
        ("headCurve", part("Pump", "W"), "HEAD c", "HEAD spare"),
        ("volumeCurve", part("Tank", "T"), "10 0\n", "10 0 wide\n"),
    ],
)
def test_a_curve_that_its_file_did_not_use_keeps_that_files_units(units, attribute, target, old, new):
    text = DAILY.replace("LPS", units) + (
        "[TANKS]\nT 61 3 0 20 10 0\n[PUMPS]\nW K T HEAD c\n[CURVES]\nc 4 20\nspare 6 25\nwide 0 0\nwide 20 9000\n"
    )
    parameter = change(attribute, part("Curve", new.split()[-1]), target)
    assert_same_water(exported(text, inputParameter=[parameter], flowUnits="MLD"), text.replace(old, new), 1e-3)


def test_a_hand_written_scenario_is_told_what_it_drops_even_through_a_wrapper():
    entities, _ = imported(DAILY + "PATTERN START 2\n[OPTIONS]\nDEMAND MULTIPLIER 1.3\nVISCOSITY 1")
    outer = one(entity("WaterNetwork", "outer", hasSubNetwork=urn("WaterNetwork", "n")))

    def dropped(**attributes):
        findings = base_findings(one(scenario(**attributes)), overlaid({**entities, outer.id: outer}))
        return [finding.path for finding in findings if finding.code == "other-default"]

    assert dropped() == dropped(hasInputNetwork=outer.id) == ["demandMultiplier", "patternOffset"]
    assert dropped(demandMultiplier=1, patternStart="06:00") == []


def test_a_derived_scenario_is_told_when_its_base_has_moved_on(service):
    def derived(parent, **changes):
        derive = "mutation($id: ID!, $c: SimulationScenarioInput) { deriveScenario(from: $id, changes: $c) { id } }"
        return service.graphql(derive, id=parent, c=changes)["deriveScenario"]["id"]

    def stale(scenario_id):
        found = service.graphql("query($id: ID!) { scenario(id: $id) { findings { code path } } }", id=scenario_id)
        return [finding["path"] for finding in found["scenario"]["findings"] if finding["code"] == "base-changed"]

    service.load(CLOSING, name="n")
    child = derived(BASE, duration=7200)
    service.load(CLOSING.replace("DURATION 6", "DURATION 8"), name="n")
    assert stale(child) == []
    for text in (CLOSING.replace("TIME 2", "TIME 3"), DAILY, CLOSING + "LINK Q OPEN AT TIME 4"):
        service.load(text, name="n")
        assert stale(child) == stale(derived(child)) == ["operationalControl"]
        assert stale(derived(BASE)) == []
    service.load(CLOSING + "[OPTIONS]\nDEMAND MULTIPLIER 2", name="n")
    assert stale(child) == ["demandMultiplier"]


@pytest.mark.parametrize(("written_in", "expected"), [("2025", []), ("2027", ["base-changed"])])
def test_without_history_the_times_of_writing_tell_it(monkeypatch, written_in, expected):
    monkeypatch.setattr("graph.checks.base_scenario.as_of", lambda *_: overlaid({}))
    stamp = Stamp("v", "2024", "2028", {"operationalControl": ["2024", written_in]})
    base = replace(imported(CLOSING)[0][BASE], stamp=stamp)
    child = replace(one(scenario(wasDerivedFrom=BASE, operationalControl=[TIMER])), stamp=Stamp("v", "2026"))
    assert [finding.code for finding in base_findings(child, overlaid({BASE: base}))] == expected
