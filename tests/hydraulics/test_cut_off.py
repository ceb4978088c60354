"""Cut-off junctions, against cases worked by hand and against a plain search of EPANET's own link statuses."""

import networkx as nx
import numpy as np
import pytest
from epanet_plus import EpanetAPI
from epanet_plus import EpanetConstants as EN

from hydraulics import engine
from hydraulics.cut_off import CutOffFinder
from hydraulics.timetable import Timetable
from tests.hydraulics.judge import SMALL

HOURS = SMALL + "[TIMES]\nDURATION 3\n"
K = 1  # the place of the junction at the end of pipe Q, which takes 5 L/s
both_models = pytest.mark.parametrize("model", ["DDA", "PDA"])


def supply_of(text, folder, model="DDA"):
    text += f"[OPTIONS]\nDEMAND MODEL {model}\nREQUIRED PRESSURE 5\n"
    return engine.solve(text, Timetable(), {}, folder, 1, lambda _: None).supply


def periods(log):
    return {place: [(spell.start, spell.until) for spell in spells] for place, spells in log.spells.items()}


@both_models
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (HOURS, []),
        (HOURS + "[STATUS]\nQ CLOSED\n", [(0, 10800)]),
        (HOURS.replace("Q J K 400 150 110", "Q K J 400 150 110 0 CV"), [(0, 10800)]),
        (HOURS + "[CONTROLS]\nLINK Q CLOSED AT TIME 0:15\nLINK Q OPEN AT TIME 0:45\n", [(900, 2700)]),
        (
            HOURS + "[CONTROLS]\nLINK Q CLOSED AT TIME 0\nLINK Q OPEN AT TIME 1\nLINK Q CLOSED AT TIME 2:30\n",
            [(0, 3600), (9000, 10800)],
        ),
        (HOURS + "[RULES]\nRULE 1\nIF SYSTEM TIME >= 1:30\nTHEN PIPE Q STATUS IS CLOSED\n", [(5400, 10800)]),
    ],
    ids=["open", "by hand", "check valve", "between two reports", "twice", "rule"],
)
def test_a_junction_is_cut_off_for_as_long_as_its_pipe_is_closed(text, expected, model, tmp_path):
    supply = supply_of(text, tmp_path, model)
    assert periods(supply.cut_off) == ({K: expected} if expected else {})
    seconds = sum(until - start for start, until in expected)
    assert supply.unmet == pytest.approx([0, 5 * seconds], abs=1)
    assert supply.delivered == pytest.approx([10 * 10800, 5 * (10800 - seconds)], abs=1)
    assert not supply.negative_pressure.spells


@both_models
def test_a_tank_is_a_source_until_it_is_empty(model, tmp_path):
    text = HOURS + "[STATUS]\nQ CLOSED\n[TANKS]\nT 40 2 0 5 4\n[PIPES]\nF T K 100 150 110\n"
    ((start, until),) = periods(supply_of(text, tmp_path, model).cut_off)[K]
    litres = np.pi * 2**2 * 2 * 1000
    assert (start, until) == (pytest.approx(litres / 5, abs=1), 10800)


def test_an_inflow_is_trapped_once_its_tank_is_full(tmp_path):
    text = HOURS.replace("K 8 5", "K 8 -5") + "[STATUS]\nQ CLOSED\n[TANKS]\nT 40 3 0 5 4\n[PIPES]\nF T K 100 150 110\n"
    supply = supply_of(text, tmp_path)
    assert periods(supply.overfed)[K][0][0] == pytest.approx(np.pi * 2**2 * 2 * 1000 / 5, abs=1)
    assert (supply.unmet.sum(), supply.is_customer.tolist()) == (0, [True, False])


@pytest.mark.parametrize(
    ("model", "inflow", "is_source"),
    [("DDA", 5, True), ("DDA", 3, False), ("DDA", 8, True), ("PDA", 3, True), ("PDA", 8, True)],
)
def test_an_inflow_is_a_source_where_it_gives_what_its_zone_takes(model, inflow, is_source, tmp_path):
    text = HOURS + f"[STATUS]\nQ CLOSED\n[JUNCTIONS]\nWell 8 -{inflow}\n[PIPES]\nW Well K 100 150 110\n"
    supply = supply_of(text, tmp_path, model)
    assert supply.cut_off.spells.keys() == (set() if is_source else {K, 2})
    assert supply.overfed.spells.keys() == ({K, 2} if inflow > 5 else set())
    assert supply.delivered[K] == pytest.approx(min(inflow, 5) * 10800 if is_source else 0, rel=1e-3)


def test_an_emitter_is_no_source_and_loses_nothing_while_it_is_cut_off(tmp_path):
    supply = supply_of(HOURS + "[STATUS]\nQ CLOSED\n[EMITTERS]\nK 2\n", tmp_path)
    assert (periods(supply.cut_off), supply.leaked.sum()) == ({K: [(0, 10800)]}, 0)


def test_the_finder_agrees_with_a_plain_search_as_links_close_and_open(tmp_path):
    random, grid = np.random.default_rng(1), nx.convert_node_labels_to_integers(nx.grid_2d_graph(9, 9))
    edges = random.permutation(81)[np.array(grid.edges)].tolist()
    junctions = "".join(f"{node} 0 0.1\n" for node in range(79))
    pipes = "".join(f"P{index} {start} {end} 100 200 120\n" for index, (start, end) in enumerate(edges))
    (tmp_path / "grid.inp").write_text(f"[JUNCTIONS]\n{junctions}[RESERVOIRS]\n79 50\n80 50\n[PIPES]\n{pipes}")
    api = EpanetAPI(use_project=True, ignore_error_codes=[1, 2, 3, 4, 5, 6])
    api.createproject()
    try:
        api.open(str(tmp_path / "grid.inp"), str(tmp_path / "grid.rpt"), "")
        finder = CutOffFinder(api)
        api.openH()
        for share_open in np.linspace(0, 1, 30):
            is_open = random.random(len(edges)) < share_open
            for index, status in enumerate(is_open.tolist(), 1):
                api.setlinkvalue(index, EN.EN_INITSTATUS, int(status))
            api.initH(EN.EN_INITFLOW)
            api.runH()
            graph = nx.Graph([(79, 80), *np.array(edges)[is_open].tolist()])
            supplied = nx.node_connected_component(graph, 79)
            assert finder.find().tolist() == [node not in supplied for node in range(79)]
    finally:
        api.deleteproject()
