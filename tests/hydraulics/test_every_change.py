"""Every option, parameter and unit of the declaration takes effect, or has a finding that says why not."""

import tempfile
from functools import cache
from pathlib import Path

import pytest

from contexts.declaration import Kind
from contexts.model import SETTABLE
from contexts.model.scenarios import OPTIONS
from contexts.units import DIMENSIONS, NO_UNIT, SIZES
from graph.checks.references import can_set
from graph.forms.literals import parse_number
from hydraulics import parameters
from hydraulics.results.files import LocalFiles
from hydraulics.simulation import job_for, simulate
from tests.hydraulics.changes import TEXTS, applied, entities_of, text_of
from tests.hydraulics.judge import part
from tests.support import change, control, prop

VALUES = {
    "duration": 7200, "hydraulicTimeStep": 900, "qualityTimeStep": 1500, "ruleTimeStep": 1700, "patternStep": 1800,
    "reportStep": 1800, "reportStart": 3600, "startClockTime": 7200, "patternOffset": 3600, "timeStep": 1800,
    "minimumPressure": 15, "requiredPressure": 70, "wallOrder": 0, "accuracy": 0.05, "initLevel": 3.5, "maxLevel": 3,
    "minLevel": 1.9, "elevation": 47, "diameter": 20, "roughness": 60, "length": 2000, "nominalDiameter": 9,
    "bulkCoeff": -2, "wallCoeff": -2, "bulkReactionCoefficient": -2, "reservoirHead": 25, "tolerance": 0.5,
    "chemicalUnits": "ug/L", "emitterBackflow": False,
}  # fmt: skip
SAMPLES = {Kind.NUMBER: 0.7, Kind.FLAG: True, Kind.TEXT: "Other", Kind.TIME: "2026-05-01T02:00:00Z"}
PARTS = {"demandCategory": {"baseDemand": 3}, "sourceCategory": {"sourceQuality": 3}}
# These steer the iteration or caption the output, so the proof of their effect is that the engine is given them.
STEERING = {
    "trials", "accuracy", "headError", "flowChange", "unbalanced", "checkFrequency", "maxCheck", "dampLimit",
    "headTolerance", "flowTolerance", "gradientTolerance", "chemicalName", "specificGravity", "flowUnits",
    "pressureUnits",
}  # fmt: skip
# These act once the run reaches a state: a full or empty tank, a wide open valve, a time of day.
CONDITIONAL = {"minLevel", "maxLevel", "canOverflow", "minorLoss", "startClockTime"}
# Called unused, these still move the answer by the way: an idle source replaces one that worked, and an idle pattern's
# step shortens the step that all patterns share.
SIDE_EFFECTS = {"sourceType", "sourceCategory", "timeStep"}


def result_of(study):
    """A run's figures, with the digest of its series."""
    with tempfile.TemporaryDirectory() as folder:
        job = job_for(study, "urn:x:result", LocalFiles(Path(folder)), 100)
        return simulate(job, Path(folder), lambda _: None)


@cache
def unchanged(network):
    study = applied(network)[0]
    return text_of(study), result_of(study)


def samples(field, entities, owner):
    """Values for the field, other than the one that its owner has."""
    if field.kind is Kind.CHOICE:
        usual = {"statistic": "none", "demandModel": "DDA", "qualityType": "none", "mixingModel": "MIXED"}
        usual |= {"unbalanced": "stop", "pressureUnits": "METERS", "sourceType": "CONCEN"}
        present = owner.get(field.name, usual.get(field.name))
        if field.name in ("status", "initialStatus"):
            return ["CLOSED"]
        if field.name == "sourceType" and "sourceCategory" in owner.attributes:
            present = owner.attributes["sourceCategory"][0].get("sourceType")
        return [value for value in field.choices.values if value != present][:3]
    if field.kind is Kind.LINK:
        fitting = [entity.id for entity in entities.values() if entity.type in field.targets]
        taken = (owner.get(field.name), owner.get("startsAt"), owner.get("endsAt"))
        others = [entity_id for entity_id in fitting if entity_id not in taken]
        return others[-1:] if field.targets in (("Pattern",), ("Curve",)) else others[1:2]
    if field.kind is Kind.NUMBERS:
        return [[value * 1.25 for value in owner.get(field.name, [1])]]
    value = VALUES.get(field.name, SAMPLES.get(field.kind, "Other"))
    return [] if value == owner.get(field.name) else [value]


def verdict(network, name, **changes):
    """What is wrong, if anything: a change that does nothing in silence, or one that is wrongly called unused."""
    (old_text, old_result), (study, findings) = unchanged(network), applied(network, **changes)
    if (text := text_of(study)) is None:
        return None
    moves_the_result = text != old_text and result_of(study) != old_result
    if any(finding.code == "unused-setting" for finding in findings):
        return "called unused" if moves_the_result and name not in SIDE_EFFECTS else None
    is_handed_on = text != old_text and name in STEERING | CONDITIONAL
    return None if moves_the_result or is_handed_on or findings else "silent"


@pytest.mark.parametrize("network", TEXTS)
def test_every_option(network):
    entities, faults = entities_of(network), []
    for option in OPTIONS:
        for value in samples(option, entities, entities[part("SimulationScenario", "base")]):
            if fault := verdict(network, option.name, **{option.name: value}):
                faults.append(f"{option.name}={value}: {fault}")
    assert faults == []


def parameters_for(network):
    entities = entities_of(network)
    names = [
        "B",
        "C",
        "I",
        "R",
        "T",
        "U",
        "p2",
        "lift",
        "shift",
        "small",
        "prv",
        "gpv",
        "day",
        "spare",
        "loss",
        "n",
        "J",
        "P",
    ]
    for target in entities.values():
        if target.get("name") in names:
            for field in {field.name: field for field in SETTABLE.values()}.values():
                if target.get("name") == "U" and field.name.startswith("source"):
                    continue  # a source doses what leaves a tank, and nothing leaves this one
                if can_set(target.type, field.name) and field.kind not in (Kind.GEOMETRY, Kind.JSON):
                    for value in samples(field, entities, target):
                        yield change(field.name, value, target.id, **PARTS.get(field.name, {}))


@pytest.mark.slow
@pytest.mark.parametrize("network", TEXTS)
def test_every_parameter(network):
    faults = []
    for parameter in parameters_for(network):
        if fault := verdict(network, parameter["parameterName"], inputParameter=[parameter]):
            faults.append(f"{parameter['targetURI']} {parameter['parameterName']}={parameter['value']}: {fault}")
    assert faults == []


def numbers_with_units():
    """For each number that a scenario can give: its name, a value, and how to make the changes from a value and a unit."""
    for option in OPTIONS:
        if option.kind is Kind.NUMBER:
            yield (
                option.name,
                VALUES.get(option.name, 0.7),
                lambda value, code, name=option.name: {name: prop(value, unitCode=code)},
            )
    seen = set()
    for given in parameters_for("chemical"):
        name, type_name = given["parameterName"], entities_of("chemical")[given["targetURI"]].type
        is_new = (type_name, name) not in seen and name in parameters.SETTABLE[type_name]
        if is_new and SETTABLE[name].kind in (Kind.NUMBER, Kind.NUMBERS):
            seen.add((type_name, name))
            yield (
                name,
                given["value"],
                lambda value, code, given=given: {"inputParameter": [given | {"value": value, "unitCode": code}]},
            )
    valve = part("Valve", "prv")
    for trigger in (control(valve, part("Tank", "T")), control(valve, None, controlType="TIMER")):
        for name in ("triggerLevel", "setting"):
            yield (
                name,
                3,
                lambda value, code, trigger=trigger, name=name: {
                    "operationalControl": [trigger | {name: prop(value, unitCode=code)}]
                },
            )


def is_same(text, other):
    """But for the last digits of their numbers."""
    for word, other_word in zip(text.split(), other.split(), strict=True):
        if word != other_word and parse_number(word) != pytest.approx(parse_number(other_word) or 0, rel=1e-9):
            return False
    return True


@pytest.mark.slow
def test_every_unit():
    """A unit is refused, or is reported, or gives the file that the same amount in another unit gives."""
    faults, converted = [], 0
    for name, value, changes in numbers_with_units():
        for sizes in (*SIZES.values(), {"xxx": 1}):
            texts = {}
            for code, size in sizes.items():
                same_amount = [item / size for item in value] if isinstance(value, list) else value / size
                study, findings = applied("chemical", **changes(same_amount, code))
                if code != NO_UNIT and not findings and (text := text_of(study)):
                    texts[code] = text
                elif code == next(iter(sizes)) != NO_UNIT:
                    break  # the dimension does not fit
            converted += len(texts)
            first = next(iter(texts.values()), None)
            faults += [f"{name} {code}" for code, found in texts.items() if not is_same(found, first)]
            if "xxx" in texts:
                faults.append(f"{name} takes a junk unit in silence")
    assert faults == []
    assert converted > len(DIMENSIONS)
