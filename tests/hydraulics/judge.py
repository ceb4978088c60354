"""EPANET as the judge: what the toolkit alone makes of a file."""

import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np
from epanet_plus import EpanetAPI
from epanet_plus import EpanetConstants as EN

from contexts.units import FLOW_UNITS_PER_CFS
from graph.assessing import assess
from graph.errors import refuse_errors
from graph.lookups import overlaid
from hydraulics.exporting.writer import write_inp
from hydraulics.importing.reader import read_inp
from hydraulics.study import study_of
from service.files import CHECKS
from tests.support import READER, scenario

EVERY_SECTION = Path(__file__).with_name("every_section.inp").read_text()
SMALL = "[JUNCTIONS]\nJ 5 10\nK 8 5\n[RESERVOIRS]\nR 60\n[PIPES]\nP R J 500 200 120\nQ J K 400 150 110\n[OPTIONS]\nUNITS LPS\n"


def solve(text, most_seconds=86400):
    """Metric heads, flows and qualities at each report time, by element."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("in.inp").write_text(text)
        api = EpanetAPI(use_project=True, ignore_error_codes=[1, 2, 3, 4, 5, 6])
        api.createproject()
        try:
            api.open("in.inp", "in.rpt", "")
            return _series(api, most_seconds)
        finally:
            api.deleteproject()


def _series(api, most_seconds):
    api.settimeparam(EN.EN_DURATION, min(api.gettimeparam(EN.EN_DURATION), most_seconds))
    units, step = api.getflowunits(), api.gettimeparam(EN.EN_REPORTSTEP)
    litres, metres = 28.317 / list(FLOW_UNITS_PER_CFS.values())[units], 1 if units >= EN.EN_LPS else 0.3048
    nodes = [api.getnodeid(n + 1) for n in range(api.getcount(EN.EN_NODECOUNT))]
    links = [api.getlinkid(n + 1) for n in range(api.getcount(EN.EN_LINKCOUNT))]
    rows = []
    api.openH(), api.initH(0), api.openQ(), api.initQ(0)
    while True:
        now, _ = api.runH(), api.runQ()
        if now % step == 0:
            rows.append(
                [api.getnodevalues(EN.EN_HEAD), api.getlinkvalues(EN.EN_FLOW), api.getnodevalues(EN.EN_QUALITY)]
            )
        left, _ = api.nextH(), api.nextQ()
        if not left:
            break
    columns = zip(
        ("head", "flow", "quality"), (nodes, links, nodes), (metres, litres, 1), zip(*rows, strict=True), strict=True
    )
    return {
        (kind, name): series
        for kind, names, scale, table in columns
        for name, series in zip(names, np.array(table).T * scale, strict=True)
    }


def assert_same_water(ours, theirs, tolerance=1e-9):
    one, other = solve(ours), solve(theirs)
    assert one.keys() == other.keys()
    for key, series in other.items():
        np.testing.assert_allclose(one[key], series, atol=tolerance, rtol=tolerance, err_msg=str(key))


def imported(text, **options):
    """A file's entities by id, and its findings."""
    entities, findings = assess(read_inp(text, "n", **options).change(overlaid({})), overlaid({}), CHECKS)
    return {each.id: each for each in entities}, findings


def part(kind, name):
    return f"urn:ngsi-ld:{kind}:n:{name}"


def exported(text, attributes=None, **changes):
    """The file's base scenario with some changes; or, given `attributes`, a scenario with only those."""
    entities, findings = imported(text)
    refuse_errors(findings)
    (given,) = READER.read_json([scenario(**(attributes or {}), **changes)]).entities
    base = entities[part("SimulationScenario", "base")].attributes if attributes is None else {}
    return write_inp(study_of(type(given)(given.id, given.type, {**base, **given.attributes}), overlaid(entities)))
