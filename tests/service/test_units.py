"""Quantities in GraphQL and RDF: conversion on request, typed inputs, and the `metric:` triples."""

import itertools

import pytest
from rdflib import Graph, URIRef

from contexts.namespaces import METRIC
from contexts.vocabulary import QUDT, QUDT_UNIT, vocabulary
from graph.parts import with_part_ids
from tests.support import change, control, entity, prop, read, run_to_end, running, scenario, urn, written

PIPE, PRV, FCV, PUMP, TANK = (
    urn("Pipe", "a"),
    urn("Valve", "prv"),
    urn("Valve", "fcv"),
    urn("Pump", "p"),
    urn("Tank", "t"),
)
JUNCTION, CURVE, STUDY = urn("Junction", "j"), urn("Curve", "c"), urn("SimulationScenario", "s")
COMPONENTS = [
    entity("Pipe", "a", name="a", diameter=prop(12, unitCode="INH"), roughness=0.254),
    entity("Pipe", "odd", name="odd", diameter=prop(500, unitCode="xxx")),
    entity("Valve", "prv", name="prv", valveType="PRV", setting=30.48),
    entity("Valve", "fcv", name="fcv", valveType="FCV", setting=prop(40, unitCode="G51")),
    entity("Pump", "p"),
    entity("Tank", "t"),
    entity("Junction", "j", pressure=prop(43.33, unitCode="PS"), demandCategory={"baseDemand": 448.831}),
    entity("Curve", "c", curveType="LEVEL-VOLUME", xData=[0, 3.048], yData=prop([0, 2000], unitCode="LTR")),
]
NETWORK = entity("WaterNetwork", "n", headlossFormula="D-W", isComposedOf=[item["id"] for item in COMPONENTS])
SCENARIO = scenario(
    flowUnits="GPM",
    specificGravity=2,
    demandModel="PDA",
    requiredPressure=prop(43.33, unitCode="PS"),
    flowChange=448.831,
    operationalControl=[
        control(PRV, TANK, 3.048, setting=15.24, label="level"),
        {"label": "timer", "controlType": "TIMER", "controlledLink": PUMP, "setting": 20, "triggerLevel": 7200},
    ],
    inputParameter=[change("diameter", 254, PIPE), change("length", 254, PIPE)],
    rule=[
        {
            "condition": [{"variable": "FLOW", "watchedElement": PIPE, "comparison": "GT", "threshold": 448.831}],
            "thenAction": [{"controlledLink": FCV, "setting": 448.831}],
        }
    ],
    operationalEvent=[{"kind": "DRAW", "target": JUNCTION, "from": 1800, "flow": 28.317}],
)
SMALL = """[JUNCTIONS]\nJ 0 10\n[RESERVOIRS]\nR 100\n[PIPES]\nP R J 1000 12 130
[OPTIONS]\nUNITS GPM\nSPECIFIC GRAVITY 1.5\nQUALITY AGE\n[TIMES]\nDURATION 2\n[END]\n"""
PATCH = """mutation($id: ID!, $changes: SimulationScenarioInput, $parameters: [InputParameterInput!]) {
  patchScenario(id: $id, changes: $changes, addParameters: $parameters) { findings { code path } } }"""
NUMBERS = itertools.count()


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with running(tmp_path_factory.mktemp("units") / "data") as client:
        client.load([*COMPONENTS, NETWORK, SCENARIO])
        yield client


def leaves(value):
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return [leaf for item in items for leaf in leaves(item)]
    return [value]


@pytest.mark.parametrize(
    ("root", "entity_id", "selection", "expected"),
    [
        ("pipe", PIPE, 'written: diameter diameter(unit: "mm") roughness(unit: "in")', [12, 304.8, 0.01]),
        ("pipe", urn("Pipe", "odd"), 'written: diameter diameter(unit: "mm") length(unit: "ft")', [500, None, None]),
        ("valve", PRV, 'psi: setting(unit: "psi") ft: setting(unit: "FOT")', [43.33, 100]),
        ("valve", FCV, 'setting(unit: "m3/s")', [0.04]),
        ("curve", CURVE, 'xData(unit: "ft") yData(unit: "m³")', [0, 10, 0, 2]),
        ("junction", JUNCTION, 'pressure(unit: "ft") { value unitCode m: value(unit: "m") }', [100, "FOT", 30.48]),
        ("junction", JUNCTION, 'demandCategory { baseDemand(unit: "cfs") }', [1]),
        ("scenario", STUDY, 'psi: requiredPressure(unit: "psi") m: requiredPressure(unit: "m")', [43.33, 15.24]),
        ("scenario", STUDY, 'flowChange(unit: "L/s")', [28.317]),
        ("scenario", STUDY, 'inputParameter { value(unit: "in") }', [10, 10000]),
        (
            "scenario",
            STUDY,
            'rule { condition { threshold(unit: "cfs") } thenAction { setting(unit: "cfs") } }',
            [1, 1],
        ),
        ("scenario", STUDY, 'operationalEvent { from(unit: "h") flow(unit: "cfs") }', [0.5, 1]),
        ("pump", PUMP, 'controlledBy { nodes { triggerLevel(unit: "h") setting(unit: "%") } }', [2, 2000]),
        ("valve", PRV, 'controlledBy { nodes { triggerLevel(unit: "ft") setting(unit: "psi") } }', [10, 43.33]),
    ],
)
def test_a_field_converts_by_all_that_its_unit_depends_on(client, root, entity_id, selection, expected):
    assert leaves(client.graphql(f'{{ {root}(id: "{entity_id}") {{ {selection} }} }}')) == expected


@pytest.mark.parametrize(
    ("query", "words"),
    [
        (f'pipe(id: "{PIPE}") {{ diameter(unit: "psi") }}', "use one of m, mm, cm, km, ft, in, yd, mi"),
        (f'pipe(id: "{PIPE}") {{ length(unit: "furlong") }}', "is not a known unit; use one of m, mm"),
        (f'valve(id: "{FCV}") {{ setting(unit: "psi") }}', "use one of L/s, m³/s"),
        ('pipes(where: {diameter: {gt: 1, unit: "h"}}) { totalCount }', "use one of m, mm"),
        ('pumps(where: {energyPrice: {gt: 1, unit: "m"}}) { totalCount }', "energyPrice has no unit"),
    ],
)
def test_a_unit_of_another_dimension_is_refused_with_those_that_fit(client, query, words):
    assert words in client.refusal(f"{{ {query} }}")["message"]


@pytest.mark.parametrize(
    ("where", "names"),
    [
        ("pipes(where: {diameter: {neq: 1}})", ["a"]),
        ("pipes(where: {diameter: {isNull: false}})", ["a", "odd"]),
        ('pipes(where: {diameter: {in: [1], unit: "ft"}})', ["a"]),
        ('pipes(where: {roughness: {eq: 0.01, unit: "in"}})', ["a"]),
        ('valves(where: {setting: {gt: 30, unit: "psi"}})', ["prv"]),
        ('valves(where: {setting: {gt: 30, unit: "gpm"}})', ["fcv"]),
        ('valves(where: {controlledBy: {some: {setting: {eq: 43.33, unit: "psi"}}}})', ["prv"]),
        ('pumps(where: {controlledBy: {some: {setting: {gt: 0, unit: "psi"}}}})', []),
        ('valves(where: {controlledBy: {some: {triggerLevel: {gt: 0, unit: "s"}}}})', []),
        ('pipes(where: {modifiedBy: {some: {value: {eq: 10, unit: "in"}, parameterName: {eq: "diameter"}}}})', ["a"]),
        ('pipes(where: {modifiedBy: {some: {value: {eq: 10, unit: "in"}, parameterName: {eq: "length"}}}})', []),
        ('valves(where: {scenarios: {some: {requiredPressure: {eq: 43.33, unit: "psi"}}}})', ["fcv", "prv"]),
        (
            "valves(where: {scenarios: {some: {requiredPressure: {eq: 15.24}, flowChange: {eq: 28.317}}}})",
            ["fcv", "prv"],
        ),
    ],
)
def test_a_filter_compares_only_values_of_its_units_dimension(client, where, names):
    assert leaves(client.graphql(f"{{ {where} {{ nodes {{ name }} }} }}")) == names


def test_a_flow_that_a_run_and_a_filter_read_differently_has_a_finding(client):
    findings = client.graphql(f'{{ scenario(id: "{STUDY}") {{ findings {{ code }} }} }}')
    assert "bare-flow" in leaves(findings)


def test_a_setting_in_a_unit_of_another_kind_of_valve_has_a_finding():
    _, findings = read(entity("Valve", 1, valveType="PRV", setting=prop(3, unitCode="G51")))
    assert "wrong-unit" in [finding.code for finding in findings]


def test_a_runs_answers_convert(client):
    base = client.load(SMALL, name="small")["scenario"]
    run_to_end(client, base)
    answer = client.graphql(
        """query($id: ID!) { scenario(id: $id) {
          totals { pipeLength(unit: "ft") baseDemand(unit: "gpm") }
          component(id: "urn:ngsi-ld:Pipe:small:P") { diameter(unit: "in") }
          result: hasSimulationResult {
            minPressure(unit: "psi")
            asked: series(parameter: PRESSURE, unit: "psi") { unit minimum }
            own: series(parameter: PRESSURE, units: SCENARIO) { unit minimum }
            flow: valuesAt(parameter: FLOW, time: 0, unit: "gpm") { unit values }
            low: junctionsBelowCount(pressure: 70, unit: "psi") none: junctionsBelowCount(pressure: 60, unit: "psi")
            hours: maxQuality minutes: maxQuality(unit: "min") } } }""",
        id=base,
    )["scenario"]
    result = answer.pop("result")
    assert leaves(answer) == [1000, 10, 12]
    assert leaves(result["asked"]) == pytest.approx(leaves(result["own"]))
    assert result["minPressure"] == pytest.approx(100 * 0.4333 * 1.5, rel=1e-4)
    assert leaves(result["flow"]) == ["gpm", pytest.approx(10, rel=1e-4)]
    assert (result["low"], result["none"], result["minutes"]) == (1, 0, pytest.approx(60 * result["hours"]))
    wrong = (
        'query($id: ID!) { scenario(id: $id) { hasSimulationResult { series(parameter: FLOW, unit: "m") { unit } } } }'
    )
    assert "use one of L/s" in client.refusal(wrong, id=base)["message"]


@pytest.fixture
def study(client):
    timer = {"controlType": "TIMER", "controlledLink": PUMP, "setting": 0, "triggerLevel": prop(2, unitCode="HUR")}
    stored = scenario(
        f"edited-{next(NUMBERS)}",
        hasInputNetwork=urn("WaterNetwork", "other"),
        duration=prop(24, unitCode="HUR"),
        reportStep=prop(60, unitCode="SEC"),
        operationalControl=[timer],
        inputParameter=[change("diameter", 12, PIPE, unitCode="INH")],
    )
    client.load(stored)
    return stored["id"]


def units(**stated):
    return {"units": [{"attribute": name, "unit": unit} for name, unit in stated.items()]}


def changed_paths(findings):
    return [finding["path"] for finding in findings if finding["code"] == "unit-changed"]


LATER = {"controlType": "TIMER", "controlledLink": PUMP, "setting": 1, "triggerLevel": 3}
MOVED = {"controlType": "TIMER", "controlledLink": PRV, "setting": 0, "triggerLevel": 2}


@pytest.mark.parametrize(
    ("variables", "paths"),
    [
        ({"changes": {"duration": 24}}, ["duration"]),
        ({"changes": {"duration": 30, "reportStep": 5, **units(duration="min")}}, []),
        ({"changes": {"operationalControl": [LATER]}}, ["operationalControl[0].triggerLevel"]),
        ({"changes": {"operationalControl": [LATER | units(triggerLevel="h")]}}, []),
        ({"parameters": [change("diameter", 14, PIPE)]}, ["inputParameter[0].value"]),
        ({"parameters": [change("length", 14, PIPE)]}, []),
        ({"changes": {"operationalControl": [MOVED]}}, ["operationalControl[0].triggerLevel"]),
        ({"changes": {"operationalControl": [MOVED | {"triggerLevel": 7200}]}}, []),
        ({"changes": {"inputParameter": [change("diameter", 12, PRV)]}}, ["inputParameter[0].value"]),
        ({"changes": {"inputParameter": [change("length", 12, PIPE)]}}, []),
    ],
)
def test_a_number_that_loses_its_unit_is_reported(client, study, variables, paths):
    assert changed_paths(client.graphql(PATCH, id=study, **variables)["patchScenario"]["findings"]) == paths


def test_a_copy_and_a_sweep_report_it_too(client, study):
    derive = "mutation($id: ID!) { deriveScenario(from: $id, changes: {duration: 12}) { findings { code path } } }"
    assert changed_paths(client.graphql(derive, id=study)["deriveScenario"]["findings"]) == ["duration"]
    base = client.variant(SMALL, "swept", duration=prop(1, unitCode="HUR"))
    sweep = 'mutation($id: ID!, $u: String) { runSweep(from: $id, vary: [{name: "duration", values: [2], unitCode: $u}]) { id } }'
    assert changed_paths(client.ask(sweep, id=base)["extensions"]["findings"]) == ["duration"]
    assert client.ask(sweep, id=base, u="h").keys() == {"data"}


def test_every_typed_input_stores_its_units(client, study):
    condition = {"variable": "PRESSURE", "watchedElement": JUNCTION, "comparison": "LT", "threshold": 20}
    action = {"controlledLink": FCV, "setting": 5} | units(setting="gpm")
    changes = {
        "duration": 2,
        "operationalControl": [control(PRV, TANK, 9, setting=40) | units(triggerLevel="ft", setting="psi")],
        "inputParameter": [change("length", 1, PIPE) | units(value="mi")],
        "rule": [{"condition": [condition | units(threshold="kPa")], "thenAction": [action]}],
        "operationalEvent": [
            {"kind": "DRAW", "target": JUNCTION, "from": 1, "flow": 2} | units(flow="cfs", **{"from": "h"})
        ],
    }
    client.graphql(PATCH, id=study, changes=changes | units(duration="DAY"))
    codes = client.sparql(f'SELECT ?code {{ ?note ngsi-ld:unitCode ?code FILTER(CONTAINS(STR(?note), "{study}/")) }}')
    assert sorted(leaves(codes)) == ["CFS", "DAY", "FOT", "G2", "HUR", "KPA", "PS", "SEC", "SMI"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"duration": 1} | units(duration="ft"), "use one of s, ms, min, h"),
        (units(duration="h"), "has no value here"),
        ({"name": "x"} | units(name="h"), "is no quantity"),
        ({"duration": 1, "units": units(duration="h")["units"] * 2}, "two units"),
        ({"operationalControl": [LATER | units(triggerLevel="ft")]}, "use one of s, ms, min, h"),
    ],
)
def test_a_unit_that_cannot_be_meant_refuses_the_write(client, study, changes, words):
    assert words in client.refusal(PATCH, id=study, changes=changes)["message"]


@pytest.mark.parametrize("form", ["turtle", "ntriples", "rdfxml", "jsonld"])
def test_an_export_with_metric_triples_is_read_back_as_it_was(form):
    entities, findings = read([*COMPONENTS, NETWORK, SCENARIO])
    entities = [with_part_ids(unidentified, None) for unidentified in entities]
    text = written(entities, form)
    again, later_findings = read(text)
    assert METRIC in text and again == entities
    assert sorted(finding.code for finding in later_findings) == sorted(finding.code for finding in findings)


@pytest.mark.parametrize("statements", ["metric:diameter 300", "w:diameter 200 ; metric:diameter 300"])
def test_a_metric_triple_that_says_something_else_is_reported(statements):
    export = written([], "turtle")
    (pipe,), findings = read(f"{export} <{PIPE}> a w:Pipe ; {statements} .")
    assert pipe.get("diameter") != 300 and [finding.code for finding in findings] == ["metric-ignored"]


def test_the_vocabulary_has_every_metric_property_with_its_unit(client):
    terms = vocabulary()
    stored = Graph().parse(data=client.export("ntriples").content, format="nt")
    used = {predicate for predicate in stored.predicates() if predicate.startswith(METRIC)}
    assert len(used) > 10 and used <= set(terms.subjects())
    assert terms.value(URIRef(METRIC + "diameter"), QUDT.hasUnit) == QUDT_UNIT.MilliM
    assert terms.value(URIRef(METRIC + "baseDemand"), QUDT.hasUnit) == QUDT_UNIT["L-PER-SEC"]
