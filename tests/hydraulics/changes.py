"""Small networks to try changes on, and what a change does to them."""

from dataclasses import replace
from functools import cache

from graph.assessing import findings_among_others
from graph.checks.validation import own_findings
from graph.errors import InvalidDataError
from graph.lookups import overlaid
from hydraulics.exporting.writer import engine_input
from hydraulics.study import study_of
from service.files import CHECKS
from tests.hydraulics.judge import SMALL, imported, part
from tests.support import READER, scenario

# Each attribute that can act has something to act on here: U fills, T drains, and H lies above the water.
RICH = """[JUNCTIONS]\nA 10 2 day\nB 12 9\nC 14 0\nD 8 3\nE 6 1\nG 7 1\nH 95 0\nI 9 -1
[RESERVOIRS]\nR 15 tide\n[TANKS]\nT 66 2 1 9 6 25\nU 50 3 0 8 1 0 shape\n[PIPES]\np1 A B 900 300 110 0.5
p2 B C 700 250 100\np3 C T 400 100 120\np4 B D 650 200 95\np5 C U 900 60 105\np6 D H 300 100 100\np7 I B 50 100 100
p8 D E 900 25 100\np9 C G 900 25 100\np10 A I 900 80 100
[PUMPS]\nlift R A HEAD lift\nshift R A HEAD lift PATTERN shifts\nsmall R A POWER 1
[VALVES]\nprv D E 150 PRV 20\ngpv C G 100 GPV loss\n[EMITTERS]\nH 0.05
[PATTERNS]\nday 0.6 0.8 1.4 1.2 1\ntide 1 1.02 0.98\nshifts 1 0 0.9\nspare 0.3 1.9
[CURVES]\nlift 10 55\nshape 0 0\nshape 4 10\nshape 10 40\nloss 0 0\nloss 5 6\nspare 9 60
[CONTROLS]\nLINK p8 CLOSED AT CLOCKTIME 3 AM
[RULES]\nRULE late\nIF TANK U LEVEL > 4.1\nTHEN PIPE p9 STATUS IS CLOSED
[QUALITY]\nR 1\nT 0.4\nU 0.6\n[SOURCES]\nB FLOWPACED 0.2\nI CONCEN 2\n[MIXING]\nU 2COMP 0.3
[REACTIONS]\nGLOBAL BULK -0.5\nGLOBAL WALL -0.1\n[ENERGY]\nGLOBAL PRICE 0.1
[TIMES]\nDURATION 8\n[OPTIONS]\nUNITS LPS\nPATTERN day\nQUALITY Chlorine mg/L\nDEMAND MODEL PDA\nREQUIRED PRESSURE 40
"""
TEXTS = {
    "chemical": RICH,
    "age": RICH.replace("Chlorine mg/L", "AGE"),
    "trace": RICH.replace("Chlorine mg/L", "TRACE R"),
    "hydraulics": RICH.replace("Chlorine mg/L", "NONE").replace("PDA", "DDA").replace("GLOBAL PRICE 0.1", ""),
    "bare": SMALL + "[TANKS]\nT 50 3 0 16 15 0\n[PIPES]\nW J T 100 100 100\n[TIMES]\nDURATION 4",
    "one moment": RICH.replace("DURATION 8", "DURATION 0"),
}


@cache
def entities_of(name):
    entities, findings = imported(TEXTS[name])
    assert [finding for finding in findings if finding.severity == "ERROR"] == []
    return entities


def applied(network, **changes):
    """The study of the base scenario with some changes, and the warnings and errors about those changes."""
    entities = entities_of(network)
    reading = READER.read_json([scenario(**changes)])
    (given,) = reading.entities
    attributes = {**entities[part("SimulationScenario", "base")].attributes, **given.attributes}
    varied, lookup = replace(given, attributes=attributes), overlaid(entities)
    findings = own_findings([varied], reading.findings) + findings_among_others([varied], lookup, CHECKS)
    findings = [found for found in findings if found.severity != "INFO" and found.path.startswith(tuple(changes))]
    return study_of(varied, lookup), findings


def text_of(study):
    """None where the run is refused, which it always is with findings."""
    try:
        return engine_input(study).text
    except InvalidDataError as refusal:
        assert refusal.findings
        return None
