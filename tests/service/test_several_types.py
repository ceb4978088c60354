"""An entity with two of the model's types gets a warning, however it came by them."""

import pytest

from contexts.namespaces import WATER
from tests.support import codes, entity, urn

NODE = urn("Junction", "j")
JUNCTION = entity("Junction", "j", elevation=1)
FILES = {
    "ngsi": JUNCTION | {"type": ["Tank", "Junction"]},
    "turtle": f"<{NODE}> a <{WATER}Tank>, <{WATER}Junction> .",
    "json-ld": [{"@id": NODE, "@type": [WATER + "Tank"]}, {"@id": NODE, "@type": [WATER + "Junction"]}],
}


def warnings_of_types(findings):
    return [finding["message"] for finding in findings if finding["code"] == "several-types"]


@pytest.mark.parametrize("file", FILES.values(), ids=FILES)
def test_an_import_says_which_type_is_used(service, file):
    (message,) = warnings_of_types(service.load(file)["findings"])
    assert "a Junction and a Tank, but is checked and run only as a Junction" in message


def test_a_type_that_is_added_later_is_found(service):
    service.load(JUNCTION)
    service.patch(f"/ngsi-ld/v1/entities/{NODE}", json={"type": "Tank"}).raise_for_status()
    stored = service.graphql("query($id: ID!) { entity(id: $id) { findings { code message } } }", id=NODE)
    assert warnings_of_types(stored["entity"]["findings"])


def test_a_class_from_outside_the_model_is_no_second_type():
    assert codes(JUNCTION | {"type": ["Junction", "https://utility.example/Asset"]}, "WARNING") == []
