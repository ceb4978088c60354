"""EPANET 2.2 solves an export as 2.3 does, or the file says that it does not."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.hydraulics.judge import SMALL, assert_same_water, exported, imported, part, solve
from tests.support import ROOT, lacking

TOWN = SMALL + (
    "[JUNCTIONS]\nL 0 2\n[VALVES]\nV K L 100 PRV 30\n[TANKS]\nT 50 3 0 16 15 0\n[PIPES]\nW J T 100 100 100\n"
    "[TIMES]\nDURATION 6\n"
)
LEAKY = "[EMITTERS]\nK 0.1\n"
MULTNOMAH = "[JUNCTIONS]\nMultnomah 0\n[PIPES]\nZ J Multnomah 10 100 100\n[DEMANDS]\nMultnomah 2\nMultnomah 3\n"
STANDBY = "[PUMPS]\nU R K HEAD lift SPEED 0.9\n[CURVES]\nlift 10 20\n[STATUS]\nU CLOSED\n"
# What is added to the file, and the scenario's options.
ALIKE = [
    ("", {}),
    ("", {"pressureUnits": "PSI"}),
    ("", {"pressureUnits": "KPA"}),
    (LEAKY, {"pressureUnits": "KPA"}),
    (LEAKY, {"flowUnits": "GPM", "pressureUnits": "METERS"}),
    (LEAKY, {"flowUnits": "GPM", "pressureUnits": "KPA", "specificGravity": 1.2}),
    ("", {"pressureUnits": "KPA", "specificGravity": 1.2}),
    ("[CONTROLS]\nLINK W CLOSED IF NODE J ABOVE 52.4\n", {"pressureUnits": "PSI"}),
    ("", {"pressureUnits": "PSI", "demandModel": "PDA", "requiredPressure": 60}),
    (STANDBY + "[CONTROLS]\nLINK U 0.9 IF NODE K BELOW 90\n", {}),
    (STANDBY + "[RULES]\nRULE a\nIF SYSTEM TIME > 1\nTHEN PUMP U SETTING IS 0.9\n", {}),
    (STANDBY + "[RULES]\nRULE a\nIF PUMP U SETTING = 0\nTHEN PIPE W STATUS IS CLOSED\n", {}),
    (MULTNOMAH, {"qualityType": "trace", "traceNodeID": "urn:ngsi-ld:Junction:n:Multnomah"}),
    (MULTNOMAH.lower().replace(" j ", " J ").replace("multnomah 3", ";"), {}),
]
DIFFERENT = [
    ("", {"specificGravity": 1.2}),
    (LEAKY, {"specificGravity": 1.2, "pressureUnits": "KPA"}),
    ("", {"pressureUnits": "BAR"}),
    ("", {"pressureUnits": "FEET"}),
    ("", {"flowUnits": "CMS"}),
    (LEAKY, {"emitterBackflow": False}),
    ("[LEAKAGE]\nP 5 1\n", {}),
    ("[VALVES]\nX J K 100 PCV 30\n", {}),
    ("[CONTROLS]\nLINK W CLOSED IF NODE T ABOVE 1 DISABLED\n", {}),
    ("[RULES]\nRULE a\nIF SYSTEM TIME > 1\nTHEN PIPE W STATUS IS CLOSED\nDISABLED\n", {}),
    ("[TANKS]\nU 40 3 0 4 2 0 * YES\n[PIPES]\nX J U 100 100 100\n", {"qualityType": "age"}),
]


def solved_by_2_2(texts):
    libraries = list(ROOT.glob(".venv-wntr/lib/*/site-packages/wntr/epanet/libepanet/linux-x64/libepanet22.so"))
    if not libraries:
        lacking("WNTR for Linux (make .venv-wntr/installed)")
    command = [sys.executable, Path(__file__).with_name("solve_with_2_2.py"), libraries[0]]
    done = subprocess.run(command, input=json.dumps(texts), capture_output=True, text=True, check=True)
    return json.loads(done.stdout.splitlines()[-1])


def is_alike(text, older):
    """Heads and qualities are compared; the flows follow from them."""
    if older is None:
        return False
    metres = 0.3048 if "UNITS GPM" in text else 1
    for (kind, name), series in solve(text).items():
        scale = metres if kind == "head" else 1
        if kind != "flow" and not np.allclose(np.array(older[f"{kind} {name}"]) * scale, series, atol=1e-3):
            return False
    return True


def test_these_exports_are_solved_alike():
    texts = [exported(TOWN + more, **options) for more, options in ALIKE]
    for case, text, older in zip(ALIKE, texts, solved_by_2_2(texts), strict=True):
        assert is_alike(text, older), case


def test_these_are_not_and_say_so():
    texts = [exported(TOWN + more, **options) for more, options in DIFFERENT]
    for case, text, older in zip(DIFFERENT, texts, solved_by_2_2(texts), strict=True):
        assert not is_alike(text, older), case
        assert "EPANET 2.2" in text.partition("[JUNCTIONS]")[0], case


@pytest.mark.parametrize("unit", ["PSI", "KPA", "BAR"])
def test_another_pressure_unit_leaves_the_model_as_it_is(unit):
    assert_same_water(exported(TOWN + LEAKY, pressureUnits=unit), TOWN + LEAKY, 1e-6)


def test_a_pump_that_is_closed_by_a_speed_of_0_comes_back_as_it_was():
    text = exported(TOWN + STANDBY + "[CONTROLS]\nLINK U 0.9 IF NODE K BELOW 90\n")
    pump = imported(text)[0][part("Pump", "U")]
    assert (pump.get("initialStatus"), pump.get("speed")) == ("CLOSED", 0.9)


def test_a_plain_export_has_no_note_and_a_junction_keeps_its_id_where_it_can():
    text = exported(TOWN + MULTNOMAH.replace("Multnomah 3", ""))
    assert "2.2" not in text
    assert ("head", "Multnomah") in solve(text)
