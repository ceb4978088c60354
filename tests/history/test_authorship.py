"""Whoever signs in is the author of their writes and of their scenarios."""

import pytest

from tests.access.issuer import issuing
from tests.history.editing import NGSI, UNDO, history, kinds, last_write, new_name, patch
from tests.hydraulics.judge import SMALL
from tests.support import ENDLESS, Client, awaited, entity, rel, run_to_end, running, scenario, urn

FIXED = "fixed-" + "f" * 20
DERIVE = "mutation($id: ID!) { deriveScenario(from: $id) { id createdBy { name } } }"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with issuing() as issuer, running(tmp_path_factory.mktemp("authors"), token=FIXED, **issuer.settings) as service:
        yield service, issuer


@pytest.fixture
def client(served):
    """It has the fixed token until `sign_in` is called."""
    service, issuer = served
    with Client(service.url, headers={"Authorization": f"Bearer {FIXED}"}) as client:

        def sign_in(subject, name):
            client.headers["Authorization"] = f"Bearer {issuer.token(sub=subject, name=name, roles=['editor'])}"

        client.sign_in = sign_in
        yield client


def author_of(client, study):
    author = client.graphql("query($id: ID!) { scenario(id: $id) { createdBy { id name } } }", id=study)
    return author["scenario"]["createdBy"]


def test_a_fixed_token_names_nobody(client):
    (study,) = client.load(scenario(new_name()))["ids"]
    assert last_write(client)["by"] is None
    assert author_of(client, study) is None


def test_the_signer_is_the_author_by_every_route(client):
    client.sign_in("1", "planner-1")
    imported = client.load(SMALL, name=new_name())["scenario"]
    posted = scenario(new_name(), hasInputNetwork=rel("urn:n:1"))
    client.post(f"{NGSI}/entities", json=posted).raise_for_status()
    create = 'mutation { createScenario(scenario: {hasInputNetwork: "urn:n:1"}) { id } }'
    for study in (imported, posted["id"], client.graphql(create)["createScenario"]["id"]):
        assert history(client, study)[0]["write"]["by"] == author_of(client, study)
        assert author_of(client, study)["name"] == "planner-1"
    write = history(client, run_to_end(client, imported)["result"]["id"])[0]["write"]
    assert (write["route"], write["by"]["name"]) == ("run", "planner-1")


def test_a_colleague_is_the_author_of_a_copy_and_of_an_edit_but_not_of_the_original(client):
    document = scenario(new_name())
    client.sign_in("1", "planner-1")
    (study,) = client.load(document)["ids"]
    client.sign_in("2", "planner-2")
    assert client.graphql(DERIVE, id=study)["deriveScenario"]["createdBy"] == {"name": "planner-2"}
    for route in ("/validate", "/import"):
        findings = client.load(document | {"duration": 60}, route=route)["findings"]
        assert "attributes-removed" not in [finding["code"] for finding in findings]
    assert last_write(client)["by"]["name"] == "planner-2"
    assert author_of(client, study)["name"] == "planner-1"


def test_a_fixed_token_neither_removes_an_author_nor_writes_in_their_name(client):
    name, document = new_name(), scenario(new_name())
    client.sign_in("1", "planner-1")
    studies = [client.load(SMALL, name=name)["scenario"], *client.load(document)["ids"]]
    client.headers["Authorization"] = f"Bearer {FIXED}"
    client.load(SMALL, name=name)
    client.load(document | {"duration": 60})
    for study in studies:
        assert author_of(client, study)["name"] == "planner-1"
        assert client.graphql(DERIVE, id=study)["deriveScenario"]["createdBy"] is None


def test_a_scenario_that_names_its_author_keeps_them(client):
    client.sign_in("1", "planner-1")
    (study,) = client.load(scenario(new_name(), createdBy=urn("User", "consultant")))["ids"]
    assert author_of(client, study)["id"] == urn("User", "consultant")


def test_undoing_a_first_write_keeps_its_author(client):
    client.sign_in(new_name(), "newcomer")
    client.load(scenario(new_name()))
    write = last_write(client)
    client.graphql(UNDO, write=write["id"])
    assert kinds(client, write["by"]["id"]) == ["CREATED"]


def test_a_changed_name_is_taken_up_and_the_users_other_attributes_stay(client):
    subject = new_name()
    client.sign_in(subject, "planner-3")
    client.load(scenario(new_name()))
    user = last_write(client)["by"]["id"]
    patch(client, user, description="Night shift")
    client.sign_in(subject, "lead planner")
    client.load(scenario(new_name()))
    client.load(scenario(new_name()))
    assert last_write(client)["by"] == {"id": user, "name": "lead planner"}
    assert client.document(user)["description"] == "Night shift"
    assert history(client, user)[0]["changes"] == [{"name": "name", "before": "planner-3", "after": "lead planner"}]


def test_a_run_that_ends_later_does_not_bring_back_the_old_name(client):
    subject = new_name()
    client.sign_in(subject, "planner-4")
    endless = client.variant(SMALL, new_name(), **ENDLESS)
    run = client.graphql("mutation($id: ID!) { runScenario(id: $id) { id } }", id=endless)["runScenario"]["id"]
    user = last_write(client)["by"]["id"]
    awaited(client, run, until=lambda found: found["progress"] > 0)
    client.sign_in(subject, "lead planner")
    client.graphql("mutation($id: ID!) { cancelRun(id: $id) { id } }", id=run)
    awaited(client, run)
    assert [revision["document"]["name"] for revision in history(client, user)] == ["lead planner", "planner-4"]


def test_two_users_do_not_share_an_idempotency_key(client):
    for subject in ("1", "2"):
        client.sign_in(subject, f"planner-{subject}")
        assert client.post("/import", json=entity("User", new_name()), headers={"Idempotency-Key": "1"}).is_success
