"""Drives a running service with FiLiP. It runs in FiLiP's own environment: python drive_filip.py URL"""

import sys

import requests
from filip.clients.ngsi_ld.cb import ContextBrokerLDClient
from filip.models.ngsi_ld.context import ActionTypeLD, ContextLDEntity, ContextProperty, ContextRelationship

client = ContextBrokerLDClient(url=sys.argv[1])


def pipe(number, **attributes):
    given = {"diameter": {"type": "Property", "value": 100 + number, "unitCode": "MMT"}, **attributes}
    return ContextLDEntity(id=f"urn:ngsi-ld:Pipe:{number}", type="Pipe", **given)


first = pipe(0, startsAt={"type": "Relationship", "object": "urn:ngsi-ld:Junction:a"})
assert client.post_entity(first).endswith(first.id)
assert client.get_entity(first.id, entity_type="Pipe").diameter.unitCode == "MMT"

client.update_entity_attribute(first.id, ContextProperty(value=90), "diameter")
client.update_entity_attribute(first.id, ContextRelationship(object="urn:ngsi-ld:Junction:b"), "startsAt")
client.post_entity(
    pipe(0, tag={"type": "Property", "value": "iron"}, diameter={"type": "Property", "value": 80}), append=True
)
client.replace_existing_attributes_of_entity(
    ContextLDEntity(id=first.id, type="Pipe", tag={"type": "Property", "value": "lined"})
)
found = client.get_entity(first.id, options="keyValues")
assert (found.diameter, found.startsAt, found.tag) == (80, "urn:ngsi-ld:Junction:b", "lined")
assert client.get_entity(first.id, options="sysAttrs").modifiedAt
client.delete_attribute(first.id, "tag")
assert "tag" not in client.get_entity(first.id).model_dump()

many = [pipe(number) for number in range(1, 1201)]
client.entity_batch_operation(entities=many, action_type=ActionTypeLD.CREATE)
client.entity_batch_operation(
    entities=[pipe(1, tag={"type": "Property", "value": "x"})], action_type=ActionTypeLD.UPDATE
)
client.entity_batch_operation(entities=[pipe(2), pipe(1201)], action_type=ActionTypeLD.UPSERT, options="replace")
assert len(client.get_entity_list()) == 1202
assert [each.id for each in client.get_entity_list(entity_type="Pipe", q='diameter<103;tag=="x"')] == [
    "urn:ngsi-ld:Pipe:1"
]

client.entity_batch_operation(entities=[*many, pipe(1201)], action_type=ActionTypeLD.DELETE)
client.delete_entity_by_id(first.id)
assert client.get_entity_list() == []
try:
    client.get_entity(first.id)
except requests.RequestException as error:
    print("gone:", error.response.status_code)
