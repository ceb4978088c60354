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
FINDINGS = "findings { severity code message entity path }"
RUN_FIELDS = f"""id status error scenario {{ id name }} {FINDINGS} result {{ id
    minServicePressure minServicePressureAt {{ id name }} cutOffCount cutOffCustomerCount
    minPressure minPressureAt {{ id name }} maxVelocity unmetVolume leakVolume pumpEnergy pumpCost {FINDINGS} }}"""
_START = "mutation($ids: [ID!]!) { runScenarios(ids: $ids) { id } }"
_CANCEL = "mutation($ids: [ID!]!) { cancelRuns(ids: $ids) { id } }"
_PROGRESS = "query($ids: [ID!]) { runs(ids: $ids) { id status progress } }"
_OUTCOMES = f"query($ids: [ID!]) {{ runs(ids: $ids) {{ {RUN_FIELDS} }} }}"
# The figures of a result that the table shows, each with its heading and its format.
_COLUMNS = {
    "minServicePressure": ("Min service pressure", "{:.1f} m"),
    "cutOffCustomerCount": ("Customers cut off", "{:,}"),
    "minPressure": ("Min pressure", "{:.1f} m"),
    "maxVelocity": ("Max velocity", "{:.2f} m/s"),
    "unmetVolume": ("Unmet demand", "{:,.1f} m³"),
    "pumpEnergy": ("Pump energy", "{:,.0f} kWh"),
    "pumpCost": ("Pump cost", "{:,.2f}"),
}


def run(scenarios: Sequence[str], data: Path | None, url: str | None, *, as_json: bool) -> int:
    with connect(data, url) as client:
        scenario_ids = [scenario_id(scenario) for scenario in scenarios]
        started = graphql(client, _START, ids=scenario_ids)["runScenarios"]
        run_ids = [record["id"] for record in started]
        follow(client, run_ids)
        runs = graphql(client, _OUTCOMES, ids=run_ids)["runs"]
    return print_runs(runs, as_json=as_json)


def follow(client: httpx.Client, run_ids: Sequence[str]) -> None:
    """Shows a progress bar until the runs have ended. Ctrl-C cancels those that have not."""
    waiting = list(run_ids)
    try:
        with progress() as bar:
            task = bar.add_task("Solving", total=len(run_ids))
            while waiting:
                runs = graphql(client, _PROGRESS, ids=waiting)["runs"]
                if len(runs) < len(waiting):
                    raise WatergraphError("the runs are no longer in the store; has a backup been restored over it?")
                unfinished = [record for record in runs if record["status"] in ("QUEUED", "RUNNING")]
                waiting = [record["id"] for record in unfinished]
                finished_count = len(run_ids) - len(unfinished)
                bar.update(task, completed=finished_count + sum(record["progress"] for record in unfinished))
                if waiting:
                    time.sleep(_POLL_S * (1 + len(waiting) / 100))  # a long list is asked for less often
    except KeyboardInterrupt:
        graphql(client, _CANCEL, ids=waiting)


def name_of(entity: Json) -> str:
    if not entity:
        return ""
    return str(entity["name"] or entity["id"])


def _row(record: Json) -> list[str]:
    """One run's line of the table."""
    result = record["result"] or {}
    cells = {}
    for name, (_, template) in _COLUMNS.items():
        value = result.get(name)
        cells[name] = "" if value is None else template.format(value)
        if place := name_of(result.get(f"{name}At")):
            cells[name] += f" at {place}"
    return [name_of(record["scenario"]), record["status"].lower(), *cells.values()]


def _findings_of(record: Json) -> list[Finding]:
    """The run's own findings or, if it has none, those of its result without their entity and path."""
    if record["findings"]:
        return [Finding.from_json(finding) for finding in record["findings"]]
    result = record["result"] or {}
    return [Finding.from_json(finding | {"entity": None, "path": None}) for finding in result.get("findings", ())]


def _print_problems(record: Json) -> None:
    scenario = name_of(record["scenario"])
    if findings := _findings_of(record):
        print_line(f"\n{scenario}: ")
        print_findings(findings)
    elif record["error"]:
        print_line(f"\n{scenario}: {record['error']}")


def print_runs(runs: Sequence[Json], *, as_json: bool) -> int:
    """Returns the exit status: 1 unless every run succeeded."""
    if as_json:
        print_json(runs)
    else:
        headings = [heading for heading, _ in _COLUMNS.values()]
        print_table(["Scenario", "Status", *headings], [_row(record) for record in runs])
        for record in runs:
            _print_problems(record)
    return 0 if all(record["status"] == "SUCCEEDED" for record in runs) else 1
