"""The methods that keep the time in step with the input give the answers of the plain ones."""

import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyld import jsonld

from contexts.indexes import indexed_values
from contexts.processor import Processor
from graph import unit_changes
from graph.diffing import unmatched_positions
from hydraulics import paths
from service.ngsi import matching
from tests.hydraulics.judge import SMALL, part
from tests.support import change, control, entity, prop, scenario, urn

ITEMS = st.lists(st.integers(0, 4), max_size=12)
NODES = [f"urn:a:{number}" for number in range(30)]
VALUES = st.one_of(
    st.sampled_from(NODES).map(lambda node: {"@id": node}),
    st.sampled_from([0, 1, 1.0, True, False, "1", NODES[0]]),
    st.sampled_from(["en", "cy"]).map(lambda language: {"@value": "1", "@language": language}),
    st.sampled_from([{"@list": [1]}, {"@value": {"a": 1}, "@type": "@json"}, {"urn:a:blank": 1}]),
)


def common_length(first, second):
    row = [0] * (len(second) + 1)
    for item in first:
        above, row = row, [0]
        for place, other in enumerate(second):
            row.append(above[place] + 1 if item == other else max(above[place + 1], row[place]))
    return row[-1]


@given(ITEMS, ITEMS)
def test_a_diff_leaves_a_longest_common_subsequence(first, second):
    only_in_first, only_in_second = unmatched_positions(first, second)
    kept = [item for place, item in enumerate(first) if place not in only_in_first]
    assert kept == [item for place, item in enumerate(second) if place not in only_in_second]
    assert len(kept) == common_length(first, second)


@given(st.lists(VALUES, min_size=40, max_size=60), st.lists(st.sampled_from(NODES), min_size=6, max_size=6))
def test_the_indexes_change_none_of_pylds_answers(values, targets):
    document = [{"@id": NODES[0], "urn:a:has": values}]
    document += [{"@id": node, "urn:a:to": {"@id": target}} for node, target in zip(NODES, targets, strict=False)]
    frame = {"@id": [targets[0], NODES[0]], "@reverse": {"urn:a:to": {"@embed": "@never"}}}
    with indexed_values():
        ours = Processor().flatten(document, None), Processor().frame(document, frame)
    assert ours == (jsonld.flatten(document), jsonld.frame(document, frame))


def test_scenarios_that_share_a_network_keep_their_own_totals(service):
    base = {"hasInputNetwork": service.load(SMALL, name="n")["network"]}
    pipe, ends = part("Pipe", "Q"), {"startsAt": part("Junction", "J"), "endsAt": part("Junction", "K")}
    service.load(
        [
            entity("Pipe", "new", length=7, diameter=100, roughness=100, **ends),
            scenario(1, **base),
            scenario(2, **base, inputParameter=[change("length", 1, pipe)]),
            scenario(3, **base, addedComponent=[urn("Pipe", "new")], demandMultiplier=2),
            scenario(4, **base, removedComponent=[pipe]),
        ]
    )
    totals = "id totals { pipes pipeLength baseDemand }"
    together = service.graphql(f"{{ scenarios(first: 4) {{ nodes {{ {totals} }} }} }}")["scenarios"]["nodes"]
    alone = f"query($id: ID!) {{ scenario(id: $id) {{ {totals} }} }}"
    assert together == [service.graphql(alone, id=row["id"])["scenario"] for row in together]
    assert len({row["totals"]["pipeLength"] for row in together}) == 4
    assert together[2]["totals"]["baseDemand"] == pytest.approx(2 * together[0]["totals"]["baseDemand"])


def test_a_q_follows_a_link_that_many_entities_share_once(service, monkeypatch):
    networks = [entity("WaterNetwork", name, description=name) for name in ("east", "west")]
    service.load([*networks, *(scenario(number, hasInputNetwork=networks[number % 2]["id"]) for number in range(6))])
    followed, reached = [], matching._reached
    monkeypatch.setattr(matching, "_reached", lambda *given: followed.append(given) or reached(*given))
    asked = {"type": "SimulationScenario", "q": 'hasInputNetwork{description}=="west"'}
    found = service.get("/ngsi-ld/v1/entities", params=asked).json()
    assert ([row["id"] for row in found], len(followed)) == ([scenario(number)["id"] for number in (1, 3, 5)], 2)


def test_scenarios_that_are_joined_alike_share_one_search_and_the_others_keep_their_own(service, monkeypatch):
    base, pipe = {"hasInputNetwork": service.load(SMALL, name="n")["network"]}, part("Pipe", "Q")
    changes = [("roughness", 90), ("roughness", 80), ("length", 1), ("initialStatus", "CLOSED")]
    service.load([scenario(n, **base, inputParameter=[change(*given, pipe)]) for n, given in enumerate(changes)])
    ends = f'from: "{part("Junction", "J")}", to: "{part("Junction", "K")}"'
    asked = f"id shortestPath({ends}) {{ length links {{ ... on Pipe {{ roughness }} }} }} isolation {{ nodeCount }}"
    graphs, make_graph = [], paths._graph
    monkeypatch.setattr(paths, "_graph", lambda *given: graphs.append(given) or make_graph(*given))

    together = service.graphql(f"{{ scenarios(first: 4) {{ nodes {{ {asked} }} }} }}")["scenarios"]["nodes"]
    assert len(graphs) == 2 * 3
    alone = f"query($id: ID!) {{ scenario(id: $id) {{ {asked} }} }}"
    assert together == [service.graphql(alone, id=row["id"])["scenario"] for row in together]
    assert [row["shortestPath"]["links"][0]["roughness"] for row in together[:2]] == [90, 80]
    assert together[2]["shortestPath"]["length"] == 1
    assert [row["isolation"]["nodeCount"] for row in together] == [0, 0, 0, 1]


def test_a_page_and_its_count_try_a_filter_once_and_each_node_gets_a_row_to_stop_at(service, monkeypatch):
    service.load([scenario(number, operationalControl=[control("urn:a:p", "urn:a:n", number)]) for number in range(6)])
    store, row_counts = service.app.graph.store, []
    solutions = store.solutions

    def counting(query, **options):
        rows = solutions(query, **options)
        if "triggerLevel" in query:
            row_counts.append(len(rows))
        return rows

    monkeypatch.setattr(store, "solutions", counting)
    where = "{operationalControl: {some: {triggerLevel: {gt: 4}}}}"
    found = service.graphql(f"{{ scenarios(where: {where}) {{ totalCount nodes {{ id }} }} }}")["scenarios"]
    assert (found, row_counts) == ({"totalCount": 1, "nodes": [{"id": scenario(5)["id"]}]}, [6])


SOLVING_AGAIN_AND_AGAIN = """
import pathlib, psutil
from hydraulics.engine import solve
from hydraulics.timetable import Timetable
nodes = range(1, 2001)
text = "[JUNCTIONS]\\n" + "".join(f"{node} 0 0.01\\n" for node in nodes) + "[RESERVOIRS]\\n0 50\\n[PIPES]\\n"
text += "".join(f"{node} {node // 2} {node} 10 300 100\\n" for node in nodes) + "[OPTIONS]\\nQuality AGE\\n"
for run in range(110):
    solve(text + "[TIMES]\\nDuration 1\\n", Timetable(), {"quality": [0]}, pathlib.Path.cwd(), 1, lambda _: None)
    if run in (9, 109):
        print(psutil.Process().memory_info().rss)
"""


@pytest.mark.slow
def test_a_worker_does_not_grow_with_each_run(tmp_path):
    before, after = map(
        int, subprocess.check_output([sys.executable, "-c", SOLVING_AGAIN_AND_AGAIN], cwd=tmp_path).split()
    )
    assert after - before < 10 * 2**20


def test_a_replaced_list_of_parts_is_searched_for_lost_units_in_one_pass(service, monkeypatch):
    looked_at, subject = [], unit_changes._subject
    monkeypatch.setattr(unit_changes, "_subject", lambda *given: looked_at.append(given) or subject(*given))
    count = 50
    old = [change("diameter", prop(12, unitCode="INH"), urn("Pipe", number)) for number in range(count)]
    new = [change("diameter", 300, urn("Pipe", count + number)) for number in range(count)]
    service.load(scenario(inputParameter=old))
    service.load(scenario(inputParameter=new))
    assert len(looked_at) == 2 * count
