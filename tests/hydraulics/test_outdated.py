"""Whatever changes the text that the engine is given also outdates a result."""

import uuid
from dataclasses import replace
from pathlib import Path

import pytest

from contexts.declaration import Kind
from contexts.model import TYPES
from contexts.model.studies import STUDIES
from graph.entity import Attribute, Stamp, field_of, prop, relation
from graph.errors import WatergraphError
from graph.lookups import overlaid
from graph.scenarios import differing_options, differing_parts
from hydraulics.exporting.writer import engine_input
from hydraulics.results.digest import input_digests
from hydraulics.study import study_of
from tests import support
from tests.hydraulics.judge import EVERY_SECTION, imported, part
from tests.support import change, one, scenario, urn

BASE = part("SimulationScenario", "base")
CAPTIONS = {"name", "description", "tag", "label"}  # they reach the text as ids and comments, and change no number
# No code, one that converts nothing, and at least one of every dimension.
CODES = [None, "C62", "P1", "FOT", "N23", "KPA", "HUR", "G51", "MQH", "LTR", "BHP", "H29", "H10", "MTS", "S4"]
SAMPLES = {Kind.NUMBER: 1, Kind.NUMBERS: [1, 2], Kind.FLAG: False, Kind.TEXT: "ug/L", Kind.TIME: "03:00"}


def stored(entity):
    return replace(entity, stamp=Stamp(uuid.uuid4().hex))


@pytest.fixture(scope="module")
def entities():
    """A network with every section, under a scenario with a dense fluid and parameters of each kind of value."""
    found, _ = imported(EVERY_SECTION)
    first = {entity.type: entity.id for entity in reversed(found.values())}
    parameters = [
        change("diameter", 12, first["Pipe"], unitCode="INH"),
        change("reservoirHead", 60, first["Reservoir"]),
        change("yData", [90, 70, 40], part("Curve", "lift")),
        change("canOverflow", True, first["Tank"]),
        change("demandCategory", "Fire", first["Junction"], baseDemand=5),
    ]
    more = one(scenario(inputParameter=parameters, specificGravity=1.2)).attributes
    more = {name: more[name] for name in ("inputParameter", "specificGravity")}
    found[BASE] = replace(found[BASE], attributes={**found[BASE].attributes, **more})
    return {entity_id: stored(entity) for entity_id, entity in found.items()}


def other_values(field, value, entities):
    if field.kind is Kind.LINK:
        targets = [entity.id for entity in entities.values() if entity.type in field.targets]
        return [value[::-1], value[1:]] if isinstance(value, list) else targets[:2]
    if field.kind is Kind.CHOICE:
        return field.choices.values
    if field.kind is Kind.NUMBER:
        return [value + 1, value * (1 + 1e-13)]
    if field.kind is Kind.NUMBERS:
        return [[*value[:-1], value[-1] + 1]]
    return [not value] if field.kind is Kind.FLAG else [SAMPLES.get(field.kind, value)]


def other_instances(field, instances, entities):
    """What an attribute could be instead: absent, or with another value, unit, default dataset, order or part."""
    if not instances:
        if field.kind is Kind.LINK and not field.many:
            yield from map(relation, other_values(field, None, entities))
        elif field.kind is Kind.CHOICE or field.kind in SAMPLES:
            yield prop(field.choices.values[-1] if field.choices else SAMPLES[field.kind])
        return
    yield ()
    if field.shape:
        yield instances[::-1]
        for index, instance in enumerate(instances):
            for _, parts in variations(field.shape, instance.attributes, entities):
                yield (*instances[:index], instance._replace(attributes=parts), *instances[index + 1 :])
        return
    (given,) = instances
    for value in other_values(field, given.value, entities):
        yield (given._replace(value=value),)
        yield given._replace(value=value), given._replace(meta={**given.meta, "datasetId": "urn:x:earlier"})
    if field.kind in (Kind.NUMBER, Kind.NUMBERS):
        for code in CODES:
            yield (Attribute(given.value, meta={"unitCode": code} if code else {}),)
    if field.kind is Kind.NUMBER:
        yield prop(given.value * 100, "P1")


def variations(shape, attributes, entities):
    for name in shape.fields.keys() - CAPTIONS - {shape.naming}:
        for instances in other_instances(field_of(shape, attributes, name), attributes.get(name, ()), entities):
            changed = {**attributes, name: instances}
            yield name, {key: found for key, found in changed.items() if found}


def engine_text(entities):
    try:
        return engine_input(study_of(entities[BASE], overlaid(entities)))[0]
    except WatergraphError as refusal:
        return str(refusal)


def digest(entities):
    return input_digests([entities[BASE]], overlaid(entities))


def representatives(entities, type_name):
    """Enough entities of a type to have each attribute that any of them has."""
    seen = set()
    for entity in entities.values():
        if entity.type == type_name and not seen.issuperset(entity.attributes):
            seen.update(entity.attributes)
            yield entity


@pytest.mark.parametrize("type_name", sorted(TYPES.keys() - {"User", "SimulationResult", *STUDIES}))
def test_another_input_for_the_engine_has_another_digest(entities, type_name):
    text, before, noticed = engine_text(entities), digest(entities), 0
    assert text.endswith("[END]\n"), text
    for entity in representatives(entities, type_name):
        for name, attributes in variations(entity.shape, entity.attributes, entities):
            if attributes == entity.attributes:
                continue
            varied = {**entities, entity.id: stored(replace(entity, attributes=attributes))}
            if digest(varied) == before:
                assert engine_text(varied) == text, (entity.id, name, attributes.get(name))
            else:
                noticed += 1
    assert noticed


def test_a_comparison_sees_the_unit_of_an_array_and_a_flag_in_place_of_a_number():
    def differ(first, second):
        return bool(
            differing_parts(*(one(scenario(inputParameter=[given])) for given in (first, second)), "inputParameter")
        )

    heads, pipe = change("yData", [45], "urn:c:1"), "urn:p:1"
    assert differ(heads, heads | {"unitCode": "FOT"})
    assert differ(change("colour", 1, pipe), change("colour", True, pipe))
    assert not differ(heads, heads | {"value": [45.0]})
    assert not differ(change("diameter", 12, pipe, unitCode="INH"), change("diameter", 304.8, pipe))


@pytest.mark.parametrize(("specific_gravity", "differing"), [(1, []), (1.2, ["requiredPressure"])])
def test_metres_of_water_are_metres_of_head_only_in_water(specific_gravity, differing):
    options = {"demandModel": "PDA", "specificGravity": specific_gravity}
    head = one(scenario(requiredPressure=20, **options))
    pressure = one(scenario(requiredPressure=support.prop(20, unitCode="N23"), **options))
    assert [field.name for field in differing_options(head, pressure)] == differing


@pytest.mark.parametrize("is_of_format_1", [True, False])
def test_a_curve_in_feet_outdates_a_result_and_a_caption_does_not(service, is_of_format_1):
    def outdated_after(entity_id, **attributes):
        patch = "mutation($id: ID!, $a: JSON!) { patchEntity(id: $id, attributes: $a) { id } }"
        service.graphql(patch, id=entity_id, a=attributes)
        latest = "{ scenarios { nodes { hasSimulationResult { outdated } } } }"
        return service.graphql(latest)["scenarios"]["nodes"][0]["hasSimulationResult"]["outdated"]

    backup = Path(__file__).parent.parent / "backups/format-1.zip"
    service.post("/restore", content=backup.read_bytes()).raise_for_status()
    if not is_of_format_1:
        support.run_to_end(service, urn("SimulationScenario", "small:base"))
    curve, junction = urn("Curve", "small:lift"), urn("Junction", "small:B")
    assert not outdated_after(curve, description="Renewed")
    assert outdated_after(junction, elevation=13)
    assert not outdated_after(junction, elevation=12)
    assert outdated_after(curve, yData=support.prop([95, 80, 50], unitCode="FOT"))
