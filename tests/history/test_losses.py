"""A write says what it takes away, and a deletion what it leaves behind."""

import pytest

from tests.history.editing import (
    DELETE,
    NGSI,
    REVERT,
    UNDO,
    component,
    delete,
    documents,
    history,
    last_write,
    new_name,
    patch,
    warnings_of,
)
from tests.hydraulics.judge import SMALL
from tests.support import control, entity, prop, run_to_end, running, scenario, urn

LOSSES = {"attributes-removed", "edits-replaced", "components-removed", "type-changed", "result-unlinked"}
WITH_CONTROL = f"[CONTROLS]\nLINK Q CLOSED AT TIME 1\n{SMALL}"


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with running(tmp_path_factory.mktemp("losses")) as client:
        yield client


@pytest.fixture
def name(client):
    """Of a network that has just been imported."""
    name = new_name()
    client.load(WITH_CONTROL, name=name)
    return name


def losses(findings):
    return [(finding["code"], finding["entity"]) for finding in findings if finding["code"] in LOSSES]


def losses_of_import(client, body, **parameters):
    """`/validate` must foretell them, and history must keep them."""
    foretold = client.load(body, route="/validate", **parameters)["findings"]
    found = losses(client.load(body, **parameters)["findings"])
    assert losses(foretold) == found
    if found:
        assert sorted(finding["code"] for finding in last_write(client)["findings"]) == sorted(dict(found))
    return found


def test_a_new_version_of_a_file_loses_nothing_of_anyone_elses(client, name):
    assert losses_of_import(client, WITH_CONTROL, name=name) == []
    assert losses_of_import(client, SMALL.replace("J 5 10", "J 6"), name=name) == []


def test_an_import_names_the_attributes_that_were_added_since(client, name):
    pipe = component("Pipe", name, "P")
    patch(client, pipe, material="cast iron")
    assert "material" in str(client.load(WITH_CONTROL, route="/validate", name=name)["findings"])
    assert losses_of_import(client, WITH_CONTROL, name=name) == [("attributes-removed", pipe)]
    assert losses_of_import(client, WITH_CONTROL, name=name) == []


@pytest.mark.parametrize("edit", [{"flowUnits": "GPM"}, {"operationalControl": None}])
def test_an_import_names_the_edits_of_the_base_scenario_that_it_replaces(client, name, edit):
    base = component("SimulationScenario", name, "base")
    patch(client, base, **edit)
    assert losses_of_import(client, WITH_CONTROL, name=name) == [("edits-replaced", base)]


def test_an_edit_that_the_file_has_too_is_not_lost(client, name):
    base = component("SimulationScenario", name, "base")
    timer = {"controlType": "TIMER", "controlledLink": component("Pipe", name, "Q"), "setting": 0, "triggerLevel": 7200}
    patch(client, base, operationalControl=[timer])
    assert losses_of_import(client, WITH_CONTROL.replace("TIME 1", "TIME 2"), name=name) == []


def test_an_import_names_the_components_that_it_deletes(client, name):
    smaller = SMALL.replace("K 8 5\n", "").replace("Q J K 400 150 110\n", "")
    assert losses_of_import(client, smaller, name=name) == [("components-removed", urn("WaterNetwork", name))]


def test_an_import_that_forgets_the_crs_says_that_the_locations_go(client):
    name, drawn = new_name(), f"[COORDINATES]\nJ 530000 180000\n{SMALL}"
    client.load(drawn, name=name, crs="EPSG:27700")
    assert losses_of_import(client, drawn, name=name, crs="EPSG:27700") == []
    assert losses_of_import(client, drawn, name=name) == [("attributes-removed", urn("WaterNetwork", name))]
    assert "location" not in client.document(component("Junction", name, "J"))


def test_a_change_of_type_is_a_warning_on_every_route(client):
    thing = entity("Junction", new_name())
    client.load(thing)
    assert losses_of_import(client, thing | {"type": "Reservoir"}) == [("type-changed", thing["id"])]
    write = "mutation($entities: [JSON!]!) { writeEntities(entities: $entities) { write { id } } }"
    assert losses(warnings_of(client, write, entities=[thing])) == [("type-changed", thing["id"])]
    replaced = client.put(f"{NGSI}/entities/{thing['id']}", json={"type": "Tank"})
    assert "type-changed" in replaced.headers["ngsild-warning"]
    assert "type-changed" in client.post(f"{NGSI}/entityOperations/upsert", json=[thing]).headers["ngsild-warning"]


def test_an_attribute_that_is_removed_by_name_needs_no_warning(client):
    (junction,) = client.load(entity("Junction", new_name(), elevation=1, tag="a", name="b"))["ids"]
    assert "ngsild-warning" not in client.delete(f"{NGSI}/entities/{junction}/attrs/tag").headers
    replaced = client.put(f"{NGSI}/entities/{junction}", json={"type": "Junction", "name": prop("b")})
    assert "it had elevation," in replaced.headers["ngsild-warning"]


def test_a_scenario_that_loses_its_result_says_so(client, name):
    base = component("SimulationScenario", name, "base")
    before_the_run = client.document(base)
    run_to_end(client, base)
    assert losses_of_import(client, WITH_CONTROL, name=name) == []
    assert losses_of_import(client, before_the_run) == [("result-unlinked", base)]
    client.graphql(UNDO, write=last_write(client)["id"])
    write = 'mutation($id: ID!) { writeScenario(id: $id, scenario: {hasInputNetwork: "urn:n:1"}) { id } }'
    assert ("result-unlinked", base) in losses(warnings_of(client, write, id=base))


def codes(findings):
    return sorted(finding["code"] for finding in findings)


def test_a_link_that_goes_to_no_result_or_an_older_one_is_a_warning_also_on_going_back(client, name):
    base = component("SimulationScenario", name, "base")
    run_to_end(client, base)
    stale = client.document(base)
    latest = run_to_end(client, base)["result"]["id"]
    second_run, first_run, imported = history(client, base)
    for revision in (first_run, imported):
        (finding,) = warnings_of(client, REVERT, id=base, to=revision["id"])
        assert (finding["code"], latest in finding["message"]) == ("result-unlinked", True)
        assert warnings_of(client, UNDO, write=last_write(client)["id"]) == []
    assert losses_of_import(client, stale) == [("result-unlinked", base)]
    assert warnings_of(client, UNDO, write=last_write(client)["id"]) == []
    assert warnings_of(client, UNDO, write=second_run["write"]["id"]) == []


def test_a_network_that_is_reverted_alone_names_the_components_that_it_lacks_and_leaves(client, name):
    network = urn("WaterNetwork", name)
    client.load(WITH_CONTROL.replace("K 8", "L 8").replace("J K", "J L"), name=name)
    findings = warnings_of(client, REVERT, id=network, to=history(client, network)[1]["id"])
    messages = {finding["code"]: finding["message"] for finding in findings}
    assert component("Junction", name, "K") in messages["refers-to-deleted"]
    assert component("Junction", name, "L") in messages["left-behind"]
    assert codes(last_write(client)["findings"]) == ["left-behind", "refers-to-deleted"]


def test_an_undone_deletion_names_what_was_deleted_after_it(client, name):
    delete(client, component("SimulationScenario", name, "base"))
    deletion = last_write(client)["id"]
    delete(client, urn("WaterNetwork", name))
    assert codes(warnings_of(client, UNDO, write=deletion)) == ["refers-to-deleted"]


def test_going_back_to_before_a_sensor_names_its_reading(client):
    (junction,) = client.load(entity("Junction", new_name()))["ids"]
    patch(client, junction, pressure=31, tag="new")
    (finding,) = warnings_of(client, REVERT, id=junction, to=history(client, junction)[1]["id"])
    assert "it had pressure, which" in finding["message"]


TANK = urn("Tank", 1)
FIRST, SECOND = control(urn("Pump", 1), TANK), control(urn("Pump", 2), TANK)
NOTES = [prop("a", datasetId="urn:d:1"), prop("b", datasetId="urn:d:2")]


@pytest.mark.parametrize(
    ("kind", "attribute", "before", "after", "named"),
    [
        ("SimulationScenario", "operationalControl", [FIRST, SECOND], [SECOND], "operationalControl[0]"),
        ("SimulationScenario", "operationalControl", [FIRST | {"why": "x"}], [FIRST], "operationalControl.why"),
        ("SimulationScenario", "operationalControl", [FIRST], [SECOND, FIRST | {"triggerLevel": 9}], None),
        ("WaterNetwork", "isComposedOf", [TANK, urn("Pump", 1)], [urn("Pump", 1)], f"{TANK} in isComposedOf"),
        ("Junction", "note", NOTES, NOTES[:1], "note[1]"),
        ("Junction", "elevation", prop(1, source=prop("survey")), 1, "elevation.source"),
        ("Junction", "elevation", 1, 2, None),
    ],
)
def test_a_replacement_names_what_it_takes_out_of_an_attribute(client, kind, attribute, before, after, named):
    stored = scenario(new_name()) if kind == "SimulationScenario" else entity(kind, new_name())
    client.load(stored | {attribute: before})
    findings = client.load(stored | {attribute: after})["findings"]
    messages = [finding["message"] for finding in findings if finding["code"] == "attributes-removed"]
    assert [message.partition(", which")[0] for message in messages] == ([f"it had {named}"] if named else [])


def test_losing_one_of_two_types_names_both(client):
    thing = entity("Junction", new_name())
    client.load(thing | {"type": ["Junction", "Asset"]})
    assert "it was a Junction and a Asset, and is now a Junction" in str(client.load(thing)["findings"])


def test_deleting_a_network_says_what_stays(client, name):
    contents, referrers = warnings_of(client, DELETE, ids=[urn("WaterNetwork", name)])
    assert contents["code"] == referrers["code"] == "left-behind"
    assert component("Pipe", name, "P") in contents["message"]
    assert "withComponents" in contents["message"]
    assert component("SimulationScenario", name, "base") in referrers["message"]


def test_deleting_a_link_names_the_scenario_whose_control_acts_on_it(client):
    pump = entity("Pump", new_name())
    study = scenario(new_name(), operationalControl=[control(pump["id"], urn("Tank", 1))])
    client.load([pump, study])
    assert study["id"] in client.delete(f"{NGSI}/entities/{pump['id']}").headers["ngsild-warning"]


def test_a_scenario_leaves_its_results_or_takes_them(client, name):
    base = component("SimulationScenario", name, "base")
    results = [run_to_end(client, base)["result"]["id"] for _ in range(2)]
    (left,) = warnings_of(client, DELETE, ids=[base])
    assert "withResults" in left["message"]
    assert results[0] in left["message"]
    client.graphql(UNDO, write=last_write(client)["id"])
    assert sorted(delete(client, base, results=True)) == sorted([base, *results])
    assert last_write(client)["findings"] == []


def test_a_network_takes_its_sub_networks_and_their_results_but_nothing_shared(client, name):
    before = documents(client).keys()
    district, shared = urn("WaterNetwork", name), component("Junction", name, "K")
    result = run_to_end(client, component("SimulationScenario", name, "base"))["result"]["id"]
    town = entity("WaterNetwork", new_name(), hasSubNetwork=[district], isComposedOf=[component("Pipe", name, "P")])
    client.load([town, entity("WaterNetwork", new_name(), isComposedOf=[shared])])
    own = {component(*place) for place in [("Junction", name, "J"), ("Reservoir", name, "R"), ("Pipe", name, "P")]}
    expected = {town["id"], district, result, component("Pipe", name, "Q"), *own}
    assert set(delete(client, town["id"], components=True, results=True)) == expected
    assert before - documents(client).keys() == expected - {town["id"], result}


def test_a_scenario_leaves_the_components_that_only_it_adds_or_takes_them(client, name):
    network, existing = urn("WaterNetwork", name), component("Pipe", name, "P")
    own, shared = entity("Junction", new_name()), entity("Junction", new_name())
    first = scenario(new_name(), hasInputNetwork=network, addedComponent=[own["id"], shared["id"], existing])
    second = scenario(new_name(), hasInputNetwork=network, addedComponent=[shared["id"]])
    client.load([own, shared, first, second])
    (left,) = warnings_of(client, DELETE, ids=[first["id"]])
    assert (left["code"], f"stays: {own['id']};" in left["message"]) == ("left-behind", True)
    client.graphql(UNDO, write=last_write(client)["id"])
    assert delete(client, first["id"], components=True) == [first["id"], own["id"]]
    assert last_write(client)["findings"] == []
    assert delete(client, second["id"], components=True) == [second["id"], shared["id"]]


def test_a_network_leaves_a_component_that_a_scenario_adds_to_another(client, name):
    borrowed = component("Junction", name, "K")
    client.load(scenario(new_name(), addedComponent=[borrowed]))
    delete(client, urn("WaterNetwork", name), components=True)
    assert {borrowed, component("Junction", name, "J")} & documents(client).keys() == {borrowed}
