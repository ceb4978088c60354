"""Runs the JavaScript projects that drive the service with real clients."""

import shutil
import subprocess

from tests.support import ROOT, lacking


def copy_of(project, folder):
    """A project and the schema, placed as in the repository, so that what a test generates stays out of that."""
    packages = ROOT / project / "node_modules"
    if not packages.is_dir():
        lacking(f"{project} (npm install --prefix {project} --no-package-lock)")
    copy = shutil.copytree(ROOT / project, folder / project, ignore=shutil.ignore_patterns("node_modules", "generated"))
    (copy / "node_modules").symlink_to(packages)
    shutil.copy(ROOT / "schema.graphql", folder)
    return copy


def run(*command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False, timeout=200)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
