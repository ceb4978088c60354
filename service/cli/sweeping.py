"""`watergraph sweep`."""

import json
from collections.abc import Sequence
from pathlib import Path

from contexts import model
from contexts.model.common import LINKS
from contexts.model.scenarios import SCENARIO
from graph.entity import Json
from graph.errors import WatergraphError
from graph.forms.literals import parse_number
from hydraulics.parameters import SETTABLE
from service.cli.client import connect, graphql
from service.cli.components import Components
from service.cli.inputs import scenario_id
from service.cli.running import RUN_FIELDS, follow, print_runs

_START = """mutation($id: ID!, $vary: [VariationInput!], $close: [ID!]) {
    runSweep(from: $id, vary: $vary, closeEach: $close) { id runs { id } } }"""
_RANKING = f"""query($id: ID!, $by: Outcome!, $best: Boolean!) {{
    sweep(id: $id) {{ ranking(by: $by, bestFirst: $best, first: 10000) {{ {RUN_FIELDS} }} }} }}"""


def _number_or_word(text: str) -> Json:
    number = parse_number(text)
    return text.strip() if number is None else number


def _variation(text: str, network: Components) -> Json:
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
        network = Components(client, base_id)
        closing = network.ids_of(close, LINKS)
        if every_pipe:
            closing += network.pipe_ids()
        variations = [_variation(text, network) for text in vary]
        started = graphql(client, _START, id=base_id, vary=variations, close=closing)["runSweep"]
        follow(client, [run["id"] for run in started["runs"]])
        outcome, best_first = ranking
        by = outcome.upper().replace("-", "_")
        runs = graphql(client, _RANKING, id=started["id"], by=by, best=best_first)["sweep"]["ranking"]
    return print_runs(runs, as_json=as_json)
