"""`watergraph sweep`."""

from collections.abc import Sequence
from pathlib import Path

import httpx

from contexts.model import TYPES
from contexts.model.common import COMPONENTS, LINKS
from graph.entity import Json
from graph.errors import WatergraphError
from graph.forms.literals import parse_number
from service.cli.client import connect, graphql
from service.cli.inputs import scenario_id
from service.cli.running import RUN_FIELDS, follow, print_runs

_COMPONENTS = "query($id: ID!) { scenario(id: $id) { hasInputNetwork { isComposedOf { id type name } } } }"
_START = """mutation($id: ID!, $vary: [VariationInput!], $close: [ID!]) {
    runSweep(from: $id, vary: $vary, closeEach: $close) { id runs { id } } }"""
_RANKING = f"""query($id: ID!, $by: Outcome!, $best: Boolean!) {{
    sweep(id: $id) {{ ranking(by: $by, bestFirst: $best, first: 10000) {{ {RUN_FIELDS} }} }} }}"""


class _Network:
    """Finds the components that a user names."""

    def __init__(self, client: httpx.Client, scenario: str) -> None:
        found = graphql(client, _COMPONENTS, id=scenario)["scenario"]
        if found is None:
            raise WatergraphError(f"there is no SimulationScenario with the id {scenario}")
        self.components: list[Json] = found["hasInputNetwork"]["isComposedOf"]

    def id_of(self, name: str, types: Sequence[str]) -> str:
        named = [each for each in self.components if name in (each["id"], each["name"])]
        fitting = [each["id"] for each in named if each["type"] in types]
        if len(fitting) > 1:
            raise WatergraphError(f"{name} could mean {' or '.join(fitting)}; give the full id")
        if not fitting and not name.startswith(("urn:", "http")):
            raise WatergraphError(f"the network has no {' or '.join(types)} named {name}")
        return str(fitting[0]) if fitting else name


def _variation(text: str, network: _Network) -> Json:
    subject, _, values = text.partition("=")
    target, _, name = subject.strip().rpartition(".")
    if not (name and values.strip()):
        raise WatergraphError(f'"{text}" is not like demandMultiplier=1,1.2 or P7.diameter=100,150')
    types = [each for each in COMPONENTS if name in TYPES[each].fields]
    if target and not types:
        raise WatergraphError(f'no component has an attribute "{name}"')
    listed = [each.strip() if (number := parse_number(each)) is None else number for each in values.split(",")]
    return {"name": name, "target": network.id_of(target, types) if target else None, "values": listed}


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
        network = _Network(client, base := scenario_id(base))
        closing = [network.id_of(name.strip(), LINKS) for names in close for name in names.split(",")]
        closing += [each["id"] for each in network.components if every_pipe and each["type"] == "Pipe"]
        variations = [_variation(each, network) for each in vary]
        started = graphql(client, _START, id=base, vary=variations, close=closing)["runSweep"]
        follow(client, [run["id"] for run in started["runs"]])
        by, best_first = ranking[0].upper().replace("-", "_"), ranking[1]
        runs = graphql(client, _RANKING, id=started["id"], by=by, best=best_first)["sweep"]["ranking"]
    return print_runs(runs, as_json=as_json)
