"""One suite, over the embedded store, `oxigraph serve` and Virtuoso."""

import random
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from hypothesis import assume, given, settings
from rdflib import XSD

from benchmarks import towns
from contexts.declaration import number, time
from contexts.model import SHAPES, TYPES
from contexts.namespaces import DEFAULT, SDM, WATER
from graph import ids
from graph.changes import Change, Intent
from graph.errors import InvalidDataError
from graph.query.search import Search
from graph.store.base import RECORD
from graph.store.upgrading import triples_fingerprint, upgraded
from tests.hydraulics.judge import SMALL
from tests.stores import mixed_units
from tests.stores.damage import checked, tamper
from tests.stores.histories import ERASE
from tests.strategies import payloads
from tests.support import (
    ROOT,
    control,
    delete,
    entity,
    one,
    prop,
    put,
    result_files,
    run_to_end,
    running,
    scenario,
    urn,
)

MANUAL = "".join(path.read_text() for path in sorted((ROOT / "docs").glob("*.md")))
QUERIES = [
    each
    for each in re.findall(r"```graphql\n(.*?)```", MANUAL, re.DOTALL)
    if each.startswith("{") and "run" not in each
]
FILTERS = [
    'name: {contains: "j7"}',
    "elevation: {gt: 20.5, lte: 40}",
    'or: [{tag: {eq: "Hill"}}, {name: {in: ["J12", "J13"]}}]',
    'not: {tag: {startsWith: "H"}}',
    "emitterCoefficient: {isNull: true}",
    "modifiedBy: {some: {baseDemand: {gt: 1}}}",
    "links: {none: {asPipe: {diameter: {lt: 150}}}}",
]


@pytest.fixture(scope="module")
def restored(kind, settings_for, demo):
    with running(**settings_for(kind)) as client:
        assert (reply := client.post("/restore", content=demo.get("/backup").content)).is_success, reply.text
        yield client


def triple_count(graph):
    return graph.store.select("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }")[0][0]


def test_a_refused_batch_changes_nothing(graph):
    with pytest.raises(InvalidDataError):
        put(graph, entity("User", 1), scenario(duration="long"))
    assert triple_count(graph) == 0


@settings(max_examples=25)
@given(first=payloads(), second=payloads())
def test_replacing_and_deleting_leave_no_triple_behind(graph, first, second):
    try:
        (kept,) = put(graph, second).entities
        expected = triple_count(graph)
        put(graph, first | {"id": kept.id})
        put(graph, second)
        assert triple_count(graph) == expected
        graph.write(lambda _: Change([kept], intent=Intent.RESTORE))  # with the ids that its parts had
        assert (graph.store.get([kept.id])[kept.id], triple_count(graph)) == (kept, expected)
    except InvalidDataError:
        assume(False)
    finally:
        delete(graph, *graph.store.find(Search()))
    assert triple_count(graph) == 0


def ends(graph):
    pipe = graph.require(urn("Pipe", 7))
    return pipe.get("startsAt"), [each.code for each in graph.findings([pipe])]


PIPE, JUNCTION, TANK = (
    {"id": "7", "type": "Pipe", "startsAt": "7"},
    {"id": "7", "type": "Junction"},
    {"id": 7, "type": "Tank"},
)


@pytest.mark.parametrize("batches", [[[PIPE], [JUNCTION]], [[JUNCTION], [PIPE]], [[PIPE, JUNCTION]]])
def test_a_bare_reference_finds_its_target_in_any_order(graph, batches):
    for batch in batches:
        put(graph, *batch)
    assert ends(graph) == (urn("Junction", 7), [])


def test_two_candidates_give_a_finding_until_one_goes(graph):
    put(graph, PIPE, JUNCTION, TANK)
    assert ends(graph) == ("urn:watergraph:unresolved:7", ["ambiguous-reference"])
    delete(graph, urn("Junction", 7))
    assert ends(graph) == (urn("Tank", 7), [])
    put(graph, JUNCTION)
    assert ends(graph) == (urn("Tank", 7), ["ambiguous-reference"])


def test_a_backup_moves_everything_there_and_back(restored, demo, tmp_path):
    with running(tmp_path) as embedded:
        embedded.post("/restore", content=restored.get("/backup").content).raise_for_status()
        assert (embedded.export("ngsi-ld").json(), len(result_files(embedded))) == (demo.export("ngsi-ld").json(), 3)
    assert restored.post("/restore", content=demo.get("/backup").content).status_code == 409


def test_the_manuals_queries_give_the_same_answers(restored, demo):
    assert len(QUERIES) > 5
    for query in QUERIES:
        assert restored.ask(query) == demo.ask(query), query


@pytest.mark.parametrize("operator", ["gt", "gte", "lt", "lte", "eq", "neq", "in"])
def test_whole_numbers_compare_with_fractions(restored, demo, operator):
    for value in ("90.5", "203.2", "120", '0.25, unit: "m"', '0.1, unit: "m"'):
        where = f"where: {{diameter: {{{operator}: {value}}}}}"
        query = f"{{ pipes({where}, orderBy: {{length: DESC}}) {{ nodes {{ name }} }} all: pipes({where}) {{ totalCount }} }}"
        assert restored.graphql(query) == demo.graphql(query), query


@pytest.mark.parametrize("where", FILTERS)
def test_filters_orders_and_pages_give_the_same_answers(restored, demo, where):
    page = "{ totalCount nodes { id } pageInfo { endCursor } }"
    query = f"""query($at: String) {{ byId: junctions(where: {{{where}}}, first: 5, after: $at) {page}
        network(id: "{urn("WaterNetwork", "alder-vale")}") {{ junctions(where: {{{where}}}, orderBy: {{elevation: DESC}}) {{ nodes {{ id }} }} }} }}"""
    first = demo.graphql(query)
    assert restored.graphql(query) == first and first["byId"]["totalCount"]
    cursor = first["byId"]["pageInfo"]["endCursor"]
    assert restored.graphql(query, at=cursor) == demo.graphql(query, at=cursor)


def test_a_network_gives_the_same_answers_in_any_mix_of_units(service, kind):
    for seed in range(3 if kind == "embedded" else 1):
        service.load(mixed_units.network(random.Random(seed)))
        expected = service.graphql(mixed_units.QUESTIONS)
        assert all(0 < len(answer["nodes"]) < 12 for answer in expected.values() if "nodes" in answer)
        for mix in range(2):
            service.load(mixed_units.network(random.Random(seed), units=random.Random(f"{seed} {mix}")))
            assert service.graphql(mixed_units.QUESTIONS) == expected


@pytest.mark.parametrize(
    "path", ["entities?type=Junction&q=elevation>30&count=true", "types/Pump", "types?details=true"]
)
def test_ngsi_ld_gives_the_same_answers(restored, demo, path):
    assert restored.get(f"/ngsi-ld/v1/{path}").json() == demo.get(f"/ngsi-ld/v1/{path}").json()


def test_sparql_sees_the_public_graph_alone(restored, demo):
    query = "SELECT ?name { [] a w:SimulationScenario ; sdm:name ?name } ORDER BY ?name"
    assert restored.sparql(query) == demo.sparql(query)
    assert restored.post("/sparql", data={"query": "ASK { ?s wg:record ?o }"}).json()["boolean"] is False
    assert (
        "River"
        in restored.post("/sparql", data={"query": "CONSTRUCT { ?p sdm:name ?n } { ?p a w:Pump ; sdm:name ?n }"}).text
    )
    elsewhere = restored.post("/sparql", data={"query": "SELECT * { GRAPH ?g { ?s ?p ?o } }"})
    assert elsewhere.status_code == 400 or elsewhere.json()["results"]["bindings"] == []
    assert restored.post("/sparql", data={"query": "SELECT (<bif:length>('a') AS ?n) {}"}).status_code == 400


def test_an_answer_past_the_servers_cap_is_whole_or_refused(service):
    loaded = service.load(towns.inp(450), name="n")["ids"]
    assert sorted(loaded) == [each["id"] for each in service.export("ngsi-ld").json()]
    listed = service.graphql(
        "{ networks { nodes { junctions(first: 1000) { nodes { id } } } } junctions(first: 1000) { nodes { id } } }"
    )
    assert (
        listed["networks"]["nodes"][0]["junctions"] == listed["junctions"] and len(listed["junctions"]["nodes"]) == 450
    )
    reply = service.post("/sparql", data={"query": "SELECT ?j { ?j a w:Junction }"})
    assert "400 rows" in reply.text if reply.is_error else len(reply.json()["results"]["bindings"]) == 450
    for most in (400, 450):
        query = f"CONSTRUCT WHERE {{ ?j a w:Junction }} LIMIT {most}"
        reply = service.post("/sparql", data={"query": query}, headers={"Accept": "application/n-triples"})
        assert (most, "400 rows" in reply.text) == (450, True) if reply.is_error else reply.text.count("\n") == most
    assert service.post("/sparql", data={"query": "SELECT * { ?s ?p ?o FILTER(1 / 0) }"}).status_code in (200, 400)
    service.load(towns.inp(9), name="n")
    assert service.graphql("{ junctions { totalCount } }")["junctions"]["totalCount"] == 9


def test_text_in_any_script_is_found_again(service):
    for name in ("Dŵr 水 💧", 'a"b\\u0022\n', "x" * 5000):
        (stored,) = service.load({"id": "urn:ngsi-ld:User:é", "type": "User", "name": name})["ids"]
        found = service.graphql("query($n: String!) { users(where: {name: {eq: $n}}) { nodes { id name } } }", n=name)
        assert found["users"]["nodes"] == [{"id": stored, "name": name}]


def test_a_run_stores_its_result_and_erasing_that_frees_the_file(service):
    run = run_to_end(service, service.variant(SMALL), "status error result { id outdated times }")
    assert (run["error"], run["result"]["outdated"], run["result"]["times"]) == (None, False, [0])
    assert service.graphql("{ runs(status: [SUCCEEDED]) { status } }")["runs"] == [{"status": "SUCCEEDED"}]
    delete(service.app.graph, run["result"]["id"])
    assert len(result_files(service)) == 1
    service.graphql(ERASE, ids=[run["result"]["id"]])
    assert result_files(service) == []


def test_concurrent_patches_through_one_service_are_all_kept(service):
    (device,) = service.load(entity("Device", 1))["ids"]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: service.post(f"/ngsi-ld/v1/entities/{device}/attrs", json={f"a{n}": n}), range(12)))
    assert len(service.document(device)) == 2 + 12


@pytest.mark.parametrize(
    ("first", "second"),
    [(1, True), (False, 0), (1, 1.0), (0.0, -0.0), ([1, 0], [True, False]), ({"a": 1}, {"a": True})],
)
def test_values_that_python_calls_equal_are_still_a_change(graph, first, second):
    for value in (first, second):
        put(graph, entity("Hydrant", 1, tested=value, flow=prop(2, checked=prop(value))))
    stored = graph.require(urn("Hydrant", 1))
    assert repr((stored.get("tested"), stored.attributes["flow"][0].get("checked"))) == repr((second, second))


@pytest.mark.parametrize(
    "spellings",
    [
        [{"@type": "DateTime", "@value": time} for time in ("2026-01-01T00:00:00Z", "2026-01-01T00:00:00.000Z")],
        [{"@type": "DateTime", "@value": time} for time in ("2026-01-01T00:00:00Z", "2026-01-01T00:00:00+00:00")],
    ],
)
def test_removing_one_spelling_of_a_value_keeps_the_other(graph, spellings):
    instances = [prop(value, datasetId=f"urn:d:{place}") for place, value in enumerate(spellings)]
    for kept in instances:
        put(graph, entity("Hydrant", 1, checked=instances))
        put(graph, entity("Hydrant", 1, checked=kept))
        assert len(graph.store.select(f"SELECT ?o {{ <{urn('Hydrant', 1)}> <{DEFAULT}checked> ?o }}")) == 1


def literals(graph, entity_id):
    found = graph.store.solutions(f"SELECT ?o {{ <{entity_id}> ?p ?o FILTER(isLiteral(?o)) }}")
    return [literal for (literal,) in found]


def typed(text, datatype="DateTime"):
    return {"@type": datatype, "@value": text}


@pytest.mark.parametrize(
    "values",
    [
        (1, True),
        (0, False),
        (typed("2026-01-01T00:00:00Z"), typed("2026-01-01T01:00:00+01:00")),
        (typed("2026-01-01T00:00:00Z"), typed("2026-01-01Z", "Date")),
        (1, typed("1", f"{XSD}unsignedShort")),
        ({"@value": "Rue", "@language": "fr"}, "Rue"),
    ],
)
def test_a_value_that_replaces_its_equal_is_stored_as_if_it_were_new(graph, values):
    for turn, value in enumerate([*values, values[0]]):
        put(graph, entity("Hydrant", "changed", tested=prop(value)), entity("Hydrant", turn, tested=prop(value)))
        assert literals(graph, urn("Hydrant", "changed")) == literals(graph, urn("Hydrant", turn)) != []


def test_values_that_a_server_cannot_take_as_they_are_still_come_back(service, graph):
    durations = [
        typed(text, f"{XSD}{name}") for text in ("P1DT2H", "P1Y2D") for name in ("duration", "dayTimeDuration")
    ]
    texts = [*durations, typed("12:00:00", "Time"), typed("", f"{XSD}unsignedLong")]
    for value in (2**63, 2**64 - 1, -(2**63), *texts):
        (hydrant,) = service.load(entity("Hydrant", 1, tested=prop(value)))["ids"]
        assert service.document(hydrant, "ngsi-ld")["tested"]["value"] == value
        (literal,) = literals(graph, hydrant)
        if value in texts:
            assert str(literal) == value["@value"]
        else:
            assert float(literal) == pytest.approx(value, rel=1e-5)
            assert (
                len(service.get(f"/ngsi-ld/v1/entities?type=Hydrant&q=tested=={value}").raise_for_status().json()) == 1
            )
        assert checked(service, repair=False) == {}


def test_a_deletion_takes_what_is_really_there_and_no_part_of_another(graph):
    others_control = ids.part_iri(urn("SimulationScenario", "s"), "operationalControl", 0)
    put(graph, scenario(operationalControl=[control("urn:a:link", "urn:a:node")]))
    expected = triple_count(graph)
    put(graph, entity("Note", 1, about={"type": "Relationship", "object": others_control}))
    old_part = ids.part_iri(urn("Note", 1), "gone", 0)
    tamper(graph, "INSERT DATA", f"<{urn('Note', 1)}> <urn:old:part> <{old_part}> . <{old_part}> <urn:old:age> 40")
    delete(graph, urn("Note", 1))
    assert triple_count(graph) == expected


def test_an_attribute_that_is_declared_later_gets_its_new_triples(kind, settings_for, monkeypatch):
    store_settings = settings_for(kind)
    with running(**store_settings) as service:
        fits = entity("Pipe", "fits", age=40, laid="1986-05-01T00:00:00Z")
        service.load([fits, entity("Pipe", "differs", age="old", laid="long ago")])
    added = (number("age", "Its age.", minimum=0), time("laid", "When it was laid."))
    pipe = replace(TYPES["Pipe"], members=(*TYPES["Pipe"].members, *added))
    with monkeypatch.context() as model:
        model.setitem(TYPES, "Pipe", pipe)
        model.setitem(SHAPES, "Pipe", pipe)
        triples_fingerprint.cache_clear()
        try:
            with running(**store_settings) as service:
                graph = service.app.graph
                assert graph.store.select(f"SELECT ?s ?age {{ ?s <{WATER}age> ?age }}") == [[urn("Pipe", "fits"), 40]]
                assert graph.store.select(f"SELECT ?age {{ ?s <{DEFAULT}age> ?age }}") == [["old"]]
                assert graph.store.select(f"SELECT ?s {{ ?s <{WATER}laid> ?time }}") == [[urn("Pipe", "fits")]]
                assert graph.store.select(f"SELECT ?text {{ ?s <{DEFAULT}laid> ?text }}") == [["long ago"]]
                assert [finding.code for finding in graph.findings([graph.require(urn("Pipe", "differs"))])] == [
                    "unknown-attribute"
                ] * 2
                delete(graph, urn("Pipe", "fits"), urn("Pipe", "differs"))
                assert triple_count(graph) == 0
        finally:
            triples_fingerprint.cache_clear()


@pytest.mark.parametrize(
    ("written", "text"),
    [
        (prop(typed("1986-05-01T00:00:00Z")), "1986-05-01T00:00:00Z"),
        (prop(typed("1986-05-01", "Date")), "1986-05-01"),
        (prop(typed("06:00:00", f"{XSD}time")), "06:00:00"),
        ({"type": "DateTime", "value": "1986-05-01T00:00:00Z"}, "1986-05-01T00:00:00Z"),
        (prop(typed("long ago")), None),
        (prop(typed("1986-05-01", "urn:my:code")), None),
    ],
)
def test_a_typed_time_becomes_the_attribute_that_is_declared_later(monkeypatch, written, text):
    stored = one(entity("Pipe", 1, laid=written))
    pipe = replace(TYPES["Pipe"], members=(*TYPES["Pipe"].members, time("laid", "When it was laid.")))
    monkeypatch.setitem(TYPES, "Pipe", pipe)
    monkeypatch.setitem(SHAPES, "Pipe", pipe)
    if text:
        assert upgraded(stored).get("laid") == one(entity("Pipe", 1, laid=written)).get("laid") == text
    else:
        assert upgraded(stored).attributes == {f"{DEFAULT}laid": stored.attributes["laid"]}


def test_a_sound_store_passes_its_check(restored):
    assert checked(restored) == {}


@settings(max_examples=20)
@given(payload=payloads())
def test_whatever_is_stored_passes_the_check(service, payload):
    assume(service.send_file(payload).is_success)
    assert checked(service, repair=False) == {}
    delete(service.app.graph, *service.app.graph.store.find(Search()))


def test_the_check_makes_triples_follow_their_records(service, graph):
    put(graph, *(entity("User", name, name=name) for name in ("short", "extra", "sound")))
    expected = triple_count(graph)
    tamper(graph, "DELETE DATA", f'<{urn("User", "short")}> <{SDM}name> "short"')
    tamper(graph, "INSERT DATA", f"<{ids.part_iri(urn('User', 'extra'), 'x', 0)}> <urn:p> 1 . <urn:gone:1> <urn:p> 2")
    codes = {
        urn("User", "short"): "wrong-triples",
        urn("User", "extra"): "wrong-triples",
        "urn:gone:1": "stray-triples",
    }
    assert checked(service, repair=False) == {entity_id: (code, False) for entity_id, code in codes.items()}
    assert checked(service) == {entity_id: (code, True) for entity_id, code in codes.items()}
    assert (checked(service), triple_count(graph)) == ({}, expected)


def test_a_lost_record_is_made_from_its_triples_where_those_are_exact(service, graph):
    pipe = urn("Pipe", "lost")
    tamper(graph, "INSERT DATA", f"<{pipe}> a <{WATER}Pipe> ; <{WATER}diameter> 150")
    tamper(graph, "INSERT DATA", f'<{urn("Pipe", "garbled")}> <{RECORD}> "[1"', private=True)
    is_exact = graph.store.keeps_literals
    assert checked(service) == {pipe: ("missing-record", is_exact), urn("Pipe", "garbled"): ("damaged-record", False)}
    assert [found.get("diameter") for found in graph.store.get([pipe]).values()] == [150] * is_exact
