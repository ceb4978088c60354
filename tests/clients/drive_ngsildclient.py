"""Drives a running service with ngsildclient. It runs in that client's own environment: python drive_ngsildclient.py URL"""

import sys
from urllib.parse import urlsplit

from ngsildclient import Client, Entity
from ngsildclient.api.exceptions import NgsiResourceNotFoundError

address = urlsplit(sys.argv[1])
client = Client(address.hostname, address.port, verbose=False)


def junction(number):
    made = Entity("Junction", str(number))
    made.prop("elevation", number, unitcode="MTR")
    made.gprop("location", (52.0, number / 1000))
    return made


first = junction(0)
client.create(first)
assert client.exists(first)
assert client.get(first.id)["elevation"]["unitCode"] == "MTR"

first.prop("tag", "north")
client.update(first)
assert client.get(first.id)["tag"]["value"] == "north"

many = [junction(number) for number in range(1, 251)]
assert client.create(many).n_ok == 250
assert client.upsert([junction(1), junction(251)]).n_err == 0
assert client.update([junction(2), junction(999)]).n_err == 1
assert client.count("Junction") == len(client.query("Junction")) == 252
assert [each["elevation"]["value"] for each in client.query("Junction", q="elevation>249")] == [250, 251]
assert client.types.list() == ["Junction"]

assert client.delete(many).n_ok == 250
client.delete(first)
assert client.count("Junction") == 1
try:
    client.get(first.id)
except NgsiResourceNotFoundError as error:
    print("gone:", error.problemdetails.status)
