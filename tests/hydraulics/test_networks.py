"""Networks inside a network."""

import uuid
from dataclasses import replace

from graph.entity import Stamp, prop
from graph.lookups import overlaid
from hydraulics.exporting.writer import engine_input, obstacles
from hydraulics.importing.reader import read_inp
from hydraulics.networks import sub_network_findings
from hydraulics.results.digest import input_digests
from hydraulics.study import study_of
from tests.hydraulics.judge import EVERY_SECTION, SMALL
from tests.support import change, entity, one, scenario, urn

INNER, OUTER = urn("WaterNetwork", "n"), urn("WaterNetwork", "outer")
DAILY = SMALL + "PATTERN day\n[PATTERNS]\nday 0.5 2\n"


def wrapped(*texts, **attributes):
    """The networks n, n2, ... inside `outer`, by id."""
    names = ["n", "n2"][: len(texts)]
    entities = [
        one(entity("WaterNetwork", "outer", hasSubNetwork=[urn("WaterNetwork", n) for n in names], **attributes))
    ]
    for name, text in zip(names, texts, strict=True):
        entities += read_inp(text, name).change(overlaid({})).put
    return {found.id: replace(found, stamp=Stamp(uuid.uuid4().hex)) for found in entities}


def messages(entities):
    return [finding.message for finding in sub_network_findings([entities[OUTER]], overlaid(entities))]


def test_wrapping_changes_nothing_even_under_a_parameter_of_the_inner_network():
    entities, dearer = wrapped(EVERY_SECTION), [change("globalEnergyPrice", 9, INNER)]
    scenarios = [one(scenario(hasInputNetwork=network, inputParameter=dearer)) for network in (INNER, OUTER)]
    alone, inside = (engine_input(study_of(given, overlaid(entities)))[0] for given in scenarios)
    assert inside == alone
    assert "GLOBAL PRICE 9" in inside
    assert messages(entities) == []


def test_an_edit_of_the_inner_network_changes_the_digest():
    entities, given = wrapped(SMALL), one(scenario(hasInputNetwork=OUTER))
    digests = set(input_digests([given], overlaid(entities)))
    for price in (1, 2):
        attributes = {**entities[INNER].attributes, "globalEnergyPrice": prop(price)}
        entities[INNER] = replace(entities[INNER], attributes=attributes, stamp=Stamp(uuid.uuid4().hex))
        digests.update(input_digests([given], overlaid(entities)))
    assert len(digests) == 3


def test_networks_that_disagree_are_named():
    (message,) = messages(wrapped(DAILY, SMALL))
    assert "defaultPattern" in message
    assert f"{INNER}2 has none" in message
    assert len(messages(wrapped(DAILY, DAILY.replace("0.5 2", "1 3")))) == 1
    assert len(messages(wrapped(SMALL + "[REACTIONS]\nGLOBAL BULK -1\n", globalBulkCoeff=-2))) == 1


def test_a_default_or_a_value_that_acts_on_nothing_is_no_disagreement():
    assert messages(wrapped(SMALL + "[REACTIONS]\nGLOBAL BULK 0\n", SMALL)) == []
    assert messages(wrapped(SMALL + "[ENERGY]\nGLOBAL PRICE 2\n", SMALL)) == []
    assert messages(wrapped(SMALL, globalBulkCoeff=-2)) == []


def test_roughness_for_two_formulas_cannot_be_solved_as_one():
    entities = wrapped(SMALL, SMALL + "HEADLOSS D-W\n")
    (refusal,) = obstacles(one(scenario(hasInputNetwork=OUTER)), overlaid(entities))
    assert refusal.code == "roughness-not-converted"
