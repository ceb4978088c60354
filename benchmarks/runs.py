"""One day of Net6, from the request to the stored result, beside WNTR and the bare toolkit."""

import subprocess
import tempfile
from contextlib import chdir
from pathlib import Path

from epanet_plus import EpanetAPI
from epanet_plus import EpanetConstants as EN

from benchmarks.timing import medians, ms, report
from tests.support import ROOT, SHARED, messages, spawned

NETWORK, DAY_S = SHARED / "networks/Net6.inp", 86400
_START = "mutation($id: ID!) { runScenario(id: $id) { id } }"
_FOLLOW = "subscription($id: ID!) { runProgress(id: $id) { result { id } } }"
_WNTR = f"""
import sys, warnings, wntr
warnings.simplefilter("ignore")
model = wntr.network.WaterNetworkModel(sys.argv[1])
model.options.time.duration = {DAY_S}
while print(flush=True) or sys.stdin.readline():
    wntr.sim.EpanetSimulator(model).run_sim()
"""


def bare_toolkit() -> None:
    """Opens the file and solves hydraulics and quality. It reads back nothing."""
    api = EpanetAPI(use_project=True, ignore_error_codes=[1, 2, 3, 4, 5, 6])
    api.createproject()
    api.open(str(NETWORK), "bare.rpt", "")
    api.settimeparam(EN.EN_DURATION, DAY_S)
    api.setstatusreport(0)
    api.solveH()
    api.solveQ()
    api.deleteproject()


def measure() -> list[bool]:
    if not NETWORK.exists():
        print(f"skipped: it needs the public network Net6 at {NETWORK}")
        return []
    command = [str(ROOT / ".venv-wntr/bin/python"), "-c", _WNTR, str(NETWORK)]
    with (
        tempfile.TemporaryDirectory() as folder,
        chdir(folder),
        spawned("--data", Path(folder) / "data", stderr=subprocess.DEVNULL) as service,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1) as wntr,
    ):
        scenario = service.variant(NETWORK.read_bytes(), duration=DAY_S)
        wntr.stdout.readline()

        def run_ours(turn: int) -> None:
            run_id = service.graphql(_START, id=scenario)["runScenario"]["id"]
            *_, last = messages(service, _FOLLOW, id=run_id)
            assert last["data"]["runProgress"]["result"]

        def run_wntr(_: int) -> None:
            wntr.stdin.write("\n")
            assert wntr.stdout.readline()

        ours, theirs, bare = medians(11, run_ours, run_wntr, lambda _: bare_toolkit())
    return [
        report("A day of Net6: WNTR / ours", ms(theirs, ours), theirs / ours, at_least=1),
        report("A day of Net6: ours / the toolkit", ms(ours, bare), ours / bare, at_most=2.5),
    ]
