"""The studies from the request to the stored rows, beside a loop over the bare toolkit and a loop over WNTR."""

import subprocess
import tempfile
import time
from collections.abc import Mapping
from contextlib import chdir
from pathlib import Path

import psutil

from benchmarks import toolkit_loops
from benchmarks.timing import report
from tests.support import ROOT, SHARED, Client, spawned

KY4, NET6, DAY_S = SHARED / "networks/ky4.inp", SHARED / "networks/Net6.inp", 86400
_WNTR_SAMPLE = 20  # one link in so many; the time is scaled up
_WNTR = f"""
import sys, time, warnings, wntr
warnings.simplefilter("ignore")
model = wntr.network.WaterNetworkModel(sys.argv[1])
model.options.time.duration = {DAY_S}
model.options.quality.parameter = "NONE"
model.options.hydraulic.demand_model, model.options.hydraulic.required_pressure = "PDD", 20
sample = model.pipe_name_list[::{_WNTR_SAMPLE}]
began = time.perf_counter()
for name in sample:
    pipe = model.get_link(name)
    status, pipe.initial_status = pipe.initial_status, "CLOSED"
    wntr.sim.EpanetSimulator(model).run_sim().node["demand"].sum()
    pipe.initial_status = status
print((time.perf_counter() - began) / len(sample) * model.num_links)
"""
_ROWS = """query($id: ID!) { run(id: $id) { study {
  ... on FireFlowStudy { rows(first: 10000) { nodes { element: junction { name } figure: availableFlow } } }
  ... on CriticalityStudy { cases: rows(first: 10000) { nodes { element: link { name } figure: unmetVolume } } }
} } }"""


def _study(service: Client, mutation: str, scenario: str) -> tuple[dict[str, float], float, float]:
    """Its figures by name, its time in seconds, and the most memory in MB that the service and its workers took."""
    process, most_mb, began = psutil.Process(service.process.pid), 0.0, time.perf_counter()
    run_id = service.graphql(f"mutation($id: ID!) {{ run: {mutation}(scenario: $id) {{ id }} }}", id=scenario)["run"][
        "id"
    ]
    while not service.graphql("query($id: ID!) { run(id: $id) { endedAt } }", id=run_id)["run"]["endedAt"]:
        most_mb = max(most_mb, sum(one.memory_info().rss for one in (process, *process.children())) / 2**20)
        time.sleep(0.1)
    seconds = time.perf_counter() - began
    (rows,) = service.graphql(_ROWS, id=run_id)["run"]["study"].values()
    return {row["element"]["name"]: row["figure"] for row in rows["nodes"]}, seconds, most_mb


def _differing(ours: Mapping[str, float | None], theirs: Mapping[str, float], within: float) -> str:
    count = sum(figure is None or abs(figure - theirs[name]) > within + 0.01 * figure for name, figure in ours.items())
    return f"{count} of {len(ours):,} differ"


def _beside_the_loops(service: Client) -> list[bool]:
    scenario = service.variant(KY4.read_bytes(), duration=DAY_S)
    ours, ours_s, _ = _study(service, "runFireFlow", scenario)
    began = time.perf_counter()
    plain = toolkit_loops.fire_flows(KY4)
    loop_s = time.perf_counter() - began
    figures = f"{ours_s:.1f} / {loop_s:.1f} s, {_differing(ours, plain, 0.2)}"
    outcomes = [report("Fire flow of ky4: ours / the toolkit", figures, ours_s / loop_s, at_most=0.5)]

    ours, ours_s, _ = _study(service, "runCriticality", scenario)
    began = time.perf_counter()
    plain = toolkit_loops.unmet_volumes(KY4, DAY_S)
    loop_s = time.perf_counter() - began
    wntr_s = float(subprocess.check_output([ROOT / ".venv-wntr/bin/python", "-c", _WNTR, KY4]))
    figures = f"{ours_s:.1f} / {loop_s:.1f} s, {_differing(ours, plain, 2)}"
    return [
        *outcomes,
        report("Criticality of ky4: ours / the toolkit", figures, ours_s / loop_s, at_most=0.75),
        report("Criticality of ky4: ours / WNTR", f"{ours_s:.1f} / {wntr_s:.1f} s", ours_s / wntr_s, at_most=0.1),
    ]


def _memory_on_net6(service: Client) -> bool:
    scenario = service.variant(NET6.read_bytes(), name="Net6", duration=0)
    (_, fire_s, fire_mb), (_, critical_s, critical_mb) = (
        _study(service, mutation, scenario) for mutation in ("runFireFlow", "runCriticality")
    )
    figures = f"{fire_s:.1f} and {critical_s:.1f} s"
    return report("Both studies of Net6: memory in MB", figures, max(fire_mb, critical_mb), at_most=1500)


def measure() -> list[bool]:
    if not KY4.exists():
        print(f"skipped: it needs the public networks ky4 and Net6 in {KY4.parent}")
        return []
    with (
        tempfile.TemporaryDirectory() as folder,
        chdir(folder),
        spawned("--data", Path(folder) / "data", stderr=subprocess.DEVNULL) as service,
    ):
        return [*_beside_the_loops(service), _memory_on_net6(service)]
