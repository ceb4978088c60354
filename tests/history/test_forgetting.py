"""What history stores, and how it is taken out again: by `eraseHistory`, or by age."""

import time

from graph.clock import now
from tests.history.editing import (
    ERASE,
    REVERT,
    UNDO,
    component,
    delete,
    documents,
    error_code,
    export,
    history,
    kinds,
    last_write,
    patch,
    write_count,
)
from tests.hydraulics.judge import SMALL
from tests.support import entity, result_files, run_to_end, running


def records_with(client, text):
    """The ids of the stored records, private ones too, that hold a text."""
    with client.app.graph.store.snapshot() as snapshot:
        return [record.id for record in snapshot.get(snapshot.all_ids()).values() if text in repr(record)]


def test_a_state_is_copied_only_when_it_is_replaced(service):
    (user,) = service.load(entity("User", 1, name="first name"))["ids"]
    assert records_with(service, "first name") == [user]
    patch(service, user, name="second name")
    assert records_with(service, "second name") == [user]
    assert len(records_with(service, "first name")) == 1


def test_a_stored_entity_loses_its_past_and_keeps_its_present(service):
    user, other = service.load([entity("User", 1, name="wrong name"), entity("User", 2)])["ids"]
    imported, first = last_write(service), history(service, user)[0]["id"]
    patch(service, user, name="right name")
    assert service.graphql(ERASE, ids=[user]) == {"eraseHistory": 1}

    assert records_with(service, "wrong name") == []
    assert [revision["document"]["name"] for revision in history(service, user)] == ["right name"]
    assert error_code(service, REVERT, id=user, to=first) == "not-found"
    assert error_code(service, UNDO, write=imported["id"]) == "history-gone"
    assert error_code(service, UNDO, write=last_write(service)["id"]) == "history-gone"
    assert "erased" in export(service, id=user, asOf=imported["at"]).text
    assert list(documents(service, id=other, asOf=imported["at"])) == [other]
    patch(service, user, name="third name")
    assert kinds(service, user) == ["CHANGED", "CHANGED"]


def test_nothing_of_a_deleted_entity_stays_on_the_disk_after_compaction(tmp_path):
    with running(tmp_path) as service:
        user, kept = service.load([entity("User", "Zq7contractor", name="Xv9private"), entity("User", "Wk3kept")])[
            "ids"
        ]
        delete(service, user)
        assert error_code(service, ERASE, ids=[user, "urn:x:absent"]) == "not-found"
        assert service.graphql(ERASE, all=True) == {"eraseHistory": 2}
        assert history(service, user) == []
        assert kinds(service, kept) == ["CREATED"]
        assert records_with(service, "Zq7contractor") == records_with(service, "Xv9private") == []
        service.post("/compact").raise_for_status()
    on_disk = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert b"Wk3kept" in on_disk
    assert b"Xv9private" not in on_disk


def test_a_deleted_result_comes_back_with_its_series_until_it_is_erased(tmp_path):
    with running(tmp_path) as service:
        base = service.load(SMALL, name="n")["scenario"]
        result = run_to_end(service, base)["result"]["id"]
        query = f'{{ result(id: "{result}") {{ outdated series(parameter: FLOW) {{ values }} }} }}'
        series = service.graphql(query)
        delete(service, result)
    with running(tmp_path) as service:
        service.graphql(UNDO, write=last_write(service)["id"])
        assert service.graphql(query) == series
        assert service.document(base)["hasSimulationResult"] == result

        junction = component("Junction", "n", "J")
        patch(service, junction, elevation=6)
        service.graphql(ERASE, ids=[junction, result])
        assert "history does not have it" in export(service, "inp", id=result).text
        assert service.graphql(query)["result"]["series"] == series["result"]["series"]
        delete(service, result)
        service.graphql(ERASE, ids=[result])
        assert result_files(service) == []


def test_history_is_kept_for_ever_unless_a_number_of_days_is_set(tmp_path, monkeypatch):
    with running(tmp_path) as service:
        edited, deleted, untouched = service.load([entity("User", n, name=f"name {n}") for n in range(3)])["ids"]
        imported = last_write(service)
        patch(service, edited, name="old")
        delete(service, deleted)
        last_old = last_write(service)["at"]
        time.sleep(0.01)
        limit = now()
        patch(service, edited, name="recent")
        patch(service, edited, name="present")
    monkeypatch.setattr("service.storage.upkeep.days_ago", {30: limit}.get)
    with running(tmp_path) as service:
        assert write_count(service) == 5
    with running(tmp_path, history_days=30) as service:
        assert write_count(service) == 2
        assert [revision["document"]["name"] for revision in history(service, edited)] == ["present", "recent", "old"]
        assert records_with(service, "name 0") == records_with(service, deleted) == []
        assert history(service, untouched)[0]["write"]["at"] == imported["at"]
        assert error_code(service, UNDO, write=imported["id"]) == "not-found"
        assert "history begins" in export(service, asOf=imported["at"]).text
        assert [document["name"] for document in documents(service, asOf=last_old).values()] == ["old", "name 2"]
        service.graphql(UNDO, write=last_write(service)["id"])
        assert service.document(edited)["name"] == "recent"
