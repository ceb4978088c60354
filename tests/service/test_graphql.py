import pytest

from graph.store.embedded.store import EmbeddedStore
from tests.support import calls_by_requests, change, control, entity, prop, rel, running, scenario, urn

PUMP, TANK, NETWORK, USER = urn("Pump", "p"), urn("Tank", "t"), urn("WaterNetwork", "n"), urn("User", "u")
STUDY = urn("SimulationScenario", "s0")
TOWN = [
    entity("User", "u", name="Planning", address={"postalCode": 123}),
    entity("WaterNetwork", "n", name="Town", isComposedOf=[TANK, PUMP, urn("Junction", "j")]),
    entity("SimulationResult", "r", name="Run", refSimulationScenario=STUDY, outputParameters=[{"parameter": "energyUse", "value": 2, "targetURI": PUMP}]),
    entity("Tank", "t", name="Hill", mixingModel="2COMP", initialQuality=0.5, level=prop(3, unitCode="FOT", observedBy=rel(urn("Device", "d")))),
    entity("Junction", "j", initialQuality={"value": 0.25}, colour=prop("red", datasetId="urn:d:1", by=rel(USER))),
    entity("Pump", "p", name="Lift", power=40, initialStatus="OPEN", startsAt=urn("Junction", "j"), endsAt=TANK),
    entity("Pipe", "odd", startsAt=PUMP, endsAt=urn("Reservoir", "gone")),
    entity("Device", "d", name=prop({"not": "text"})),
    scenario(
        "s0", name="Base", duration=100, flowUnits="LPS", createdBy=USER, hasSimulationResult=urn("SimulationResult", "r"),
        operationalControl=[control(PUMP, TANK, level) for level in range(12, 0, -1)],
        inputParameter=[change("power", 30, PUMP, unitCode="BHP")], dateCreated="2024-01-01T00:00:00+05:00",
    ),
    scenario("s1", name="zeta", duration=300.5, flowUnits="GPM", createdBy=TANK, dateCreated="2023-12-31T23:00:00Z"),
    scenario("s2", name='quote " }', duration=100),
    scenario("s3", operationalControl=[control(TANK, PUMP, 20)]),
]  # fmt: skip


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    with running(tmp_path_factory.mktemp("town")) as client:
        client.load(TOWN)
        yield client


def field(town, entity_id, kind, selection):
    return town.graphql(f"query($id: ID!) {{ entity(id: $id) {{ ... on {kind} {{ {selection} }} }} }}", id=entity_id)[
        "entity"
    ]


def names(connection):
    return [node["id"].rpartition(":")[2] for node in connection["nodes"]]


def test_one_query_walks_to_network_result_user_and_link(town):
    selection = """hasInputNetwork { name } hasSimulationResult { name } createdBy { name }
        operationalControl { triggerLevel controlledLink { ... on Pump { endsAt { name } } } }"""
    assert field(town, STUDY, "SimulationScenario", selection) == {
        "hasInputNetwork": {"name": "Town"},
        "hasSimulationResult": {"name": "Run"},
        "createdBy": {"name": "Planning"},
        "operationalControl": [
            {"triggerLevel": n, "controlledLink": {"endsAt": {"name": "Hill"}}} for n in range(12, 0, -1)
        ],
    }


def test_links_lead_backwards(town):
    selection = """controlledBy { nodes { position } } modifiedBy { nodes { unitCode scenario { name } } }
        networks { nodes { name } } reportedBy { nodes { parameter result { name } } } referencedBy { type }"""
    assert field(town, PUMP, "Pump", selection) == {
        "controlledBy": {"nodes": [{"position": n} for n in range(12)]},
        "modifiedBy": {"nodes": [{"unitCode": "BHP", "scenario": {"name": "Base"}}]},
        "networks": {"nodes": [{"name": "Town"}]},
        "reportedBy": {"nodes": [{"parameter": "ENERGY_USE", "result": {"name": "Run"}}]},
        "referencedBy": [
            {"type": each}
            for each in ("Pipe", "SimulationResult", "SimulationScenario", "SimulationScenario", "WaterNetwork")
        ],
    }
    assert names(field(town, TANK, "NetworkNode", "links { nodes { id } }")["links"]) == ["p"]
    network = field(
        town, NETWORK, "WaterNetwork", "scenarios { totalCount } nodes(where: {asTank: {}}) { nodes { id } }"
    )
    assert (network["scenarios"]["totalCount"], names(network["nodes"])) == (4, ["t"])


def test_a_missing_or_unfit_target_is_a_placeholder(town):
    ends = "startsAt { __typename exists links { totalCount } } endsAt { __typename exists }"
    assert field(town, urn("Pipe", "odd"), "Pipe", ends) == {
        "startsAt": {"__typename": "UnknownNode", "exists": False, "links": {"totalCount": 1}},
        "endsAt": {"__typename": "Reservoir", "exists": False},
    }
    author = field(
        town, urn("SimulationScenario", "s1"), "SimulationScenario", "createdBy { __typename id exists name }"
    )
    assert author == {"createdBy": {"__typename": "User", "id": TANK, "exists": False, "name": None}}
    assert town.graphql('{ pipe(id: "%s") { id } user(id: "no such <id>") { id } }' % PUMP) == {
        "pipe": None,
        "user": None,
    }


def test_a_name_has_one_shape_on_every_type(town):
    selection = "mixingModel initialQuality level { value unitCode observedBy { __typename type name } }"
    assert field(town, TANK, "Tank", selection) == {
        "mixingModel": "TWO_COMP",
        "initialQuality": 0.5,
        "level": {
            "value": 3,
            "unitCode": "FOT",
            "observedBy": {"__typename": "OtherEntity", "type": "Device", "name": None},
        },
    }
    assert field(town, urn("Junction", "j"), "Junction", "initialQuality") == {"initialQuality": 0.25}
    assert field(town, USER, "User", "address { postalCode }") == {"address": {"postalCode": "123"}}


def test_unknown_attributes_can_be_reached(town):
    selection = "attributes(unknownOnly: true) { name value datasetId attributes { type targets { name } } }"
    assert field(town, urn("Junction", "j"), "Entity", selection)["attributes"] == [
        {
            "name": "colour",
            "value": "red",
            "datasetId": "urn:d:1",
            "attributes": [{"type": "Relationship", "targets": [{"name": "Planning"}]}],
        }
    ]


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("{duration: {gt: 100}}", "s1"),
        ("{duration: {gte: 100, lt: 300.5}}", "s0 s2"),
        ("{duration: {in: [300.5, 7]}}", "s1"),
        ("{duration: {neq: 100}}", "s1"),
        ("{duration: {isNull: true}}", "s3"),
        ("{duration: {isNull: true, gt: 1}}", ""),
        ("{duration: {isNull: true, gt: null}}", "s3"),
        ("{flowUnits: {isNull: true, eq: GPM}}", ""),
        ("{duration: {gt: null}}", "s0 s1 s2 s3"),
        ("{not: {duration: {eq: 100}}}", "s1 s3"),
        ('{or: [{flowUnits: {eq: GPM}}, {name: {contains: "BAS"}}]}', "s0 s1"),
        ("{or: []}", ""),
        ("{or: [{duration: {gt: null}}, {duration: {gt: 100}}]}", "s1"),
        ("{not: {duration: {gt: null}}, createdBy: {name: {eq: null}}}", "s0 s1 s2 s3"),
        (r'{name: {eq: "quote \" }"}}', "s2"),
        ('{id: {in: ["urn:ngsi-ld:SimulationScenario:s3", "} not an IRI"]}}', "s3"),
        ('{id: {neq: "> ."}}', "s0 s1 s2 s3"),
        ('{dateCreated: {lt: "2023-12-31T20:00:00Z"}}', "s0"),
        ('{createdBy: {name: {startsWith: "Plan"}}}', "s0"),
        ("{not: {createdBy: {}}}", "s2 s3"),
        ("{operationalControl: {some: {controlledLink: {asPump: {power: {gt: 10}}}}}}", "s0"),
        ('{operationalControl: {some: {controlledLink: {type: {eq: "Tank"}}}}}', "s3"),
        ("{operationalControl: {every: {triggerLevel: {gt: 5}}}}", "s1 s2 s3"),
        ("{operationalControl: {none: {triggerLevel: {gt: 15}}}}", "s0 s1 s2"),
        ('{inputParameter: {some: {value: {eq: 30, unit: "hp"}}}}', "s0"),
        ("{inputParameter: {some: {value: {eq: 30}}}}", ""),
        ("{results: {some: {}}}", "s0"),
    ],
)
def test_a_filter_selects_and_counts(town, where, expected):
    found = town.graphql(f"{{ scenarios(where: {where}) {{ totalCount nodes {{ id }} }} }}")["scenarios"]
    assert (names(found), found["totalCount"]) == (expected.split(), len(expected.split()))


@pytest.mark.parametrize(
    ("order", "expected"),
    [
        ("[]", "s0 s1 s2 s3"),
        ("{id: DESC}", "s3 s2 s1 s0"),
        ("{duration: DESC}", "s1 s0 s2 s3"),
        ("[{duration: ASC}, {name: DESC}]", "s2 s0 s1 s3"),
        ("{dateCreated: DESC}", "s1 s0 s2 s3"),
        ("{createdBy: {name: ASC}}", "s1 s0 s2 s3"),
    ],
)
def test_cursors_page_through_any_order(town, order, expected):
    query = f"query($after: String) {{ scenarios(orderBy: {order}, first: 1, after: $after) {{ nodes {{ id }} pageInfo {{ hasNextPage endCursor }} }} }}"
    seen, page = [], {"hasNextPage": True, "endCursor": None}
    while page["hasNextPage"]:
        found = town.graphql(query, after=page["endCursor"])["scenarios"]
        seen, page = seen + names(found), found["pageInfo"]
    assert seen == expected.split()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [("first: 10001", "10,000"), ('after: "nonsense"', "cursor"), ("orderBy: {id: ASC, name: ASC}", "one key")],
)
def test_bad_arguments_are_explained(town, arguments, cause):
    assert cause in town.refusal(f"{{ scenarios({arguments}) {{ totalCount }} }}")["message"]


def test_a_rare_match_is_found_beyond_the_first_ids(service):
    service.load([entity("Junction", f"{n:03}", elevation=n % 100) for n in range(300)])
    query = "{ junctions(where: {elevation: {eq: 1}}, first: 2) { nodes { id } pageInfo { hasNextPage } } }"
    found = service.graphql(query)["junctions"]
    assert (names(found), found["pageInfo"]) == (["001", "101"], {"hasNextPage": True})


def test_graphql_agrees_with_sparql(demo):
    found = demo.graphql('{ pipes(where: {diameter: {gte: 150}, startsAt: {tag: {eq: "Centre"}}}) { nodes { id } } }')
    rows = demo.sparql(
        'SELECT ?p { ?p a w:Pipe ; w:diameter ?d ; w:startsAt/sdm:tag "Centre" FILTER(?d >= 150) } ORDER BY ?p'
    )
    assert [node["id"] for node in found["pipes"]["nodes"]] == [row["p"] for row in rows] != []


def test_store_calls_grow_with_depth_and_not_with_rows(demo, monkeypatch):
    calls = calls_by_requests(monkeypatch, EmbeddedStore, "get", "select")
    query = """query($n: Int!) { junctions(first: $n) { nodes { findings { code } demandCategory { demandPattern { name } }
        links(where: {asPipe: {}}) { totalCount nodes { networks { nodes { name } } modifiedBy { totalCount } } } } } }"""

    def calls_for(rows):
        calls.clear()
        assert len(demo.graphql(query, n=rows)["junctions"]["nodes"]) == rows
        return len(calls)

    calls_for(1)
    assert 0 < calls_for(3) == calls_for(60) < 12


def test_findings_follow_the_data(service):
    query = "{ scenarios { nodes { findings { code path } } } }"
    service.load(scenario())
    assert service.graphql(query)["scenarios"]["nodes"] == [
        {"findings": [{"code": "missing-reference", "path": "hasInputNetwork"}]}
    ]
    service.load(entity("WaterNetwork", "n"))
    assert service.graphql(query)["scenarios"]["nodes"] == [{"findings": []}]


def test_the_demo_has_no_findings(demo):
    nodes = demo.graphql("{ entities(first: 1000) { nodes { findings { message } } } }")["entities"]["nodes"]
    assert len(nodes) > 150
    assert [node for node in nodes if node["findings"]] == []
