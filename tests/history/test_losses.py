"""A write says what it takes away, and a deletion what it leaves behind."""

import pytest

from tests.history.editing import (
    DELETE,
    NGSI,
    UNDO,
    component,
    delete,
    documents,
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
