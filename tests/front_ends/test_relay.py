"""Relay's own compiler and runtime, against the committed schema and a real service."""

import json
import shutil

import pytest

from tests.front_ends.npm_projects import copy_of, run
from tests.support import ROOT, control, entity, scenario, urn


@pytest.mark.slow
def test_a_component_compiles_pages_both_ways_and_refetches(service, tmp_path):
    folder = copy_of("tests/front_ends/relay", tmp_path)
    shutil.copy(ROOT / "schema.graphql", folder)
    run("node_modules/.bin/relay-compiler", "--noWatchman", folder=folder)

    pipes = [entity("Pipe", name, name=name, length=length) for length, name in enumerate("abcde", 1)]
    pipe_ids = [pipe["id"] for pipe in pipes]
    networks = [
        entity("WaterNetwork", "n", isComposedOf=pipe_ids),
        entity("WaterNetwork", "o", isComposedOf=pipe_ids[:3]),
    ]
    service.load([*pipes, *networks, scenario(operationalControl=[control(pipe_ids[0], urn("Tank", "t"), 3)])])

    assert json.loads(run("node", "drive.js", f"{service.url}/graphql", folder=folder)) == {
        "forwards": ["ed", "edcb", "edcba"],
        "backwards": ["ba", "dcba", "edcba"],
        "other": "cb",
        "levels": [3, 4],
    }
