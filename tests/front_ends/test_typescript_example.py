"""`examples/typescript-client` fits the committed schema, and does what the manual says on the demo."""

import pytest

from service.demo import load_demo
from tests.front_ends.npm_projects import copy_of, run

STORED = """{ scenario(id: "normal-day") {
  operationalControl { triggerLevel(unit: "m") } hasSimulationResult { outdated minServicePressure(unit: "m") } } }"""


@pytest.mark.slow
def test_the_example_type_checks_edits_a_control_and_follows_its_run(service, tmp_path):
    folder = copy_of("examples/typescript-client", tmp_path)
    run("npm", "--no-update-notifier", "run", "check", folder=folder)
    load_demo(service.app)

    printed = run("node_modules/.bin/tsx", "main.ts", f"{service.url}/graphql", "normal-day", "2.5", folder=folder)

    stored = service.graphql(STORED)["scenario"]
    assert stored["operationalControl"][0] == {"triggerLevel": 2.5}
    assert stored["hasSimulationResult"]["outdated"] is False
    for listed in service.graphql("{ scenarios { nodes { id name } } }")["scenarios"]["nodes"]:
        assert f"{listed['id']}  {listed['name']}" in printed
    assert "SUCCEEDED 100%" in printed
    assert f"Lowest service pressure: {stored['hasSimulationResult']['minServicePressure']:.1f} m" in printed
