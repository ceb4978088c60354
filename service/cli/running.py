"""`watergraph run`."""

import time
from collections.abc import Sequence
from pathlib import Path

import httpx

from graph.entity import Json
from graph.errors import WatergraphError
from graph.findings import Finding
from service.cli.client import connect, graphql
from service.cli.inputs import scenario_id
from service.cli.output import print_findings, print_json, print_line, print_table, progress

_POLL_S = 0.1
_FINDINGS = "findings { severity code message entity path }"
RUN_FIELDS = f"""id status error scenario {{ id name }} {_FINDINGS} result {{ id minPressure minPressureAt {{ id name }}
    maxVelocity unmetVolume pumpEnergy pumpCost {_FINDINGS} }}"""
_COLUMNS = {
    "minPressure": ("Min pressure", "{:.1f} m"),
    "maxVelocity": ("Max velocity", "{:.2f} m/s"),
    "unmetVolume": ("Unmet demand", "{:,.1f} m³"),
    "pumpEnergy": ("Pump energy", "{:,.0f} kWh"),
    "pumpCost": ("Pump cost", "{:,.2f}"),
}


def run(scenarios: Sequence[str], data: Path | None, url: str | None, *, as_json: bool) -> int:
    with connect(data, url) as client:
        mutation = "mutation($ids: [ID!]!) { runScenarios(ids: $ids) { id } }"
        run_ids = [each["id"] for each in graphql(client, mutation, ids=[*map(scenario_id, scenarios)])["runScenarios"]]
        follow(client, run_ids)
        runs = graphql(client, f"query($ids: [ID!]) {{ runs(ids: $ids) {{ {RUN_FIELDS} }} }}", ids=run_ids)["runs"]
    return print_runs(runs, as_json=as_json)


def follow(client: httpx.Client, run_ids: Sequence[str]) -> None:
    """Shows a progress bar until the runs have ended. Ctrl-C cancels those that have not."""
    waiting = list(run_ids)
    try:
        with progress() as bar:
            task = bar.add_task("Solving", total=len(run_ids))
            while waiting:
                runs = graphql(client, "query($ids: [ID!]) { runs(ids: $ids) { id status progress } }", ids=waiting)[
                    "runs"
                ]
                if len(runs) < len(waiting):
                    raise WatergraphError("the runs are no longer in the store; has a backup been restored over it?")
                going = [each for each in runs if each["status"] in ("QUEUED", "RUNNING")]
                waiting = [each["id"] for each in going]
                bar.update(task, completed=len(run_ids) - len(going) + sum(each["progress"] for each in going))
                time.sleep(_POLL_S * (1 + len(waiting) / 100) if waiting else 0)
    except KeyboardInterrupt:
        graphql(client, "mutation($ids: [ID!]!) { cancelRuns(ids: $ids) { id } }", ids=waiting)


def _name(entity: Json) -> str:
    return (entity["name"] or entity["id"]) if entity else ""


def _row(each: Json) -> list[str]:
    result = each["result"] or {}
    lowest, *figures = (
        "" if result.get(name) is None else form.format(result[name]) for name, (_, form) in _COLUMNS.items()
    )
    place = _name(result.get("minPressureAt"))
    return [_name(each["scenario"]), each["status"].lower(), f"{lowest} at {place}" if place else lowest, *figures]


def print_runs(runs: Sequence[Json], *, as_json: bool) -> int:
    """Gives the exit status."""
    if as_json:
        print_json(runs)
    else:
        print_table(["Scenario", "Status", *(heading for heading, _ in _COLUMNS.values())], map(_row, runs))
        for each in runs:
            findings = each["findings"] or [
                found | {"entity": None, "path": None} for found in (each["result"] or {}).get("findings", ())
            ]
            if each["error"] or findings:
                print_line(f"\n{_name(each['scenario'])}: {'' if findings else each['error']}")
                print_findings([Finding.from_json(finding) for finding in findings])
    return int(any(each["status"] != "SUCCEEDED" for each in runs))
