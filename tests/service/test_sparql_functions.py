"""The functions on geometries and on series."""

import re

import pytest
from pyproj import Geod

from hydraulics.results.files import file_name
from service.demo.scenarios import NORMAL_DAY
from tests.support import ROOT, entity, run_to_end, urn

JUNCTION = urn("Junction", "alder-vale:J88")
SPHERE = Geod(a=6_371_008.8, f=0)
SQUARE = "POLYGON((0 49, 2 49, 2 51, 0 51, 0 49))"
CUT_OFF = """[JUNCTIONS]
A 0 1
B 0 1
[RESERVOIRS]
R 50
[PIPES]
RA R A 100 200 100
AB A B 100 200 100
[CONTROLS]
LINK AB CLOSED AT TIME 1
[TIMES]
DURATION 2
[OPTIONS]
UNITS LPS
"""


def value(service, expression):
    (row,) = service.sparql(f"SELECT ({expression} AS ?x) {{}}")
    return float(row["x"]) if row else None


def refusal(service, expression):
    return service.post("/sparql", data={"query": f"SELECT ({expression} AS ?x) {{}}"}).json()["detail"]


def test_every_pipe_of_the_demo_lies_on_the_map(demo):
    world = '"POLYGON((-180 -90, 180 -90, 180 90, -180 90, -180 -90))"^^geo:wktLiteral'
    query = f"SELECT ?pipe {{ ?pipe a w:Pipe ; geo:hasGeometry/geo:asWKT ?line FILTER(geof:sfWithin(?line, {world})) }}"
    assert len(demo.sparql(query)) == 87


@pytest.mark.parametrize(
    ("one", "other", "nearest"),
    [
        ("POINT Z (1 50 3)", "POINT(1.01 50)", (1, 50, 1.01, 50)),
        ("POINT(1 50.01)", "LINESTRING(0 50, 2 50)", (1, 50.01, 1, 50)),
        ("POINT(0 60.001)", "LINESTRING(0 60, 0.002 60.001)", (0, 60.001, 0.001, 60.0005)),
        ("LINESTRING(1 52, 1 53)", SQUARE, (1, 52, 1, 51)),
        ("LINESTRING(1 50, 1 53)", SQUARE, (1, 50, 1, 50)),
        ("POINT(179.9 0)", "LINESTRING(-179.9 0, -179 0)", (179.9, 0, -179.9, 0)),
    ],
)
def test_the_distance_is_that_of_the_nearest_points(demo, one, other, nearest):
    found = value(demo, f'geof:distance("{one}"^^geo:wktLiteral, "{other}"^^geo:wktLiteral, uom:metre)')
    assert found == pytest.approx(SPHERE.inv(*nearest)[2], rel=1e-4)


def test_a_distance_needs_geometries_and_a_length(demo):
    square = f'"{SQUARE}"^^geo:wktLiteral'
    for stored in ("POINT(", "POINT(260000 264000)"):
        assert value(demo, f'geof:distance({square}, STRDT("{stored}", geo:wktLiteral), uom:metre)') is None
    assert value(demo, f"geof:distance({square}, {square}, STRDT(STR(uom:metre), xsd:anyURI))") == 0
    assert "uom:metre" in refusal(demo, f"geof:distance({square}, {square}, uom:degree)")


@pytest.mark.parametrize(
    ("shape", "squares"),
    [
        (SQUARE, 1),
        ("POLYGON((0 49, 0 51, 2 51, 2 49, 0 49))", 1),
        ("MULTIPOLYGON(((0 49, 0 51, 2 51, 2 49, 0 49)), ((4 49, 6 49, 6 51, 4 51, 4 49)))", 2),
        (f"GEOMETRYCOLLECTION({SQUARE}, POINT(9 9))", 1),
        ("POLYGON((0 49, 2 49, 2 51, 0 51, 0 49), (0 49, 2 49, 2 51, 0 51, 0 49))", 0),
    ],
)
def test_an_area_is_the_same_whichever_way_its_rings_run(demo, shape, squares):
    square_m2, _ = Geod(ellps="WGS84").polygon_area_perimeter([0, 2, 2, 0], [49, 49, 51, 51])
    assert value(demo, f'geof:area("{shape}"^^geo:wktLiteral, unit:M2)') == pytest.approx(squares * square_m2)


def test_a_length_counts_every_part(demo):
    degree_km = SPHERE.inv(1, 50, 1, 51)[2] / 1000
    both = '"GEOMETRYCOLLECTION(LINESTRING(1 50, 1 51), MULTILINESTRING((2 50, 2 51)))"^^geo:wktLiteral'
    square, line = f'"{SQUARE}"^^geo:wktLiteral', '"LINESTRING(1 50, 1 53)"^^geo:wktLiteral'
    assert value(demo, f"geof:length({both}, unit:KiloM)") == pytest.approx(2 * degree_km)
    assert value(demo, f"geof:length(geof:intersection({line}, {square}), uom:kilometre)") == pytest.approx(degree_km)
    around_m = SPHERE.line_length([0, 2, 2, 0, 0], [49, 49, 51, 51, 49])
    for name in ("length", "perimeter"):
        assert value(demo, f"geof:{name}({square}, uom:metre)") == pytest.approx(around_m)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        ("geof:length(SQUARE, unit:FT)", "uom:metre"),
        ("geof:perimeter(SQUARE)", "uom:metre"),
        ("geof:area(SQUARE, uom:metre)", "uom:square_metre"),
        ("geof:union(SQUARE)", "two geometries"),
        ("geof:sfWithin(SQUARE)", "two geometries"),
        ("geof:sfIntersects(SQUARE, SQUARE, 50)", "two geometries"),
        ("geof:relate(SQUARE, SQUARE)", "DE-9IM"),
        ("geof:centroid(SQUARE, uom:metre)", "one geometry"),
        ('geof:sfWithin(SQUARE, "POLYGON((0 0, 2 0, 2 2, 0 0)"^^geo:wktLiteral)', "cannot be read"),
        ("geof:sfWithin(SQUARE, '''POINT(260000\n264000)'''^^geo:wktLiteral)", "cannot be read"),
        ('geof:sfWithin("<http://www.opengis.net/def/crs/EPSG/0/4326> POINT(50 1)"^^geo:wktLiteral, ?y)', "be read"),
        ('geof:sfWithin(geof:centroid(SQUARE), "POINT(1 50)")', "lacks the datatype"),
        ('geof:sfWithin(SQUARE, "POINT(1 50)"^^geo:WKTLiteral)', "lacks the datatype"),
    ],
)
def test_a_geometry_call_that_could_never_have_a_value_is_refused(demo, call, cause):
    assert cause in refusal(demo, call.replace("SQUARE", f'"{SQUARE}"^^geo:wktLiteral'))


PIPES_IN_ZONE = """SELECT (COUNT(*) AS ?n) { BINDING
  [] a w:Pipe ; geo:hasDefaultGeometry/geo:asWKT ?line . FILTER(geof:sfWithin(?line, $zone)) }"""
TOWN = "POLYGON((-5 52, -3 52, -3 53, -5 53, -5 52))"


@pytest.mark.parametrize(
    "binding", ["BIND(ZONE AS ?zone)", "values ?zone { ZONE }", 'VALUES (?name ?zone) { ("Point (north)" ZONE) }']
)
def test_a_geometry_that_a_query_binds_to_a_variable_is_checked_too(demo, binding):
    query = PIPES_IN_ZONE.replace("BINDING", binding)
    assert demo.sparql(query.replace("ZONE", f'"{TOWN}"^^geo:wktLiteral')) == [{"n": "87"}]
    for zone, cause in ((f'"{TOWN[:-1]}"^^geo:wktLiteral', "cannot be read"), (f'"{TOWN}"', "lacks the datatype")):
        reply = demo.post("/sparql", data={"query": query.replace("ZONE", zone)})
        assert reply.status_code == 400
        assert cause in reply.json()["detail"]


def test_a_text_that_no_geometry_function_is_given_is_not_checked(demo):
    binding = f'BIND("{TOWN}" AS ?text) BIND(STRDT(?text, geo:wktLiteral) AS ?zone)'
    assert demo.sparql(PIPES_IN_ZONE.replace("BINDING", binding)) == [{"n": "87"}]


def test_every_geometry_function_in_the_manual_has_a_value(demo):
    rows = re.findall(r"(?m)^\| (`geof:.*?) \| (.*?) \|", (ROOT / "docs/linked-data.md").read_text())
    square = f'"{SQUARE}"^^geo:wktLiteral'
    arguments = {
        "Two geometries": f"{square}, {square}",
        "Two geometries and a length unit": f"{square}, {square}, uom:metre",
        "Two geometries and a DE-9IM pattern": f'{square}, {square}, "T********"',
        "A geometry": square,
        "A geometry and a length unit": f"{square}, uom:kilometre",
        "A geometry and an area unit": f"{square}, uom:square_metre",
    }
    calls = [f"geof:{name}({arguments[takes]})" for names, takes in rows for name in re.findall(r"(\w+)`", names)]
    assert len(calls) > 20
    assert demo.sparql(f"SELECT ({' && '.join(f'isLiteral({call})' for call in calls)} AS ?x) {{}}") == [{"x": "true"}]


def test_the_series_functions_agree_with_graphql(demo):
    query = """query($id: ID!, $targets: [ID!]) { scenario(id: $id) { hasSimulationResult {
      id series(parameter: PRESSURE, targets: $targets) { times values minimum maximum mean } } } }"""
    result = demo.graphql(query, id=NORMAL_DAY, targets=[JUNCTION])["scenario"]["hasSimulationResult"]
    (series,), arguments = result["series"], f'<{result["id"]}>, <{JUNCTION}>, "PRESSURE"'
    for figure in ("minimum", "maximum", "mean"):
        assert value(demo, f"wg:{figure}Of({arguments})") == series[figure]
    at_time = dict(zip(series["times"], series["values"], strict=True))
    assert at_time[value(demo, f"wg:timeOfMinimum({arguments})")] == series["minimum"]
    found = [value(demo, f"wg:valueAt({arguments}, {time})") for time in (-1, 3600, 3700.5, 86401)]
    assert found == [None, at_time[3600], at_time[3600], None]
    assert value(demo, f'wg:meanOf(<{NORMAL_DAY}>, <{JUNCTION}>, "pressure")') == series["mean"]
    assert value(demo, f'wg:meanOf(<{NORMAL_DAY}>, <{JUNCTION}>, "FLOW")') is None


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        ('wg:meanOf(<RESULT>, <TARGET>, "PRESURE")', "has no quantity"),
        ('wg:valueAt(<RESULT>, <TARGET>, "HEAD")', "a time in seconds"),
        ('wg:valueAt(<RESULT>, <TARGET>, "HEAD", "18:00")', "a number of seconds"),
        ('wg:meanOf("RESULT", <TARGET>, "HEAD")', "as IRIs"),
        ('wg:medianOf(<RESULT>, <TARGET>, "HEAD")', "medianOf"),
    ],
)
def test_a_call_that_could_never_have_a_value_is_refused(demo, call, cause):
    assert cause in refusal(demo, call.replace("RESULT", NORMAL_DAY).replace("TARGET", JUNCTION))


def test_a_cut_off_junction_has_no_pressure_and_a_damaged_file_gives_no_number(service):
    result = run_to_end(service, service.load(CUT_OFF, name="n")["scenario"])["result"]["id"]
    arguments = f'<{result}>, <{urn("Junction", "n:B")}>, "PRESSURE"'
    assert value(service, f"wg:valueAt({arguments}, 3600)") is None
    assert value(service, f"wg:minimumOf({arguments})") == value(service, f"wg:valueAt({arguments}, 0)") > 49

    path = service.app.files.folder / file_name(result)
    path.write_bytes(path.read_bytes().replace(b"PAR1", b"PAR2", 1))
    assert "is damaged" in refusal(service, f"wg:minimumOf({arguments})")


def test_a_loaded_result_has_figures_but_no_times(service):
    outputs = [{"parameter": "head", "value": head, "targetURI": JUNCTION} for head in (3, 5)]
    service.load(entity("SimulationResult", "r", refSimulationScenario=NORMAL_DAY, outputParameters=outputs))
    arguments = f'<{urn("SimulationResult", "r")}>, <{JUNCTION}>, "HEAD"'
    assert (value(service, f"wg:meanOf({arguments})"), value(service, f"wg:valueAt({arguments}, 0)")) == (4, None)
