"""The fixtures that the release of format 1 made: one small network with a result."""

import json

from tests.support import ROOT

BACKUPS = ROOT / "tests/backups"
ENTITIES = json.loads((BACKUPS / "format-1.json").read_text())


def exported(client):
    """As format 1 exported it, which is without the ids of parts."""

    def without_part_id(members):
        return {name: value for name, value in members.items() if name != "partId"}

    return client.export("ngsi-ld").json(object_hook=without_part_id)
