"""What a step that does not converge may not do to figures and rankings."""

import pytest

from graph.entity import Entity, prop
from hydraulics.ranking import ranked
from tests.support import run_to_end
from tests.what_ifs.asking import Town


@pytest.mark.parametrize("unbalanced", ["STOP", "CONTINUE"])
def test_a_step_that_did_not_converge_is_in_no_extreme(client, unbalanced):
    scenario = Town(client).derive(changes={"trials": 1, "duration": 0, "unbalanced": unbalanced})
    result = run_to_end(client, scenario, "result { times minServicePressure maxPressure maxVelocity }")["result"]
    assert result == {"times": [0], "minServicePressure": None, "maxPressure": None, "maxVelocity": None}


def test_a_run_that_halted_ranks_as_the_worst():
    figures = {"low": {"pumpEnergy": 10}, "halted": {"pumpEnergy": 1, "haltedAt": 60}, "high": {"pumpEnergy": 20}}
    results = []
    for name, values in figures.items():
        results.append(Entity(name, "SimulationResult", {key: prop(value) for key, value in values.items()}))
    assert [result.id for result in ranked(results, "pumpEnergy", best_first=False)] == ["halted", "high", "low"]
    assert [result.id for result in ranked(results, "pumpEnergy", best_first=True)] == ["low", "high", "halted"]
