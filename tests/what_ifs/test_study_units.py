"""Studies as a utility with US units asks for them and reads them."""

import pytest

from tests.support import awaited, entity, prop, urn
from tests.what_ifs.asking import TOWN, Town

GRAVITY = 1.25
PSI, GPM = 0.3048 / 0.4333 / GRAVITY, 28.317 / 448.831  # in metres of this fluid, and in L/s
FIRE_FLOW = """mutation($id: ID!, $residual: Float, $units: [UnitInput!]) {
  runFireFlow(scenario: $id, time: 2, residualPressure: $residual, requiredFlow: 300, units: $units) { id } }"""


def units(**stated):
    return [{"attribute": name, "unit": unit} for name, unit in stated.items()]


@pytest.fixture(scope="module")
def town(client):
    made = Town(client, f"{TOWN}SPECIFIC GRAVITY {GRAVITY}\n")
    stated = units(time="h", residualPressure="psi", requiredFlow="gpm")
    run = client.graphql(FIRE_FLOW, id=made.base, residual=20, units=stated)["runFireFlow"]
    made.study = awaited(client, run["id"], "study { id }")["study"]["id"]
    return made


def ask(town, selection):
    return town.client.graphql(f'{{ fireFlowStudy(id: "{town.study}") {{ {selection} }} }}')["fireFlowStudy"]


def test_limits_are_given_and_read_in_any_unit(town):
    limits = ask(town, 'time residualPressure psi: residualPressure(unit: "psi") requiredFlow maxFlow')
    assert list(limits.values()) == pytest.approx([7200, 20 * PSI, 20, 300 * GPM, 500], abs=0.002)


def test_a_criticality_study_takes_units_too(town):
    start = """mutation($id: ID!, $links: [ID!], $units: [UnitInput!]) {
      runCriticality(scenario: $id, links: $links, requiredPressure: 30, units: $units) { id } }"""
    run = town.client.graphql(start, id=town.base, links=[town.id("Pipe", "Link")], units=units(requiredPressure="psi"))
    ended = awaited(town.client, run["runCriticality"]["id"], "study { ... on CriticalityStudy { requiredPressure } }")
    assert ended["study"]["requiredPressure"] == pytest.approx(30 * PSI, abs=0.001)


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        ({"units": units(maxFlow="gpm")}, "maxFlow, which has no value here"),
        ({"units": units(residualPressure="psi")}, "residualPressure, which has no value here"),
        ({"units": units(requiredFlow="psi")}, "use one of L/s"),
        ({"units": units(residualPressure="MPa"), "residual": 1e308}, "too large"),
    ],
)
def test_a_unit_for_a_default_or_of_another_dimension_is_refused(town, variables, words):
    assert words in town.client.refusal(FIRE_FLOW, id=town.base, **variables)["message"]


def test_rows_are_filtered_converted_and_added_up(town):
    rows = ask(town, "rows { nodes { staticPressure availableFlow passes } }")["rows"]["nodes"]
    high = [row for row in rows if row["staticPressure"] > 60 * PSI]
    found = ask(
        town,
        """rows(where: {staticPressure: {gt: 60, unit: "psi"}}) {
          nodes { staticPressure(unit: "psi") } aggregate { count sum { availableFlow(unit: "gpm") } } }
        all: rows { aggregate(groupBy: PASSES) { key count } }""",
    )
    assert 0 < len(high) < len(rows)
    pressures = [row["staticPressure"] for row in found["rows"]["nodes"]]
    assert pressures == pytest.approx([row["staticPressure"] / PSI for row in high])
    flow = pytest.approx(sum(row["availableFlow"] for row in high) / GPM)
    assert found["rows"]["aggregate"] == [{"count": len(high), "sum": {"availableFlow": flow}}]
    passes = [row["passes"] for row in rows]
    assert found["all"]["aggregate"] == [{"key": {"passes": key}, "count": passes.count(key)} for key in (False, True)]


def test_rows_page_backwards_in_their_own_order(town):
    edges = ask(town, "rows { edges { cursor node { id } } }")["rows"]["edges"]
    page = ask(town, f'rows(last: 2, before: "{edges[-1]["cursor"]}") {{ edges {{ cursor node {{ id }} }} }}')
    assert page["rows"]["edges"] == edges[-3:-1]


def test_loaded_studies_are_compared_by_physical_values(client):
    def loaded(name, residual, flow):
        rows = [{"junction": urn("Junction", "j"), "availableFlow": flow}]
        return entity("FireFlowStudy", name, residualPressure=residual, rows=rows)

    client.load([loaded("si", 30.48, 28.317), loaded("us", prop(43.33, unitCode="PS"), prop(3, unitCode="CFS"))])
    answer = client.ask('{ compareFireFlows(first: "si", second: "us") { difference cfs: difference(unit: "cfs") } }')
    assert answer == {"data": {"compareFireFlows": [{"difference": 56.634, "cfs": 2}]}}
