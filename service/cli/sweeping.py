"""`watergraph sweep`."""

import json
from collections.abc import Sequence
from pathlib import Path

import httpx

from contexts import model
from contexts.model.common import LINKS
from contexts.model.scenarios import SCENARIO
from graph.entity import Json
from graph.errors import WatergraphError
from graph.forms.literals import parse_number
from hydraulics.parameters import SETTABLE
from service.cli.client import connect, graphql
from service.cli.inputs import scenario_id
from service.cli.running import RUN_FIELDS, follow, print_runs

_NETWORK_ID = "query($id: ID!) { scenario(id: $id) { hasInputNetwork { id } } }"
_MEMBERS = "query($id: ID!) { network(id: $id) { id type name isComposedOf { id type name } hasSubNetwork { id } } }"
_START = """mutation($id: ID!, $vary: [VariationInput!], $close: [ID!]) {
    runSweep(from: $id, vary: $vary, closeEach: $close) { id runs { id } } }"""
_RANKING = f"""query($id: ID!, $by: Outcome!, $best: Boolean!) {{
    sweep(id: $id) {{ ranking(by: $by, bestFirst: $best, first: 10000) {{ {RUN_FIELDS} }} }} }}"""


class _Network:
    """Finds the components that a user names."""

    def __init__(self, client: httpx.Client, scenario: str) -> None:
        found = graphql(client, _NETWORK_ID, id=scenario)["scenario"]
        if found is None:
            raise WatergraphError(f"there is no SimulationScenario with the id {scenario}")
        members: dict[str, Json] = {}
        network_ids = [found["hasInputNetwork"]["id"]]
        for network_id in network_ids:
            if network := graphql(client, _MEMBERS, id=network_id)["network"]:
                members |= {member["id"]: member for member in (network, *network["isComposedOf"])}
                network_ids += [inner["id"] for inner in network["hasSubNetwork"] if inner["id"] not in network_ids]
        self.components = list(members.values())  # with the networks themselves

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

    def pipe_ids(self) -> list[str]:
        return [component["id"] for component in self.components if component["type"] == "Pipe"]


def _number_or_word(text: str) -> Json:
    number = parse_number(text)
    return text.strip() if number is None else number


def _variation(text: str, network: _Network) -> Json:
    """Reads one `--vary`, such as `P7.diameter=100,150`, as a VariationInput."""
    subject, _, values = text.partition("=")
    target, _, name = subject.strip().rpartition(".")
    if not (name and values.strip()):
        raise WatergraphError(f'"{text}" is not like demandMultiplier=1,1.2 or P7.diameter=100,150')
    field = model.SETTABLE.get(name) or SCENARIO.fields.get(name)
    types = [type_name for type_name, names in SETTABLE.items() if field and field.name in names]
    if target and not types:
        raise WatergraphError(f'no component has an attribute "{name}" that affects a run')
    listed = _values(values)
    if field and field.targets:
        listed = [network.id_of(value.strip(), field.targets) for value in values.split(",")]
    return {"name": name, "target": network.id_of(target, types) if target else None, "values": listed}


def _values(text: str) -> list[Json]:
    """Numbers and words; or JSON, for the likes of a pattern's multipliers: `[1,2],[1,3]`."""
    if not text.lstrip().startswith(("[", "{")):
        return [_number_or_word(value) for value in text.split(",")]
    try:
        return list(json.loads(f"[{text}]"))
    except ValueError:
        raise WatergraphError(f'"{text}" is not JSON values with commas between them, such as [1,2],[1,3]') from None


def sweep(
    base: str,
    vary: Sequence[str],
    close: Sequence[str],
    ranking: tuple[str, bool],
    data: Path | None,
    url: str | None,
    *,
    every_pipe: bool,
    as_json: bool,
) -> int:
    with connect(data, url) as client:
        base_id = scenario_id(base)
        network = _Network(client, base_id)
        closing = []
        for names in close:
            for name in names.split(","):
                closing.append(network.id_of(name.strip(), LINKS))
        if every_pipe:
            closing += network.pipe_ids()
        variations = [_variation(text, network) for text in vary]
        started = graphql(client, _START, id=base_id, vary=variations, close=closing)["runSweep"]
        follow(client, [run["id"] for run in started["runs"]])
        outcome, best_first = ranking
        by = outcome.upper().replace("-", "_")
        runs = graphql(client, _RANKING, id=started["id"], by=by, best=best_first)["sweep"]["ranking"]
    return print_runs(runs, as_json=as_json)
