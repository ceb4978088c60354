"""Somebody else's statements, through later imports, edits and exports."""

import xml.etree.ElementTree as ET

import pytest

from tests.foreign_rdf.graphs import EX, SYNTAXES, TURTLE, exported, in_turtle
from tests.hydraulics.judge import SMALL
from tests.support import cli, prop, running

ID = "urn:ngsi-ld:Junction:1"
ROUTE = f"/ngsi-ld/v1/entities/{ID}"
FOREIGN = 'a ex:Asset ; sdm:name "Tower"@en, "Tour"@fr ; ex:code "A", "B" ; ex:check [ ex:score 4.50 ; ex:by ex:ann ]'
PATCH = "mutation($id: ID!, $a: JSON!) { patchEntity(id: $id, attributes: $a) { id } }"


def junction(more="w:elevation 1"):
    return f"<{ID}> a w:Junction ; {FOREIGN} ; {more} ."


@pytest.fixture(scope="module")
def shared_service(tmp_path_factory):
    with running(tmp_path_factory.mktemp("data")) as client:
        yield client


@pytest.fixture
def service(shared_service):
    yield shared_service
    if ids := [document["id"] for document in shared_service.export("ngsi-ld").json()]:
        shared_service.graphql("mutation($ids: [ID!]!) { deleteEntities(ids: $ids) }", ids=ids)


def load(service, text):
    """The codes of its findings."""
    return [finding["code"] for finding in service.load(TURTLE + text)["findings"]]


def put_back(service):
    return service.put(ROUTE, json=service.get(ROUTE).json() | {"elevation": prop(2)})


EDITS = {
    "patchEntity": lambda service: service.graphql(PATCH, id=ID, a={"elevation": 2}),
    "merge": lambda service: service.patch(ROUTE, json={"elevation": prop(2)}),
    "append": lambda service: service.post(f"{ROUTE}/attrs", json={"elevation": prop(2)}),
    "attribute": lambda service: service.patch(f"{ROUTE}/attrs/elevation", json={"value": 2}),
    "get and put": put_back,
    "export and import": lambda service: service.load(service.document(ID) | {"elevation": 2}),
    "triple": lambda service: load(service, f"<{ID}> w:elevation 2 ."),
}


@pytest.mark.parametrize("edit", EDITS.values(), ids=EDITS)
def test_an_edit_changes_only_what_it_names(service, edit):
    load(service, junction())
    edit(service)
    assert exported(service) == in_turtle(junction("w:elevation 2"))


def test_several_values_stay_several_statements_when_one_is_edited(service):
    load(service, "ex:a a ex:Asset ; ex:code 1.50, 2.50, [ ex:p 1 ] .")
    service.graphql(PATCH, id=EX + "a", a={EX + "code": [1.5, {EX + "p": 1}, "C"]})
    assert exported(service) == in_turtle('ex:a a ex:Asset ; ex:code 1.50, "C", [ ex:p 1 ] .')


def test_an_edit_that_drops_a_language_says_so(service):
    load(service, junction())
    findings = service.ask(PATCH, id=ID, a={"name": "T1"})["extensions"]["findings"]
    (message,) = [finding["message"] for finding in findings if finding["code"] == "attributes-removed"]
    assert "name in en, name in fr" in message


def test_a_new_location_takes_the_place_of_the_geometry(service):
    load(service, junction('geo:hasGeometry [ geo:asWKT "POINT(1 50)"^^geo:wktLiteral ]'))
    service.graphql(PATCH, id=ID, a={"location": {"type": "Point", "coordinates": [2, 51]}})
    assert service.sparql("SELECT ?wkt { ?s geo:asWKT ?wkt }") == [{"wkt": "POINT (2 51)"}]


@pytest.mark.parametrize("predicate", ["geo:hasGeometry", "geo:hasDefaultGeometry"])
def test_a_pipes_own_geometry_is_its_one_default_geometry(service, predicate):
    load(service, f'<urn:p:1> a w:Pipe ; {predicate} [ geo:asWKT "LINESTRING (1 2, 3 4)"^^geo:wktLiteral ] .')
    rows = service.sparql("SELECT ?wkt { <urn:p:1> geo:hasDefaultGeometry/geo:asWKT ?wkt }")
    assert [row["wkt"].replace(", ", ",") for row in rows] == ["LINESTRING (1 2,3 4)"]


def test_statements_with_no_type_add_to_the_stored_entity_once(service):
    load(service, junction())
    more = f'<{ID}> a ex:Hydrant ; ex:code "B", "C" ; sdm:name "Turm"@de ; ex:check [ ex:score 1 ] .'
    for _ in range(2):
        load(service, more.replace("a ex:Hydrant ;", ""))
        load(service, more)
        assert exported(service) == in_turtle(junction() + more)


def test_a_new_value_of_a_single_valued_attribute_says_what_it_replaces(service):
    load(service, junction())
    assert "value-replaced" in load(service, f'<{ID}> sdm:name "Château"@fr .')
    assert exported(service) == in_turtle(junction().replace("Tour", "Château"))


@pytest.mark.parametrize("said", [FOREIGN, FOREIGN.removeprefix("a ex:Asset ;")])
def test_statements_that_come_before_their_entity_join_it(service, said):
    load(service, f"<{ID}> {said} .")
    findings = service.load({"id": ID, "type": "Junction", "name": "T1"})["findings"]
    assert {finding["code"] for finding in findings} <= {"unknown-attribute", "missing-attribute"}
    assert exported(service) == in_turtle(f'<{ID}> a w:Junction ; sdm:name "T1" ; {said} .')


def test_the_models_attributes_need_a_type_or_a_stored_entity(service):
    reply = service.send_file(TURTLE + f"<{ID}> w:elevation 3 .")
    assert (reply.status_code, [finding["code"] for finding in reply.json()["findings"]]) == (422, ["missing-type"])


def test_a_whole_entity_replaces_the_statements_with_a_warning(service):
    load(service, junction())
    assert "attributes-removed" in load(service, f"<{ID}> a w:Junction .")
    assert exported(service) == in_turtle(f"<{ID}> a w:Junction .")


def test_an_epanet_file_leaves_other_vocabularies_be(service):
    service.load(SMALL, name="n")
    pipe = service.sparql("SELECT ?pipe { ?pipe a w:Pipe }")[0]["pipe"]
    load(service, f"<{pipe}> a ex:Asset ; ex:check [ ex:score 4 ] .")
    before = exported(service)
    service.load(SMALL, name="n")
    assert exported(service) == before


def test_filters_find_a_name_in_any_language_and_a_blank_node_is_no_entity(service):
    load(service, junction("ex:part [ a ex:Asset ]"))
    for condition in ('{eq: "Tour"}', '{contains: "tow"}'):
        found = service.graphql("{ junctions(where: {name: %s}) { nodes { id } } }" % condition)
        assert found["junctions"]["nodes"] == [{"id": ID}]
    assert [found["id"] for found in service.get("/ngsi-ld/v1/entities", params={"type": EX + "Asset"}).json()] == [ID]


def test_a_shared_blank_node_lives_while_something_leads_to_it(service):
    load(service, "ex:a a ex:A ; ex:crew _:c . ex:b a ex:A ; ex:crew _:c . _:c ex:size 2 .")
    service.graphql(PATCH, id=EX + "a", a={EX + "crew": None})
    assert exported(service) == in_turtle("ex:a a ex:A . ex:b a ex:A ; ex:crew [ ex:size 2 ] .")
    service.graphql(PATCH, id=EX + "b", a={EX + "crew": None})
    assert exported(service) == in_turtle("ex:a a ex:A . ex:b a ex:A .")


@pytest.mark.parametrize("said", ["<urn:p:1> 1", "rdf:li 1", r'ex:p "\u0001"@en'])
def test_what_rdfxml_cannot_hold_is_refused_before_the_reply_starts(service, said):
    load(service, f"ex:a {said} .")
    reply = service.get("/export", params={"format": "rdfxml"})
    assert (reply.status_code, EX + "a" in reply.json()["detail"]) == (406, True)
    for form in SYNTAXES.keys() - {"rdfxml"}:
        assert exported(service, form) == in_turtle(f"ex:a {said} .")


def test_xml_is_well_formed_or_refused_in_sparql_too(service):
    def construct(pattern):
        query = f"CONSTRUCT WHERE {{ {pattern} }}"
        return service.post("/sparql", data={"query": query}, headers={"Accept": "application/rdf+xml"})

    load(service, r'ex:a a <urn:class:1> ; ex:note "a\rb" .')
    assert exported(service, "rdfxml") == exported(service)
    assert construct("?s a ?class").status_code == 406
    assert "a\rb" in ET.fromstring(construct(f"?s <{EX}note> ?note").content).itertext()


@pytest.mark.slow
def test_convert_writes_no_file_that_it_cannot_finish(tmp_path):
    (tmp_path / "a.ttl").write_text(TURTLE + "ex:a <urn:p:1> 1 .")
    done = cli("convert", tmp_path / "a.ttl", "--to", "rdfxml")
    assert (done.returncode != 0, done.stdout, "RDF/XML cannot hold" in done.stderr) == (True, "", True)


@pytest.mark.parametrize("syntax", ["turtle", "jsonld"])
def test_our_own_export_changes_nothing_when_it_is_loaded_again(service, syntax):
    service.load({"id": ID, "type": "Junction", "elevation": 7.0, "demandCategory": {"baseDemand": 2.0, "name": "a"}})
    query = "query($id: ID!) { entity(id: $id) { revision } }"
    before = service.graphql(query, id=ID)
    service.load(service.export(syntax).text)
    assert service.graphql(query, id=ID) == before
