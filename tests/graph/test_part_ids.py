"""A part keeps its id for life, and no other part gets it."""

import json
import random
from dataclasses import replace

import pytest
from hypothesis import assume, given

from graph.parts import parts_in, with_part_ids
from graph.store import records
from graph.writing.formats import FORMATS
from graph.writing.ngsi import ngsi_ld
from tests.strategies import payloads
from tests.support import READER, change, control, entity, formats_for, one, prop, scenario, urn, written

PUMP, TANK = urn("Pump", 1), urn("Tank", 1)
RULE = {
    "name": "night",
    "condition": [{"variable": "TIME", "comparison": way, "threshold": 7777} for way in ("GT", "NE")],
    "thenAction": [{"controlledLink": PUMP, "setting": 0}],
}


def stored(payload, earlier=None):
    (read,) = READER.read_text(payload if isinstance(payload, str) else json.dumps(payload)).entities
    return with_part_ids(read, earlier)


def with_controls(*levels, **more):
    return scenario(operationalControl=[control(PUMP, TANK, level) for level in levels], **more)


def ids_by_level(kept):
    return {part.get("triggerLevel"): part.part_id for part in kept.attributes["operationalControl"]}


@pytest.fixture(scope="module")
def edited():
    """Its parts have random keys, and positions that are no longer theirs."""
    hours = prop(4444, unitCode="HUR")
    parameters = [change("diameter", 80, urn("Pipe", 1), datasetId="urn:d:1"), change("speed", 2, PUMP)]
    return stored(with_controls(2, hours, 1, rule=[RULE], inputParameter=parameters), stored(with_controls(0, 1, 2)))


@given(payloads())
def test_every_format_and_the_record_carry_the_ids(payload):
    reading = READER.read_json([payload])
    assume(not any(finding.severity == "ERROR" for finding in reading.findings))
    (read,) = reading.entities
    kept = with_part_ids(read, replace(read, attributes={}))
    assert with_part_ids(read, kept) == kept == records.decode(records.encode(kept))
    texts = [written([kept], form) for form in formats_for([kept])] + [json.dumps(ngsi_ld(kept, "concise"))]
    for text in texts:
        assert parts_in(stored(text)).keys() == parts_in(kept).keys()


@pytest.mark.parametrize("form", FORMATS)
def test_an_edited_export_keeps_ids_and_units_in_an_empty_store_and_over_later_edits(edited, form):
    text = written([edited], form).replace("4444", "5555", 1).replace("7777", "8888")
    for earlier in (None, edited, stored(with_controls(9), edited)):
        again = stored(text, earlier)
        assert list(parts_in(again)) == list(parts_in(edited))
        assert again.attributes["operationalControl"][1].attributes["triggerLevel"][0].unit_code == "HUR"


@pytest.mark.parametrize("form", ["jsonld", "ngsi-v2-keyvalues", "ngsi-ld-keyvalues"])
def test_a_part_that_is_copied_in_a_file_becomes_another(edited, form):
    document = json.loads(written([edited], form))
    (node,) = document["@graph"] if form == "jsonld" else document
    node["operationalControl"].insert(0, node["operationalControl"][0] | {"triggerLevel": 7})
    node["rule"].append(node["rule"][0] | {"name": "day"})
    again = stored(document, edited)
    assert len(parts_in(again)) == len(parts_in(edited)) + 5
    assert ids_by_level(edited).items() < ids_by_level(again).items()
    assert stored(document, again) == again


def test_an_id_from_another_entity_does_not_count(edited):
    copy = stored(ngsi_ld(edited) | {"id": urn("SimulationScenario", "copy")})
    assert all(":copy/" in part_id for part_id in parts_in(copy))


def test_an_attribute_of_the_users_own_named_part_id_is_kept():
    kept = stored(scenario(operationalControl=[control(PUMP, TANK, partId="A-7")]))
    assert stored(ngsi_ld(kept), kept) == kept
    assert kept.attributes["operationalControl"][0].get("partId") == "A-7"


def test_parts_with_bare_references_are_known_again():
    payload = scenario(operationalControl=[control("1", "1", level) for level in (1, 2)])
    earlier = stored(with_controls(2, 1))
    assert ids_by_level(stored(payload, earlier)) == ids_by_level(earlier)


def test_an_edit_with_no_id_is_known_only_where_it_is_evident():
    earlier = stored(with_controls(1, 2))
    assert ids_by_level(stored(with_controls(5, 1), earlier))[5] == ids_by_level(earlier)[2]
    assert parts_in(stored(with_controls(5, 6), earlier)).keys().isdisjoint(parts_in(earlier))
    other = scenario(operationalControl=[control(urn("Pump", 2), TANK, 1)])
    assert parts_in(stored(other, earlier)).keys().isdisjoint(parts_in(earlier))


def test_a_lone_demand_keeps_its_id_until_another_takes_its_place():
    def junction(name, demand):
        return entity("Junction", 1, demandCategory={"name": name, "baseDemand": demand})

    first = stored(junction("homes", 1))
    assert ngsi_ld(first) == ngsi_ld(one(junction("homes", 1)))
    assert parts_in(stored(junction("homes", 2), first)).keys() == parts_in(first).keys()
    assert parts_in(stored(junction("works", 9), first)).keys() != parts_in(first).keys()


def test_no_id_is_ever_given_to_another_part():
    chance, kept, pump_by_id = random.Random(1), None, {}
    for _ in range(100):
        pumps = [urn("Pump", number) for number in chance.sample(range(6), chance.randint(0, 5))]
        controls = [control(pump, TANK, chance.randint(1, 3)) for pump in pumps]
        before = {placed.part.get("controlledLink"): key for key, placed in parts_in(kept).items()} if kept else {}
        kept = records.decode(records.encode(stored(scenario(operationalControl=controls), kept)))
        for pump, part_id in zip(pumps, parts_in(kept), strict=True):
            assert part_id == before[pump] if pump in before else part_id not in pump_by_id
            pump_by_id[part_id] = pump
