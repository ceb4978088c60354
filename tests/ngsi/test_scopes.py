import pytest

from tests.ngsi.payloads import API, ONE, problem
from tests.support import entity

SCOPES = {"a": "/North", "b": ["/North/Hill/Top", "/Trunk"], "c": "South/Hill", "d": "/Northgate", "e": None}


@pytest.fixture(scope="module")
def zones(shared):
    shared.load([entity("Zone", name, scope=scope) for name, scope in SCOPES.items()])
    return shared


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("/North", "a"),
        ("/North/%23", "ab"),
        ("/%23", "abcd"),
        ("/%2B/Hill", "c"),
        ("/+/Hill/%23", "bc"),
        ("/North/+", ""),
        ("/North/%23;/Trunk", "b"),
        ("(/North/%23;/Trunk)|/South/Hill,Northgate", "bcd"),
    ],
)
def test_scope_q_selects(zones, query, expected):
    found = zones.get(f"{API}/entities?type=Zone&scopeQ={query}").json()
    assert "".join(zone["id"][-1] for zone in found) == expected


@pytest.mark.parametrize("query", ["", "/North/", "/#/Hill", "/Nor#", "(/North|/South);/Trunk"])
def test_a_faulty_scope_q_is_refused(zones, query):
    assert problem(zones.get(f"{API}/entities", params={"scopeQ": query})) == (400, "BadRequestData")


def test_a_scope_is_appended_replaced_and_deleted(broker):
    def write(method, path, scope):
        reply = broker.request(method, ONE + path, json={"scope": scope})
        return reply.status_code, broker.get(ONE).json().get("scope")

    assert write("PATCH", "/attrs", "/Z") == (204, "/Z")
    assert write("POST", "/attrs", "/A") == (204, "/A")
    assert write("POST", "/attrs?options=noOverwrite", ["/B", "/A"]) == (204, ["/A", "/B"])
    assert write("PATCH", "/attrs", "/C") == (204, "/C")
    assert write("PATCH", "", "urn:ngsi-ld:null") == (204, None)
