"""The private records of notifications and of loads from a broker, on every store."""

from tests.stores.damage import checked
from tests.support import entity, urn


def test_late_notifications_and_absent_entities_are_known(service):
    loads = [[entity("Junction", 1), entity("Junction", 2)], [entity("Junction", 1)]]
    replies = [service.send_file(body, "/mirror", source="broker").json() for body in loads]
    assert [reply["absent"] for reply in replies] == [[], [urn("Junction", 2)]]
    for hour in (1, 3, 2):
        body = {"notifiedAt": f"2025-03-01T0{hour}:00:00Z", "data": [entity("Junction", 1, pressure=hour)]}
        assert service.post("/notify", json=body).status_code == 200
    assert (service.document(urn("Junction", 1))["pressure"], checked(service)) == ({"value": 3}, {})
