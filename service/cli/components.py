"""Finds the components of a scenario that a user names."""

from collections.abc import Sequence

import httpx

from graph.errors import WatergraphError
from service.cli.client import graphql

_SCENARIO = """query($id: ID!) { scenario(id: $id) {
    hasInputNetwork { id } addedComponent { id type name } removedComponent { id } } }"""
_MEMBERS = "query($id: ID!) { network(id: $id) { id type name isComposedOf { id type name } hasSubNetwork { id } } }"


class Components:
    def __init__(self, client: httpx.Client, scenario: str) -> None:
        found = graphql(client, _SCENARIO, id=scenario)["scenario"]
        if found is None:
            raise WatergraphError(f"there is no SimulationScenario with the id {scenario}")
        members = {added["id"]: added for added in found["addedComponent"]}
        network_ids = [found["hasInputNetwork"]["id"]]
        for network_id in network_ids:
            if network := graphql(client, _MEMBERS, id=network_id)["network"]:
                members |= {member["id"]: member for member in (network, *network["isComposedOf"])}
                network_ids += [inner["id"] for inner in network["hasSubNetwork"] if inner["id"] not in network_ids]
        removed = {component["id"] for component in found["removedComponent"]}
        self.components = [member for member in members.values() if member["id"] not in removed]  # and the networks

    def id_of(self, name: str, types: Sequence[str]) -> str:
        """The id of the component that has this name or id, and one of these types. An unknown id is passed on."""
        fitting = []
        for component in self.components:
            if name in (component["id"], component["name"]) and component["type"] in types:
                fitting.append(component["id"])
        if len(fitting) > 1:
            raise WatergraphError(f"{name} could mean {' or '.join(fitting)}; give the full id")
        if not fitting and not name.startswith(("urn:", "http")):
            raise WatergraphError(f"the network has no {' or '.join(types)} named {name}")
        return str(fitting[0]) if fitting else name

    def ids_of(self, lists: Sequence[str], types: Sequence[str]) -> list[str]:
        """Each list has names or ids, with commas between them."""
        return [self.id_of(name.strip(), types) for names in lists for name in names.split(",")]

    def pipe_ids(self) -> list[str]:
        return [component["id"] for component in self.components if component["type"] == "Pipe"]
