"""`watergraph fire-flow` and `watergraph criticality`."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import httpx

from contexts.model.common import LINKS
from graph.entity import Json
from graph.errors import WatergraphError
from graph.findings import Finding
from hydraulics import clock
from service.cli.client import checked, connect, findings_in, graphql
from service.cli.components import Components
from service.cli.inputs import scenario_id
from service.cli.output import print_findings, print_json, print_line, print_table, write_chunks
from service.cli.running import FINDINGS, follow, name_of

_FILE_TYPES = (".csv", ".geojson")


class Kind(NamedTuple):
    type_name: str
    element_types: Sequence[str]
    start: str  # a mutation, whose list of elements is `$elements`
    columns: Mapping[str, tuple[str, str]]  # each field of a row, with its heading and its format


FIRE_FLOW = Kind(
    "FireFlowStudy",
    ["Junction"],
    """mutation($scenario: ID!, $elements: [ID!], $time: Int, $residualPressure: Float, $systemPressure: Float,
                $maxFlow: Float, $requiredFlow: Float) {
      run: runFireFlow(scenario: $scenario, junctions: $elements, time: $time, residualPressure: $residualPressure,
                       systemPressure: $systemPressure, maxFlow: $maxFlow, requiredFlow: $requiredFlow) { id } }""",
    {
        "junction": ("Junction", ""),
        "availableFlow": ("Available flow", "{:,.1f} L/s"),
        "staticPressure": ("Pressure before", "{:.1f} m"),
        "limitedBy": ("Limited by", ""),
        "passes": ("Passes", "{}"),
    },
)
CRITICALITY = Kind(
    "CriticalityStudy",
    LINKS,
    """mutation($scenario: ID!, $elements: [ID!], $requiredPressure: Float, $minimumPressure: Float) {
      run: runCriticality(scenario: $scenario, links: $elements, requiredPressure: $requiredPressure,
                          minimumPressure: $minimumPressure) { id } }""",
    {
        "link": ("Link", ""),
        "unmetVolume": ("Unmet", "{:,.1f} m³"),
        "extraUnmetVolume": ("Of that extra", "{:,.1f} m³"),
        "peakUnmetFlow": ("At the worst", "{:,.1f} L/s"),
        "cutOffCount": ("Cut off", "{:,}"),
        "lowPressureCount": ("Low pressure", "{:,}"),
        "timeToFirstImpact": ("First after", "{:,.0f} s"),
    },
)


class Request(NamedTuple):
    kind: Kind
    scenario: str
    elements: Sequence[str] | None  # each has names or ids, with commas between them
    limits: Mapping[str, float | None]


def seconds(text: str) -> int:
    """A bare number is refused: a user could mean hours by it, or seconds."""
    hours = clock.hours(text) if ":" in text else None
    if hours is None:
        raise WatergraphError(f'"{text}" is not a time such as 18:00 or 0:30')
    return round(hours * 3600)


def study(
    request: Request, limit: int, output: Path | None, data: Path | None, url: str | None, *, as_json: bool
) -> int:
    """Returns the exit status: 1 unless the study succeeded."""
    if output and output.suffix.lower() not in _FILE_TYPES:
        raise WatergraphError(f"the name of the file must end in {' or '.join(_FILE_TYPES)}")
    for name, value in request.limits.items():
        if value is not None and not math.isfinite(value):
            raise WatergraphError(f"{name} is {value}; give a finite number")
    with connect(data, url) as client:
        run_id = _start(client, request)
        follow(client, [run_id])
        run = graphql(client, _outcome_query(request.kind), id=run_id, first=limit)["run"]
        if output and run["study"]:
            reply = checked(client.get(f"/studies/{quote(run['study']['id'], safe=':')}{output.suffix.lower()}"))
            write_chunks([reply.content], output)
    if as_json:
        print_json(run)
    elif run["study"]:
        _print_study(request.kind, run["study"])
    else:
        raise WatergraphError(run["error"] or "the study was cancelled", findings_in(run))
    return 0 if run["study"] else 1


def _start(client: httpx.Client, request: Request) -> str:
    scenario, elements = scenario_id(request.scenario), None
    if request.elements:
        elements = Components(client, scenario).ids_of(request.elements, request.kind.element_types)
    return str(graphql(client, request.kind.start, scenario=scenario, elements=elements, **request.limits)["run"]["id"])


def _outcome_query(kind: Kind) -> str:
    fields = " ".join(name if template else f"{name} {{ id name }}" for name, (_, template) in kind.columns.items())
    rows = f"rows(first: $first) {{ totalCount nodes {{ converged {fields} }} }}"
    return f"""query($id: ID!, $first: Int) {{ run(id: $id) {{
        id status error {FINDINGS} study {{ id {FINDINGS} ... on {kind.type_name} {{ {rows} }} }} }} }}"""


def _print_study(kind: Kind, found: Json) -> None:
    rows = found["rows"]["nodes"]
    shown = [name for name in kind.columns if any(row[name] is not None for row in rows)]
    lines = []
    for row in rows:
        cells = [_cell(row[name], kind.columns[name][1]) for name in shown]
        lines.append(cells if row["converged"] else [f"{cells[0]} (no answer)", *cells[1:]])
    print_table([kind.columns[name][0] for name in shown], lines)
    print_line(f"\nThe worst {len(rows):,} of {found['rows']['totalCount']:,} rows of {found['id']}")
    print_findings([Finding.from_json(finding) for finding in found["findings"]])


def _cell(value: Json, template: str) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return name_of(value) if value is None or not template else template.format(value)
