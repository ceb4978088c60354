"""A study says where its figures rest on water that an emitter drew in."""

import pytest

from tests.what_ifs.asking import Town, study

# The hill has 10 m, and a leak. A fire in the valley, or the loss of the main, takes its pressure below zero.
VALLEY = """
[RESERVOIRS]
Source 60
[JUNCTIONS]
Valley 0 10
Hill 48 0
[PIPES]
Main Source Valley 1000 200 120
Thin Source Valley 1000 60 120
Up Valley Hill 100 150 120
[EMITTERS]
Hill 1
[TIMES]
DURATION 1:00
[OPTIONS]
UNITS LPS
"""


def flagged(found):
    return [name for name, row in found["rows"].items() if row["hasEmitterInflow"]]


@pytest.fixture
def scenarios(client):
    """One that lets emitters draw water in, and one that does not."""
    return Town(client, VALLEY).base, Town(client, VALLEY + "BACKFLOW ALLOWED NO\n").base


def test_a_fire_flow_that_an_emitter_feeds_says_so(client, scenarios):
    fed, true = (study(client, "runFireFlow", scenario, residualPressure=5) for scenario in scenarios)
    assert fed["rows"]["Valley"]["availableFlow"] > true["rows"]["Valley"]["availableFlow"] + 1
    assert (flagged(fed), fed["findings"]) == (["Valley"], [{"code": "emitter-inflow"}])
    assert (flagged(true), true["findings"]) == ([], [])


def test_an_outage_that_an_emitter_softens_says_so(client, scenarios):
    fed, true = (study(client, "runCriticality", scenario, requiredPressure=40) for scenario in scenarios)
    assert fed["rows"]["Main"]["unmetVolume"] < true["rows"]["Main"]["unmetVolume"] - 1
    assert (flagged(fed), fed["findings"]) == (["Main"], [{"code": "emitter-inflow"}])
    assert (flagged(true), true["findings"]) == ([], [])
