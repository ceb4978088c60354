"""The two studies as a modeller would script them with the bare toolkit, on one core. Each gives a figure by name."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from epanet_plus import EpanetAPI
from epanet_plus import EpanetConstants as EN

from contexts.units import FLOW_UNITS_PER_CFS, LITRES_PER_CUBIC_FOOT


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Any, range, float]]:
    """The toolkit, the junctions' indices, and the file's unit of flow in L/s. Pressures are in metres."""
    api = EpanetAPI(use_project=True, ignore_error_codes=[1, 2, 3, 4, 5, 6])
    api.createproject()
    api.open(str(path), "loop.rpt", "")
    api.setreport("MESSAGES NO")
    api.setstatusreport(0)
    api.setoption(EN.EN_PRESS_UNITS, EN.EN_METERS)
    junctions = range(1, api.getcount(EN.EN_NODECOUNT) - api.getcount(EN.EN_TANKCOUNT) + 1)
    yield api, junctions, LITRES_PER_CUBIC_FOOT / list(FLOW_UNITS_PER_CFS.values())[api.getflowunits()]
    api.deleteproject()


def fire_flows(path: Path) -> dict[str, float]:
    """By bisection to 0.05 L/s, for 14 m and at most 500 L/s."""
    found = {}
    with _opened(path) as (api, junctions, unit_lps):
        api.addpattern("fire")
        api.openH()

        def keeps_pressure(junction: int, flow_lps: float) -> bool:
            api.setbasedemand(junction, api.getnumdemands(junction), flow_lps / unit_lps)
            api.initH(EN.EN_NOSAVE)
            api.runH()
            return bool(api.getnodevalue(junction, EN.EN_PRESSURE) >= 14)

        for junction in junctions:
            api.adddemand(junction, 0, "fire", "")
            good, bad = 0.0, 500.0
            if keeps_pressure(junction, bad):
                good = bad
            while bad - good > 0.05:
                flow = (good + bad) / 2
                good, bad = (flow, bad) if keeps_pressure(junction, flow) else (good, flow)
            api.deletedemand(junction, api.getnumdemands(junction))
            found[api.getnodeid(junction)] = good
    return found


def unmet_volumes(path: Path, duration_s: int) -> dict[str, float]:
    """For a file with no rules or check valves."""
    found = {}
    with _opened(path) as (api, junctions, unit_lps):
        api.settimeparam(EN.EN_DURATION, duration_s)
        api.setdemandmodel(EN.EN_PDA, 0, 20, 0.5)
        controlled = {
            control + 1: api.getcontrol(control + 1)[1] for control in range(api.getcount(EN.EN_CONTROLCOUNT))
        }
        api.openH()
        for link in range(1, api.getcount(EN.EN_LINKCOUNT) + 1):
            for control, its_link in controlled.items():
                api.setcontrolenabled(control, int(its_link != link))
            api.initH(EN.EN_INITFLOW)
            api.setlinkvalue(link, EN.EN_STATUS, EN.EN_CLOSED)
            litres, step_s = 0.0, 1
            while step_s:
                api.runH()
                deficit = sum(api.getnodevalues(EN.EN_DEMANDDEFICIT)[: len(junctions)])
                step_s = api.nextH()
                litres += deficit * unit_lps * step_s
            found[api.getlinkid(link)] = litres / 1000
    return found
