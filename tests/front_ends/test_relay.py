"""Relay's own compiler and runtime, against the committed schema and a real service."""

import json
import shutil
import subprocess

import pytest

from tests.support import ROOT, control, entity, lacking, scenario, urn

PROJECT = ROOT / "tests/front_ends/relay"


def run(*command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False, timeout=120)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow
def test_a_component_compiles_pages_both_ways_and_refetches(service, tmp_path):
    if not (PROJECT / "node_modules").is_dir():
        lacking("Relay (npm install --prefix tests/front_ends/relay --no-package-lock)")
    folder = shutil.copytree(PROJECT, tmp_path / "relay", ignore=shutil.ignore_patterns("node_modules"))
    (folder / "node_modules").symlink_to(PROJECT / "node_modules")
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
